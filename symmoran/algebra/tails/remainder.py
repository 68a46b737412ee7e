"""The rest of a series whose terms fall as a power, which no cutoff alone could make negligible.

With y(n) the ratio of two terms, the sum from term n on, in units of that term, obeys
G(n) = 1 + y(n) G(n + 1). Kummer's method finds G as a series in 1/(n (n + 1) ... (n + k)). If the
equation then fails by at most eps from n on, the relative error of G(n) is at most eps.
"""

from functools import cached_property

import sympy as sp

from symmoran.algebra.numerical import LogPrecision, Temporary
from symmoran.algebra.symbols import at, i
from symmoran.algebra.tails.growth import Growth, Order, largest, moved, not_negative_from


class Remainder:
    """For the series of weight(i) u(i), with a rational ratio u(i + 1)/u(i) that tends to 1."""

    def __init__(self, ratio: sp.Expr, weight: sp.Expr, most_terms: int) -> None:
        self._weight, self._most_terms = weight, most_terms
        sides = sp.fraction(sp.together(ratio * moved(weight, 1) / weight))
        (top, bottom), _ = sp.parallel_poly_from_expr(sides, i)
        top, bottom = top.cancel(bottom, include=True)
        self.keeps_its_degree = sp.Ne(bottom.LC(), 0)
        self._top, self._bottom = (
            [x / side.LC() for x in side.all_coeffs()] for side in (top, bottom)
        )
        self._degree = bottom.degree()

    @cached_property
    def decay(self) -> sp.Expr:
        """The s with which the terms fall as i^-s."""
        return sp.factor(self._bottom[1] - self._top[1]) if self._degree else sp.S.Zero

    @cached_property
    def _solution(self) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """The coefficients of G, and those of the numerator of what is left of the equation.

        A polynomial is the list of its coefficients, the highest first.
        """
        bottom = [Temporary("factor", x) for x in self._bottom]
        gap = [Temporary("gap", sp.factor(x - y)) for x, y in zip(self._top[1:], self._bottom[1:])]
        coefficients, left = [], bottom
        for count in range(self._most_terms):
            if count:
                left = [x + (count - 1) * y for x, y in zip([*left, 0], [0, *left])]
            effect = [x - (count - 1) * y for x, y in zip([*gap, 0], bottom)]
            coefficients.append(Temporary("kummer", -left[0] / effect[0]))
            left = [
                Temporary("left", x + coefficients[-1] * y) for x, y in zip(left[1:], effect[1:])
            ]
            if not any(left):
                break
        return coefficients, left

    def after(self, last: sp.Expr) -> sp.Expr:
        """The sum of the terms after the state `last`, over u(last)."""
        first, *others = self._solution[0]
        nested = sp.S.Zero
        for count, coefficient in reversed(list(enumerate(others))):
            nested = coefficient + nested / (last + count)
        return at(self._weight, last) * (first * (last - 1) + nested - 1)

    @cached_property
    def cutoff(self) -> sp.Expr:
        """A state from which `after` is right to the precision."""
        coefficients, left = self._solution
        if not any(left):
            return sp.S.Zero
        orders = [Order(sp.S.Zero, sp.Integer(n)) for n in range(self._degree, -1, -1)]
        states = [not_negative_from(Growth.of(zip(orders, [sp.S.Half, *self._bottom[1:]])))]
        for place, coefficient in enumerate(left):
            root = sp.Rational(1, len(coefficients) + place)
            states.append(
                (2 * len(left) * abs(coefficient)) ** root * sp.exp(LogPrecision() * root)
            )
        return largest(*states)
