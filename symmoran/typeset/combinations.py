"""What is said about a combination, before each of its parts is stated."""

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.symbols import Label, fresh
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Statement
from symmoran.typeset.statements import formula_title

_WORTH_SIMPLIFYING, _SHORT = 150, 25  # operations


def combination_statement(formula: Formula) -> Statement:
    """Its closed form, if the parts merge into a short one; or else how it is made of them."""
    symbol, case = formula.quantity.symbol, formula.cases[0]
    is_elementary = not case.expr.atoms(sp.Sum, sp.Product, sp.Function) - case.expr.atoms(sp.exp)
    if is_elementary and case.expr.count_ops() <= _WORTH_SIMPLIFYING:
        merged = sp.powsimp(tidy(sp.cancel(case.expr)))
        if merged.count_ops() <= _SHORT and not merged.has(sp.zoo, sp.nan):
            conditions = sorted(set(sp.And.make_args(case.condition)) - {sp.true}, key=str)
            result = Step("", (), (Equation(symbol, merged),))
            return Statement(formula_title(formula), [result], conditions=conditions)
    name = Label(fresh("F G C", [*formula.arguments, *formula.quantity.parts]).name)
    return Statement(formula_title(formula), [Step("", (), (Equation(name, symbol),))])


def part_introduction(formula: Formula, label: Label) -> list[Step]:
    """Which name a part has in the combination, if that is not its own symbol."""
    if not formula.quantity.symbol.has(label):
        return []
    return [Step("", (), (Equation(label, formula.quantity.parts[label].quantity.symbol),))]
