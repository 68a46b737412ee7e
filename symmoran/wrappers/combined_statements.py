"""What is said about a combination: its own closed form if that is short, and else its parts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.symbols import Label, fresh
from symmoran.formulas.derived import Derived
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Between, Passage, Setting, Statement, Style
from symmoran.wrappers.fixation_ratio import as_ratio, logarithm

_WORTH_SIMPLIFYING, _SHORT = 150, 25  # operations


def combined_passages(
    formula: Formula, *, steps: bool, cases: bool, called: sp.Expr | None = None
) -> list[Passage]:
    """A short closed form stands alone, unless more is asked for. `called` is its left side."""
    symbol = called or formula.symbol
    merged = _in_one_product(formula, symbol) or _merged(formula, symbol)
    name = called or Label(fresh("F G C", [*formula.arguments, *formula.parts]).name)
    passages = [Passage("", merged or _naming({name: formula.symbol}))]
    for label, part in formula.parts.items() if steps or cases or not merged else ():
        own_name = {label: part.symbol} if formula.symbol.has(label) else {}
        passages.append(Passage(part.heading, _naming(own_name)))
        passages += part.statements(steps=steps, cases=cases)
    return passages


def _naming(names: Mapping[Label, sp.Expr]) -> Statement:
    steps = [Step("", (), (Equation(*sides),)) for sides in names.items()]
    return Statement("", steps, style=Style.AS_WRITTEN)


def _in_one_product(formula: Formula, symbol: sp.Expr) -> Statement | None:
    """If all that counts is the ratio of the two types' fixation probabilities."""
    found = as_ratio(formula, ratio := Label(fresh("R Q G", formula.arguments).name))
    if found is None:
        return None
    expr, product = found
    statement = product.stated.of(product.cases[0])
    if not (statement.steps and statement.steps[0].equations):  # a step is blocked
        return None
    (_, value), definitions = statement.steps[0].equations[0], dict(statement.definitions)
    if (exponent := logarithm(value)) is not None:
        expr = expr.xreplace({sp.log(ratio): exponent})
    definitions[ratio] = value
    result = Step("", (), (Equation(symbol, value if expr == ratio else expr),))
    return replace(statement, steps=[result, *statement.steps[1:]], definitions=definitions)


def _merged(formula: Formula, symbol: sp.Expr) -> Statement | None:
    """The closed form of the whole, if the parts merge into a short one."""
    if any(part.method for part in formula.parts.values()):  # it may be far too long to write out
        return None
    case = formula.cases[0]
    is_elementary = not case.expr.atoms(sp.Sum, sp.Product, sp.Function) - case.expr.atoms(sp.exp)
    if not is_elementary or case.expr.count_ops() > _WORTH_SIMPLIFYING:
        return None
    merged = sp.powsimp(tidy(sp.cancel(case.expr)))
    if merged.count_ops() > _SHORT or merged.has(sp.zoo, sp.nan):
        return None
    conditions, remarks = assumed_by([x for x in formula.parts.values() if not x.renames])
    conditions += sorted(set(sp.And.make_args(case.condition)) - {sp.true}, key=str)
    result = Step("", (), (Equation(symbol, merged),))
    setting = Setting(formula.chain.N, is_exact=True)
    return Statement("", [result], {}, conditions, remarks, (), Style.CLOSED_FORM, setting)


def assumed_by(parts: Iterable[Formula]) -> tuple[list[sp.Basic | Between], list[Step]]:
    """The domain of the parts' most general cases, as conditions and as sentences."""
    conditions: list[sp.Basic | Between] = []
    remarks: list[Step] = []
    for part in parts:
        if isinstance(part, Derived):
            main = part.cases[0]
            assumed = part.stated.assumed_in(main)
            own = [*part.stated.domain, *assumed.conditions]
            conditions += [condition.xreplace(main.size) for condition in own]
            remarks += assumed.remarks
    return conditions, list(dict.fromkeys(remarks))
