"""SymPy expressions, evaluated as they are written in long decimals."""

import decimal
import itertools
import math
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import Spread
from symmoran.model.groups import GroupMean

DIGITS = 110
Scope = dict[sp.Basic, Any]
Compiled = Callable[[Scope], Any]

_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def long_decimals(digits: int = DIGITS) -> Any:
    """A context in which nothing overflows, and 0/0 is NaN."""
    limits = {"Emax": decimal.MAX_EMAX, "Emin": decimal.MIN_EMIN}
    return decimal.localcontext(decimal.Context(prec=digits, traps=[], **limits))  # type: ignore[arg-type]


def to_decimal(value: Fraction | int) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _add(*terms: Decimal) -> Decimal:
    """What is left of terms that cancel to the last digits is rounding: the sum is zero."""
    total = sum(terms, Decimal(0))
    lost = max(map(Decimal.adjusted, filter(None, terms)), default=0) - total.adjusted()
    return total if lost < decimal.getcontext().prec - 10 else Decimal(0)


def _factorial(value: Decimal) -> Decimal:
    if not value.is_finite() or (value < 0 and not value % 1):
        return Decimal("Infinity")
    with mp.workdps(decimal.getcontext().prec + 10):
        return +Decimal(str(mp.factorial(mp.mpf(str(value)))))


def _binomial(top: Decimal, count: Decimal) -> Decimal:
    if count % 1:
        return _factorial(top) / (_factorial(count) * _factorial(top - count))
    if count < 0:
        return Decimal(0)
    if top >= 0 and not top % 1:
        return +Decimal(math.comb(int(top), int(count)))
    falling = math.prod((top - m for m in range(int(count))), start=Decimal(1))
    return falling / math.factorial(int(count))


_FUNCTIONS: Mapping[type, Callable[..., Any]] = {
    sp.Add: _add,
    sp.Mul: lambda *factors: math.prod(factors),
    sp.Pow: operator.pow,
    sp.exp: Decimal.exp,
    sp.log: Decimal.ln,
    sp.tanh: lambda x: 1 - 2 / (1 + (2 * x).exp()),
    sp.Abs: abs,
    sp.Min: min,
    sp.Max: max,
    sp.And: lambda *tests: all(tests),
    sp.Or: lambda *tests: any(tests),
    sp.Not: operator.not_,
    sp.ITE: lambda test, then, otherwise: then if test else otherwise,
    sp.binomial: _binomial,
    sp.factorial: _factorial,
    sp.harmonic: lambda n: sum((1 / Decimal(m + 1) for m in range(int(n))), Decimal(0)),
    Spread: lambda *values: max(values) - min(values) or Decimal(1),
}


def compiled(expr: sp.Basic, known: frozenset[sp.Basic] = frozenset()) -> Compiled:
    """A function of a scope, which holds each symbol and each of the `known` parts."""
    if expr.is_Symbol or expr in known:
        return operator.itemgetter(expr)
    if expr in (sp.true, sp.false):
        return lambda scope: bool(expr)
    if expr.is_Atom:
        number = to_decimal(expr) if expr.is_Rational else Decimal(str(expr.evalf(400)))
        return lambda scope: number
    if isinstance(expr, sp.Piecewise):
        pieces = [(compiled(value, known), compiled(when, known)) for value, when in expr.args]
        return lambda scope: next(value(scope) for value, when in pieces if when(scope))
    if isinstance(expr, GroupMean):
        return _mean_over_group(expr, known)
    function = _RELATIONS[expr.rel_op] if expr.is_Relational else _FUNCTIONS[expr.func]
    parts = [compiled(argument, known) for argument in expr.args]
    return lambda scope: function(*[part(scope) for part in parts])


def _mean_over_free_group(mean: GroupMean, known: frozenset[sp.Basic]) -> Compiled:
    """Compiled anew for each size of a group."""
    draws = compiled(mean.draws, known)

    @cache
    def with_draws(count: int) -> Compiled:
        return compiled(GroupMean(*mean.args[:2], count, *mean.args[3:]), known)

    return lambda scope: with_draws(int(draws(scope)))(scope)


def _mean_over_group(mean: GroupMean, known: frozenset[sp.Basic]) -> Compiled:
    """Each payoff times the number of ordered draws that lead to it, over all such draws."""
    if not isinstance(mean.draws, int):
        return _mean_over_free_group(mean, known)
    payoffs = [compiled(payoff, known) for payoff in mean.payoffs]
    pools = [compiled(pool, known) for pool in (mean.type_a, mean.type_b)]
    draws, removed = mean.draws, mean.removed
    places = [Decimal(math.comb(draws, count)) for count in range(draws + 1)]

    def ordered_draws(pool: Decimal) -> list[Decimal]:
        left = (pool - drawn * removed for drawn in range(draws))
        return list(itertools.accumulate(left, operator.mul, initial=Decimal(1)))

    def value(scope: Scope) -> Decimal:
        type_a, type_b = (pool(scope) for pool in pools)
        terms = zip(payoffs, places, ordered_draws(type_a), reversed(ordered_draws(type_b)))
        total = _add(*[payoff(scope) * ways * a * b for payoff, ways, a, b in terms if a and b])
        return total / ordered_draws(type_a + type_b)[-1]

    return value
