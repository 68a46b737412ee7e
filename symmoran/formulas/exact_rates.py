"""A chain's rates at each state of a range, as exact numbers."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.field import Field, is_rational_in_state
from symmoran.algebra.symbols import at, i
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.text.digits import exact_number

Number = Any  # a Fraction, or a Factored value when symbols or exponentials are left


class Rates(NamedTuple):
    """T+ = up * common and T- = down * common inside, and the rates out of the two ends."""

    up: sp.Expr
    down: sp.Expr
    common: sp.Expr
    size: sp.Expr
    leave_zero: sp.Expr
    leave_full: sp.Expr
    unblocked: sp.Expr  # 0 unless a blocked step has the rate out of the end behind it
    coefficients: sp.Tuple = sp.Tuple()  # of the quantity's forcings, written out

    @property
    def are_rational(self) -> bool:
        """Whether they hold no exponential, root or other function of numbers at any state."""
        expr = sp.Tuple(*self)
        has_roots = any(not (p.exp.is_Integer or p.exp.has(i)) for p in expr.atoms(sp.Pow))
        return not (has_roots or expr.has(sp.exp, sp.E, sp.log, sp.tanh))


class ExactRates:
    """`up` and `down` hold T+ and T- by state, in a number system that has them all."""

    def __init__(self, rates: Rates, first: int, last: int, limit: int) -> None:
        _refuse_beyond(last - first, limit, "An exact value")
        inside = [state for state in range(first, last + 1) if state not in (0, rates.size)]
        parts = [_at_state(part) for part in (rates.up, rates.down, rates.common)]
        if any(not isinstance(part(state), Fraction) for part in parts for state in inside[:1]):
            _refuse_beyond(last - first, limits.SYMBOLIC_STATES, "An exact expression")
        table = {state: _rates_at(parts, state) for state in inside}
        extras = [_plain(x) for x in (rates.leave_zero, rates.leave_full)]
        self._coefficients = _coefficient_table(rates, first, last)
        extras += [x for x in self._coefficients.values() if x is not sp.nan]
        values = [*extras, *[value for row in table.values() for value in row]]
        symbolic = [value for value in values if not isinstance(value, Fraction)]
        self._field = Field(*symbolic) if symbolic else None
        self.are_fractions = not symbolic
        leave_zero, leave_full = map(self.number, extras[:2])
        zero = self.number(Fraction(0))
        self.up, self.down = {last: zero, 0: leave_zero}, {last: leave_full, 0: zero}
        for state, (up, down, common) in table.items():
            for by_state, own, end in ((self.up, up, leave_zero), (self.down, down, leave_full)):
                rate = zero if _is_past_a_wall(own, common) else self.number(own)
                by_state[state] = rate * self.number(common) or (end if rates.unblocked else zero)

    def coefficient(self, place: int, state: int) -> Number:
        """One of the `coefficients` of the rates, at a state."""
        value = self._coefficients[place, state]
        if value is sp.nan:
            raise undefined_at(state)
        return self.number(value)

    def number(self, value: Fraction | sp.Expr) -> Number:
        """The value in this table's number system."""
        if self._field is None:
            return value
        is_fraction = isinstance(value, Fraction)
        return self._field.arithmetic.number(value) if is_fraction else self._field.read(value)

    def written(self, value: Number) -> sp.Expr:
        """The number as SymPy's."""
        if self._field is None:
            return exact_number(value.numerator, value.denominator)
        # A short sum of exponentials has long factors.
        return self._field.write(value, factor=not self._field.has_exponentials)


class UndefinedAtState(SymmoranError):
    """The refusal of a sum that needs a function where it has no finite real value."""

    state: int


def undefined_at(state: int) -> UndefinedAtState:
    """The refusal for this state."""
    refusal = UndefinedAtState(f"The function f has no finite value at the state i = {state}.")
    refusal.state = state
    return refusal


def is_undefined(value: sp.Expr) -> bool:
    """Whether a value is known to be no finite real number."""
    is_complex = value.is_number and value.is_extended_real is False
    return bool(is_complex or value.has(sp.nan, sp.zoo, sp.oo, -sp.oo))


def _coefficient_table(rates: Rates, first: int, last: int) -> dict[tuple[int, int], Any]:
    """By place and state. An undefined one is NaN, which is refused only if a sweep meets it."""
    table = {}
    for place, coefficient in enumerate(map(_at_state, rates.coefficients)):
        for state in range(first, last + 1):
            value = coefficient(state)
            if isinstance(value, Fraction):
                table[place, state] = value
            elif is_undefined(value):
                table[place, state] = sp.nan
            else:
                _refuse_beyond(last - first, limits.SYMBOLIC_STATES, "An exact expression")
                table[place, state] = value
    return table


def _is_past_a_wall(own: Fraction | sp.Expr, common: Fraction | sp.Expr) -> bool:
    """Only there may a rate's formula be negative, and it then reads as 0."""
    rate = own * common
    return rate < 0 if isinstance(rate, Fraction) else bool(rate.is_number and rate.is_negative)


def _refuse_beyond(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(
            f"{what} over {count:,} states is past the limit of {limit:,}. Use lambdify for a"
            " number (on the command line, leave out --exact)."
        )


def _is_plain(expr: sp.Expr) -> bool:
    return is_rational_in_state(expr) and len(Field(expr).arithmetic.ring.gens) == 1


def _plain(value: sp.Expr) -> Fraction | sp.Expr:
    return Fraction(value.p, value.q) if value.is_Rational else value


def _at_state(expr: sp.Expr) -> Callable[[int], Fraction | sp.Expr]:
    """The expression as a function of a whole state; in plain integers if it has no symbols."""
    if not _is_plain(expr):
        return lambda state: _plain(at(expr, state))
    value = Field(expr).read(expr)
    factors = [(polynomial.to_dense(), power) for polynomial, power in value.factors.items()]

    def by_horner(state: int) -> Fraction | sp.Expr:
        sides = [value.coefficient.numerator, value.coefficient.denominator]
        for coefficients, power in factors:
            total = 0
            for coefficient in coefficients:
                total = total * state + int(coefficient)
            sides[power < 0] *= total ** abs(power)
        return Fraction(*sides) if sides[1] else sp.zoo

    return by_horner


def _rates_at(parts: list[Callable[[int], Any]], state: int) -> list[Fraction | sp.Expr]:
    up, down, common = (part(state) for part in parts)
    if up == 0 == down:
        return [Fraction(0)] * 3  # both steps are blocked, even though the rates read 0/0
    if any(isinstance(x, sp.Expr) and x.has(sp.zoo, sp.nan) for x in (up, down, common)):
        raise SymmoranError(f"The rates divide by zero at state i = {state}.")
    return [up, down, common]
