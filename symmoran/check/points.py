"""A formula at one set of numbers: its true value, its condition number, and the error bound."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import Held
from symmoran.check.direct import Direct
from symmoran.formulas.formula import Formula
from symmoran.model.chain import SIZE
from symmoran.model.interpreter import compiled, long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible

EPSILON = 2.0**-52
ALLOWED = 64  # errors are measured in units of eps (F + K + |v|)
_NUDGE = Decimal("1e-30")


class Point:
    """`log` is the true logarithm of the value, and NaN outside the domain."""

    def __init__(self, formula: Formula, values: Mapping[sp.Symbol, Fraction]) -> None:
        self.formula, self.values = formula, dict(values)
        self.size, self.is_inside = 2, True
        with long_decimals():
            self._decimals = {symbol: to_decimal(value) for symbol, value in values.items()}
            try:
                self.log = self._log(self._decimals, {})
            except Inadmissible:
                self.log, self.is_inside = Decimal("nan"), False

    @property
    def numbers(self) -> dict[sp.Symbol, sp.Rational]:
        return {symbol: sp.Rational(value) for symbol, value in self.values.items()}

    def _log(self, values: dict[sp.Symbol, Decimal], nudges: dict[sp.Symbol, Decimal]) -> Decimal:
        formula = self.formula
        direct = Direct(formula.chain, values, nudges)
        self.size = direct.size
        states = [compiled(state)(direct.scope) for state in formula.request.states]
        first, last = (compiled(end)(direct.scope) for end in formula.state_range)
        if any(state % 1 or not first <= state <= last for state in states):
            raise Inadmissible
        if formula.request.order is not None:
            return compiled(formula.expr.replace(Held, lambda number: number))(direct.scope).ln()
        if not nudges:
            direct.check_domain(formula.needs_end_rates)
        return direct_log(direct, formula, [int(state) for state in states])

    @cached_property
    def condition(self) -> float:
        """K: the sum of |x dv/dx| over the real parameters, be they symbols or numbers."""
        chain, total = self.formula.chain, 0.0
        counts = chain.N.free_symbols | (self.values.keys() - set(chain.parameters()))
        numbers = [label for label, x in chain.scheme.constants if x.is_number and label != SIZE]
        is_series = self.formula.request.order is not None
        with long_decimals():
            for name in [*(s for s in self.values if s not in counts), *numbers * (not is_series)]:
                values = {s: x * (1 + _NUDGE * (s == name)) for s, x in self._decimals.items()}
                # At the edge of the domain there is no derivative; it then counts as none.
                with suppress(Inadmissible):
                    change = abs(self._log(values, {name: 1 + _NUDGE}) - self.log)
                    total += float(change / _NUDGE) if change < 1e-6 else 0
        return total

    @property
    def allowance(self) -> float:
        """F: 1 for the paper's ratio, sqrt(N) for its sums, N ln N for other chains."""
        chain, request = self.formula.chain, self.formula.request
        options = dict(chain.options)
        is_paper = (
            (chain.rule, chain.mutation, options.get("fitness")) == ("moran", "boundary", "linear")
            and chain.game is not None
            and chain.game.players == 2
            and request.order is None
        )
        if not is_paper:
            return self.size * math.log(self.size)
        return 1 if request.quantity == "ratio" else math.sqrt(self.size)

    def error(self, log: Decimal | float, *, conditioned: bool = True) -> float:
        """Of a computed logarithm, in units of eps (F + K + |v|)."""
        found = Decimal(log)
        if not (self.log.is_finite() and found.is_finite()):
            is_same = found == self.log or (found.is_nan() and self.log.is_nan())
            return 0 if is_same else math.inf
        scale = self.allowance + float(abs(self.log)) + (self.condition if conditioned else 0)
        with long_decimals():
            return float(abs(found - self.log)) / (EPSILON * scale)

    def log_of(self, value: float) -> Decimal:
        """The logarithm of a plain result. Past a double's range, only the side can be right."""
        if not self.log.is_nan() and (
            (self.log > 709.78 and value > 1e308) or (self.log < -708 and 0 <= value < 1e-307)
        ):
            return self.log
        with long_decimals(30):
            return Decimal(value).ln()

    def __str__(self) -> str:
        shown = {s.name: x if x.denominator < 10**4 else float(x) for s, x in self.values.items()}
        return ", ".join(f"{name}={value}" for name, value in shown.items())


def direct_log(direct: Direct, formula: Formula, states: list[int]) -> Decimal:
    request = formula.request
    if request.quantity == "ratio":
        return direct.log_ratio(*states)
    if request.quantity == "time":
        return direct.times(request.conditional)[states[0]].ln()
    value = getattr(direct, request.quantity)()
    return (value[states[0]] if states else value).ln()


def worst_error(results: Iterable[tuple[Point, Decimal | float]]) -> tuple[float, Point | None]:
    """K is dear: it is left out where the error is small without it, or could not be the worst."""
    worst, where = 0.0, None
    bounded = [(point.error(log, conditioned=False), point, log) for point, log in results]
    for at_most, point, log in sorted(bounded, key=lambda entry: -entry[0]):
        if at_most > worst:
            error = at_most if at_most < 0.5 and point.size > 1000 else point.error(log)
            worst, where = (error, point) if error > worst else (worst, where)
    return worst, where
