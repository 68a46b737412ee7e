"""Series that know how far they are right, for an expression made of other series.

Dividing by a series that begins with zeros costs orders, so they are counted here.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add, mul
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.series import taylor_coefficients

_KINKS = (sp.Abs, sp.Min, sp.Max, sp.Piecewise)


class NoSeries(Exception):
    """The expression has a pole, a branch point or a kink at 0."""


class TooFewTerms(Exception):
    """A divisor is zero as far as it is known."""


class Truncated(NamedTuple):
    """x^lowest (terms[0] + terms[1] x + ...), where terms[0] is not zero."""

    lowest: int
    terms: tuple[sp.Expr, ...]

    @classmethod
    def of(cls, terms: Sequence[sp.Expr], lowest: int = 0) -> "Truncated":
        """The series with these coefficients, which may begin with zeros."""
        terms = [tidy(term) for term in terms]
        zeros = next((n for n, term in enumerate(terms) if term != 0), len(terms))
        return cls(lowest + zeros, tuple(terms[zeros:]))

    @property
    def first_unknown(self) -> int:
        """The order of the terms that are left out."""
        return self.lowest + len(self.terms)

    def coefficient(self, order: int) -> sp.Expr:
        """Of x^order, for an order below `first_unknown`."""
        return self.terms[order - self.lowest] if order >= self.lowest else sp.S.Zero

    def coefficients(self) -> list[sp.Expr]:
        """From order 0 on, as far as they are known."""
        if self.lowest < 0:
            raise NoSeries if self.terms else TooFewTerms
        return [self.coefficient(order) for order in range(self.first_unknown)]

    def __add__(self, other: "Truncated") -> "Truncated":  # type: ignore[override]
        lowest = min(self.lowest, other.lowest)
        orders = range(lowest, min(self.first_unknown, other.first_unknown))
        return Truncated.of([self.coefficient(n) + other.coefficient(n) for n in orders], lowest)

    def __mul__(self, other: "Truncated") -> "Truncated":  # type: ignore[override]
        terms = [
            sp.Add(*[self.terms[m] * other.terms[n - m] for m in range(n + 1)])
            for n in range(min(len(self.terms), len(other.terms)))
        ]
        return Truncated.of(terms, self.lowest + other.lowest)

    def __pow__(self, power: sp.Expr) -> "Truncated":
        if power.is_Integer and power > 0:
            return reduce(mul, [self] * power)
        if not self.terms:
            raise TooFewTerms
        if self.lowest and not power.is_Integer:
            raise NoSeries
        terms = _composed(lambda base: base**power, self.terms)
        return Truncated.of(terms, int(self.lowest * power))


def expand_in(
    expr: sp.Expr, variable: sp.Symbol, known: Mapping[sp.Expr, Truncated], count: int
) -> Truncated:
    """The series of an expression in `known` series. Anything else is expanded to `count` terms."""

    def visit(node: sp.Expr) -> Truncated:
        if node in known:
            return known[node]
        if node == variable or not node.has(variable, *known):
            lead, lowest = (sp.S.One, 1) if node == variable else (node, 0)
            return Truncated.of([lead, *[sp.S.Zero] * (count - 1)], lowest)
        if isinstance(node, _KINKS):
            raise NoSeries
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(visit, node.args))
        if node.is_Pow and not node.exp.has(variable, *known):
            return visit(node.base) ** node.exp
        return Truncated.of(_composed(node.func, *[visit(x).coefficients() for x in node.args]))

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
