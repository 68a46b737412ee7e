"""An expression at numbers, as a user would put them in."""

from collections.abc import Mapping

import sympy as sp

from symmoran.algebra.symbols import put

Numbers = Mapping[sp.Symbol, sp.Expr]


def substituted(expr: sp.Basic, numbers: Numbers) -> sp.Basic:
    """What a user gets from `expr.subs(...).doit()`. A sum keeps its own index."""
    indices = {node.variables[0] for node in expr.atoms(sp.Sum, sp.Product)} & numbers.keys()
    expr = expr.xreplace({symbol: numbers[symbol] for symbol in numbers.keys() - indices})
    for index in indices:
        expr = put(expr, index, numbers[index])
    return expr.doit()
