"""Who meets in a repeated game, and under which conditions."""

from dataclasses import dataclass

import sympy as sp

from symmoran.strategies.repeated.memory_one import MemoryOne
from symmoran.text.display import Displayable


@dataclass(frozen=True, repr=False)
class Repetition(Displayable):
    """The strategies, the round, the errors and the chance of another round."""

    strategies: tuple[tuple[str, MemoryOne], ...]
    stage: tuple[sp.Expr, ...]  # the payoffs at CC, CD, DC and DD
    error: sp.Expr | None  # None if it vanishes
    continuation: sp.Expr

    @property
    def names(self) -> tuple[str, ...]:
        """Of the strategies, in the order of the rows and the columns."""
        return tuple(name for name, _ in self.strategies)

    @property
    def chances(self) -> list[sp.Expr]:
        """The error, the continuation and the strategies' own chances."""
        errors = [] if self.error is None else [self.error]
        return [*errors, self.continuation, *[x for _, own in self.strategies for x in own]]
