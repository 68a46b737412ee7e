"""Terms that each hold the names of the one before, written with those names once."""

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label, Named
from symmoran.formulas.stating.length import length
from symmoran.typeset.polish.rewriting import CLEARLY_SHORTER, from_the_leaves, multiplied


def with_terms_nested(expr: sp.Basic) -> sp.Basic:
    """1 + x (1 + y (1 + z)) for 1 + x + x y + x y z, where that is clearly shorter."""

    def shorter(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Terms):
            return node
        nested = _nested(list(node.args))
        return nested if length(nested) <= CLEARLY_SHORTER * length(node) else node

    return from_the_leaves(expr, shorter)


def _nested(terms: list[sp.Expr]) -> sp.Expr:
    """From the first term on that shares a name with all that follow it."""
    for place, term in enumerate(terms[:-1]):
        shared = [x for x in _factors(term) if all(x in _factors(t) for t in terms[place + 1 :])]
        if names := [x for x in shared if x.has(Label, Named)]:
            inner = _nested([_without(t, names) for t in terms[place:]])
            return Terms.of(*terms[:place], Row.of(*names, inner))
    return Terms.of(*terms)


def _parts(term: sp.Expr) -> tuple[sp.Expr, ...]:
    return term.args if isinstance(term, Row) else (term,)


def _factors(term: sp.Expr) -> list[sp.Expr]:
    return [factor for part in _parts(term) for factor in sp.Mul.make_args(part)]


def _without(term: sp.Expr, names: list[sp.Expr]) -> sp.Expr:
    left, parts = list(names), []
    for part in _parts(term):
        factors = list(sp.Mul.make_args(part))
        for name in [x for x in left if x in factors]:
            factors.remove(name)
            left.remove(name)
        parts.append(multiplied(factors))
    return Row.of(*parts)
