"""T+ and T- at many states at once, which is several times quicker than state by state.

It is only a shortcut: a state at which anything is near 0, negative or undefined is left out.
"""

import math
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp

from symmoran.algebra.symbols import i
from symmoran.model.chain import Scheme
from symmoran.model.interpreter import Scope, compiled

_CLEARLY_POSITIVE = Decimal("1e-25")  # far above the rounding of a sum that should be 0


class _NotArithmetic(Exception):
    """A rate holds more than sums, products, powers and exponentials of the state."""


def plain_rates(
    scheme: Scheme, constants: Scope, states: range
) -> dict[int, tuple[Decimal, Decimal]]:
    """By state, for those at which the rates and all their constraints are clearly positive."""
    columns: Scope = {i: np.array([Decimal(state) for state in states])}
    try:
        for name, body in scheme.functions:
            columns[name] = _column(body, constants, columns)
        exprs = [scheme.up, scheme.down, *[constraint.expr for constraint in scheme.constraints]]
        found = np.broadcast_arrays(columns[i], *[_column(x, constants, columns) for x in exprs])[
            1:
        ]
    except _NotArithmetic:
        return {}
    is_plain = np.all([(x > _CLEARLY_POSITIVE) & (x < Decimal("inf")) for x in found], axis=0)
    return {s: (up, down) for s, up, down, kept in zip(states, *found[:2], is_plain) if kept}


def _column(expr: sp.Expr, constants: Scope, columns: Scope) -> Any:
    """An array of decimals, or one decimal if it is the same at every state."""
    if expr in columns:
        return columns[expr]
    if not expr.has(i):
        return compiled(expr)(constants)
    if expr.func not in (sp.Add, sp.Mul, sp.Pow, sp.exp):
        raise _NotArithmetic
    first, *others = (_column(part, constants, columns) for part in expr.args)
    if expr.is_Add:
        return sum(others, start=first)
    if expr.is_Mul:
        return math.prod(others, start=first)
    if expr.is_Pow:
        return 1 / first if expr.exp == -1 else first ** others[0]
    return np.exp(first)
