"""The order in which a person writes terms and factors: (a - b) i, N - j, 1 - w + w a."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.nodes import GammaQuotient, RootProduct, Row, Terms
from symmoran.algebra.symbols import Label, Named

_STATES = {"i", "j", "k"}
_SHARES = {"x", "y"}  # as names of ours, these take the place of the state in a large population
_COUNTS = {"N", *_STATES}
_SCALES = {"w", "beta", "mu"}
ROOT_OF_MINUS_ONE = sp.Pow(-1, sp.S.Half, evaluate=False)  # the letter i is taken by the state


class Fraction(NamedTuple):
    """A product as its sign and the factors above and below the bar, in the order of writing."""

    negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


class Signed(NamedTuple):
    negative: bool
    size: sp.Expr


def is_sum(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Add | Terms)


def as_fraction(expr: sp.Expr) -> Fraction:
    coefficient, factors = expr.as_coeff_mul()
    above = [sp.Integer(abs(coefficient.p))] if abs(coefficient.p) != 1 else []
    below = [sp.Integer(coefficient.q)] if coefficient.q != 1 else []
    for factor in sorted(_with_imaginary_root(list(factors)), key=_factor_key):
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


def _with_imaginary_root(factors: list[sp.Expr]) -> list[sp.Expr]:
    """sqrt(-3) for SymPy's sqrt(3) I."""
    roots = [factor for factor in factors if _is_root(factor) and factor.base.is_positive]
    if sp.I not in factors or not roots:
        return factors
    others = [factor for factor in factors if factor not in (sp.I, roots[0])]
    return [*others, sp.Pow(-roots[0].base, sp.S.Half, evaluate=False)]


def product_of(factors: list[sp.Expr]) -> sp.Expr:
    """Their product, with no number multiplied into a sum."""
    flat = [part for factor in factors for part in sp.Mul.make_args(factor)]
    number = sp.Mul(*[part for part in flat if part.is_Rational])
    rest = [part for part in flat if not part.is_Rational]
    return sp.Mul._from_args([number] * (number != 1) + rest)


def quotient_of(above: list[sp.Expr], below: list[sp.Expr]) -> sp.Expr:
    return product_of([*above, *[sp.Pow(factor, -1) for factor in below]])


def is_inverse_over_roots(expr: sp.Expr) -> bool:
    """It is written as the product of the inverted quotients, and not under a bar."""
    return expr.is_Pow and isinstance(expr.base, RootProduct) and expr.exp == -1


def split_sign(term: sp.Expr) -> Signed:
    """A product's minus sign, taken out in front."""
    if isinstance(term, Row):
        parts = [split_sign(part) for part in term.args]
        return Signed(
            sum(part.negative for part in parts) % 2 == 1, Row.of(*[p.size for p in parts])
        )
    if term.as_coeff_Mul()[0].is_negative:
        return Signed(True, product_of([sp.S.NegativeOne, term]) if term.is_Mul else -term)
    return Signed(False, term)


def signed_terms(expr: sp.Expr) -> list[Signed]:
    """The terms of a sum in the order of writing. A sum that is added needs no bracket."""
    terms = []
    for term in map(split_sign, ordered_terms(expr)):
        terms += signed_terms(term.size) if is_sum(term.size) and not term.negative else [term]
    return terms


def ordered_terms(expr: sp.Expr) -> list[sp.Expr]:
    """By falling powers of the state and of N, but with a positive term in front."""
    if isinstance(expr, Terms):
        return list(expr.args)
    terms = by_rank(expr)
    complements = [term for term in terms if type(-term) is sp.Symbol and (-term).name in _SCALES]
    if 1 in terms and complements:
        return [sp.S.One, complements[0], *[t for t in terms if t not in (1, complements[0])]]
    if 1 in terms and len(terms) == 2 and any(isinstance(term, sp.exp) for term in terms):
        return terms[::-1]
    if len(terms) == 2 and terms[1] == sp.S.Half:  # a chance near one half
        return terms[::-1]
    radicals = [t for t in terms if any(_is_root(f) or f == sp.I for f in sp.Mul.make_args(t))]
    if radicals:  # as in the quadratic formula
        return [term for term in terms if term not in radicals] + radicals
    if len(terms) > 2 and _is_falling_square(terms[0]) and not split_sign(terms[-1]).negative:
        return terms[::-1]
    size = [term for term in terms if term.is_Symbol and term.name == "N"]
    taken = [term for term in terms if (-term).is_Symbol and (-term).name in _STATES]
    if size and taken:  # N - i counts the B players
        terms.remove(size[0])
        terms.insert(terms.index(taken[0]), size[0])
    first = next((term for term in terms if not split_sign(term).negative), terms[0])
    return [first, *[term for term in terms if term is not first]]


