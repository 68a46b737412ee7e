"""What is said about a formula, and in which order, whatever the notation."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, Named, Spread, is_function
from symmoran.formulas.context import model_functions
from symmoran.formulas.derivation import Case
from symmoran.formulas.formula import Formula, model_steps
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain


class Heading(NamedTuple):
    template: str


class Conditions(NamedTuple):
    """Each item is a relation, or a range (low, what, high)."""

    template: str
    items: tuple[sp.Basic | tuple[sp.Expr, tuple[sp.Expr, ...], sp.Expr], ...]


Block = Heading | Step | Conditions


def title(subject: Formula | Chain) -> str:
    if hasattr(subject, "statement"):
        return subject.statement().title
    if isinstance(subject, Chain):
        return subject.title[0].upper() + subject.title[1:]
    return f"{subject.quantity.title.capitalize()}: {subject.chain.title}"


def outline(subject: Formula | Chain, *, steps: bool = False, cases: bool = False) -> list[Block]:
    if hasattr(subject, "statement"):
        said, defined = subject.statement(), set[sp.Expr]()
        told = _explained(
            [*(said.derivation if steps else ()), *said.steps], said.definitions, defined
        )
        told += [Conditions("This holds for", tuple(said.conditions))] if said.conditions else []
        return told + _explained(said.remarks, said.definitions, defined)
    if isinstance(subject, Chain):
        return _explained(model_steps(subject), {}, set())
    main, *special = subject.cases
    blocks: list[Block] = []
    shown: set[sp.Expr] = set()
    if steps:
        shown = set(model_functions(main.chain))
        blocks += [
            Heading("Derivation"),
            *_explained(subject.steps, _definitions(main), set(shown)),
        ]
    if steps or cases:
        blocks.append(Heading(f"Result ({main.title})"))
    blocks += _case(subject, main, shown, _domain(subject, main))
    blocks += _assumptions(subject)
    for case in special if cases else ():
        blocks += [Heading(f"Case: {case.title}"), *_case(subject, case, set(), [])]
    return blocks


def _definitions(case: Case) -> dict[sp.Expr, sp.Expr]:
    return model_functions(case.chain) | case.form.definitions


def _case(formula: Formula, case: Case, shown: set[sp.Expr], domain: list) -> list[Block]:
    form, definitions = case.form, _definitions(case)
    result = Equation(formula.derivation.quantity.symbol, form.shown)
    steps = [] if isinstance(form.shown, Stepwise) else [Step("", (), (result,))]
    blocks = _explained(steps, definitions, shown)
    for letter, polynomial in form.unsolved.items():
        blocks.append(Step("Here {} runs over the roots of {}.", (letter, polynomial)))
    own = [test for test in sp.And.make_args(case.condition) if test != sp.true]
    own.sort(key=lambda test: (isinstance(test, sp.Ne), test.count_ops(), str(test)))
    conditions = domain + own
    if conditions and steps:
        blocks.append(Conditions("This holds for", tuple(conditions)))
    return blocks + _explained(form.remarks, definitions, shown)


def _domain(formula: Formula, case: Case) -> list:
    chain, quantity = case.chain, formula.derivation.quantity
    size = chain.N
    items: list = [sp.Eq(symbol, value) for symbol, value in case.size.items()]
    if not size.is_number and not items:
        items.append(sp.Ge(size, chain.smallest_size, evaluate=False))
    states = tuple(s.value for s in quantity.states if s.value.free_symbols - size.free_symbols)
    if states:
        first, last = formula.state_range
        inside = (
            quantity.name in ("fixation", "time") or not formula.derivation.context.has_regular_ends
        )
        if inside and quantity.name != "distribution":
            first, last = sp.S.One, size - 1
        items.append((first, states, size if last == formula.chain.N else last))
    if formula.uses_mutation and chain.mu is not None and not chain.mu.is_number:
        items.append(sp.Gt(chain.mu, 0, evaluate=False))
    return items


def _explained(
    steps: Iterable[Step], definitions: Mapping[sp.Expr, sp.Expr], shown: set[sp.Expr]
) -> list[Block]:
    """Each step, followed by the definitions of the names that it is the first to use."""
    blocks: list[Block] = []
    for step in steps:
        shown.update(equation.lhs for equation in step.equations)
        used = [*step.values, *[equation.rhs for equation in step.equations]]
        needed = _needed(used, definitions, shown)
        blocks.append(step)
        if needed:
            blocks.append(Step("where" if step.equations else "Here", (), tuple(needed)))
    return blocks


def _needed(
    exprs: list[sp.Basic], definitions: Mapping[sp.Expr, sp.Expr], shown: set[sp.Expr]
) -> list[Equation]:
    functions = {key.label: key for key in definitions if is_function(key)}
    found: list[Equation] = []
    while exprs:
        keys: set[sp.Expr] = set()
        for expr in exprs:
            keys |= expr.atoms(Label, Spread)
            keys |= {
                n if n in definitions else functions.get(n.label, n) for n in expr.atoms(Named)
            }
        fresh = [key for key in keys - shown if key in definitions or isinstance(key, Spread)]
        fresh.sort(key=lambda key: (not isinstance(key, Named), not is_function(key), str(key)))
        shown.update(fresh)
        level = [Equation(key, _meaning(key, definitions)) for key in fresh]
        found += level
        exprs = [equation.rhs for equation in level]
    return found


def _meaning(key: sp.Expr, definitions: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    return key.gap if isinstance(key, Spread) else definitions[key]


def _assumptions(formula: Formula) -> list[Block]:
    """The part of the domain that is easier said than written."""
    constraints = formula.chain.scheme.constraints
    if not constraints or not formula.quantity.is_exact:
        return []
    if formula.chain.game is None:
        return [Step("The rates are taken to be probabilities.")]
    what = "fitness" if "fitness" in constraints[0].what else "chance of imitation"
    return [Step(f"No {what} may be negative at an interior state.")]
