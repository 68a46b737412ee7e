"""The statements of a chain, of each case of a formula, and of a derivation."""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.nodes import Terms
from symmoran.algebra.symbols import Spread, j, k, named
from symmoran.formulas.case import Case
from symmoran.formulas.context import model_functions
from symmoran.formulas.formula import Formula, model_steps
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Between, Statement
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain
from symmoran.typeset.assumptions import assumptions
from symmoran.typeset.glossary import glosses
from symmoran.typeset.polish import Setting, polished, polished_steps
from symmoran.typeset.polish.population import with_size
from symmoran.typeset.polish.rewriting import shown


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
    return polished_steps(statement, case.form.roots)


def case_statement(formula: Formula, case: Case) -> Statement:
    """The most general case states the domain too. The others give only what sets them apart."""
    form, quantity = case.form, formula.derivation.quantity
    is_main, is_closed = case is formula.cases[0], not isinstance(form.shown, Stepwise)
    steps = [Step("", (), (_result(formula, case),))] if is_closed else []
    steps += [Step("Here {} runs over the roots of {}.", pair) for pair in form.unsolved.items()]
    conditions = _domain(formula, case) if is_main and is_closed else []
    remarks = list(form.remarks)
    if is_main and quantity.is_exact:
        assumed = assumptions(formula.chain, strict=False)
        conditions += assumed.conditions if is_closed else []
        remarks += assumed.remarks
    if is_closed:
        conditions += sorted(set(sp.And.make_args(case.condition)) - {sp.true}, key=_plainest_first)
    model = _model(case.chain)
    statement = Statement(case.title, steps, model | form.definitions, conditions, remarks)
    size = case.chain.N.xreplace(case.size)
    model = {name: body.xreplace(case.size) for name, body in model.items()}
    setting = Setting(size, model, form.roots, quantity.has_poles, quantity.is_exact)
    return glossed(polished(with_size(statement, case.size), setting))


def glossed(statement: Statement) -> Statement:
    """With a sentence for each piece of notation that needs one."""
    ranges = [c.what for c in statement.conditions if isinstance(c, Between)]
    found = glosses(shown(statement), is_reversible=(j, k) in ranges)
    return replace(statement, remarks=[*found, *statement.remarks])


def _result(formula: Formula, case: Case) -> Equation:
    quantity, value = formula.derivation.quantity, case.form.shown
    if (remainder := quantity.remainder(case.chain)) is not None:
        terms = value.args if isinstance(value, Terms) else [value]
        value = Terms.of(*terms, named("@O", remainder))
    return Equation(quantity.symbol, value)


def _plainest_first(condition: sp.Basic) -> tuple:
    return isinstance(condition, sp.Ne), condition.count_ops(), str(condition)


def _model(chain: Chain) -> dict[sp.Expr, sp.Expr]:
    functions = model_functions(chain)
    spreads = sp.Tuple(*functions.values()).atoms(Spread)
    return functions | {spread: spread.gap for spread in spreads}


def _domain(formula: Formula, case: Case) -> list[sp.Basic | Between]:
    chain, quantity = case.chain, formula.derivation.quantity
    size = chain.N
    items: list[sp.Basic | Between] = []
    if not size.is_number and not case.size:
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
