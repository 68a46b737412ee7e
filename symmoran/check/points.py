"""A formula at one set of numbers: its true value, its condition number, and the error bound."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symmoran.check.references import Numbers, Reference, Truth, true_value
from symmoran.formulas.formula import Formula
from symmoran.model.chain import SIZE, Chain
from symmoran.model.interpreter import DIGITS, long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible

EPSILON = 2.0**-52
ALLOWED = 64  # errors are measured in units of eps (F + K + |v|)
_NUDGE = Decimal("1e-25")
_LARGE, _DIGITS_IF_LARGE = 2000, 57  # sums over so many states are quicker with fewer digits
_LOG_OF_LARGEST, _LOG_OF_SMALLEST = 709.78, -708  # of the normal doubles
_LOG_DIGITS = 60


def chains_of(formula: Formula) -> list[Chain]:
    """Its own, and those of the formulas that it combines."""
    return list(dict.fromkeys([formula.chain, *(part.chain for part in formula.innermost)]))


class Point:
    """A formula at some numbers. Its true `value` is NaN outside the domain.

    The error of a positive result is that of its logarithm, `log`. The error of a signed one is
    relative to `scale`, the sum of the sizes of its terms, which is None for a positive one.
    """

    def __init__(
        self,
        formula: Formula,
        values: Mapping[sp.Symbol, Fraction],
        reference: Reference = true_value,
    ) -> None:
        self.formula, self.values, self.is_inside = formula, dict(values), True
        self._reference = reference
        self.is_costly = self.size > _LARGE or not formula.is_exact
        self._digits = DIGITS if self.size <= _LARGE else _DIGITS_IF_LARGE
        try:
            truth = self._truth({})
        except Inadmissible:
            truth, self.is_inside = Truth(Decimal("nan")), False
        self.value, self.scale, self._inherited = truth

    def _truth(self, nudges: Mapping[sp.Symbol, Decimal]) -> Truth:
        """With some of the symbols or constants multiplied by a factor."""
        with long_decimals(self._digits):
            values = {s: to_decimal(x) * nudges.get(s, 1) for s, x in self.values.items()}
            return self._reference(self.formula, Numbers(values, nudges))

    @cached_property
    def numbers(self) -> dict[sp.Symbol, sp.Rational]:
        """The values, for SymPy."""
        return {symbol: sp.Rational(value) for symbol, value in self.values.items()}

    @cached_property
    def size(self) -> int:
        """N."""
        return max(int(self.formula.chain.N.xreplace(self.numbers)), 1)

    @cached_property
    def log(self) -> Decimal:
        """The logarithm of the true value."""
        with long_decimals(_LOG_DIGITS):
            return self.value.ln()

    @cached_property
    def condition(self) -> float:
        """K: the sum of |x dv/dx| over the real parameters, be they symbols or numbers."""
        chains = chains_of(self.formula)
        real = {s for c in chains for s in c.parameters() if s in self.values and not c.N.has(s)}
        real |= {name for c in chains for name, x in c.scheme.constants if x.is_number} - {SIZE}
        total = 0.0
        with long_decimals():
            for name in real:
                # At the edge of the domain there is no derivative; it then counts as none.
                with suppress(Inadmissible):
                    change = abs(self._truth({name: 1 + _NUDGE}).value - self.value) / self._unit
                    total += float(change / _NUDGE) if change < Decimal("1e-6") else 0
        return total

    @property
    def _unit(self) -> Decimal:
        return self.value if self.scale is None else self.scale

    @cached_property
    def allowance(self) -> float:
        """F: 1 for the paper's ratio, sqrt(N) under a built-in rule, N ln N for one's own rates."""
        chain = self.formula.chain
        if any(own.has_own_formulas for own in chains_of(self.formula)) or chain.game is None:
            return max(self.size * math.log(self.size), 1)
        rule = chain.rule, chain.mutation, dict(chain.options).get("fitness"), chain.game.players
        is_papers_chain = rule == ("moran", "boundary", "linear", 2)
        is_ratio = self.formula.name == "ratio"
        return 1 if is_papers_chain and is_ratio else math.sqrt(self.size)

    def error(self, result: Decimal | float, *, conditioned: bool = True) -> float:
        """In units of eps (F + K + |v|), of a computed logarithm, or of a signed result itself."""
        found, truth = Decimal(result), self.log if self.scale is None else self.value
        if not (truth.is_finite() and found.is_finite()) or self.scale == 0:
            is_same = found == truth or (found.is_nan() and truth.is_nan())
            return 0 if is_same else math.inf
        with long_decimals(_LOG_DIGITS):
            gap = abs(found - truth) / (self.scale or 1)
            log = self.log if self.scale is None else self.scale.ln()
        units = self.allowance + float(abs(log) + self._inherited)
        units += self.condition if conditioned else 0
        return float(gap) / (EPSILON * units)

    def log_of(self, value: float) -> Decimal:
        """What `error` takes for a plain result. Past a double's range, only its side counts."""
        if self.scale is not None:
            is_underflow = float(self.scale) < 1e-290 and abs(value) < 1e-290
            is_overflow = math.isinf(value) and float(self.value) == value
            return self.value if is_underflow or is_overflow else Decimal(value)
        if not self.log.is_nan():
            is_overflow = self.log > _LOG_OF_LARGEST and value > 1e308
            if is_overflow or (self.log < _LOG_OF_SMALLEST and 0 <= value < 1e-307):
                return self.log
        with long_decimals(30):
            return Decimal(value).ln()

    def __str__(self) -> str:
        shown = {s.name: x if x.denominator < 10**4 else float(x) for s, x in self.values.items()}
        return ", ".join(f"{name}={value}" for name, value in shown.items())


def worst_error(results: Iterable[tuple[Point, Decimal | float]]) -> tuple[float, Point | None]:
    """The largest error among (point, result) pairs, and its point.

    K costs one more direct product for each parameter, so it is left out where the error could not
    be the worst, and at a costly point if the error is within the bound without it.
    """
    worst, where = 0.0, None
    bounded = [(point.error(found, conditioned=False), point, found) for point, found in results]
    for at_most, point, found in sorted(bounded, key=lambda entry: -entry[0]):
        if at_most > worst:
            error = at_most if at_most <= ALLOWED and point.is_costly else point.error(found)
            worst, where = (error, point) if error > worst else (worst, where)
    return worst, where
