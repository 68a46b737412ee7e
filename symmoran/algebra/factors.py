"""The factors of a pair of rates, sorted by how a product of them closes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from sympy.polys.rings import PolyElement

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field, is_rational_in_state, tidy
from symmoran.algebra.roots import Names, RootTable
from symmoran.algebra.split import Split, exponent_of, factors_of
from symmoran.algebra.symbols import Named, at, degree_in_state, i, inline, j, k

_MOST_DEGREE = 98  # of an exponent whose sum over the states is closed


class NoProduct(Exception):
    """A rate is zero at every state, so there is no product to close."""


@dataclass(frozen=True)
class Factors:
    """rational * exp(exponent) * other. The last two keep their named functions."""

    rational: Factored
    exponent: sp.Expr
    other: sp.Expr

    def __mul__(self, right: "Factors") -> "Factors":
        rational = self.rational * right.rational
        return Factors(rational, self.exponent + right.exponent, self.other * right.other)

    def inverse(self) -> "Factors":
        """One over the product."""
        return Factors(self.rational**-1, -self.exponent, 1 / self.other)


class _Sorted(NamedTuple):
    """A rate's factors as written: the rational ones with their powers, then as in `Factors`."""

    rational: list[tuple[sp.Expr, int]]
    exponent: sp.Expr
    other: sp.Expr


class FactoredRates:
    """The three parts of a `Split`, factored in one field, with their roots named.

    With closes=False nothing is factored, and products stay products.
    """

    def __init__(
        self,
        split: Split,
        definitions: Mapping[sp.Expr, sp.Expr],
        size: sp.Expr,
        names: Names,
        *,
        variables: tuple[sp.Expr, ...] = (),
        first_number: int = 1,
        closes: bool = True,
    ) -> None:
        self.definitions, self.size, self.closes = definitions, size, closes
        self.inline: Callable[[sp.Expr], sp.Expr] = lambda expr: inline(expr, definitions)
        parts = [*map(self._sorted, (split.up, split.down))]
        parts.append(self._sorted(split.common, shared=True))
        known = [self.inline(x) for part in parts for x in (part.exponent, *dict(part.rational))]
        known += [x.exp for part in parts for x in self.inline(part.other).atoms(sp.exp)]
        self.field = Field(j, k, size, *variables, *filter(is_rational_in_state, known))
        self.sources: dict[PolyElement, sp.Expr] = {}  # the same up to a constant, as written
        self._named: list[list[tuple[PolyElement, int]]] = []
        self.up, self.down, self.common = map(self._factor, parts)
        self.table = RootTable(self.field, names)
        self._name_roots(first_number)

    def _sorted(self, expr: sp.Expr, *, shared: bool = False) -> _Sorted:
        """What both rates share telescopes anyway, so it is factored only up to degree two."""
        rational, exponent, other = [], sp.S.Zero, sp.S.One
        for base, power in factors_of(expr):
            body = self.definitions.get(base, base) if isinstance(base, Named) else base
            value = self.inline(base)
            if value == 0:
                raise NoProduct
            own_exponent = exponent_of(body)
            if (
                own_exponent is not None
                and self.closes
                and degree_in_state(self.inline(own_exponent)) <= _MOST_DEGREE
            ):
                exponent += own_exponent * power
            elif not value.has(i) or (
                self.closes
                and is_rational_in_state(value)
                and (not shared or degree_in_state(value) <= 2)
            ):
                rational.append((base, power))
            else:
                other *= base**power
        return _Sorted(rational, exponent, other)

    def _factor(self, part: _Sorted) -> Factors:
        """In irreducible polynomials. Notes those whose roots get names."""
        product, named = self.field.arithmetic.number(1), []
        for base, power in part.rational:
            value = self.field.irreducible(self.field.read(self.inline(base)))
            if not value:
                raise NoProduct
            product *= value**power
            varying = self.field.varying(value)
            for polynomial, count in varying.factors.items():
                if self.field.degree(polynomial) > 2 and count == 1:
                    rest = varying / varying.only([polynomial])
                    self.sources[polynomial] = base / self.field.write(rest)
                if base.has(Named) or not self._is_plain(polynomial):
                    named += [(polynomial, 1 if power * count > 0 else -1)] * abs(power * count)
        self._named.append(sorted(named, key=lambda item: self._order(item[0])))
        return Factors(product, part.exponent, part.other)

    def _order(self, polynomial: PolyElement) -> tuple:
        return self.field.degree(polynomial), len(polynomial), sorted(polynomial.items())

    def _is_plain(self, polynomial: PolyElement) -> bool:
        """Whether it is i or N - i up to a whole number, which needs no name."""
        if self.field.degree(polynomial) != 1 or len(polynomial) > 8:
            return False
        low, high = self.field.coefficients(self.field.arithmetic.polynomial(polynomial))
        return self.is_whole(self.field.write(-low / high))

    def is_whole(self, value: sp.Expr) -> bool:
        """Whether it is a whole number, or N plus a whole number."""
        return bool(value.is_Integer or (value - self.size).is_Integer)

    def _name_roots(self, first_number: int) -> None:
        up, down, common = self._named
        for polynomial, power in common:
            if self.field.degree(polynomial) <= 2:
                self.table.add_pair(polynomial, above=power > 0)
        self.table.skip_to(first_number)
        for named, shift, sign in ((up, 0, 1), (down, 1, -1)):
            for polynomial, power in named:
                if self.field.degree(polynomial) <= 2:
                    self.table.add(self.moved(polynomial, shift), above=power * sign > 0)

    def without_named(self) -> list[Factors]:
        """Up, down and common, with each polynomial whose roots have names replaced by its lead."""
        parts = []
        for factors, named in zip((self.up, self.down, self.common), self._named):
            rational = factors.rational
            for polynomial, sign in named:
                value = self.field.arithmetic.polynomial(polynomial)
                if self.field.degree(polynomial) <= 2:
                    rational *= (self.field.coefficients(value)[-1] / value) ** sign
            parts.append(Factors(rational, factors.exponent, factors.other))
        return parts

    def with_exponentials_closed(self, factors: Factors) -> Factors:
        """Close `other` if it is an exponential in disguise, as (1 + e^x)/(1 + e^-x) is."""
        parts = factors_of(factors.other)
        if not self.closes or sorted(power for _, power in parts) != [-1, 1]:
            return factors
        value = self.inline(factors.other)
        if len(value.atoms(sp.exp)) != 2 or value.has(sp.Piecewise):
            return factors
        exponential = tidy(value)
        if not isinstance(exponential, sp.exp) or degree_in_state(exponential.exp) > _MOST_DEGREE:
            return factors
        return Factors(factors.rational, factors.exponent + exponential.exp, sp.S.One)

    def moved(self, polynomial: PolyElement, shift: int) -> PolyElement:
        """p(i + shift)."""
        value = self.field.at(self.field.arithmetic.polynomial(polynomial), i + shift)
        (result,) = value.factors
        if polynomial in self.sources:
            self.sources.setdefault(result, at(self.sources[polynomial], i + shift))
        return result

    def next_state(self, factors: Factors) -> Factors:
        """These factors at i + 1."""
        for polynomial in factors.rational.factors.keys() & self.sources.keys():
            self.moved(polynomial, 1)
        rational = self.field.at(factors.rational, i + 1)
        return Factors(rational, at(factors.exponent, i + 1), at(factors.other, i + 1))
