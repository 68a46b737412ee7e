"""A chain's rates as series in the selection intensity, with N symbolic.

Order by order, every product over the states is a polynomial in the state, so all sums close.
Where the rates differ near the ends, the states there are taken one by one.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import sympy as sp

from symmoran.algebra.double_sums import harmonic_numbers
from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field
from symmoran.algebra.pieces import Pieces, Stretch, cut_into_pieces, has_kink, rank
from symmoran.algebra.polynomial_sums import partial_sums, rational_sum
from symmoran.algebra.series import Series, taylor_coefficients
from symmoran.algebra.symbols import at, i, inline
from symmoran.errors import SymmoranError
from symmoran.formulas.context import T_PLUS, Context, NeedsNumberForN

_CURE = "Give a number for N, or use the exact formula with a small intensity."


@dataclass(frozen=True)
class StateSeries:
    """A series at each state i: `bulk` from state `low` to N - `high`, and `listed` outside."""

    expansion: "Expansion"
    bulk: Series
    low: int = 0
    high: int = 0
    listed: Callable[[sp.Expr], Series] | None = None

    @property
    def is_uniform(self) -> bool:
        """Whether the bulk is all states."""
        return not (self.low or self.high)

    def is_listed(self, state: sp.Expr) -> bool:
        """Whether the state is known to lie outside the bulk."""
        depth = self.expansion.size - state
        return bool(state.is_Integer and state < self.low) or bool(
            depth.is_Integer and depth < self.high
        )

    def at(self, state: sp.Expr) -> Series:
        """The series at one state."""
        if self.listed and self.is_listed(state):
            return self.listed(state)
        self.expansion.rely_on(state, self.low, self.high)
        return self.bulk.map(lambda term: self.expansion.field.at(term, state))

    def _with(self, other: "StateSeries", operation: Callable) -> "StateSeries":
        listed = cache(lambda state: operation(self.at(state), other.at(state)))
        low, high = max(self.low, other.low), max(self.high, other.high)
        return StateSeries(self.expansion, operation(self.bulk, other.bulk), low, high, listed)

    def __add__(self, other: "StateSeries") -> "StateSeries":
        return self._with(other, operator.add)

    def __sub__(self, other: "StateSeries") -> "StateSeries":
        return self._with(other, operator.sub)

    def __mul__(self, other: "StateSeries") -> "StateSeries":
        return self._with(other, operator.mul)

    def __truediv__(self, other: "StateSeries") -> "StateSeries":
        return self._with(other, operator.truediv)


class Expansion:
    """The series that the quantities build theirs from, all in one field.

    rates: those to expand, besides T-/T+. states: those at which the series are read.
    given: fixed states for symbols among the quantity's states.
    What has been read holds from N = `smallest_size` on, and not at the `unusual` states.
    """

    def __init__(
        self,
        context: Context,
        order: int,
        rates: Iterable[sp.Expr],
        states: Iterable[sp.Expr],
        given: Mapping[sp.Expr, sp.Expr],
    ) -> None:
        self.context, self.order, self.size, self._given = context, order, context.size, given
        self.intensity: sp.Symbol = context.chain.intensity
        self.inverse_odds = context.split.down / context.split.up
        self._rates = [self.inverse_odds, *rates]
        self._stretches, self.smallest_size = self._pieces()
        self.unusual: dict[sp.Symbol, set[sp.Expr]] = {}
        self._terms = {
            (stretch, rate): self._taylor(expr)
            for stretch in self._stretches
            for rate, expr in zip(self._rates, stretch.exprs)
        }
        states = [state.xreplace(given) for state in states]
        ends = [end for state in states for end in (state - 1, self.size - state)]
        harmonics = [sp.harmonic(end) for end in ends if not end.is_negative]
        harmonics += harmonic_numbers(self.size)
        every = [term for terms in self._terms.values() for term in terms]
        self.field = Field(self.size, *states, *harmonics, *every)
        if i not in self.field.plain_symbols:
            raise not_polynomial()

    def _pieces(self) -> Pieces:
        """The interior states, cut where the formula of a rate changes."""
        context, rates = self.context, sp.Tuple(*self._rates)
        if not has_kink(context.inline(rates)):
            return Pieces([Stretch(sp.S.One, self.size - 1, rates)], 1)
        pieces = cut_into_pieces(inline(rates, context.kinked_functions), context.interior)
        has_own_ends = context.chain.ends_are_ordinary and not context.quantity.is_absorbing
        if pieces is None or self.size.is_Integer or has_own_ends:
            raise not_polynomial()
        return pieces

    @cached_property
    def _bulk(self) -> Stretch:
        return max(self._stretches, key=lambda stretch: rank(stretch.count))

    def _taylor(self, rate: sp.Expr) -> list[sp.Expr]:
        """The coefficients of a rate. A function without the intensity is written out only last."""
        context = self.context
        functions = context.functions.items()
        moving = {
            name: body for name, body in functions if context.inline(body).has(self.intensity)
        }
        try:
            terms = checked_taylor(inline(rate, moving), self.intensity, self.order)
            return _finite([context.inline(term) for term in terms], self.intensity)
        except SymmoranError as error:
            raise NeedsNumberForN(*error.args) from None

    def rely_on(self, state: sp.Expr, low: int, high: int) -> None:
        """Note that a state is taken to lie from `low` to N - `high`."""
        symbol, shift = state - state.as_coeff_Add()[0], state.as_coeff_Add()[0]
        if not (low or high) or state.has(i):
            return
        if state.is_Integer:
            self.smallest_size = max(self.smallest_size, int(state) + high if high else 1)
        elif (depth := self.size - state).is_Integer:
            self.smallest_size = max(self.smallest_size, int(depth) + low)
        elif symbol.is_Symbol:
            outside = [*range(low), *[self.size - depth for depth in range(high)]]
            self.unusual.setdefault(symbol, set()).update(s - shift for s in outside)
        else:
            raise not_polynomial()

    def coefficients(self, rate: sp.Expr) -> list[sp.Expr]:
        """Those of a rate's series, away from the ends."""
        return self._terms[self._bulk, rate]

    def series(self, rate: sp.Expr) -> StateSeries:
        """One of the rates that the quantity asked for."""

        def read(stretch: Stretch) -> Series:
            return Series([self.field.read(term) for term in self._terms[stretch, rate]])

        def listed(state: sp.Expr) -> Series:
            stretch = next((s for s in self._stretches if rank(state) <= rank(s.last)), self._bulk)
            return read(stretch).map(lambda term: self.field.at(term, state))

        margins = int(self._bulk.first), int(self.size - self._bulk.last)
        low, high = (margin if margin > 1 and len(self._stretches) > 1 else 0 for margin in margins)
        return StateSeries(self, read(self._bulk), low, high, listed)

    def polynomial_series(self, rate: sp.Expr) -> StateSeries:
        """The series of a rate, if no order has the state in a denominator."""
        series = self.series(rate)
        for term in series.bulk.terms:
            if any(power < 0 for power in self.field.varying(term).factors.values()):
                raise not_polynomial()
        return series

    def constant(self, value: sp.Expr | int) -> StateSeries:
        """A value without the intensity. It may hold the state."""
        return StateSeries(self, self._constant(value))

    def _constant(self, value: sp.Expr | int) -> Series:
        return Series([self.field.read(value)] + [self.field.read(0)] * self.order)

    def at(self, series: StateSeries, state: sp.Expr | int) -> StateSeries:
        """The series at one state; or, for i + 1, at each next state."""
        state = sp.sympify(state).xreplace(self._given)
        if not state.has(i):
            return StateSeries(self, series.at(state))
        low, high = max(series.low - 1, 0), series.high and series.high + 1
        return StateSeries(self, series.at(state), low, high, lambda s: series.at(at(state, s)))

    def _sums_from(self, first: int, term: Factored) -> Factored:
        sums = partial_sums(self.field, term)
        return sums - self.field.at(sums, first)

    def _running(
        self, series: StateSeries, in_bulk: Series, operation: Callable, empty: int
    ) -> StateSeries:
        """The sum or product over the states from 1 to i - 1, given that over the bulk."""

        @cache
        def listed(state: sp.Expr) -> Series:
            if state.is_Integer and state <= 1:
                return self._constant(empty)
            before = listed(state - 1) if state.is_Integer else result.at(state - 1)
            return operation(before, series.at(state - 1))

        bulk = operation(listed(sp.Integer(series.low)), in_bulk)
        result = StateSeries(self, bulk, series.low, max(series.high - 1, 0), listed)
        return result

    @cached_property
    def odds_product(self) -> StateSeries:
        """The product of T-/T+ over the interior states below i."""
        odds = self.polynomial_series(self.inverse_odds)
        terms, first = odds.bulk.terms, max(odds.low, 1)
        if terms[0] - 1:
            raise NeedsNumberForN(
                f"The chain is not neutral at {self.intensity} = 0, so it has no weak-selection"
                f" series for a general N. {_CURE}"
            )
        product = [terms[0]]
        for _ in range(self.order):
            steps = self.field.arithmetic.total(x * y for x, y in zip(terms[1:], product[::-1]))
            product.append(self._sums_from(first, steps))
        return self._running(odds, Series(product), operator.mul, 1)

    @cached_property
    def scale(self) -> StateSeries:
        """The sum of the products of T-/T+ below i. The chance of fixation is a multiple of it."""
        product = self.odds_product
        in_bulk = product.bulk.map(lambda term: self._sums_from(max(product.low, 1), term))
        sums = self._running(product, in_bulk, operator.add, 0)
        return replace(self.at(sums, i + 1), high=product.high)

    @cached_property
    def visit(self) -> StateSeries:
        """1/(T+ t): the time spent in a state, per unit of the scale on either side of it."""
        return self.constant(1) / (self.series(T_PLUS) * self.at(self.odds_product, i + 1))

    def total(self, series: StateSeries, first: sp.Expr | int, last: sp.Expr) -> StateSeries:
        """The sum over some states: by the bulk's formula, put right at each listed state."""
        first, last = sp.Tuple(first, last).xreplace(self._given)
        if first == last + 1:
            return self.constant(0)

        def summed(term: Factored) -> Factored:
            parts = rational_sum(self.field, term, first, last, lambda pole: pole == self.size)
            if parts is None or not set(parts) <= {1, *self.field.atoms}:
                raise not_polynomial()
            return self.field.arithmetic.total(c * self.field.read(h) for h, c in parts.items())

        total = series.bulk.map(summed)
        outside = [sp.Integer(state) for state in range(1, series.low)]
        outside += [self.size - depth for depth in range(1, series.high)]
        for end in (first, last + 1):
            if not series.is_listed(end):
                self.rely_on(end, series.low, max(series.high - 1, 0))
        for state in outside:
            if self._place(first) <= self._place(state) <= self._place(last):
                total += series.at(state) - series.bulk.map(partial(self.field.at, point=state))
        return StateSeries(self, total)

    def _place(self, state: sp.Expr) -> tuple[int, sp.Expr]:
        """Orders 0, 1, ..., then a state that is a symbol, then ..., N - 1, N."""
        group = 0 if state.is_Integer else 2 if (self.size - state).is_Integer else 1
        return group, state.as_coeff_Add()[0]


def checked_taylor(rate: sp.Expr, intensity: sp.Symbol, order: int) -> list[sp.Expr]:
    """The coefficients of a rate around 0, or a refusal."""
    return _finite(taylor_coefficients(rate, intensity, order), intensity)


def _finite(terms: list[sp.Expr], intensity: sp.Symbol) -> list[sp.Expr]:
    if sp.Tuple(*terms).has(sp.zoo, sp.nan, sp.Derivative, sp.Subs):
        raise SymmoranError(f"The rates have no power series at {intensity} = 0.")
    return terms


def no_power_series(intensity: sp.Symbol) -> SymmoranError:
    """The refusal of a quantity that is infinite without selection."""
    return SymmoranError(
        f"The result has no power series at {intensity} = 0: it is infinite there."
    )


def not_polynomial() -> NeedsNumberForN:
    """The refusal of a series whose sums do not close."""
    return NeedsNumberForN(
        "The series of these rates is not polynomial in the state, so its sums do not close. "
        + _CURE
    )
