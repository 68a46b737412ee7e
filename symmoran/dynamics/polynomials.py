"""Chains that map each polynomial in the state to one of no higher degree.

Their matrix is triangular in the powers of the state. So its diagonal holds the eigenvalues, and
each polynomial is a sum of eigenfunctions, whose means decay geometrically.
"""

from dataclasses import dataclass
from itertools import combinations

import sympy as sp

from symmoran.algebra.field import is_rational_in_state, is_zero, tidy
from symmoran.algebra.symbols import at, i
from symmoran.errors import TooLargeError
from symmoran.model.chain import Chain

_LONGEST_RATE = 300  # operations
_HIGHEST_DEGREE = 4


@dataclass(frozen=True)
class PolynomialChain:
    """T+ and T- are quadratics with the same leading term, at the ends too."""

    up: sp.Poly
    down: sp.Poly
    size: sp.Expr
    unblocks: bool  # whether mu would lead across a step that the polynomial blocks

    @classmethod
    def of(cls, chain: Chain) -> "PolynomialChain | None":
        """None for any other chain."""
        rates = [chain.inline(chain.scheme.up), chain.inline(chain.scheme.down)]
        try:
            up, down = map(_as_quadratic, rates)
        except TooLargeError:
            return None
        if up is None or down is None:
            return None
        leave_zero, leave_full = chain.end_rates
        rise, fall = up.as_expr(), down.as_expr()
        gaps = [
            at(rise, 0) - leave_zero,
            at(rise, chain.N),
            at(fall, 0),
            at(fall, chain.N) - leave_full,
        ]
        if not all(map(is_zero, [up.nth(2) - down.nth(2), *gaps])):
            return None
        return cls(up, down, chain.N, chain.mutation == "boundary" and any(chain.end_rates))

    def rate(self, degree: sp.Expr) -> sp.Expr:
        """The eigenvalue of the polynomial of this degree. It grows with the degree, up to N."""
        pull = self.down.nth(1) - self.up.nth(1)
        return sp.factor(degree * (pull - self.up.nth(2) * (degree - 1)))

    @property
    def condition(self) -> sp.Basic:
        """That no rate is negative, which would read as 0. Each has a linear factor to tell."""
        rise, fall = tidy(self.up.as_expr() / (self.size - i)), tidy(self.down.as_expr() / i)
        values = [at(rise, 0), at(rise, self.size - 1), at(fall, 1), at(fall, self.size)]
        return sp.And(*[self.compared(sp.Gt if self.unblocks else sp.Ge, x) for x in values])

    def compared(self, relation: type[sp.Rel], value: sp.Expr) -> sp.Basic:
        """A comparison with 0, without the factors that are positive for N from 2 on."""
        size = {self.size: sp.Dummy(nonnegative=True) + 2} if self.size.is_Symbol else {}
        factors = sp.Mul.make_args(sp.factor(value))
        return relation(sp.Mul(*[x for x in factors if not x.xreplace(size).is_positive]), 0)

    def change(self, polynomial: sp.Expr) -> sp.Expr:
        """The mean change of a polynomial in i, in one step or in one unit of time."""
        rise, fall = (at(polynomial, i + step) - polynomial for step in (1, -1))
        return sp.expand(self.up.as_expr() * rise + self.down.as_expr() * fall)

    def modes(self, observable: sp.Expr) -> dict[sp.Expr, sp.Expr] | None:
        """A polynomial as a sum of eigenfunctions, by their eigenvalues; None for anything else."""
        polynomial = tidy(observable).as_poly(i) if is_rational_in_state(observable) else None
        if polynomial is None or polynomial.degree() > _HIGHEST_DEGREE:
            return None
        rates = [self.rate(sp.Integer(n)) for n in range(max(polynomial.degree(), 0) + 1)]
        if self.change(i) == 0:  # the state is a martingale, so two degrees share the rate 0
            del rates[1:2]
        if len(set(rates)) < len(rates):
            return None
        modes = {}
        for rate in rates:  # Sylvester's formula: each factor takes away one other mode
            part, others = polynomial.as_expr(), [other for other in rates if other != rate]
            for other in others:
                part = sp.expand(self.change(part) + other * part)
            modes[rate] = part / sp.Mul(*[sp.factor(other - rate) for other in others])
        return modes

    def are_distinct(self, rates: list[sp.Expr]) -> sp.Basic:
        """The condition that no two of these eigenvalues are the same."""
        return sp.And(*[self.compared(sp.Ne, later - x) for x, later in combinations(rates, 2)])


def _as_quadratic(rate: sp.Expr) -> sp.Poly | None:
    if sp.count_ops(rate) > _LONGEST_RATE or not is_rational_in_state(rate):
        return None
    polynomial = tidy(rate).as_poly(i)
    return polynomial if polynomial is not None and polynomial.degree() <= 2 else None
