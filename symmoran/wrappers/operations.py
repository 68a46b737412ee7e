"""What the operators of a formula, and its `subs`, do."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import fresh
from symmoran.errors import ArgumentError
from symmoran.errors.isolation import isolated
from symmoran.formulas.evaluation import read_values
from symmoran.formulas.formula import Formula
from symmoran.model.values import read_value
from symmoran.wrappers.combine import combine, expect_known_symbols
from symmoran.wrappers.pinned import with_values


@isolated
def operate(operation: Callable[..., sp.Expr], *operands: Any) -> Any:
    """What `combine` gives. With a SymPy expression the result is one too, which SymPy sees to."""
    if any(isinstance(operand, sp.Basic) for operand in operands):
        return NotImplemented
    formulas = [operand for operand in operands if isinstance(operand, Formula)]
    values = [
        x if isinstance(x, Formula) else read_value(x, "What is combined with a formula")
        for x in operands
    ]
    for value in (value for value in values if not isinstance(value, Formula)):
        expect_known_symbols(value, formulas)
    taken = {sp.Symbol("N")} | {
        s for formula in formulas for s in (*formula.symbols, *formula.arguments)
    }
    names: dict[Formula, sp.Symbol] = {}
    for formula in dict.fromkeys(formulas):
        names[formula] = fresh("x y z", [*taken, *names.values()])
    expression = operation(*[names[x] if isinstance(x, Formula) else x for x in values])
    return combine(expression, **{name.name: formula for formula, name in names.items()})


def substituted(formula: Formula, positional: tuple, keywords: Mapping[str, Any]) -> Formula:
    """`formula.subs`, which also takes its values in the three ways that SymPy does."""
    try:
        pairs = dict([positional]) if len(positional) == 2 else dict(*positional)
    except (TypeError, ValueError):
        raise ArgumentError("subs takes values by name, as in formula.subs(w=0.1).") from None
    values = {str(name): value for name, value in pairs.items()} | dict(keywords)
    return with_values(formula, read_values(formula, values))
