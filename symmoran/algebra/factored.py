"""Rational functions kept as products of polynomials.

Common factors cancel without a polynomial gcd, which is what makes SymPy's `cancel` and `simplify`
take minutes on these expressions.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Union

from sympy.polys.rings import PolyElement, PolyRing

from symmoran.algebra.budget import Budget, spend
from symmoran.errors import limits

Operand = Union["Factored", int, Fraction]


class Arithmetic:
    """A polynomial ring over the integers, with a budget of work."""

    def __init__(self, ring: PolyRing) -> None:
        self.ring = ring
        self._budget = Budget(limits.ALGEBRA_WORK)

    def charge(self, work: int) -> None:
        """Count work against this ring's budget, and against that of the derivation it serves."""
        self._budget.spend(work)
        spend(work)

    def multiply(self, left: PolyElement, right: PolyElement) -> PolyElement:
        """The product of two polynomials, multiplied out."""
        self.charge(len(left) * len(right))
        return left * right

    def number(self, value: int | Fraction) -> "Factored":
        """A constant."""
        return Factored(self, Fraction(value), {})

    def polynomial(self, polynomial: PolyElement) -> "Factored":
        """Split off the number and the monomial that divide every term."""
        if not polynomial:
            return self.number(0)
        # A copy, since SymPy changes some results in place after their hash has been cached.
        content, primitive = polynomial.copy().primitive()
        if primitive.LC < 0:
            content, primitive = -content, -primitive
        lowest = tuple(map(min, zip(*primitive)))
        factors = {gen: power for gen, power in zip(self.ring.gens, lowest) if power}
        if factors:
            lower = self.ring.monomial_ldiv
            primitive = self.ring({lower(term, lowest): c for term, c in primitive.items()})
        if len(primitive) > 1:
            factors[primitive] = 1
        return Factored(self, Fraction(int(content)), factors)

    def total(self, values: Iterable["Factored"]) -> "Factored":
        """The sum, over a common denominator from which what cancels has been taken out."""
        terms = [value for value in values if value]
        if len(terms) < 2:
            return terms[0] if terms else self.number(0)
        common, polynomials = self.over_common_factor(terms)
        summed = self.ring.zero.copy()
        for polynomial in polynomials:
            for monomial, coefficient in polynomial.items():
                summed[monomial] = summed.get(monomial, 0) + coefficient
        summed.strip_zero()
        for factor, power in common.factors.items():
            for _ in range(-power):
                spend(len(summed))
                quotient = exact_quotient(summed, factor)
                if quotient is None:
                    break
                spend(len(summed) * len(quotient) // 4)  # SymPy seeks each leading term anew
                summed, common = quotient, common * Factored(self, Fraction(1), {factor: 1})
        return common * self.polynomial(summed)

    def over_common_factor(self, terms: list["Factored"]) -> tuple["Factored", list[PolyElement]]:
        """What all terms share, their common denominator included, and what is left of each."""
        keys = dict.fromkeys(factor for term in terms for factor in term.factors)
        shared = {key: min(term.factors.get(key, 0) for term in terms) for key in keys}
        denominator = 1
        for term in terms:
            denominator *= (term.coefficient * denominator).denominator
        common = Factored(self, Fraction(1, denominator), {f: n for f, n in shared.items() if n})
        return common, [(term / common).expanded() for term in terms]


@dataclass(frozen=True, eq=False)
class Factored:
    """A fraction times powers of primitive polynomials."""

    arithmetic: Arithmetic
    coefficient: Fraction
    factors: Mapping[PolyElement, int]

    def __bool__(self) -> bool:
        return self.coefficient != 0

    def _lift(self, other: Operand) -> "Factored":
        return other if isinstance(other, Factored) else self.arithmetic.number(other)

    def __mul__(self, operand: Operand) -> "Factored":
        other = self._lift(operand)
        if not (self and other):
            return self.arithmetic.number(0)
        factors = dict(self.factors)
        for factor, power in other.factors.items():
            factors[factor] = factors.get(factor, 0) + power
            if not factors[factor]:
                del factors[factor]
        return Factored(self.arithmetic, self.coefficient * other.coefficient, factors)

    def __pow__(self, exponent: int) -> "Factored":
        factors = {factor: power * exponent for factor, power in self.factors.items() if exponent}
        return Factored(self.arithmetic, self.coefficient**exponent, factors)

    def __truediv__(self, other: Operand) -> "Factored":
        return self * self._lift(other) ** -1

    def __rtruediv__(self, other: Operand) -> "Factored":
        return self**-1 * other

    def __add__(self, other: Operand) -> "Factored":
        return self.arithmetic.total([self, self._lift(other)])

    def __neg__(self) -> "Factored":
        return self * -1

    def __sub__(self, other: Operand) -> "Factored":
        return self + -other

    def __rsub__(self, other: Operand) -> "Factored":
        return -self + other

    __rmul__ = __mul__
    __radd__ = __add__

    def only(self, factors: Iterable[PolyElement]) -> "Factored":
        """The product of some of the factors, each to its power."""
        return Factored(self.arithmetic, Fraction(1), {f: self.factors[f] for f in factors})

    def expanded(self) -> PolyElement:
        """The product, multiplied out. It must be a polynomial with whole coefficients."""
        assert self.coefficient.denominator == 1
        product = self.arithmetic.ring(self.coefficient.numerator)
        for factor, power in sorted(self.factors.items(), key=lambda item: len(item[0])):
            assert power > 0
            for piece in [factor**power] if len(factor) == 1 else [factor] * power:
                product = self.arithmetic.multiply(product, piece)
        return product


def exact_quotient(dividend: PolyElement, divisor: PolyElement) -> PolyElement | None:
    """The quotient if there is no remainder. One evaluation rules out nearly every failure."""
    if not dividend or len(divisor) == 1:
        return None
    if any(low > high for low, high in zip(divisor.degrees(), dividend.degrees())):
        return None
    spend(len(dividend) * sum(dividend.degrees()) // 20)  # long whole numbers, or a long division
    if sum(dividend.degrees()) < 2000:
        witness = value_at_probe(divisor)
        if witness and value_at_probe(dividend) % witness:
            return None
    quotient, remainder = dividend.div(divisor)
    return None if remainder else quotient.copy()  # without the stale hash that `div` leaves


def probe(index: int) -> int:
    """A value for the generator with this index; large, so that divisibility is no accident."""
    return 10**12 + 39 + 1_000_003 * index * (7 * index * index + 61)


def value_at_probe(polynomial: PolyElement) -> int:
    """The polynomial with a `probe` for each generator."""
    value = 0
    for monomial, term in polynomial.items():
        for index, power in enumerate(monomial):
            if power:
                term *= probe(index) ** power
        value += term
    return int(value)
