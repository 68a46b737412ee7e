"""The checks of a formula whose N is infinite, and of what is made of such formulas."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symmoran.check.evaluators import evaluator_checks
from symmoran.check.kinds import checks_for
from symmoran.check.points import Point
from symmoran.check.printed import Printed
from symmoran.check.proofs.unbounded import proofs
from symmoran.check.references import Numbers, Truth
from symmoran.check.references.direct import INFINITY, NAN, Direct
from symmoran.check.references.unbounded import extrapolated, far_ratio, finite
from symmoran.check.report import Check, Row, Skip
from symmoran.errors import SymmoranError
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.model.interpreter import to_decimal
from symmoran.model.numeric import Inadmissible
from symmoran.quantities.shared.unbounded.formula import Unbounded
from symmoran.typeset.outline import outline

_NUMBERS = [Fraction(n, 16) for n in (3, 8, 15, 16, 16, 17, 32, 32, 48, 80)]
_SIZES = [2**n for n in range(6, 13)]
_DRAWS, _POINTS = 24, 3  # the second for each regime
_SETTLED, _AGREED = Decimal("1e-22"), Decimal("1e-17")
_NEAR_ONE = Decimal("1e-9")
FAST, SLOW, POWER, DIVERGENT = "a short tail", "a long tail", "a power tail", "a divergent series"


def with_largest_state(formula: Formula, size: int) -> Formula:
    """The same wrappers around chains that end at this state."""
    return formula.with_innermost(lambda x: finite(x, size) if isinstance(x, Unbounded) else x)


@checks_for(Unbounded)
@checks_for(Unbounded, as_part=True)
class UnboundedChecks:
    """Against finite chains that grow until the value has settled."""

    reference = "ever larger finite chains"

    def __init__(self, formula: Formula, seed: int) -> None:
        self.formula, self.random = formula, random.Random(seed)
        self.parts = [part for part in formula.innermost if isinstance(part, Unbounded)]

    def proofs(self) -> Iterator[Row]:
        for part in self.parts:
            yield from proofs(part)

    def exact_values(self) -> Iterator[Row]:
        formula = self.formula
        routes: dict[str, Callable[[Point], sp.Expr | None]] = {
            "evaluate": self._evaluated,
            "expr": lambda point: formula.expr.subs(point.numbers).doit(),
        }
        if formula in self.parts:
            routes["as printed"] = self._as_printed
        points = [point for found in self._points.values() for point in found[:2]]
        for name, route in routes.items():
            found = [(point, x) for point in points if (x := route(point)) is not None]
            wrong = [point for point, value in found if not _agrees(value, point)]
            if found:
                yield Check(
                    "exact",
                    name,
                    not wrong,
                    f"differs at {wrong[0]}" if wrong else f"{len(found)} points",
                )
            else:
                yield Skip("exact", name, "an infinite sum, or no point was within reach")

    def evaluator(self, target: str) -> Iterator[Row]:
        return evaluator_checks(self.formula, target, self._points)

    def _evaluated(self, point: Point) -> sp.Expr:
        try:
            return self.formula.exact_value(point.numbers)
        except SymmoranError:
            return sp.nan

    def _as_printed(self, point: Point) -> sp.Expr | None:
        """None where the page claims nothing, or leaves a series open."""
        solution = self.parts[0].solution
        if solution is None or solution.is_conditional or solution.has_open_series:
            return None
        if not self._page.holds_at(point.values) or not point.value.is_finite():
            return None
        values = [self._page.value_at(point.values, version) for version in self._page.versions]
        return next((value for value in values if not _agrees(value, point)), values[0])

    @cached_property
    def _page(self) -> Printed:
        return Printed(outline(self.formula), self.formula)

    @cached_property
    def _points(self) -> dict[str, list[Point]]:
        points: dict[str, list[Point]] = {FAST: [], SLOW: [], POWER: [], DIVERGENT: []}
        drawn = {tuple(self._draw().items()): None for _ in range(_DRAWS)}
        for values in map(dict, drawn):
            with suppress(Inadmissible, ArithmeticError):
                if found := self._point(values, [x for x in points if len(points[x]) < _POINTS]):
                    points[found[0]].append(found[1])
        return points

    def _draw(self) -> dict[sp.Symbol, Fraction]:
        """A symbol that counts states gets a whole number."""
        counts = sp.Tuple(*self.formula.states).free_symbols
        counts |= {x for part in self.parts if part.solution for x in part.solution.whole}
        return {
            symbol: Fraction(self.random.randint(1, 6))
            if symbol in counts
            else self.random.choice(_NUMBERS)
            for symbol in self.formula.arguments
        }

    def _point(
        self, values: dict[sp.Symbol, Fraction], wanted: list[str]
    ) -> tuple[str, Point] | None:
        """None if the regime is not wanted, or the true value is out of reach."""
        numbers = Numbers({symbol: to_decimal(x) for symbol, x in values.items()}, {})
        ratios = [far_ratio(part, numbers) for part in self.parts if part.needs_tail]
        own = self.formula if isinstance(self.formula, Unbounded) else None
        is_chance = own is not None and own.name == "hitting_probability"
        is_at_border = any(abs(ratio - 1) < _NEAR_ONE for ratio in ratios)
        if is_at_border or (any(ratio > 1 for ratio in ratios) and not is_chance):
            regime = POWER if is_at_border else DIVERGENT
            if own is None or regime not in wanted or not _sees_the_tail(own, values):
                return None
            point = Point(finite(own, _SIZES[-1]), values, _beyond_reach(own, is_at_border))
            return regime, point
        before = None
        for size in _SIZES if SLOW in wanted else _SIZES[:3] if FAST in wanted else ():
            point = Point(with_largest_state(self.formula, size), values)
            if not point.is_inside or not point.value.is_finite():
                return None
            if before is not None and abs(point.value - before) <= _SETTLED * (
                point.scale or point.value
            ):
                regime = FAST if size <= _SIZES[2] else SLOW
                return (regime, point) if regime in wanted else None
            before = point.value
        return None


def _sees_the_tail(formula: Unbounded, values: dict[sp.Symbol, Fraction]) -> bool:
    """Whether no step is blocked on the way out, and a passage is one down from above."""
    numbers = Numbers({symbol: to_decimal(x) for symbol, x in values.items()}, {})
    chain = Direct(finite(formula, _SIZES[-1]).chain, *numbers)
    states = [
        state.xreplace({s: sp.Rational(x) for s, x in values.items()}) for state in formula.states
    ]
    first = int(len(states) == 2)
    is_open = all(chain.up(n) and chain.down(n + 1) for n in range(first, _SIZES[1]))
    return is_open and (len(states) < 2 or bool(states[0] > states[1]))


def _beyond_reach(
    formula: Unbounded, is_at_border: bool
) -> Callable[[ExactFormula, Numbers], Truth]:
    """The reference where finite chains do not settle."""
    divergent = Truth(INFINITY if formula.name == "hitting_time" else NAN)
    return lambda _, numbers: extrapolated(formula, numbers) if is_at_border else divergent


def _agrees(value: sp.Expr, point: Point) -> bool:
    number = value.evalf(25)
    if not (point.value.is_finite() and number.is_finite):
        return str(number) == {"NaN": "nan", "Infinity": "oo", "-Infinity": "-oo"}.get(
            str(point.value)
        )
    return abs(Decimal(str(number)) - point.value) <= _AGREED * (point.scale or point.value)
