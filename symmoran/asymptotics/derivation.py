"""A limit of one quantity of one chain: its cases, what is printed, and its exact values."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp

from symmoran.algebra.symbols import Spread
from symmoran.asymptotics.cases import NO_CASE, LimitCase, find_cases
from symmoran.asymptotics.choices import Answer
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.questions import method_for
from symmoran.asymptotics.rates import ScaledRates
from symmoran.errors import SymmoranError
from symmoran.formulas.context import model_functions
from symmoran.formulas.evaluation import bind
from symmoran.formulas.formula import Formula, model_steps
from symmoran.formulas.own_derivation import OwnDerivation
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Statement
from symmoran.model.chain import SIZE, Chain

if TYPE_CHECKING:
    from symmoran.asymptotics.approximations import Approximation


def growing(state: sp.Expr, size: sp.Expr) -> sp.Expr:
    """How a state goes with N. Where both are numbers, that is read from how they compare."""
    if not (size.is_Integer and state.is_Integer) or state**2 <= size:
        return state
    return SIZE - (size - state) if (size - state) ** 2 <= size else state / size * SIZE


class LimitDerivation(OwnDerivation):
    """Inside, N is SIZE whatever the chain calls it, and i counts the type that is asked about."""

    def __init__(self, chain: Chain, quantity: "Approximation") -> None:
        self.formula, self.quantity = Formula(chain, quantity), quantity
        self.chain, self._asked = quantity.inner.as_derived(chain)
        self.scaling = quantity.scaling(self.chain)

    @cached_property
    def cases(self) -> tuple[LimitCase, ...]:
        """The open regions of the parameters first, then the borders between them."""
        rates = self._rates_of(self.chain)
        if self.scaling or not rates.intensity_symbols:
            return self._cases_of(rates)
        (intensity,) = rates.intensity_symbols
        cases = self._cases_of(rates, Answer(intensity, 1))
        try:
            neutral = self._rates_of(self.chain.substitute({intensity: sp.S.Zero}))
            return (*cases, *self._cases_of(neutral, Answer(intensity, 0)))
        except NoLimit:
            return cases

    def _rates_of(self, chain: Chain) -> ScaledRates:
        return ScaledRates(chain, self._asked.free_symbols, self.scaling)

    def _cases_of(self, rates: ScaledRates, *given: Answer) -> tuple[LimitCase, ...]:
        size = self.chain.N
        states = tuple(growing(rates.from_user(state.value), size) for state in self._asked.states)
        method = method_for(self._asked)
        return find_cases(rates, lambda landscape: method(landscape, self._asked, states), given)

    @cached_property
    def expr(self) -> sp.Expr:
        """A limit with one case is just that, and holds on the formula's `domain`."""
        if len(self.cases) == 1:
            return self.cases[0].expr
        return sp.Piecewise(*[(case.expr, case.condition) for case in self.cases], evaluate=False)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._steps_of(self.cases[0])

    def _steps_of(self, case: LimitCase) -> tuple[Step, ...]:
        return (*model_steps(case.sheet.rates.chain), *case.sheet.shown_steps())

    @property
    def domain(self) -> sp.Basic:
        exact = Formula(self.formula.chain, self.quantity.inner)
        return exact.domain & sp.Or(*[case.condition for case in self.cases])

    def value(self, given: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Numbers for the model go in first, and pick their own case. N and the states follow."""
        formula = self.formula
        bind(formula, given)
        late = sp.Tuple(formula.chain.N, *formula.states, *self.scaling).free_symbols
        early = {s: value for s, value in given.items() if value.is_number and s not in late}
        later = {s: value for s, value in given.items() if s not in early}
        derivation = self
        if early.keys() & set(formula.arguments):
            derivation = LimitDerivation(formula.chain.substitute(early), self.quantity)
        pieces = [(case, case.condition.xreplace(later).doit()) for case in derivation.cases]
        pieces = [(case, when) for case, when in pieces if when != sp.false]
        if not pieces:
            raise SymmoranError(NO_CASE)
        if len(pieces) == 1 or pieces[0][1] == sp.true:
            return pieces[0][0].at(later)
        return sp.Piecewise(*[(case.at(later), when) for case, when in pieces], evaluate=False)

    def statement(self) -> Statement:
        title = self.quantity.title
        title = f"{title[0].upper()}{title[1:]}: {self.formula.chain.title}"
        return self._statement_of(self.cases[0], title, ())

    def further_statements(self, with_special: bool) -> list[Statement]:
        first, *others = self.cases
        shown = [case for case in others if with_special or not case.is_border]
        return [self._statement_of(case, f"Case: {case.name}", self.steps) for case in shown]

    def _statement_of(self, case: LimitCase, title: str, known: tuple[Step, ...]) -> Statement:
        """`known` are the steps that have been shown for the first case."""
        sheet, rates = case.sheet, case.sheet.rates
        opening = "To leading order," if known else f"To leading order ({case.name}),"
        symbol, value = rates.from_user(self.quantity.symbol), case.limit.value
        *exceptions, (usual, _) = value.args if isinstance(value, sp.Piecewise) else [(value, True)]
        results = [Step(opening, (), (Equation(symbol, sheet.displayed(usual)),))]
        for piece, where in [pair for pair in exceptions if pair[0] is not sp.nan]:
            results.append(Step("For {},", (where,), (Equation(symbol, sheet.displayed(piece)),)))
        model = model_functions(rates.chain)
        spreads = {spread: spread.gap for spread in sp.Tuple(*model.values()).atoms(Spread)}
        remarks = [*sheet.remarks, self._about_the_error(case)]
        if self._asked != self.quantity.inner:
            remarks.append(Step("Here {} is the share of type B.", (rates.x,)))
        return Statement(
            title,
            results,
            model | spreads | sheet.shown_definitions() | rates.size_definition,
            [sheet.displayed(answer.relation) for answer in case.answers],
            remarks,
            [step for step in self._steps_of(case) if step not in known],
        )

    def _about_the_error(self, case: LimitCase) -> Step:
        kind = "error" if case.limit.value == 0 else "relative error"
        rates = case.sheet.rates
        fixed = [
            SIZE * (rates.from_user(self.chain.inline(s)) - x) for s, x in self.scaling.items()
        ]
        fixed = [value for value in fixed if value.free_symbols - {SIZE} and self._sees(value)]
        held = f", at fixed {' and '.join(['{}'] * len(fixed))}" if fixed else ""
        return Step(f"The {kind} is of the order {{}}{held}.", (case.limit.error, *fixed))

    def _sees(self, value: sp.Expr) -> bool:
        return value.has(*self.formula.arguments)
