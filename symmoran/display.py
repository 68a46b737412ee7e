"""How values show themselves in a terminal and in Jupyter."""

from collections.abc import Sequence
from importlib import import_module


class Displayable:
    """Hands display to `typeset`, looked up late so that no layer imports one above it."""

    def __repr__(self) -> str:
        return import_module("symmoran.typeset").plain(self)

    def _repr_latex_(self) -> str:
        return import_module("symmoran.typeset").notebook(self)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table as lines of text."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
