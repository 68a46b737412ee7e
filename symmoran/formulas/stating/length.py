"""How long an expression is on the page."""

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Named, Spread
from symmoran.formulas.stating.nodes import Entry


def length(expr: sp.Basic) -> int:
    """About how many signs it takes to write, with a pair of brackets as one."""
    if expr.is_Rational:
        return sum(1 + part.bit_length() // 7 for part in (expr.p, expr.q)) - (expr.q == 1)
    if expr.is_Atom or isinstance(expr, Spread):
        return 1
    if isinstance(expr, Entry):
        return 2
    if isinstance(expr, Named):
        return 1 + length(expr.state)
    is_sum = isinstance(expr, sp.Add | Terms)
    parts = sum(length(argument) for argument in expr.args if argument != -1 or is_sum)
    if is_sum:
        return parts + len(expr.args)
    return parts if isinstance(expr, sp.Mul | sp.Pow | Row | sp.Tuple) else parts + 2
