"""The statements of a chain, of each case of a formula, and of a derivation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.nodes import Terms
from symmoran.algebra.symbols import Named, Spread, i, j, k
from symmoran.formulas.case import Case
from symmoran.formulas.context import model_functions
from symmoran.formulas.formula import Formula, model_steps
from symmoran.formulas.quantity import Exceptions
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Between, Statement
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain
from symmoran.typeset.assumptions import Assumptions, assumptions
from symmoran.typeset.glossary import glosses
from symmoran.typeset.nodes import REMAINDER, Avoids
from symmoran.typeset.poles import pole_conditions
from symmoran.typeset.polish import Setting, polished, polished_steps
from symmoran.typeset.polish.population import with_size
from symmoran.typeset.polish.rewriting import shown

_REMEMBERED = 256  # statements; a formula is often printed in several notations
_SIZES_LOOKED_AT = 12


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def formula_title(formula: Formula) -> str:
    models = dict.fromkeys(x.chain.title for x in (formula, *formula.quantity.parts.values()))
    return f"{_capitalised(formula.quantity.title)}: {' and '.join(models)}"


def chain_title(chain: Chain) -> str:
    return _capitalised(chain.title)


def chain_statement(chain: Chain) -> Statement:
    return polished_steps(Statement(chain_title(chain), model_steps(chain), _model(chain)))


def derivation_statement(formula: Formula) -> Statement:
    """How the most general case follows from the model."""
    case = formula.cases[0]
    definitions = _model(case.chain) | case.form.definitions
    statement = with_size(Statement("Derivation", formula.steps, definitions), case.size)
    return polished_steps(statement, case.form.roots if formula.quantity.has_poles else ())


@lru_cache(maxsize=_REMEMBERED)
def case_statement(formula: Formula, case: Case) -> Statement:
    """One case with all of its own conditions. The most general one states the domain too."""
    quantity, is_main = formula.derivation.quantity, case is formula.cases[0]
    form, assumed = case.form, case_assumptions(formula, case)
    steps, conditions = [], []
    if not isinstance(form.shown, Stepwise):
        steps.append(Step("", (), (_result(formula, case),)))
        own = sorted(set(sp.And.make_args(case.condition)) - {sp.true}, key=_plainest_first)
        conditions = [*domain(formula, case)] if is_main else []
        conditions += [*[c for c in own if not isinstance(c, sp.Ne)], *assumed.conditions]
        conditions += [*[c for c in own if isinstance(c, sp.Ne)], *pole_conditions(case)]
    steps += [Step("Here {} runs over the roots of {}.", pair) for pair in form.unsolved.items()]
    model, remarks = _model(case.chain), [*assumed.remarks, *form.remarks]
    statement = Statement(case.title, steps, model | form.definitions, conditions, remarks)
    size = case.chain.N.xreplace(case.size)
    model = {name: body.xreplace(case.size) for name, body in model.items()}
    setting = Setting(
        size, model, form.roots, quantity.has_poles, quantity.is_exact, case.chain.game
    )
    return _without_idle_remarks(polished(with_size(statement, case.size), setting))


def _without_idle_remarks(statement: Statement) -> Statement:
    """What i counts need not be said if no state is left."""
    every = sp.Tuple(*shown(statement))
    if every.has(i, j, k, Stepwise) or not statement.steps:
        return statement
    return replace(
        statement,
        remarks=[
            step for step in statement.remarks if "$i$" not in step.template or step.equations
        ],
    )


@lru_cache(maxsize=_REMEMBERED)
def case_assumptions(formula: Formula, case: Case) -> Assumptions:
    """What a closed form assumes of the fitnesses or the rates. A series assumes nothing."""
    if not formula.quantity.is_exact or isinstance(case.form.shown, Stepwise):
        return Assumptions([], [], [])
    main = formula.cases[0]
    if case is not main and main.form.unblocked != sp.true:
        general = case_assumptions(formula, main)
        if general.remarks and not general.conditions:  # these sentences cover every case
            return general
    return assumptions(case)


def beyond(statement: Statement, main: Statement) -> Statement:
    """A special case, without the conditions and the sentences that the main one has."""
    conditions = [
        c for c in statement.conditions if c not in main.conditions or isinstance(c, Avoids | sp.Ne)
    ]
    remarks = [step for step in statement.remarks if step.equations or step not in main.remarks]
    return replace(statement, conditions=conditions, remarks=remarks)


def glossed(statement: Statement, known: Sequence[Step] = ()) -> Statement:
    """With a sentence for each piece of notation that needs one, unless it is `known`."""
    found = [step for step in glosses(shown(statement)) if step not in known]
    return replace(statement, remarks=[*statement.remarks, *found])


def _result(formula: Formula, case: Case) -> Equation:
    value, remainder = case.form.shown, formula.derivation.quantity.remainder(case.chain)
    return Equation(
        formula.derivation.symbol, value if remainder is None else _up_to(value, remainder)
    )


def _up_to(series: sp.Expr, order: sp.Expr) -> sp.Expr:
    if isinstance(series, sp.Piecewise):
        return series.func(*[(_up_to(value, order), when) for value, when in series.args])
    return Terms.of(
        *(series.args if isinstance(series, Terms) else [series]), Named(REMAINDER, order)
    )


def _plainest_first(condition: sp.Basic) -> tuple:
    return condition.count_ops(), str(condition)


def _model(chain: Chain) -> dict[sp.Expr, sp.Expr]:
    functions = model_functions(chain)
    spreads = sp.Tuple(*functions.values()).atoms(Spread)
    return functions | {spread: spread.gap for spread in spreads}


def domain(formula: Formula, case: Case) -> list[sp.Basic | Between]:
    """The conditions on N, on the states and on mu."""
    chain, quantity = case.chain, formula.derivation.quantity
    size = chain.N
    items: list[sp.Basic | Between] = []
    if not size.is_number and not case.size:
        items.append(sp.Ge(size, _smallest_size(case), evaluate=False))
    ranges: dict[tuple[sp.Expr, sp.Expr], list[sp.Expr]] = {}
    for state in quantity.states:
        if state.value.free_symbols - size.free_symbols:
            ranges.setdefault(_range(state.value, formula, case), []).append(state.value)
    items += [test for test in quantity.state_conditions(size) if test != sp.true] or [
        Between(first, tuple(states), last) for (first, last), states in ranges.items()
    ]
    if formula.uses_mutation and chain.mu is not None and not chain.mu.is_number:
        items.append(sp.Gt(chain.mu, 0, evaluate=False))
    return items


def _smallest_size(case: Case) -> int:
    """Large enough for a state such as 3 or N - 3, and past the sizes where it is an exception."""
    chain, quantity = case.chain, case.context.quantity
    size, margins = chain.N, quantity.margins(chain)
    fixed = [x.value for x in quantity.states if x.value.free_symbols <= size.free_symbols]
    needed = [chain.smallest_size]
    needed += [n for x in fixed for n in (x + margins.high, size - x + margins.low) if n.is_Integer]
    least = int(max(needed))
    if not (size.is_Symbol and set(fixed) - {sp.S.One}):
        return least
    exceptions = sp.Or(*[when for value, when in _exceptions(case) if value != case.form.shown])
    sizes = range(least, least + _SIZES_LOOKED_AT)
    return next((n for n in sizes if exceptions.xreplace({size: sp.Integer(n)}) != sp.true), least)


def _exceptions(case: Case) -> Exceptions:
    try:
        return case.context.quantity.exceptions(case.context)
    except NoProduct:
        return []


def _range(state: sp.Expr, formula: Formula, case: Case) -> tuple[sp.Expr, sp.Expr]:
    """Without the states at either end whose values the formula does not give."""
    context, size = case.context, case.chain.N
    quantity = context.quantity
    may_have_ends = quantity.is_exact or quantity.axis is not None or context.has_regular_ends
    has_ends = may_have_ends and formula.state_range[0] == 0 and not quantity.is_absorbing
    first, last = (sp.S.Zero, size) if has_ends and state.is_Symbol else (sp.S.One, size - 1)
    exceptions = sp.Or(*[when for _, when in _exceptions(case)])
    for test in sp.ordered(sp.Or.make_args(exceptions)):
        if isinstance(test, sp.Eq) and state in test.args:
            first, last = (
                first + int(0 in test.args and first == 0),
                last - int(size in test.args and last == size),
            )
        elif isinstance(test, sp.Le) and test.lhs == state and test.rhs.is_Integer:
            first = max(first, test.rhs + 1)
    return first, last
