"""An expression as a sum of monomials in some variables, with any coefficients."""

from collections.abc import Set
from functools import reduce

import sympy as sp

Terms = dict[sp.Expr, sp.Expr]  # the coefficient of each monomial


def by_monomial(expr: sp.Expr, variables: Set[sp.Expr], divisors: Set[sp.Expr]) -> Terms:
    """The terms of a polynomial. No coefficient is multiplied out, whatever it holds.

    divisors: the variables that may have negative powers.
    Raises ValueError if the expression is no such polynomial.
    """
    if expr in variables:
        return {expr: sp.S.One}
    if not expr.has(*variables):
        return {sp.S.One: expr} if expr != 0 else {}
    if expr.is_Pow and expr.exp.is_Integer and expr.base in divisors:
        return {expr: sp.S.One}
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return reduce(_product, [by_monomial(expr.base, variables, divisors)] * int(expr.exp))
    if expr.is_Add or expr.is_Mul:
        parts = [by_monomial(part, variables, divisors) for part in expr.args]
        return reduce(_sum if expr.is_Add else _product, parts)
    raise ValueError(f"{expr} is no polynomial in {', '.join(sorted(map(str, variables)))}")


def _sum(first: Terms, second: Terms) -> Terms:
    return {x: first.get(x, sp.S.Zero) + second.get(x, sp.S.Zero) for x in first | second}


def _product(first: Terms, second: Terms) -> Terms:
    rows = [{x * y: c * d for y, d in second.items()} for x, c in first.items()]
    return reduce(_sum, rows, {})
