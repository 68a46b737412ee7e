"""Sums of polynomials times powers of one ratio."""

import sympy as sp

from symmoran.algebra.symbols import at, i


def geometric_sum(term: sp.Expr, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    """The sum over i of a term that is a polynomial in i, r**i and r**-i, for r other than 1.

    None for any other term.
    """
    powers = [power for power in term.atoms(sp.Pow, sp.exp) if power.exp.has(i)]
    slopes = [sp.expand(power.exp).diff(i) for power in powers]
    if len({power.base for power in powers}) != 1 or any(slope.has(i) for slope in slopes):
        return None
    multiples = [sp.cancel(slope / slopes[0]) for slope in slopes]
    if not all(multiple.is_Integer for multiple in multiples):
        return None
    if slopes[0].could_extract_minus_sign():
        slopes[0], multiples = -slopes[0], [-multiple for multiple in multiples]
    ratio, grown = powers[0].base ** slopes[0], sp.Dummy()
    term = term.xreplace({x: at(x, 0) * grown**n for x, n in zip(powers, multiples)})
    lowest = -sum(map(abs, multiples))
    term = sp.cancel(term / grown**lowest)
    if not term.is_polynomial(i, grown):
        return None
    parts = sp.Poly(term, grown).terms()
    return sp.Add(*[_with_ratio(part, ratio, n + lowest, first, last) for (n,), part in parts])


def _with_ratio(
    polynomial: sp.Expr, base: sp.Expr, multiple: int, first: sp.Expr, last: sp.Expr
) -> sp.Expr:
    """The sum of polynomial * base**(multiple i), by parts until no difference is left."""
    if multiple == 0:
        return sp.summation(polynomial, (i, first, last))
    ratio = base**multiple
    factor, share = sp.S.Zero, 1 / (ratio - 1)
    while polynomial != 0:
        factor += share * polynomial
        polynomial = sp.expand(at(polynomial, i + 1) - polynomial)
        share *= ratio / (1 - ratio)
    antidifference = factor * base ** (multiple * i)  # in one base, so that powers cancel
    return at(antidifference, last + 1) - at(antidifference, first)
