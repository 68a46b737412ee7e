"""A quick, sufficient test that an expression never vanishes."""

import sympy as sp

from symmoran.algebra.field import Field


def never_zero(expr: sp.Expr) -> bool:
    """True if, by its symbols' assumptions, every factor is a sum of terms of one sign.

    False means only that this could not be seen.
    """
    expr = expr.xreplace({power: sp.Dummy(positive=True) for power in expr.atoms(sp.exp)})
    if expr.is_number:
        return bool(expr.is_nonzero)
    field = Field(expr)
    value = field.read(expr)
    for polynomial in (factor for factor, power in value.factors.items() if power > 0):
        used = [atom for atom in field.atoms if field.degree(polynomial, atom)]
        if len(polynomial) == 1 and all(atom.is_nonzero for atom in used):
            continue
        if not all(atom.is_nonnegative for atom in used) or min(polynomial.values()) < 0:
            return False
        terms = ([atom for atom, power in zip(field.atoms, term) if power] for term in polynomial)
        if not any(all(atom.is_positive for atom in term) for term in terms):
            return False
    return bool(value)
