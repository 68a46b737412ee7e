"""The series of any quantity for a given N: its recurrences, run on series instead of numbers."""

import itertools
from contextlib import suppress
from fractions import Fraction

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.field import Field, is_zero, tidy
from symmoran.algebra.series import Series, TooFewTerms, taylor_coefficients
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import at, by_name
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.context import Context
from symmoran.formulas.exact import ExactRun, all_states
from symmoran.formulas.exact_rates import Rates, is_undefined, undefined_at
from symmoran.formulas.expansion import checked_taylor, no_power_series
from symmoran.formulas.quantity import Quantity

_SPARE_ORDERS = (0, 2, 6)  # for rates that vanish with the intensity
Coefficients = list[sp.Expr]


class SeriesRates:
    """What `ExactRates` is for numbers: T+ and T- by state, each with `count` terms."""

    are_fractions = False

    def __init__(self, rates: Rates, intensity: sp.Symbol, order: int, count: int) -> None:
        self._intensity, self._order, self._count = intensity, order, count
        size, zero = int(rates.size), sp.S.Zero
        ups, downs = {0: rates.leave_zero, size: zero}, {0: zero, size: rates.leave_full}
        for state in range(1, size):
            up, down, common = (at(part, state) for part in (rates.up, rates.down, rates.common))
            for table, own, end in ((ups, up, rates.leave_zero), (downs, down, rates.leave_full)):
                is_blocked = is_zero(own) or common == 0
                table[state] = (rates.unblocked and end) if is_blocked else own * common
        bases = {base for rate in (*ups.values(), *downs.values()) for base, _ in factors_of(rate)}
        self._coefficients = {
            (place, state): at(coefficient, state)
            for place, coefficient in enumerate(rates.coefficients)
            for state in range(size + 1)
        }
        bases |= {x for x in self._coefficients.values() if not is_undefined(x)}
        self._terms = {base: checked_taylor(base, intensity, count - 1) for base in bases}
        self._field = Field(*itertools.chain(*self._terms.values()))
        self.up, self.down = ({s: self._read(x) for s, x in t.items()} for t in (ups, downs))

    def _series_of(self, expr: sp.Expr) -> Series:
        terms = [self._field.read(term) for term in self._terms[expr]]
        return Series.starting_anywhere(self._field.arithmetic, terms)

    def _read(self, rate: sp.Expr) -> Series:
        """Factor by factor, so that one that vanishes with the intensity may divide."""
        series = self.number(Fraction(rate != 0))
        for base, power in factors_of(rate) if rate != 0 else ():
            series *= self._series_of(base) ** power
        lead = series.terms[0] if series.terms and not series.terms[0].factors else None
        is_past_a_wall = lead is not None and lead.coefficient < 0
        return self.number(Fraction(0)) if is_past_a_wall else series

    def coefficient(self, place: int, state: int) -> Series:
        """One of the `coefficients` of the rates, at a state."""
        value = self._coefficients[place, state]
        if is_undefined(value):
            raise undefined_at(state)
        if value == 0:
            return self.number(Fraction(0))
        return self._series_of(value)

    def number(self, value: Fraction) -> Series:
        """A constant."""
        arithmetic = self._field.arithmetic
        terms = [arithmetic.number(value), *[arithmetic.number(0)] * (self._count - 1)]
        return Series.starting_anywhere(arithmetic, terms) if value else Series.zero(arithmetic)

    def written(self, value: Series) -> sp.Expr:
        """As a polynomial in the intensity."""
        if value.terms and value.lowest < 0:
            raise no_power_series(self._intensity)
        terms = [self._field.write(value.coefficient(n)) for n in range(self._order + 1)]
        return sp.Add(*[term * self._intensity**order for order, term in enumerate(terms)])


def stepwise_series(
    context: Context, quantity: Quantity, order: int
) -> dict[sp.Basic, Coefficients | None]:
    """The coefficients, under a condition for each value of the states that are symbols.

    None stands for states at which the quantity has no value or no series.
    """
    size, intensity = context.size, context.chain.intensity
    symbols = by_name(sp.Tuple(*[state.value for state in quantity.states]).free_symbols)
    if size > limits.EXACT_TIME_STATES or (size + 1) ** len(symbols) > limits.LISTED_VALUES:
        raise TooLargeError(
            "This series is found state by state, which is limited to"
            f" N = {limits.EXACT_TIME_STATES:,} and {limits.LISTED_VALUES:,} values of its states."
            " Give a number for each state, lower N, or use the exact formula."
        )
    for spare in _SPARE_ORDERS:
        with suppress(TooFewTerms), Budget(limits.CLOSING_WORK).applied():
            table = SeriesRates(context.rates, intensity, order, order + 1 + spare)
            run = ExactRun(quantity, context.rates, (sp.S.Zero, size), is_table=True, table=table)
            return _at_all_states(run, context, quantity, order, symbols)
    raise no_power_series(intensity)


def _at_all_states(
    run: ExactRun, context: Context, quantity: Quantity, order: int, symbols: list[sp.Symbol]
) -> dict[sp.Basic, Coefficients | None]:
    """As `stepwise_series`, for one run. Refuses if no state has a series."""
    intensity, margins = context.chain.intensity, quantity.margins(context.chain)
    allowed = range(margins.low, context.size - margins.high + 1)
    found: dict[sp.Basic, Coefficients | None] = {}
    refusal = no_power_series(intensity)
    for given in all_states(symbols, context.size):
        states = {state.label: state.value.xreplace(given) for state in quantity.states}
        if all(state.is_Integer and int(state) in allowed for state in states.values()):
            condition = sp.And(*[sp.Eq(*pair) for pair in given.items()])
            try:
                value = run.value(states)
            except TooLargeError:
                raise
            except SymmoranError as error:
                refusal, value = error, sp.nan
            found[condition] = _coefficients(value, intensity, order)
    if not any(found.values()):
        raise refusal
    return found


def _coefficients(value: sp.Expr, intensity: sp.Symbol, order: int) -> Coefficients | None:
    terms = taylor_coefficients(value, intensity, order)
    if sp.Tuple(*terms).has(sp.nan, sp.oo, sp.zoo):
        return None
    has_roots = any(not power.exp.is_Integer for power in value.atoms(sp.Pow))  # as a skewness
    return [tidy(term) for term in terms] if has_roots else terms
