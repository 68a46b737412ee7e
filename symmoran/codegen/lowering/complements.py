"""Sums such as 1 - tanh(x), 1 - exp(x) and 1 - 1/(1 + exp(x)), in forms that do not cancel.

Each of these functions has a limit that the rest of the sum takes away. So the limit is taken away
symbolically, and the function gives way to its distance from the limit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.numerical import ExpMinusOne, LogRatio
from symmoran.codegen.lowering.nodes import Group

_LONGEST_EXAMINED = 120  # operations; a longer sum takes minutes to multiply out


class _NearLimit(NamedTuple):
    """A term as limit + tail, where the tail mostly has the other sign."""

    limit: sp.Expr
    tail: sp.Expr


def with_complements(total: sp.Expr) -> sp.Expr:
    """The sum with no function taken from 1. One in which none cancels is given as it is."""
    if not total.is_Add or total.count_ops() > _LONGEST_EXAMINED:
        return total
    for term in filter(_may_have_limit, total.args):
        others = total - term
        for limit, tail in _limits_of(term, others):
            if (left := _left_of(others, limit)) is not None:
                return with_complements(left) + tail
    return total


def _may_have_limit(term: sp.Expr) -> bool:
    return term.has(sp.exp, sp.tanh) or any(map(_is_compounded, sp.Mul.make_args(term)))


def _is_compounded(factor: sp.Expr) -> bool:
    """Whether it is (1 + x)**n. A small x is rounded away there, unlike in any other power."""
    return bool(factor.is_Pow and not factor.exp.is_number and 1 in sp.Add.make_args(factor.base))


def _limits_of(term: sp.Expr, others: sp.Expr) -> Iterator[_NearLimit]:
    for factor in (factors := sp.Mul.make_args(term)):
        weight = sp.Mul(*[x for x in factors if x != factor])
        if isinstance(factor, sp.tanh):
            for sign in (1, -1):
                tail = -2 * sign * weight / (1 + sp.exp(2 * sign * factor.args[0]))
                yield _NearLimit(sign * weight, tail)
        elif isinstance(factor, sp.exp):
            for exponent in (0, *[x.exp for x in sp.ordered(others.atoms(sp.exp))]):
                limit = weight * sp.exp(exponent)
                if exponent != factor.exp:
                    yield _NearLimit(limit, limit * ExpMinusOne(factor.exp - exponent))
        elif _is_compounded(factor):
            base, power = factor.args
            near = ExpMinusOne(power * LogRatio(base, 1, base - 1)), base > 0
            tail = sp.Piecewise(near, (factor - Group(1), True), evaluate=False)
            yield _NearLimit(weight, weight * tail)
        elif factor.is_Pow and factor.exp == -1 and factor.base.is_Add and factor.has(sp.exp):
            for largest in factor.base.args:
                if not (limit := weight / largest).has(sp.exp):
                    yield _NearLimit(limit, -limit * (factor.base - largest) * factor)


def _left_of(others: sp.Expr, limit: sp.Expr) -> sp.Expr | None:
    """Their sum, if it cancels, and what is left cannot cancel against the tail in turn."""
    if others + limit == 0:
        return sp.S.Zero
    before, left = sp.expand_mul(others), sp.expand_mul(others + limit)
    if left == 0:
        return left
    is_smaller = len(sp.Add.make_args(left)) < len(sp.Add.make_args(before))
    if left.is_Rational and limit.is_Rational:
        is_smaller = bool(8 * abs(left) < abs(limit))
    is_taken_away = bool(limit.as_coeff_Mul()[0] < 0)
    is_positive = all(x.as_coeff_Mul()[0] > 0 for x in sp.Add.make_args(left))
    return left if is_smaller and is_taken_away and is_positive else None
