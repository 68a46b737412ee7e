"""A number for N, put into a formula that was derived for every N."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import UnevaluatedInteger
from symmoran.algebra.symbols import Named
from symmoran.formulas.records import Equation
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.statement import Statement
from symmoran.typeset.polish.rewriting import changed_throughout, rebuilt

_LONGEST_TO_TIDY = 400
_WORKED_OUT = (sp.gamma, sp.factorial, sp.binomial, sp.rf, sp.beta, sp.harmonic)


def with_size(statement: Statement, size: Mapping[sp.Symbol, sp.Expr]) -> Statement:
    """With the number in place of the symbol. 2^100 and H_99 stay as they are."""

    def put(expr: sp.Basic) -> sp.Basic:
        if not expr.has(*size):
            return expr
        if expr in size:
            return size[expr]
        arguments = [put(argument) for argument in expr.args]
        if isinstance(expr, _WORKED_OUT):
            arguments = [UnevaluatedInteger(x) if x.is_Integer and x > 2 else x for x in arguments]
        elif expr.is_Pow and arguments[1].is_Integer and not expr.exp.is_Integer:
            arguments[1] = UnevaluatedInteger(arguments[1])
        return _tidied(rebuilt(expr, arguments))

    if not size:
        return statement
    new = changed_throughout(statement, put)
    steps = [
        step._replace(equations=tuple(Equation(put(lhs), rhs) for lhs, rhs in step.equations))
        for step in new.steps
    ]
    definitions = {put(name): body for name, body in new.definitions.items()}
    return replace(new, steps=steps, definitions=definitions)


def _tidied(expr: sp.Basic) -> sp.Basic:
    """Numbers that have come to stand apart are collected."""
    is_plain = (expr.is_Add or expr.is_Mul) and not expr.has(sp.Function, Named, UnevaluatedInteger)
    if not is_plain or length(expr) > _LONGEST_TO_TIDY or not expr.is_rational_function():
        return expr
    return min(expr, tidy(expr), key=length)
