"""One module for each quantity. The folder is the registry: a module is found by its name.

`shared/` holds what several quantities use.
Nothing here imports SymPy, so the command line can list the names at once.
"""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING

from symmoran.errors import choose

if TYPE_CHECKING:
    from symmoran.formulas.quantity import Quantity


def quantity_names() -> list[str]:
    """The name of every quantity."""
    return [module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg]


def find_quantity(name: str) -> "type[Quantity]":
    """The class of this name, which is its module's `QUANTITY`. A miss raises."""
    return import_module(f"{__name__}.{choose('quantity', name, quantity_names())}").QUANTITY
