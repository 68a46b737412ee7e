"""Which expressions a language with a type for whole numbers computes in that type."""

import sympy as sp

from symmoran.codegen.lowering.nodes import Greatest, Group, Least, Magnitude, Where
from symmoran.codegen.short.program import STATE, Function, Value, all_steps


def is_whole(expr: sp.Basic, function: Function) -> bool:
    """Whether it is made of counts and whole numbers alone, with no quotient."""
    if expr.is_Symbol:
        lines = [x for x in all_steps(function.steps) if isinstance(x, Value) and x.is_count]
        return expr in (STATE, *function.counts, *[line.name for line in lines])
    if isinstance(expr, Where):
        return all(is_whole(value, function) for value in expr.args[1:])
    is_power = expr.is_Pow and expr.exp.is_positive
    if (
        expr.is_Add
        or expr.is_Mul
        or is_power
        or isinstance(expr, Group | Least | Greatest | Magnitude)
    ):
        return all(is_whole(part, function) for part in expr.args)
    return bool(expr.is_Integer)
