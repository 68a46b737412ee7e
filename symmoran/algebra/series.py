"""Power series, cut off at a fixed order, whose coefficients are `Factored` values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.factored import Factored


@dataclass(frozen=True)
class Series:
    """terms[0] + terms[1] x + ... Two that are combined have the same number of terms."""

    terms: Sequence[Factored]

    def map(self, function: Callable[[Factored], Factored]) -> "Series":
        """With the function applied to each coefficient."""
        return Series([function(term) for term in self.terms])

    def __add__(self, other: "Series") -> "Series":
        return Series([left + right for left, right in zip(self.terms, other.terms)])

    def __sub__(self, other: "Series") -> "Series":
        return self + other.map(lambda term: -term)

    def combined(self, other: "Series", bilinear: Callable[..., Factored]) -> "Series":
        """As a product, with a function that is linear in each argument in place of times."""
        total, orders = self.terms[0].arithmetic.total, range(len(self.terms))
        pairs = [zip(self.terms, other.terms[order::-1]) for order in orders]
        return Series([total(bilinear(*pair) for pair in same_order) for same_order in pairs])

    def __mul__(self, other: "Series") -> "Series":
        orders = range(len(self.terms))
        return Series([convolution(self.terms, other.terms, order, 0) for order in orders])

    def __truediv__(self, other: "Series") -> "Series":
        quotient: list[Factored] = []
        for order, term in enumerate(self.terms):
            quotient.append((term - convolution(other.terms, quotient, order, 1)) / other.terms[0])
        return Series(quotient)


def convolution(
    left: Sequence[Factored], right: Sequence[Factored], order: int, first: int
) -> Factored:
    """The sum of left[m] right[order - m] over m from `first` to `order`."""
    return left[0].arithmetic.total(left[m] * right[order - m] for m in range(first, order + 1))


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
