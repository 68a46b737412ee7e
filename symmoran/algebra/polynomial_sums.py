"""Sums of polynomials and of rational functions with simple poles."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import comb

import sympy as sp

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field
from symmoran.algebra.symbols import i


@cache
def _faulhaber(power: int) -> tuple[Fraction, ...]:
    """The coefficients of the sum of m**power over 0 <= m < x, from the constant up."""
    coefficients = [Fraction(0)] * (power + 1) + [Fraction(1)]
    for lower in range(power):  # x**(p+1) is the sum of (m+1)**(p+1) - m**(p+1)
        for degree, coefficient in enumerate(_faulhaber(lower)):
            coefficients[degree] -= comb(power + 1, lower) * coefficient
    return tuple(coefficient / (power + 1) for coefficient in coefficients)


def partial_sums(field: Field, polynomial: Factored) -> Factored:
    """The sum of the polynomial over the states below i, as a polynomial in i."""
    state, total = field.read(i), field.arithmetic.total
    return total(
        coefficient * total(state**degree * c for degree, c in enumerate(_faulhaber(power)))
        for power, coefficient in enumerate(field.coefficients(polynomial))
    )


def rational_sum(
    field: Field,
    term: Factored,
    first: sp.Expr,
    last: sp.Expr,
    lies_above: Callable[[sp.Expr], bool],
) -> dict[sp.Expr, Factored] | None:
    """The sum from `first` to `last`, as the coefficients of 1 and of some harmonic numbers.

    None if a pole is not simple.
    """
    term = field.irreducible(term)
    state, rest = field.read(i), term
    harmonics: dict[sp.Expr, Factored] = {}
    for polynomial, power in field.varying(term).factors.items():
        if power > 0:
            continue
        if power < -1 or field.degree(polynomial) > 1:
            return None
        factor = field.arithmetic.polynomial(polynomial)
        low, high = field.coefficients(factor)
        pole = -low / high
        residue = field.at(term * factor, pole) / high
        rest -= residue / (state - pole)
        if lies_above(field.write(pole)):
            ends = pole - field.read(last) - 1, pole - field.read(first)
        else:
            ends = field.read(last) - pole, field.read(first) - 1 - pole
        for end, sign in zip(ends, (1, -1)):
            number = sp.harmonic(field.write(end))
            harmonics[number] = residue * sign + harmonics.get(number, 0)
    sums = partial_sums(field, rest)
    plain = field.at(sums, sp.sympify(last) + 1) - field.at(sums, first)
    for number in [number for number in harmonics if number.is_Rational]:
        plain += harmonics.pop(number) * field.read(number)
    return {sp.S.One: plain} | harmonics


def written_sum(field: Field, parts: dict[sp.Expr, Factored]) -> sp.Expr:
    """The result of `rational_sum` as an expression."""
    return sp.Add(*[field.write(coefficient) * number for number, coefficient in parts.items()])
