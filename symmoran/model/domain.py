"""Whether a chain is admissible, as far as its numbers already tell."""

from collections.abc import Iterable

import sympy as sp

from symmoran.algebra.symbols import at, i
from symmoran.errors import SymmoranError
from symmoran.model.chain import INTENSITY, Chain, Constraint

_ALL_STATES_UP_TO = 200
_ALGEBRAIC = sp.Symbol("w")


def check_chain(chain: Chain) -> None:
    """Raise an error that names the cause, if the chain is known to be outside the domain."""
    if chain.N.is_number and not chain.N.is_Integer:
        raise SymmoranError(f"N must be a whole number, not {chain.N}.")
    if chain.N.is_number and chain.smallest_size > chain.N:
        reason = "a group is drawn from the population" if chain.N >= 2 else "a game needs two"
        raise SymmoranError(
            f"N = {chain.N} is too small: {reason}. Use N >= {chain.smallest_size}."
        )
    for _, value in chain.scheme.constants:
        if not _is_real(value):
            raise SymmoranError(f"With these values a parameter is {value}: not a finite real.")
    ends = zip(("T+(0)", "T-(N)"), chain.end_rates)
    for name, rate in ends if chain.mu is None else [("mu", chain.mu)]:
        if rate.is_number and not (_is_real(rate) and 0 <= rate <= 1):
            raise SymmoranError(f"{name} = {rate} is outside [0, 1]: it is a probability.")
    for constraint in chain.scheme.constraints:
        expr = chain.inline(constraint.expr)
        if expr.free_symbols <= {i} | chain.N.free_symbols:
            check_states(chain, constraint, _telling_states(expr, chain.N))


def check_states(chain: Chain, constraint: Constraint, states: Iterable[sp.Expr | int]) -> None:
    expr = chain.inline(constraint.expr)
    for state in states:
        value = at(expr, state)
        value = value if value.is_number else sp.cancel(value)
        if not value.is_number or (_is_real(value) and not value.is_negative):
            continue
        what = constraint.what[0].upper() + constraint.what[1:]
        if not _is_real(value):
            raise SymmoranError(f"{what} is not a finite real number at state i = {state}.")
        shown = _short(1 - value if constraint.complement else value)
        if chain.game is None:
            raise SymmoranError(
                f"{what} is {shown} at state i = {state}, outside [0, 1]. The rates are"
                " probabilities per step; scaling both by one constant changes only the times."
            )
        raise SymmoranError(f"{what} is negative at state i = {state}: {shown}. {_cure(chain)}")


def _is_real(value: sp.Expr) -> bool:
    return not value.has(sp.nan, sp.zoo) and value.is_extended_real is not False


def _short(value: sp.Expr) -> str:
    is_short = value.is_Rational and max(abs(value.p), value.q) < 10**6
    return str(value if is_short else value.evalf(6))


def _telling_states(expr: sp.Expr, size: sp.Expr) -> list[sp.Expr | int]:
    """Interior states among which a negative value would show; for most rates, certainly."""
    if not size.is_Integer or is_linear(expr):
        return [1, size - 1]
    last = int(size) - 1
    if last <= _ALL_STATES_UP_TO:
        return list(range(1, last + 1))
    states = {1, last}
    rational = sp.expand_func(expr)
    if rational.is_rational_function(i) and not rational.atoms(sp.Function):
        for part in rational.as_numer_denom():
            polynomial = sp.Poly(part, i)
            if polynomial.domain.is_Numerical and polynomial.degree() > 0:
                for (low, _), _ in polynomial.intervals(inf=0, sup=last + 1, eps=1, fast=True):
                    states.update(range(int(low) - 1, int(low) + 3))
    else:
        states.update(range(1, last, last // _ALL_STATES_UP_TO))
        states.update(range(30), range(last - 30, last))
    return sorted(state for state in states if 1 <= state <= last)


def is_linear(expr: sp.Expr, variable: sp.Symbol = i) -> bool:
    """Whether the expression is, as written, of degree one or less."""
    if expr == variable or not expr.has(variable):
        return True
    varying = [argument for argument in expr.args if argument.has(variable)]
    is_sum_or_multiple = expr.is_Add or (expr.is_Mul and len(varying) == 1)
    return is_sum_or_multiple and all(is_linear(argument, variable) for argument in varying)


def _cure(chain: Chain) -> str:
    """The range of w in which no constraint fails."""
    otherwise = "Shift the payoffs, or use exponential fitness."
    low, high = -sp.oo, sp.oo
    general = chain.with_constant(INTENSITY, _ALGEBRAIC)
    for constraint in chain.scheme.constraints:
        expr = general.inline(constraint.expr)
        if not is_linear(expr, _ALGEBRAIC):
            return otherwise
        states = _telling_states(chain.inline(constraint.expr), chain.N)
        if chain.N.is_Integer and len(states) < chain.N - 1 and not is_linear(expr):
            return f"A smaller w would do. {otherwise}"
        for state in states:
            offset, slope = (
                sp.cancel(at(part, state))
                for part in (expr.xreplace({_ALGEBRAIC: sp.S.Zero}), expr.diff(_ALGEBRAIC))
            )
            if not (offset.is_number and slope.is_number):
                return f"A smaller w would do; give N to learn its range. {otherwise}"
            if slope == 0 and offset < 0:
                return otherwise
            if slope != 0:
                edge = -offset / slope
                low, high = (max(low, edge), high) if slope > 0 else (low, min(high, edge))
    low = max(low, 0)
    if low > high:
        return otherwise
    return f"Use w >= {low}." if high == sp.oo else f"Use {low} <= w <= {high}."
