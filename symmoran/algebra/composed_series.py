"""The series of an expression that is made of other series.

Dividing by a series that begins with zeros costs orders, so they are counted here.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import add, mul

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.series import Series, TooFewTerms, taylor_coefficients

_KINKS = (sp.Abs, sp.Min, sp.Max, sp.Piecewise)


class NoSeries(Exception):
    """The expression has a pole, a branch point or a kink at 0."""


class _Expressions:
    """SymPy's expressions as the ring of a Series, tidied so that a zero shows."""

    def number(self, value: int) -> sp.Expr:
        return sp.Integer(value)

    def total(self, terms: Iterable[sp.Expr]) -> sp.Expr:
        return tidy(sp.Add(*terms))


def series_with(terms: Sequence[sp.Expr], lowest: int = 0) -> Series:
    """The series with these coefficients, which may begin with zeros."""
    return Series.starting_anywhere(_Expressions(), [tidy(term) for term in terms], lowest)


def known_coefficients(series: Series) -> list[sp.Expr]:
    """Its coefficients from order 0 on, as far as they are known."""
    if series.lowest < 0:
        raise NoSeries if series.terms else TooFewTerms
    return [series.coefficient(order) for order in range(series.first_unknown)]


def _raised(series: Series, power: sp.Expr) -> Series:
    if power.is_Integer and power > 0:
        return series ** int(power)
    if not series.terms:
        raise TooFewTerms
    if series.lowest and not power.is_Integer:
        raise NoSeries
    return series_with(
        _composed(lambda base: base**power, series.terms), int(series.lowest * power)
    )


def expand_in(
    expr: sp.Expr, variable: sp.Symbol, known: Mapping[sp.Expr, Series], count: int
) -> Series:
    """The series of an expression in `known` series. Anything else is expanded to `count` terms."""

    def visit(node: sp.Expr) -> Series:
        if node in known:
            return known[node]
        if node == variable or not node.has(variable, *known):
            lead, lowest = (sp.S.One, 1) if node == variable else (node, 0)
            return series_with([lead, *[sp.S.Zero] * (count - 1)], lowest)
        if isinstance(node, _KINKS):
            raise NoSeries
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(visit, node.args))
        if node.is_Pow and not node.exp.has(variable, *known):
            return _raised(visit(node.base), node.exp)
        return series_with(_composed(node.func, *[known_coefficients(visit(x)) for x in node.args]))

    return visit(expr)


def _composed(function: sp.FunctionClass, *arguments: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The coefficients of a function of series, found with a letter for each given coefficient."""
    count, x = min(map(len, arguments)), sp.Dummy("x")
    if not count:
        raise TooFewTerms
    letters = [[sp.Dummy() for _ in range(count)] for _ in arguments]
    polynomials = [sp.Add(*[c * x**n for n, c in enumerate(row)]) for row in letters]
    meanings = {c: term for row, own in zip(letters, arguments) for c, term in zip(row, own)}
    terms = [
        t.xreplace(meanings) for t in taylor_coefficients(function(*polynomials), x, count - 1)
    ]
    if sp.Tuple(*terms).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise NoSeries
    return terms
