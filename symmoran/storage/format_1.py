"""Pickles of format 1 name classes by the modules that held them then.

Each module that has since gone gets a stand-in, which finds the class where it is now.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

MOVED = {
    "symmoran.symbols": "symmoran.algebra.symbols",
    "symmoran.digits": "symmoran.text.digits",
    "symmoran.quantities.formula": "symmoran.storage.format_1_classes",
    "symmoran.quantities.records": "symmoran.storage.format_1_classes",
    "symmoran.quantities.stepwise": "symmoran.storage.format_1_classes",
}


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if not name[0].isupper():  # tools that probe every loaded module must not load SymPy
            raise AttributeError(name)
        return getattr(import_module(MOVED[self.__name__]), name)


def install_stand_ins() -> None:
    """Let `pickle` find the modules of format 1."""
    for name in MOVED:
        sys.modules[name] = _StandIn(name)
