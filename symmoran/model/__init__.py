"""Text and numbers in, a Chain out."""

from importlib import import_module
from typing import Any

from symmoran.model.registry import RULES, find_rule

_HOMES = {"Chain": "chain", "Game": "game", "birth_death": "own_rates"}


def __getattr__(name: str) -> Any:
    """The public names, loaded on first use: the registry must be readable without SymPy."""
    if name in RULES:
        return find_rule(name)
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(name)
