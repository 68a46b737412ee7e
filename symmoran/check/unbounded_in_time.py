"""The checks of a course in time where N is infinite."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.check.dynamics import true_entries
from symmoran.check.kinds import checks_for
from symmoran.check.points import Point
from symmoran.check.references import Truth
from symmoran.check.report import Check, Row, Skip
from symmoran.check.unbounded import UnboundedChecks
from symmoran.dynamics.unbounded import Colony, UnboundedInTime
from symmoran.model.interpreter import to_decimal
from symmoran.model.numeric import Inadmissible

_SIZES, _SETTLED = (40, 60), Decimal("1e-20")
_POINTS, _DRAWS = 2, 8


@checks_for(UnboundedInTime)
class InTimeChecks(UnboundedChecks):
    """Against two finite chains that agree, at times that are short enough for that."""

    formula: UnboundedInTime

    def proofs(self) -> Iterator[Row]:
        if self.formula.colony is None:
            yield Skip("proof", "the equations", "they are its definition, and have no closed form")
        else:
            detail = "its generating function solves the backward equation"
            yield Check("proof", "one founder's family", _solves_the_equation(), detail)

    @cached_property
    def _points(self) -> dict[str, list[Point]]:
        formula = self.formula
        points: list[Point] = []
        clock = formula.inner.clock.free_symbols - set(formula.parameters)
        for _ in range(_DRAWS if formula.arguments else 1):
            time = Fraction(1, 16) if formula.chain.continuous else Fraction(9)
            values = self._draw() | dict.fromkeys(clock, time)
            if len(points) < _POINTS and (point := self._settled(values)):
                points.append(point)
        return {"short times": points}

    def _settled(self, values: dict[sp.Symbol, Fraction]) -> Point | None:
        place = int(values.get(sp.Symbol("k"), 0))
        chains = [self.formula.ending_at(sp.Integer(size)) for size in _SIZES]
        others = {symbol: to_decimal(x) for symbol, x in values.items() if symbol.name != "k"}
        try:
            shorter, longer = (true_entries(chain, others)[place].value for chain in chains)
        except Inadmissible:
            return None
        if not longer > 0 or abs(shorter - longer) > _SETTLED * longer:
            return None
        return Point(replace(self.formula, inner=chains[-1]), values, lambda *_: Truth(longer))


def _solves_the_equation() -> bool:
    """F(s, 0) = s, and dF/dt = (1 - F)(death - birth F), for the sum F of its law times s^k."""
    s, time, span = sp.symbols("s t g", cls=sp.Dummy)
    own = Colony(*sp.symbols("birth death", cls=sp.Dummy))
    growth, integral = own.spans(time)
    slope = 1 + (own.birth - own.death) * span  # of g in time, which is the growth
    lost, ratio = own.chances(span)
    law = lost + own.term(sp.S.One, sp.S.One, slope, span).subs("k", 1) * s / (1 - ratio * s)
    gaps = [
        law.diff(span) * slope - (1 - law) * (own.death - own.birth * law),
        law.subs(span, 0) - s,
        integral.diff(time) - growth,
        slope.subs(span, integral) - growth,
        integral.subs(time, 0),
    ]
    return all(is_zero(gap) for gap in gaps)
