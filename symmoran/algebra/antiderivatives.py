"""The integrals of polynomials, of their logarithms and of their quotients.

SymPy's `integrate` can run for minutes on these, and assumes that no slope is zero.
"""

from typing import Any

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area

_LARGEST_POWER = 30  # of the whole numbers beside a logarithm that SymPy may turn into a power
_LARGEST_EXPONENT = 1000


class log(sp.Function):
    """The natural logarithm, which `exp` leaves alone. SymPy's printers know it by this name.

    SymPy would turn exp(1000000 log(1.000001)) into a fraction of millions of digits.
    """

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if argument == 1 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / self.args[0]


def held_power(base: sp.Expr, exponent: sp.Expr | int) -> sp.Expr:
    """base**exponent for a positive base, which is not multiplied out if that would be huge."""
    exponent = sp.S(exponent)
    is_huge = exponent.is_Rational and abs(exponent) > _LARGEST_EXPONENT
    return sp.exp(exponent * log(base)) if is_huge else base**exponent


def fit_for_exponents(expr: sp.Expr) -> sp.Expr:
    """The expression with our own logarithms, if it holds fractions that are not simple."""
    is_simple = all(max(abs(x.p), x.q) <= _LARGEST_POWER for x in expr.atoms(sp.Rational))
    return expr if is_simple else with_own_logarithms(expr)


def with_own_logarithms(expr: sp.Expr) -> sp.Expr:
    """With our `log` for SymPy's, outside integrals."""
    kept = {area: area for area in expr.atoms(Area)}
    return expr.xreplace({x: log(*x.args) for x in expr.atoms(sp.log)} | kept)


def integral(integrand: sp.Expr, limits: tuple[sp.Symbol, Any, Any]) -> sp.Expr:
    """A definite integral, in closed form term by term as far as that is elementary.

    The integrand is finite between the limits, and what stands in a logarithm is positive there.
    A slope that is zero for some values of the symbols gets a branch of its own.
    """
    variable, first, last = sp.Tuple(*limits)
    if first == last:
        return sp.S.Zero
    constant, terms = sp.sympify(integrand).as_independent(variable, as_Add=True)
    polynomial = [constant]
    rest: list[sp.Expr] = []
    closed: list[sp.Expr] = []
    for term in sp.Add.make_args(terms):
        if term.is_polynomial(variable):
            polynomial.append(term)
            continue
        value = _of_term(term, variable, first, last)
        (rest if value is None else closed).append(term if value is None else value)
    whole = _of_polynomial(sp.Add(*polynomial), variable, first, last)
    return sp.Add(whole, *closed, Area(sp.Add(*rest), (variable, first, last)))


def _of_polynomial(polynomial: sp.Expr, x: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    terms = [
        tidy(coefficient / (degree + 1)) * (last ** (degree + 1) - first ** (degree + 1))
        for (degree,), coefficient in sp.Poly(polynomial, x, domain="EX").terms()
    ]
    return sp.Add(*terms)


def _of_term(term: sp.Expr, x: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    scale, varying = term.as_independent(x, as_Add=False)
    if isinstance(varying, sp.log) and varying.args[0].is_polynomial(x):
        inner = varying.args[0]
    elif varying.is_rational_function(x):
        inner = varying.as_numer_denom()[1]
    else:
        return None
    coefficients = [tidy(c) for c in sp.Poly(inner, x, domain="EX").all_coeffs()]
    is_log = isinstance(varying, sp.log)
    if len(coefficients) > 2:
        if inner.free_symbols != {x}:
            return None
        value = (_of_log_product if is_log else _of_fraction)(varying, x, first, last)
        return None if value is None else scale * value
    slope, offset = [sp.S.Zero, *coefficients][-2:]
    numerator = varying.as_numer_denom()[0]
    flat = (
        _of_polynomial(sp.log(offset) if is_log else numerator / offset, x, first, last)
        if offset != 0
        else sp.nan
    )
    if slope == 0:
        return scale * flat
    low, high = (
        tidy(offset + slope * end) if end.is_Rational else inner.xreplace({x: end})
        for end in (first, last)
    )
    if is_log:
        value = (_x_log_x(high) - _x_log_x(low)) / slope - (last - first)
    else:
        residue = tidy(numerator.xreplace({x: -offset / slope}) / slope)
        quotient = sp.quo(numerator, sp.expand(offset + slope * x), x, domain="EX")
        value = _of_polynomial(quotient, x, first, last) + residue * sp.log(high / low)
    if offset != 0 and not slope.is_nonzero:
        value = sp.Piecewise((value, sp.Ne(slope, 0)), (flat, True))
    return scale * value


def _x_log_x(value: sp.Expr) -> sp.Expr:
    return value * sp.log(value) if value != 0 else sp.S.Zero


def _of_log_product(
    logarithm: sp.Expr, x: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> sp.Expr | None:
    """Of the logarithm of a polynomial with numbers for coefficients, factor by factor."""
    middle = {x: sp.S.Half}
    constant, factors = sp.factor_list(logarithm.args[0], x)
    total = sp.log(abs(constant)) * (last - first)
    for factor, power in factors:
        factor = -factor if factor.xreplace(middle).is_negative else factor
        if sp.degree(factor, x) > 2:
            return None
        if sp.degree(factor, x) == 1:
            total += power * integral(sp.log(factor), (x, first, last))
            continue
        # By parts, from the vertex of the parabola.
        leading, linear, _ = sp.Poly(factor, x).all_coeffs()
        shifted, height = x + linear / (2 * leading), -sp.discriminant(factor, x) / (4 * leading)
        boundary = shifted * sp.log(factor) - 2 * x
        total += power * (boundary.xreplace({x: last}) - boundary.xreplace({x: first}))
        total += power * 2 * height * _of_inverse_quadratic(factor, x, first, last)
    return total


def _of_inverse_quadratic(factor: sp.Expr, x: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    discriminant = sp.discriminant(factor, x)
    low, high = (factor.diff(x).xreplace({x: end}) for end in (first, last))
    root = sp.sqrt(abs(discriminant))
    if discriminant < 0:
        return 2 * (sp.atan(high / root) - sp.atan(low / root)) / root
    return sp.log((high - root) * (low + root) / ((high + root) * (low - root))) / root


def _of_fraction(fraction: sp.Expr, x: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    """Of a rational function whose poles are simple, and at worst the roots of quadratics."""
    denominator = fraction.as_numer_denom()[1]
    factors = sp.factor_list(denominator, x)[1]
    is_plain = sp.Poly(denominator, x).domain.is_Numerical
    if not is_plain or any(power > 1 or sp.degree(factor, x) > 2 for factor, power in factors):
        return None
    total = sp.S.Zero
    for part in sp.Add.make_args(sp.apart(fraction, x)):
        above, below = part.as_numer_denom()
        if sp.degree(below, x) < 2:
            total += integral(part, (x, first, last))
            continue
        share = above.diff(x) / below.diff(x, 2)
        total += share * sp.log(below.xreplace({x: last}) / below.xreplace({x: first}))
        rest = sp.expand(above - share * below.diff(x))
        total += rest * _of_inverse_quadratic(below, x, first, last)
    return total
