"""Where an expression in the state can be zero, negative or undefined. Nothing is sampled.

A polynomial quotient changes sign only at its roots. Anything else is bounded over ranges of
states by interval arithmetic, and a range that this does not clear is halved.
"""

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import accumulate
from operator import add, mul
from typing import Any

import sympy as sp

from symmoran.algebra.precision import iv
from symmoran.algebra.symbols import at, i
from symmoran.errors import limits
from symmoran.model.groups import GroupMean, ways_to_draw

Interval = Any
_ANYTHING = iv.mpf(["-inf", "inf"])
_RANGES = 2 * limits.EXACT_STATES  # enough to reach every state that an exact value can


def is_linear(expr: sp.Expr, variable: sp.Symbol = i) -> bool:
    """Whether the expression is, as written, of degree one or less."""
    if expr == variable or not expr.has(variable):
        return True
    varying = [argument for argument in expr.args if argument.has(variable)]
    is_sum_or_multiple = expr.is_Add or (expr.is_Mul and len(varying) == 1)
    return is_sum_or_multiple and all(is_linear(argument, variable) for argument in varying)


def states_that_may_not_be_positive(expr: sp.Expr, size: int, *, upward: bool) -> Iterator[int]:
    """Interior states in order, among them the first zero and the first bad value of each run.

    A value is bad if it is negative or not a finite real. In a population too large for exact
    values the search may give up; evaluators make their own.
    """
    if _is_clear(bounds(expr, 1, size - 1), allow_zero=False):
        return iter(())
    if (states := _next_to_roots(expr, size)) is not None:
        return iter(sorted(states, reverse=not upward))
    return _by_halving(expr, size, upward)


def _next_to_roots(expr: sp.Expr, size: int) -> set[int] | None:
    rational = sp.expand_func(expr)
    if rational.atoms(sp.Function, sp.Min, sp.Max) or not rational.is_rational_function(i):
        return None
    states = {1, size - 1}
    for part in rational.as_numer_denom():
        polynomial = sp.Poly(part, i)
        if not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
            return None
        if polynomial.degree() > 0:
            for (low, _), _ in polynomial.intervals(inf=0, sup=size, eps=1, fast=True):
                states.update(range(int(low) - 1, int(low) + 3))
    return {state for state in states if 0 < state < size}


def _by_halving(expr: sp.Expr, size: int, upward: bool) -> Iterator[int]:
    ranges, has_met_zero = [(1, size - 1)], False
    for _ in range(_RANGES):
        if not ranges:
            return
        low, high = ranges.pop()
        if _is_clear(bounds(expr, low, high), allow_zero=has_met_zero):
            continue
        if low == high:
            yield low
            has_met_zero = has_met_zero or bool(expr.xreplace({i: sp.Integer(low)}).is_zero)
        else:
            middle = (low + high) // 2
            halves = [(low, middle), (middle + 1, high)]
            ranges += halves[::-1] if upward else halves


def _is_clear(values: Interval, *, allow_zero: bool) -> bool:
    return bool(values.b < iv.inf and (values.a >= 0 if allow_zero else values.a > 0))


def bounds(expr: sp.Expr, low: int, high: int) -> Interval:
    """An interval that holds the expression's values at the states from low to high."""
    try:
        return _bounds(expr, iv.mpf([low, high]))
    except (ValueError, ZeroDivisionError):  # such as the root of what may be negative
        return _ANYTHING


def _bounds(expr: sp.Basic, states: Interval) -> Interval:
    if expr == i:
        return states
    if expr.is_Rational:
        return iv.mpf(expr.p) / expr.q
    if expr in (sp.E, sp.pi):
        return +(iv.e if expr == sp.E else iv.pi)
    if isinstance(expr, sp.Piecewise):
        possible = []
        for value, condition in expr.args:
            if (holds := _holds(condition, states)) is not False:
                possible.append(_bounds(value, states))
            if holds:
                break
        return _hull(possible)
    if isinstance(expr, sp.binomial) and expr.args[1].is_Integer:
        return _bounds(sp.expand_func(expr), states)
    if isinstance(expr, GroupMean):
        return _bounds_of_mean(expr, states)
    if type(expr) not in _OPERATIONS:
        raise ValueError
    result = _OPERATIONS[type(expr)](*[_bounds(argument, states) for argument in expr.args])
    if not isinstance(result, iv.mpf) or result.delta == iv.inf:
        raise ValueError
    return result


def _bounds_of_mean(mean: GroupMean, states: Interval) -> Interval:
    """The mean is the first payoff, plus each step to the next times the chance to get that far.

    Every such chance grows with the state, so each term is extreme at an end of the range.
    """
    import numpy as np  # which a derivation seldom needs

    payoffs = _as_floats(mean.payoffs)
    steps, chances = np.diff(payoffs), []
    for state in (states.a, states.b):
        type_a, type_b = (int(at(pool, int(state))) for pool in (mean.type_a, mean.type_b))
        ways = ways_to_draw(mean.draws, type_a, type_b, mean.removed)
        *beyond, total = accumulate(reversed(ways))
        chances.append([count / total for count in reversed(beyond)])
    terms = steps * np.array(chances)
    ends = [payoffs[0] + side.sum() for side in (terms.min(axis=0), terms.max(axis=0))]
    rounding = 1e-12 * (abs(payoffs[0]) + abs(terms).sum())
    return iv.mpf([ends[0] - rounding, ends[1] + rounding])


@lru_cache(maxsize=8)
def _as_floats(payoffs: tuple[sp.Expr, ...]) -> list[float]:
    return [float(payoff) for payoff in payoffs]


def _holds(condition: sp.Basic, states: Interval) -> bool | None:
    """True or False if that is so at all of the states, and otherwise None."""
    if condition == sp.true:
        return True
    if isinstance(condition, sp.And | sp.Or):
        decisive = isinstance(condition, sp.Or)
        answers = [_holds(part, states) for part in condition.args]
        return decisive if decisive in answers else None if None in answers else not decisive
    if not condition.is_Relational:
        return None
    gap = _bounds(condition.lhs, states) - _bounds(condition.rhs, states)
    signs = {-1: gap.a < 0, 0: gap.a <= 0 <= gap.b, 1: gap.b > 0}
    outcomes = {bool(condition.func(sign, 0)) for sign, occurs in signs.items() if occurs}
    return outcomes.pop() if len(outcomes) == 1 else None


def _hull(intervals: list[Interval]) -> Interval:
    return iv.mpf([min(x.a for x in intervals), max(x.b for x in intervals)])


def _factorial(values: Interval) -> Interval:
    if values.a < 0:
        raise ValueError
    return iv.gamma(values + 1)


def _binomial(top: Interval, count: Interval) -> Interval:
    return _factorial(top) / (_factorial(count) * _factorial(top - count))


_OPERATIONS = {
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Pow: lambda base, exponent: base**exponent,
    sp.exp: iv.exp,
    sp.log: iv.log,
    sp.tanh: lambda x: 1 - 2 / (1 + iv.exp(2 * x)),
    sp.Abs: abs,
    sp.Min: lambda *xs: iv.mpf([min(x.a for x in xs), min(x.b for x in xs)]),
    sp.Max: lambda *xs: iv.mpf([max(x.a for x in xs), max(x.b for x in xs)]),
    sp.factorial: _factorial,
    sp.binomial: _binomial,
}
