"""The order in which a person writes terms and factors: (a - b) i, N - j, 1 - w + w a."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.nodes import GammaQuotient, RootProduct, Terms
from symmoran.algebra.symbols import Label, Named

_STATES = ("i", "j", "k")
_SCALES = ("w", "beta", "mu")


class Fraction(NamedTuple):
    negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


def as_fraction(expr: sp.Expr) -> Fraction:
    coefficient, factors = expr.as_coeff_mul()
    above, below = ([sp.Integer(abs(n))] * (abs(n) != 1) for n in (coefficient.p, coefficient.q))
    for factor in sorted(factors, key=_factor_key):
        base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
        if isinstance(base, GammaQuotient) and power.is_Integer:
            top, bottom = base.args if power > 0 else base.args[::-1]
            for side, gamma in ((above, top), (below, bottom)):
                side += [gamma ** abs(power)] if gamma.args[0] not in (1, 2) else []
        elif power.is_Rational and power < 0 and not is_inverse_over_roots(factor):
            below.append(base if power == -1 else sp.Pow(base, -power, evaluate=False))
        else:
            above.append(factor)
    return Fraction(bool(coefficient < 0), above, below)


def is_inverse_over_roots(expr: sp.Expr) -> bool:
    """It is written as the product of the inverted quotients, and not under a bar."""
    return expr.is_Pow and isinstance(expr.base, RootProduct) and expr.exp == -1


def ordered_terms(expr: sp.Expr) -> list[sp.Expr]:
    if isinstance(expr, Terms):
        return list(expr.args)
    terms = sorted(expr.args, key=_term_key)
    complements = [term for term in terms if (-term).is_Symbol and (-term).name in _SCALES]
    if 1 in terms and complements:
        return [sp.S.One, complements[0], *[t for t in terms if t not in (1, complements[0])]]
    radicals = [
        t for t in terms if any(f.is_Pow and f.exp == sp.S.Half for f in sp.Mul.make_args(t))
    ]
    if radicals:  # as in the quadratic formula
        return [term for term in terms if term not in radicals] + radicals
    first = next((term for term in terms if not is_negative(term)), terms[0])
    return [first, *[term for term in terms if term is not first]]


def is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _names(expr: sp.Expr) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols}


def _factor_key(factor: sp.Expr) -> tuple:
    base = factor.base if factor.is_Pow else factor
    names = _names(factor)
    level = 2 if names & set(_STATES) else int("N" in names)
    if isinstance(base, sp.Sum | sp.Product):
        return 5, 0, [], sp.default_sort_key(factor)
    if not (base.is_Symbol or base.is_Add or base.is_number):
        roots = sorted((len(label.name), label.name) for label in base.atoms(Label))
        return 3 + (not isinstance(base, Named)), 0, roots, sp.default_sort_key(factor)
    rank = 2 if base.is_Add else int(not (base.is_number or names & set(_SCALES)))
    return level, rank, [], sp.default_sort_key(factor)


def _term_key(term: sp.Expr) -> tuple:
    powers = {
        base.name: power
        for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(term))
        if base.is_Symbol and not isinstance(base, Label) and power.is_Integer
    }
    state = sum(powers.get(name, 0) for name in _STATES)
    functions = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.harmonic)]
    rest = term.as_coeff_Mul()[1]
    return (
        -len(functions),
        -state,
        -powers.get("N", 0),
        term.is_number,
        -sum(power for name, power in powers.items() if name not in ("N", *_STATES))
        if len(powers) == len(sp.Mul.make_args(rest))
        else -1,
        sorted(name for name in _names(rest) - {"N", *_STATES}),
        sp.default_sort_key(rest),
    )
