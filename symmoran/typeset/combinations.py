"""What is said about a combination, before each of its parts is stated."""

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.symbols import Label, fresh
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Statement
from symmoran.typeset.polish import Setting, polished
from symmoran.typeset.polish.population import with_size
from symmoran.typeset.statements import case_assumptions, domain, formula_title

_WORTH_SIMPLIFYING, _SHORT = 150, 25  # operations


def merged_statement(formula: Formula) -> Statement | None:
    """Its closed form, if the parts merge into a short one."""
    case, parts = formula.cases[0], formula.quantity.parts.values()
    is_elementary = not case.expr.atoms(sp.Sum, sp.Product, sp.Function) - case.expr.atoms(sp.exp)
    if not is_elementary or case.expr.count_ops() > _WORTH_SIMPLIFYING:
        return None
    merged = sp.powsimp(tidy(sp.cancel(case.expr)))
    if merged.count_ops() > _SHORT or merged.has(sp.zoo, sp.nan):
        return None
    conditions: list[sp.Basic] = []
    remarks = []
    for part in parts:
        if part.own_derivation or part.quantity.parts or part.derivation.renames:
            continue
        assumed, main = case_assumptions(part, part.cases[0]), part.cases[0]
        own = Statement("", (), conditions=[*domain(part, main), *assumed.conditions])
        conditions += with_size(own, main.size).conditions
        remarks += [step for step in assumed.remarks if step not in remarks]
    conditions += sorted(set(sp.And.make_args(case.condition)) - {sp.true}, key=str)
    result = Step("", (), (Equation(formula.quantity.symbol, merged),))
    statement = Statement(formula_title(formula), [result], {}, conditions, remarks)
    return polished(statement, Setting(formula.chain.N, is_exact=formula.quantity.is_exact))


def composition_statement(formula: Formula) -> Statement:
    """How it is made of its parts."""
    name = Label(fresh("F G C", [*formula.arguments, *formula.quantity.parts]).name)
    result = Step("", (), (Equation(name, formula.quantity.symbol),))
    return Statement(formula_title(formula), [result])


def part_introduction(formula: Formula, label: Label) -> list[Step]:
    """Which name a part has in the combination, if that is not its own symbol."""
    if not formula.quantity.symbol.has(label):
        return []
    return [Step("", (), (Equation(label, formula.quantity.parts[label].quantity.symbol),))]
