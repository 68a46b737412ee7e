"""The states that a chain keeps returning to, and those among them that one product covers."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.pieces import rank
from symmoran.formulas.context import Context

_MOST_LISTED = 6  # states between an end and a step that only mutation takes


class Support(NamedTuple):
    """The states `lowest` to `highest`. From `first` to `last` no step is always blocked."""

    lowest: sp.Expr
    highest: sp.Expr
    first: sp.Expr
    last: sp.Expr

    @property
    def outside_the_run(self) -> list[sp.Expr]:
        """From each end up to the run, with the run's own ends."""
        below = [self.lowest + m for m in range(self.first - self.lowest + 1)]
        return below + [self.highest - m for m in range(self.highest - self.last + 1)]

    def smallest_size(self, size: sp.Expr) -> int:
        """The least N for which a wall at either end of it is an interior state."""
        walls = [state for state in (self.lowest, self.highest) if state not in (0, size)]
        return max(int(wall if wall.is_Integer else size - wall) + 1 for wall in walls)


def find_support(context: Context) -> Support:
    """Raises NoProduct if the chain ends in one state, falls apart, or has no long run."""
    size, margin = context.size, sp.Integer(not context.has_regular_ends)
    no_way_up, no_way_down = context.walls(upward=True), context.walls(upward=False)
    lowest, highest, first, last = sp.S.Zero, size, margin, size - margin
    if context.rates.unblocked == 0:  # then a wall ends the support
        lowest, highest = [lowest, *no_way_down][-1], [*no_way_up, highest][0]
        first, last = max(first, lowest, key=rank), min(last, highest, key=rank)
    else:
        for wall in sorted({*no_way_up, *no_way_down}, key=rank):
            is_low = wall.is_Integer and (not size.is_Integer or 2 * wall <= size)
            if (wall if is_low else size - wall) > max(_MOST_LISTED, len(context.near_ends)):
                raise NoProduct
            if is_low:
                first = wall + int(wall in no_way_up)
            else:
                last = min(last, wall - int(wall in no_way_down), key=rank)
    if 0 in context.chain.end_rates or rank(last) < rank(first) or lowest == highest:
        raise NoProduct
    return Support(lowest, highest, first, last)