def _is_falling_square(term: sp.Expr) -> bool:
    squares = [f for f in sp.Mul.make_args(term) if f.is_Pow and _names(f.base) <= _STATES]
    return bool(squares) and split_sign(term).negative


def by_rank(expr: sp.Add) -> list[sp.Expr]:
    """The terms in an order that does not depend on their signs."""
    if any(map(_has_bracket_of_size, expr.args)):  # the terms were collected by their parameters
        return sorted(expr.args, key=lambda term: (_term_key(_without_size(term)), _term_key(term)))
    return sorted(expr.args, key=_term_key)


def _has_bracket_of_size(term: sp.Expr) -> bool:
    factors = sp.Mul.make_args(term)
    has_label = any(isinstance(factor.as_base_exp()[0], Label) for factor in factors)
    return has_label and any(factor.is_Add and _names(factor) == {"N"} for factor in factors)


def _without_size(term: sp.Expr) -> sp.Expr:
    return sp.Mul(*[factor for factor in sp.Mul.make_args(term) if _names(factor) - {"N"}])


def in_reading_order(conditions: Iterable[sp.Basic]) -> list[sp.Basic]:
    """k = 0 before k = N."""
    return sorted(sp.ordered(conditions), key=lambda condition: len(condition.free_symbols))


def with_state_first(relation: sp.Rel) -> sp.Rel:
    """k = N, where SymPy has N = k."""
    is_state = relation.rhs.is_Symbol and relation.rhs.name in ("j", "k")
    return relation.reversed if is_state and isinstance(relation, sp.Eq) else relation


def _is_root(factor: sp.Expr) -> bool:
    return factor.is_Pow and factor.exp == sp.S.Half


def _names(expr: sp.Expr) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols}


def _factor_key(factor: sp.Expr) -> tuple:
    """Parameters, then N, then the state; after these the functions, and last any sum sign."""
    base = factor.base if factor.is_Pow else factor
    names = _names(factor)
    if any(
        type(symbol) is not sp.Symbol and symbol.name in _SHARES for symbol in factor.free_symbols
    ):
        names.add("i")
    roots: list[tuple[int, str]] = []
    rank = 0
    if isinstance(base, sp.Sum | sp.Product):
        group = 5
    elif isinstance(base, sp.binomial) and not names & _COUNTS:  # as in the binomial law
        group, rank = 0, 3
    elif base.is_Symbol or base.is_Add or base.is_number:
        group = 2 if names & _STATES else int("N" in names and not base.is_Integer)  # 2^N mu
        rank = 2 if base.is_Add else -1 if base.is_number else int(not names & _SCALES)
    else:
        group = 3 if isinstance(base, Named) else 4
        roots = sorted((len(label.name), label.name) for label in base.atoms(Label))
    length = len(base.args) if base.is_Add else 0
    shift = abs(base.as_coeff_Add()[0]) if base.is_Add else 0  # (N - 1)(N - 2)
    return group, rank, roots, len(names), length, shift, sp.default_sort_key(factor)


def _term_key(term: sp.Expr) -> tuple:
    rest = term.as_coeff_Mul()[1]
    factors = sp.Mul.make_args(rest)
    powers = {
        base.name: power
        for base, power in (factor.as_base_exp() for factor in factors)
        if base.is_Symbol and power.is_Integer
    }
    is_monomial = len(powers) == len(factors)
    parameter_degree = sum(power for name, power in powers.items() if name not in _COUNTS)
    is_one_label = isinstance(rest, Label)
    return (
        -sum(isinstance(factor, sp.harmonic) for factor in factors),
        -sum(powers.get(name, 0) for name in _STATES),
        -powers.get("N", 0),
        term.is_number,
        -parameter_degree if is_monomial else -1,
        is_one_label,
        # u^2 + u v + v^2
        [(name, -powers.get(name, 0)) for name in sorted(_names(rest) - _COUNTS)],
        sp.default_sort_key(rest),
    )
