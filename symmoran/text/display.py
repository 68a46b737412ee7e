"""How values show themselves in a terminal and in Jupyter."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from symmoran.errors.isolation import isolated, isolated_members


class Displayable:
    """Shown by a typesetter that the top-level package supplies, so that no layer looks upward."""

    typesetter: ClassVar[Callable[[], Any]]

    def __init_subclass__(cls) -> None:
        """Users hold these values, and looking at one may start a derivation."""
        super().__init_subclass__()
        isolated_members(cls)

    @isolated
    def __repr__(self) -> str:
        return Displayable.typesetter().plain(self)

    @isolated
    def _repr_latex_(self) -> str:
        return Displayable.typesetter().notebook(self)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table as lines of text."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
