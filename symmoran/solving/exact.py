"""The changes of sign of a closed form, by factoring it."""

import math
from collections.abc import Collection
from itertools import pairwise

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.solving.changes import Change, Findings

_LARGEST_EXPRESSION = 3000  # operations
_MOST_TERMS = 200  # of a factor that is multiplied out


class NotSolved(Exception):
    """There is no exact expression for some change of sign, or none that we can find."""


def exact_changes(
    expr: sp.Expr, symbol: sp.Symbol, whole: bool, *, positive: Collection[sp.Expr] = ()
) -> Findings:
    """All changes on the real line. The sign changes at the roots of the factors of odd order.

    positive: symbols that are taken to be so, where they are factors of the whole.
    """
    if expr.has(sp.Sum, sp.Product, sp.Piecewise) or expr.count_ops() > _LARGEST_EXPRESSION:
        raise NotSolved
    has_powers = any(power.exp.free_symbols for power in expr.atoms(sp.Pow))
    expr = tidy(sp.cancel(expr) if has_powers else expr)  # only cancel sees r^N in r^(-N)
    expr = sp.Mul(*[x for x in sp.Mul.make_args(expr) if x.as_base_exp()[0] not in positive])
    found = {
        root: power > 0
        for factor, power in _factors(expr, symbol)
        if power % 2
        for root in _roots(factor, symbol)
    }
    is_numeric = expr.free_symbols <= {symbol} and not whole
    if not all(root.is_number for root in found):
        changes = [Change(root, None, is_zero) for root, is_zero in found.items()]
        return Findings([c._replace(value=sp.floor(c.value) + 1) if whole else c for c in changes])
    if whole:
        return _on_whole_numbers(expr, symbol, list(found))
    roots = sorted(found, key=lambda root: root.evalf(30))
    probes = [(left + right) / 2 for left, right in pairwise(roots)] + [x + 1 for x in roots[-1:]]
    signs = [_sign(expr, symbol, probe.evalf(40)) if is_numeric else None for probe in probes]
    changes = [
        Change(_plain(root), None if not sign else sign > 0, found[root])
        for root, sign in zip(roots, signs)
    ]
    return Findings(changes)


def _factors(expr: sp.Expr, symbol: sp.Symbol) -> list[tuple[sp.Expr, int]]:
    """Those that hold the symbol and can change their sign, with their powers."""
    factors = []
    for factor in sp.Mul.make_args(expr):
        if not factor.has(symbol) or isinstance(factor, sp.exp):
            continue
        base, power = factor.as_base_exp()
        if not power.is_Integer:
            base, power = factor, sp.S.One
        if base.is_polynomial(symbol):
            factors += [(own, n * int(power)) for own, n in sp.factor_list(base)[1]]
        else:
            factors.append((base, int(power)))
    return [(factor, power) for factor, power in factors if factor.has(symbol)]


def _roots(factor: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """The real roots of an irreducible factor."""
    if not factor.is_polynomial(symbol):
        return _roots_of_exponentials(factor, symbol)
    polynomial = sp.Poly(factor, symbol)
    if polynomial.degree() == 1:
        slope, offset = polynomial.all_coeffs()
        return [tidy(-offset / slope)]
    if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
        return polynomial.real_roots()
    if polynomial.degree() > 2:
        raise NotSolved
    square, slope, offset = polynomial.all_coeffs()
    discriminant = tidy(slope**2 - 4 * square * offset)
    if discriminant.is_nonpositive:
        return []
    return [(-slope + side * sp.sqrt(discriminant)) / (2 * square) for side in (-1, 1)]


def _roots_of_exponentials(factor: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """Of c exp(f) + d exp(g), and of x^p - 1 for positive x."""
    if _term_count(factor) > _MOST_TERMS:
        raise NotSolved
    terms = sp.Add.make_args(sp.powsimp(sp.expand(factor, power_exp=False)))
    if all(term.as_coeff_Mul()[0] > 0 and _is_exponential(term) for term in terms):
        return []
    if len(terms) != 2:
        raise NotSolved
    scale, varying = sp.powsimp(-terms[0] / terms[1]).as_coeff_Mul()
    if isinstance(varying, sp.exp):
        exponent = tidy(varying.exp + sp.log(scale)) if scale > 0 else sp.S.One
        if exponent.is_rational_function(symbol):
            return [
                x for own, n in _factors(exponent, symbol) if n % 2 for x in _roots(own, symbol)
            ]
    base, power = varying.as_base_exp()
    if scale == 1 and base.is_rational_function(symbol) and not power.has(symbol):
        zeros = _factors(tidy(base - 1), symbol)
        return [root for own, n in zeros if n > 0 and n % 2 for root in _roots(own, symbol)]
    raise NotSolved


def _term_count(expr: sp.Expr) -> int:
    """A bound on the terms that SymPy forms when it multiplies out, in divisors and roots too."""
    counts = [_term_count(part) for part in expr.args]
    if expr.is_Pow and expr.exp.is_Rational:
        return counts[0] ** math.ceil(abs(expr.exp))
    return sum(counts) if expr.is_Add else math.prod(counts)


def _is_exponential(term: sp.Expr) -> bool:
    return all(x.is_number or isinstance(x, sp.exp) for x in sp.Mul.make_args(term))


def _on_whole_numbers(expr: sp.Expr, symbol: sp.Symbol, roots: list[sp.Expr]) -> Findings:
    """Two roots between neighbouring whole numbers make no change."""
    past = [sp.floor(root) + 1 for root in roots]
    changes = []
    for value in sorted(set(past)):
        if past.count(value) % 2:
            sign = _sign(expr, symbol, value) if expr.free_symbols <= {symbol} else None
            changes.append(Change(value, None if not sign else sign > 0))
    return Findings(changes)


def _sign(expr: sp.Expr, symbol: sp.Symbol, value: sp.Expr) -> int | None:
    number = expr.xreplace({symbol: value}).evalf(30)
    return int(sp.sign(number)) if number.is_real else None


def _plain(root: sp.Expr) -> sp.Expr:
    """A root that has no radical form is more use as a number."""
    return root.evalf(15) if root.has(sp.CRootOf) else root
