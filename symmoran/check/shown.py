"""A case just as it is printed: its right-hand side and its conditions, with every name put in."""

from collections.abc import Mapping
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.symbols import Named, inline, put
from symmoran.formulas.case import Case
from symmoran.formulas.formula import Formula
from symmoran.formulas.statement import Between
from symmoran.typeset.statements import case_statement

Numbers = Mapping[sp.Symbol, sp.Expr]


def substituted(expr: sp.Basic, numbers: Numbers) -> sp.Basic:
    """What a user gets from `expr.subs(...).doit()`. A sum keeps its own index."""
    indices = {node.variables[0] for node in expr.atoms(sp.Sum, sp.Product)} & numbers.keys()
    expr = expr.xreplace({symbol: numbers[symbol] for symbol in numbers.keys() - indices})
    for index in indices:
        expr = put(expr, index, numbers[index])
    return expr.doit()


class Shown:
    """The printed statement of one case of a formula."""

    def __init__(self, formula: Formula, case: Case) -> None:
        self._formula, self._case = formula, case
        self._statement = case_statement(formula, case)

    @cached_property
    def expr(self) -> sp.Expr | None:
        """None where only the defining equations are shown."""
        equations = [equation for step in self._statement.steps for equation in step.equations]
        return self._written_out(equations[0].rhs) if equations else None

    @cached_property
    def conditions(self) -> list[sp.Basic]:
        """Its own, and the ranges that the most general case states for all."""
        general = case_statement(self._formula, self._formula.cases[0]).conditions
        ranges = [condition for condition in general if isinstance(condition, Between)]
        found: list[sp.Basic] = []
        for item in [*ranges, *self._statement.conditions]:
            if isinstance(item, Between):
                found += [test for x in item.what for test in (item.low <= x, x <= item.high)]
            else:
                found.append(item)
        return [self._written_out(condition) for condition in found]

    def _written_out(self, expr: sp.Basic) -> sp.Basic:
        expr = multiplied_out(inline(expr, self._statement.definitions))
        remainders = [node for node in expr.atoms(Named) if node.label.name == "@O"]
        expr = expr.xreplace(dict.fromkeys(remainders, sp.S.Zero))
        return expr.xreplace(self._case.renames)

    def applies(self, numbers: Numbers) -> bool:
        """Whether these numbers meet every condition."""
        numbers = {**self._case.size, **numbers}
        return all(substituted(test, numbers) == sp.true for test in self.conditions)

    def value(self, numbers: Numbers) -> sp.Expr:
        """With these numbers put in."""
        return substituted(self.expr, {**self._case.size, **numbers})
