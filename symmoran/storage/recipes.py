"""Pickles from format 2 on: a format number, a public constructor's name, and its arguments.

Such pickles name `restore`, so it must stay here.
"""

from operator import attrgetter
from typing import Any

import symmoran
from symmoran.errors import SymmoranError, no_warnings
from symmoran.errors.isolation import isolated
from symmoran.quantities import find_quantity
from symmoran.storage.format_1_chain import released_chain_fields
from symmoran.text.recipe import Recipe

__all__ = ["reduce", "released_chain_fields", "restore"]

FORMAT = 2


def reduce(recipe: Recipe) -> tuple:
    """What `__reduce__` returns."""
    return restore, (FORMAT, recipe.constructor, tuple(recipe.arguments), dict(recipe.keywords))


@isolated
def restore(format: int, constructor: str, arguments: tuple, keywords: dict[str, Any]) -> Any:
    """Make the stored value anew."""
    if format > FORMAT:
        raise SymmoranError(
            f"This was stored in format {format} by a later symmoran, and this one reads up to"
            f" format {FORMAT}. Upgrade symmoran."
        )
    if constructor == "quantity":  # on its own, inside an expression
        return find_quantity(*arguments)(**keywords)
    with no_warnings():  # they were given when the value was first made
        return attrgetter(constructor)(symmoran)(*arguments, **keywords)
