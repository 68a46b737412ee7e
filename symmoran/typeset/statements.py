"""The statements of a chain and of each case of a formula."""

import sympy as sp

from symmoran.algebra.symbols import Spread
from symmoran.formulas.case import Case
from symmoran.formulas.context import model_functions
from symmoran.formulas.formula import Formula, model_steps
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Between, Statement
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def formula_title(formula: Formula) -> str:
    models = dict.fromkeys(x.chain.title for x in (formula, *formula.quantity.parts.values()))
    return f"{_capitalised(formula.quantity.title)}: {' and '.join(models)}"


def chain_statement(chain: Chain) -> Statement:
    return Statement(_capitalised(chain.title), model_steps(chain), _model_definitions(chain))


def case_statement(formula: Formula, case: Case) -> Statement:
    """The most general case states the domain too. The others give only what sets them apart."""
    form, is_main = case.form, case is formula.cases[0]
    steps, conditions = [], []
    if not isinstance(form.shown, Stepwise):
        steps.append(Step("", (), (Equation(formula.derivation.symbol, form.shown),)))
        conditions = _domain(formula, case) if is_main else []
        conditions += sorted(set(sp.And.make_args(case.condition)) - {sp.true}, key=_plainest_first)
    steps += [Step("Here {} runs over the roots of {}.", pair) for pair in form.unsolved.items()]
    return Statement(
        formula_title(formula),
        steps,
        _model_definitions(case.chain) | form.definitions,
        conditions,
        [*form.remarks, *(_assumptions(formula) if is_main else ())],
        formula.steps if is_main else (),
    )


def _plainest_first(condition: sp.Basic) -> tuple:
    return isinstance(condition, sp.Ne), condition.count_ops(), str(condition)


def _model_definitions(chain: Chain) -> dict[sp.Expr, sp.Expr]:
    functions = model_functions(chain)
    return functions | {
        spread: spread.gap for spread in sp.Tuple(*functions.values()).atoms(Spread)
    }


def _domain(formula: Formula, case: Case) -> list[sp.Basic | Between]:
    chain, quantity = case.chain, formula.derivation.quantity
    size = chain.N
    items: list[sp.Basic | Between] = [sp.Eq(symbol, value) for symbol, value in case.size.items()]
    if not size.is_number and not items:
        items.append(sp.Ge(size, chain.smallest_size, evaluate=False))
    states = tuple(s.value for s in quantity.states if s.value.free_symbols - size.free_symbols)
    if states:
        first, last = formula.state_range
        has_own_ends = quantity.axis is not None or formula.derivation.context.has_regular_ends
        if quantity.is_absorbing or not has_own_ends:
            first, last = sp.S.One, size - 1
        items.append(Between(first, states, size if last == formula.chain.N else last))
    if formula.uses_mutation and chain.mu is not None and not chain.mu.is_number:
        items.append(sp.Gt(chain.mu, 0, evaluate=False))
    return items


def _assumptions(formula: Formula) -> list[Step]:
    """The part of the domain that is easier said than written."""
    constraints = formula.chain.scheme.constraints
    if not constraints or not formula.quantity.is_exact:
        return []
    if formula.chain.game is None:
        return [Step("No rate may be negative.")]
    what = "fitness" if "fitness" in constraints[0].what else "chance of imitation"
    return [Step(f"No {what} may be negative at an interior state.")]
