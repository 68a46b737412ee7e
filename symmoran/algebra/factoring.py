"""Factoring that always ends soon: a polynomial too large for SymPy is left whole."""

from functools import lru_cache, reduce

import sympy as sp
from sympy.core.random import rng
from sympy.polys.rings import PolyElement

from symmoran.algebra.factored import exact_quotient, probe
from symmoran.errors.isolation import SYMBOLIC_WORK

_MOST_TERMS = 60
_MOST_DEGREE = 8
_MOST_VARIABLES = 9
_LINE, _ = sp.ring("x", sp.ZZ)


@lru_cache(maxsize=4096)
def irreducible_factors(polynomial: PolyElement) -> list[tuple[PolyElement, int]]:
    """The factors of a primitive polynomial that no single generator divides."""
    degrees = polynomial.degrees()
    if len(polynomial) == 1 or max(degrees) > 64 or _is_plainly_irreducible(polynomial, degrees):
        return [(polynomial, 1)]
    used = [index for index, degree in enumerate(degrees) if degree]
    is_small = len(polynomial) <= _MOST_TERMS and max(degrees) <= _MOST_DEGREE
    if (is_small and len(used) <= _MOST_VARIABLES) or (len(used) == 1 and max(degrees) <= 32):
        return _completely(polynomial, min(used, key=lambda index: degrees[index]))
    factors = []
    for candidate in _simple_factors(polynomial, used[:2]):
        while (quotient := exact_quotient(polynomial, candidate)) is not None:
            polynomial = quotient
            factors.append((candidate, 1))
    return [*factors, *irreducible_factors(polynomial)] if factors else [(polynomial, 1)]


def _completely(polynomial: PolyElement, index: int) -> list[tuple[PolyElement, int]]:
    """All its factors. SymPy's own search can take a minute, so what is plain is settled first."""
    powers = {monomial[index] for monomial in polynomial}
    coefficients = sorted((polynomial.coeff_wrt(index, power) for power in powers), key=len)
    content = reduce(lambda common, part: common.gcd(part), coefficients)
    if not content.is_ground:
        rest = polynomial.exquo(content)
        return [*irreducible_factors(content.copy()), *irreducible_factors(rest.copy())]
    line = _along(polynomial, index)
    if line.degree() == max(powers) and [n for _, n in line.factor_list()[1]] == [1]:
        return [(polynomial, 1)]  # a factor of the polynomial would be one of the line too
    with SYMBOLIC_WORK:
        rng.seed(0)  # SymPy factors at random points; so it takes the same time in every run
        unit, factors = polynomial.factor_list()
    return factors if unit == 1 else [(polynomial.ring(unit), 1), *factors]


def _along(polynomial: PolyElement, index: int) -> PolyElement:
    """The polynomial in one generator, with a `probe` for each of the others."""
    line: dict[tuple[int], int] = {}
    for monomial, term in polynomial.items():
        for other, power in enumerate(monomial):
            if power and other != index:
                term *= probe(other) ** power
        line[(monomial[index],)] = line.get((monomial[index],), 0) + term
    return _LINE(line)


def _is_plainly_irreducible(polynomial: PolyElement, degrees: tuple[int, ...]) -> bool:
    """A generator that stands in one term only, and there to the first power, rules out factors."""
    counts = [sum(map(bool, powers)) for powers in zip(*polynomial)]
    return any(degree == 1 == count for degree, count in zip(degrees, counts))


def _simple_factors(polynomial: PolyElement, indices: list[int]) -> list[PolyElement]:
    """Candidates x - m and x - y - m with a small whole m, such as i - 1 and N - i - 1."""
    gens, candidates = polynomial.ring.gens, []
    for index in indices:
        restricted = _along(polynomial, index)
        offsets = {0: polynomial.ring.zero} | {probe(n): gens[n] for n in indices if n > index}
        for value, offset in offsets.items():
            shifts = [m for m in range(-32, 33) if restricted(value + m) == 0]
            candidates += [gens[index] - offset - m for m in shifts]
    return candidates
