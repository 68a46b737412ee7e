"""Expressions that are linear in the state, written so that neither end of the range cancels."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field
from symmoran.algebra.symbols import i
from symmoran.model.chain import SIZE


class LinearForm(NamedTuple):
    """scale * (per_a * i + per_b * (N - i) + offset). The scale is a power of N or N - 1."""

    per_a: sp.Expr
    per_b: sp.Expr
    offset: sp.Expr
    slope: sp.Expr  # per_a - per_b, with what they share cancelled
    scale: sp.Expr


def linear_form(expr: sp.Expr) -> LinearForm:
    field = Field(expr, SIZE)
    value, scale = field.read(expr), sp.S.One
    for pool in (SIZE, SIZE - 1):
        (polynomial,) = field.read(pool).factors
        if (power := value.factors.get(polynomial, 0)) < 0:
            value, scale = value / field.read(pool) ** power, scale * pool**power
    zero = field.read(0)
    offset, slope = [*field.coefficients(value, i), zero, zero][:2]
    per_b = zero
    if _degree_in_size(field, offset) == 1 and _degree_in_size(field, slope) == 0:
        offset, per_b = field.coefficients(offset, SIZE)
    return LinearForm._make([*map(field.write, (slope + per_b, per_b, offset, slope)), scale])


def common_denominator(form: LinearForm) -> sp.Expr:
    """Of the three coefficients. Dividing by it last keeps a zero of their sum exact."""
    field = Field(*form[:3])
    parts = [field.read(part) for part in form[:3] if part != 0]
    if len(parts) < 2:
        return sp.S.One
    common, _ = field.arithmetic.over_common_factor(parts)
    below = common.only(factor for factor, power in common.factors.items() if power < 0)
    return field.write(common.coefficient.denominator / below)


def multiplied(form: LinearForm, factor: sp.Expr) -> LinearForm:
    """With each coefficient times the factor, cancelled."""
    field = Field(*form[:4], factor)
    parts = [field.write(field.read(part) * field.read(factor)) for part in form[:4]]
    return LinearForm._make([*parts, form.scale])


def _degree_in_size(field: Field, value: Factored) -> float:
    factors = field.varying(value, SIZE).factors
    if any(power < 0 for power in factors.values()):
        return float("inf")
    return sum(field.degree(polynomial, SIZE) * power for polynomial, power in factors.items())
