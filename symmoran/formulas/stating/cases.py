"""What is said about a formula of one chain: its derivation, and each of its cases."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import Terms
from symmoran.algebra.symbols import Named
from symmoran.formulas.derivation import Derivation
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.assumptions import Assumptions, assumptions
from symmoran.formulas.stating.groups import series_thresholds
from symmoran.formulas.stating.model import model_definitions, model_steps
from symmoran.formulas.stating.nodes import REMAINDER
from symmoran.formulas.stating.poles import pole_conditions
from symmoran.formulas.stating.statement import Between, Passage, Setting, Statement, Style
from symmoran.formulas.stepwise import Stepwise

_SIZES_LOOKED_AT = 12


class CaseStatements:
    """The statements of one derivation. Each is made once, for it is often printed several times.

    has_ends: whether the formula's states may be 0 and N.
    uses_mutation: whether mu must be positive.
    """

    def __init__(self, derivation: Derivation, *, has_ends: bool, uses_mutation: bool) -> None:
        self._derivation, self._has_ends, self._uses_mutation = derivation, has_ends, uses_mutation
        self._main = derivation.cases[0]
        self._statements: dict[str, Statement] = {}
        self._assumptions: dict[str, Assumptions] = {}

    def passages(self, *, steps: bool, cases: bool) -> list[Passage]:
        """For `Formula.statements`."""
        main, *special = self._derivation.cases
        result = self.of(main)
        heading = f"Result ({main.title})" if special else "Result"
        if steps:
            passages = [Passage("Derivation", self._way), Passage(heading, result, self._way)]
        else:
            passages = [Passage(heading if cases and special else "", result)]
        shown = special if cases else []
        return passages + [Passage(f"Case: {x.title or '{}'}", self.of(x), result) for x in shown]

    @cached_property
    def _way(self) -> Statement:
        """How the most general case follows from the model."""
        case = self._main
        definitions = model_definitions(case.chain) | case.form.definitions
        setting = Setting(
            roots=case.form.roots,
            keeps_roots=case.quantity.has_poles,
            game=case.chain.game,
            numbers=case.size,
        )
        steps = derivation_steps(case)
        return Statement("", steps, definitions, style=Style.DERIVATION, setting=setting)

    def of(self, case: DerivedCase) -> Statement:
        """One case with all of its own conditions. The most general one states the domain too."""
        if case.name not in self._statements:
            self._statements[case.name] = self._statement_of(case)
        return self._statements[case.name]

    def _statement_of(self, case: DerivedCase) -> Statement:
        form, assumed, derivation = case.form, self.assumed_in(case), self._derivation
        steps, conditions = [], []
        if not isinstance(form.shown, Stepwise):
            remainder = derivation.remainder(case.chain)
            value = form.shown if remainder is None else up_to(form.shown, remainder)
            steps.append(Step("", (), (Equation(derivation.symbol, value),)))
            own = sorted(set(sp.And.make_args(case.condition)) - {sp.true}, key=_plainest_first)
            conditions = [*self.domain] if case is self._main else []
            conditions += [*[c for c in own if not isinstance(c, sp.Ne)], *assumed.conditions]
            conditions += [*[c for c in own if isinstance(c, sp.Ne)], *pole_conditions(case)]
        steps += [Step("Here {} runs over the roots of {}.", x) for x in form.unsolved.items()]
        model, remarks = model_definitions(case.chain), [*assumed.remarks, *form.remarks]
        setting = Setting(
            size=case.chain.N.xreplace(case.size),
            model={name: body.xreplace(case.size) for name, body in model.items()},
            roots=form.roots,
            keeps_roots=derivation.quantity.has_poles,
            is_exact=derivation.is_exact,
            game=case.chain.game,
            numbers=case.size,
        )
        definitions = model | form.definitions
        return Statement(
            case.title, steps, definitions, conditions, remarks, (), Style.CLOSED_FORM, setting
        )

    def assumed_in(self, case: DerivedCase) -> Assumptions:
        """What a closed form assumes of the fitnesses or the rates. A series assumes nothing."""
        if case.name not in self._assumptions:
            self._assumptions[case.name] = self._assumptions_of(case)
        return self._assumptions[case.name]

    def _assumptions_of(self, case: DerivedCase) -> Assumptions:
        if not self._derivation.is_exact or isinstance(case.form.shown, Stepwise):
            return Assumptions([], [], [])
        if case is not self._main and self._main.form.unblocked != sp.true:
            general = self.assumed_in(self._main)
            if general.remarks and not general.conditions:  # these sentences cover every case
                return general
        return assumptions(case)

    @cached_property
    def domain(self) -> list[sp.Basic | Between]:
        """The conditions on N, on the states and on mu."""
        case, quantity = self._main, self._derivation.quantity
        size = case.chain.N
        items: list[sp.Basic | Between] = []
        items += [test.xreplace(case.size) for test in case.chain.group_conditions]
        is_implied = len(items) > 1 and _smallest_size(case) == 2  # by the size of a group
        if not size.is_number and not case.size and not is_implied:
            items.append(sp.Ge(size, _smallest_size(case), evaluate=False))
        has_ends = self._has_ends and (self._derivation.is_exact or case.context.has_regular_ends)
        ranges: dict[tuple[sp.Expr, sp.Expr], list[sp.Expr]] = {}
        for state in quantity.states:
            if state.value.free_symbols - size.free_symbols:
                ranges.setdefault(_range(state.value, case, has_ends), []).append(state.value)
        items += [test for test in quantity.state_conditions(size) if test != sp.true] or [
            Between(first, tuple(states), last) for (first, last), states in ranges.items()
        ]
        mutation = case.chain.mutation_rates if self._uses_mutation else ()
        items += [sp.Gt(rate, 0, evaluate=False) for rate in mutation if not rate.is_number]
        whole = [] if self._derivation.is_exact else series_thresholds(case.chain)
        return items + [x if x.last != sp.oo else sp.Ge(x.what, x.first) for x in whole]


def derivation_steps(case: DerivedCase) -> tuple[Step, ...]:
    """From the model to the formula of this case."""
    return (*model_steps(case.chain), *case.form.steps)


def up_to(series: sp.Expr, order: sp.Expr) -> sp.Expr:
    """A series with O(order) at its end."""
    if isinstance(series, sp.Piecewise):
        return series.func(*[(up_to(value, order), when) for value, when in series.args])
    return Terms.of(
        *(series.args if isinstance(series, Terms) else [series]), Named(REMAINDER, order)
    )


def _plainest_first(condition: sp.Basic) -> tuple:
    return condition.count_ops(), str(condition)


def _smallest_size(case: DerivedCase) -> int:
    """Large enough for a state such as 3 or N - 3, and past the sizes where it is an exception."""
    chain, quantity = case.chain, case.quantity
    size, margins = chain.N, quantity.margins(chain)
    fixed = [x.value for x in quantity.states if x.value.free_symbols <= size.free_symbols]
    needed = [chain.smallest_size]
    needed += [n for x in fixed for n in (x + margins.high, size - x + margins.low) if n.is_Integer]
    least = int(max(needed))
    if not (size.is_Symbol and set(fixed) - {sp.S.One}):
        return least
    exceptions = sp.Or(*[when for value, when in case.exceptions if value != case.form.shown])
    sizes = range(least, least + _SIZES_LOOKED_AT)
    return next((n for n in sizes if exceptions.xreplace({size: sp.Integer(n)}) != sp.true), least)


def _range(state: sp.Expr, case: DerivedCase, has_ends: bool) -> tuple[sp.Expr, sp.Expr]:
    """Without the states at either end whose values the formula does not give."""
    size = case.chain.N
    first, last = (sp.S.Zero, size) if has_ends and state.is_Symbol else (sp.S.One, size - 1)
    exceptions = sp.Or(*[when for _, when in case.exceptions])
    for test in sp.ordered(sp.Or.make_args(exceptions)):
        if isinstance(test, sp.Eq) and state in test.args:
            first, last = (
                first + int(0 in test.args and first == 0),
                last - int(size in test.args and last == size),
            )
        elif isinstance(test, sp.Le) and test.lhs == state and test.rhs.is_Integer:
            first = max(first, test.rhs + 1)
    return first, last
