"""Series that may begin at any power, as numbers that a recurrence can run on."""

from dataclasses import dataclass

from symmoran.algebra.factored import Arithmetic, Factored
from symmoran.algebra.series import Series

_BEYOND_ANY_ORDER = 10**6


class TooShort(Exception):
    """A series is not known far enough to tell its first term."""


@dataclass(frozen=True)
class Laurent:
    """x**lowest (terms[0] + terms[1] x + ...), where terms[0] is not zero."""

    arithmetic: Arithmetic
    lowest: int
    terms: tuple[Factored, ...]

    @classmethod
    def of(cls, terms: list[Factored], lowest: int = 0) -> "Laurent":
        """From coefficients that may begin with zeros."""
        zeros = next((count for count, term in enumerate(terms) if term), len(terms))
        return cls(terms[0].arithmetic, lowest + zeros, tuple(terms[zeros:]))

    @classmethod
    def zero(cls, arithmetic: Arithmetic) -> "Laurent":
        """Zero at every order."""
        return cls(arithmetic, _BEYOND_ANY_ORDER, ())

    @property
    def first_unknown(self) -> int:
        """The order of the terms that are left out."""
        return self.lowest + len(self.terms)

    def coefficient(self, order: int) -> Factored:
        """Of x**order."""
        if order >= self.first_unknown:
            raise TooShort
        return (
            self.terms[order - self.lowest] if order >= self.lowest else self.arithmetic.number(0)
        )

    def __bool__(self) -> bool:
        if not self.terms and self.lowest < _BEYOND_ANY_ORDER // 2:
            raise TooShort
        return bool(self.terms)

    def __add__(self, other: "Laurent") -> "Laurent":
        lowest, end = min(self.lowest, other.lowest), min(self.first_unknown, other.first_unknown)
        terms = [self.coefficient(n) + other.coefficient(n) for n in range(lowest, end)]
        return Laurent.of(terms, lowest) if terms else Laurent(self.arithmetic, end, ())

    def __mul__(self, other: "Laurent") -> "Laurent":
        count = min(len(self.terms), len(other.terms))
        product = Series(self.terms[:count]) * Series(other.terms)
        return Laurent(self.arithmetic, self.lowest + other.lowest, tuple(product.terms))

    def __pow__(self, exponent: int) -> "Laurent":
        if exponent < 0:
            if not self:
                raise ZeroDivisionError
            one = [self.arithmetic.number(int(order == 0)) for order in range(len(self.terms))]
            inverse = Series(one) / Series(self.terms)
            return Laurent(self.arithmetic, -self.lowest, tuple(inverse.terms)) ** -exponent
        return self if exponent == 1 else self * self ** (exponent - 1)
