"""Truncated power series, which know how far they are right."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import sympy as sp

Coefficient = Any  # a `Factored` value, or a SymPy expression
_BEYOND_ANY_ORDER = 10**6


class TooFewTerms(Exception):
    """A series is not known far enough: to this order, or to its first term that is not zero."""


class Ring(Protocol):
    """Where the coefficients come from. A `total` that is zero must be seen to be."""

    def number(self, value: int) -> Coefficient: ...

    def total(self, terms: Iterable[Coefficient]) -> Coefficient: ...


@dataclass(frozen=True)
class Series:
    """x**lowest (terms[0] + terms[1] x + ...), up to the terms that are left out.

    Made directly, it has a term for each order from 0 on, and so have its sums and products. Made
    by `starting_anywhere`, it drops leading zeros: it can then divide, at the cost of those orders.
    """

    terms: Sequence[Coefficient]
    lowest: int = 0
    ring: Ring | None = None  # given only for a series that drops its leading zeros

    @classmethod
    def starting_anywhere(
        cls, ring: Ring, terms: Sequence[Coefficient], lowest: int = 0
    ) -> "Series":
        """The series with these coefficients, from the first that is not zero."""
        zeros = next((count for count, term in enumerate(terms) if term), len(terms))
        return cls(tuple(terms[zeros:]), lowest + zeros, ring)

    @classmethod
    def zero(cls, ring: Ring) -> "Series":
        """The series that is zero at every order."""
        return cls((), _BEYOND_ANY_ORDER, ring)

    @property
    def _ring(self) -> Ring:
        return self.ring or self.terms[0].arithmetic

    def _with_terms(self, terms: Sequence[Coefficient], lowest: int) -> "Series":
        if self.ring is None:
            return Series(terms)
        return Series.starting_anywhere(self.ring, terms, lowest)

    @property
    def first_unknown(self) -> int:
        """The order of the terms that are left out."""
        return self.lowest + len(self.terms)

    def coefficient(self, order: int) -> Coefficient:
        """The coefficient of x**order."""
        if order >= self.first_unknown:
            raise TooFewTerms
        return self.terms[order - self.lowest] if order >= self.lowest else self._ring.number(0)

    def map(self, function: Callable[[Coefficient], Coefficient]) -> "Series":
        """With the function applied to each coefficient."""
        return self._with_terms([function(term) for term in self.terms], self.lowest)

    def __bool__(self) -> bool:
        if not self.terms and self.lowest < _BEYOND_ANY_ORDER // 2:
            raise TooFewTerms
        return bool(self.terms)

    def __add__(self, other: "Series") -> "Series":
        end = min(self.first_unknown, other.first_unknown)
        lowest = min(self.lowest, other.lowest, end)
        pairs = [(self.coefficient(n), other.coefficient(n)) for n in range(lowest, end)]
        return self._with_terms([self._ring.total(pair) for pair in pairs], lowest)

    def __sub__(self, other: "Series") -> "Series":
        return self + other.map(lambda term: -term)

    def combined(self, other: "Series", bilinear: Callable[..., Coefficient]) -> "Series":
        """As a product, with a function that is linear in each argument in place of times."""
        orders = range(min(len(self.terms), len(other.terms)))
        pairs = [zip(self.terms, other.terms[order::-1]) for order in orders]
        terms = [self._ring.total(bilinear(*pair) for pair in same_order) for same_order in pairs]
        return self._with_terms(terms, self.lowest + other.lowest)

    def __mul__(self, other: "Series") -> "Series":
        return self.combined(other, lambda left, right: left * right)

    def __truediv__(self, other: "Series") -> "Series":
        if not other:
            raise ZeroDivisionError
        quotient: list[Coefficient] = []
        for term in self.terms[: len(other.terms)]:
            known = self._ring.total(x * y for x, y in zip(other.terms[1:], quotient[::-1]))
            quotient.append((term - known) / other.terms[0])
        return self._with_terms(quotient, self.lowest - other.lowest)

    def __pow__(self, exponent: int) -> "Series":
        if exponent < 0:
            one = [self._ring.number(int(order == 0)) for order in range(len(self.terms))]
            return (replace(self, terms=one, lowest=0) / self) ** -exponent
        return self if exponent == 1 else self * self ** (exponent - 1)


def taylor_coefficients(expr: sp.Expr, variable: sp.Symbol, order: int) -> list[sp.Expr]:
    """Around 0. Sums, products and powers go by recurrence: derivatives would grow too fast."""
    if not expr.has(variable):
        return [expr] + [sp.S.Zero] * order
    orders = range(order + 1)
    if expr.is_Add:
        parts = [taylor_coefficients(term, variable, order) for term in expr.args]
        return [sp.Add(*column) for column in zip(*parts)]
    if expr.is_Mul:
        left, right = (taylor_coefficients(x, variable, order) for x in expr.as_two_terms())
        return [sp.Add(*[left[m] * right[n - m] for m in range(n + 1)]) for n in orders]
    if isinstance(expr, sp.exp) or (expr.is_Pow and expr.exp.is_negative):
        inner = taylor_coefficients(expr.args[0], variable, order)
        terms = [expr.func(inner[0], *expr.args[1:])]
        for n in orders[1:]:  # from f' = g' f for exp(g), and from g f' = p g' f for g**p
            steps = range(1, n + 1)
            weights = [(expr.exp * m - n + m) / inner[0] if expr.is_Pow else m for m in steps]
            terms.append(sp.Add(*[c * inner[m] * terms[n - m] for m, c in zip(steps, weights)]) / n)
        return terms
    terms = []
    for n in orders:
        terms.append(expr.xreplace({variable: sp.S.Zero}) / sp.factorial(n))
        expr = expr.diff(variable)
    return terms
