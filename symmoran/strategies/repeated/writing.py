"""A mean over the outcomes of a repeated game, written as an author would write it."""

from functools import lru_cache, reduce

import sympy as sp
from sympy.polys.rings import PolyElement

from symmoran.algebra.field import tidy
from symmoran.errors import TooLargeError, limits

_MOST_TERMS_CANCELLED = 150  # past it, the search for a common factor takes seconds
_NEARLY_CANCELLED = sp.Rational(1, 1000)


@lru_cache(maxsize=1024)
def quotient(
    by_term: tuple[tuple[sp.Expr, PolyElement], ...], total: PolyElement, continuation: sp.Expr
) -> sp.Expr:
    """The sum of each term times its weight, over the total, in lowest terms and factored."""
    if len(total) > limits.EXPANDED_TERMS:
        raise TooLargeError(
            f"A payoff of this repeated game has more than {limits.EXPANDED_TERMS:,} terms. Give"
            " numbers for more of the chances."
        )
    terms = {term: weight for term, weight in by_term if weight}
    if not terms:
        return sp.S.Zero
    shared = total.ring.one
    if len(total) <= _MOST_TERMS_CANCELLED:
        shared = reduce(PolyElement.gcd, terms.values())
        terms = {term: weight.exquo(shared) for term, weight in terms.items()}
        shared, total = shared.cancel(total)
    parts = [(term, *_factored(weight, continuation)) for term, weight in terms.items()]
    content, inner = sp.Add(*[term * rest * number for term, number, rest in parts]).primitive()
    (top, above), (bottom, below) = (_factored(x, continuation) for x in (shared, total))
    number = content * top / bottom
    if number < 0 and inner.is_Add:
        number, inner = -number, -inner
    product = inner * above / below
    if product.is_Add and number != 1:
        return sp.Mul(number, product, evaluate=False)  # SymPy would multiply it out
    return number * product


@lru_cache(maxsize=1024)
def _factored(polynomial: PolyElement, continuation: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    """A number, and a product of factors that are positive for small chances, such as 1 - delta."""
    return _as_product(polynomial.as_expr(), continuation)


def _as_product(polynomial: sp.Expr, continuation: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    number, product = tidy(polynomial).as_coeff_Mul()
    factors = []
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer:
            sign = _sign_near_zero(base)
            number *= sign**power
            base = _in_chances_of_an_end(sign * base, continuation)
        factors.append(base**power)
    return number, sp.Mul(*factors)


def _sign_near_zero(polynomial: sp.Expr) -> int:
    """That of its terms of the lowest degree, taken together."""
    by_degree: dict[int, sp.Rational] = {}
    for monomial, factor in polynomial.as_coefficients_dict().items():
        degree = 0 if monomial == 1 else sum(monomial.as_powers_dict().values())
        by_degree[degree] = by_degree.get(degree, 0) + factor
    return -1 if by_degree[min(by_degree, key=sp.default_sort_key)] < 0 else 1


def _in_chances_of_an_end(polynomial: sp.Expr, continuation: sp.Expr) -> sp.Expr:
    """In powers of 1 - delta, if its terms would cancel in a long game with a small error."""
    if not (continuation.is_Symbol and polynomial.has(continuation)):
        return polynomial
    constant, when_endless = (
        polynomial.xreplace({continuation: value}).as_coeff_Add()[0]
        for value in (sp.S.Zero, sp.S.One)
    )
    if abs(when_endless) >= _NEARLY_CANCELLED * abs(constant):
        return polynomial
    end = sp.Dummy()
    powers = sp.collect(
        sp.expand(polynomial.xreplace({continuation: 1 - end})), end, evaluate=False
    )
    terms = []
    for power, coefficient in powers.items():
        number, product = _as_product(coefficient, sp.S.One)
        terms.append(sp.Mul(number, product, power.xreplace({end: 1 - continuation})))
    return sp.Add(*terms)
