"""A limit of one quantity of one chain: its cases, what is printed, and its exact values."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import sympy as sp

from symmoran.algebra.symbols import Spread
from symmoran.asymptotics.cases import NO_CASE, LimitCase, find_cases, outcomes
from symmoran.asymptotics.choices import Answer
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.named_roots import about_fixed_points
from symmoran.asymptotics.questions import method_for
from symmoran.asymptotics.rates import ScaledRates, Scaling
from symmoran.asymptotics.zeros import HasInnerRoots
from symmoran.dynamics.decay import RelaxationTime
from symmoran.errors import SymmoranError
from symmoran.formulas.context import model_functions
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.stating.model import model_steps
from symmoran.formulas.stating.statement import Passage, Statement, with_derivation
from symmoran.model.chain import SIZE, Chain
from symmoran.text.recipe import Recipe
from symmoran.wrappers.wrapper import Wrapper


def state_as_function_of_size(state: sp.Expr, size: sp.Expr) -> sp.Expr:
    """How a state goes with N. Where both are numbers, that is read from how they compare."""
    if not (size.is_Integer and state.is_Integer) or state**2 <= size:
        return state
    return SIZE - (size - state) if (size - state) ** 2 <= size else state / size * SIZE


@dataclass(frozen=True, repr=False)
class Approximation(Wrapper):
    """A limit of `inner` as N grows. A subclass says what shrinks meanwhile.

    Inside, N is SIZE whatever the chain calls it, and i counts the type that is asked about.
    """

    inner: ExactFormula | RelaxationTime

    legend: ClassVar[str]  # its name beside the exact curve

    def scaling(self, chain: Chain) -> Scaling:
        """The constants and symbols that approach a neutral value as 1/N, each with that value."""
        return {}

    @cached_property
    def _asked(self) -> Formula:
        if not isinstance(self.inner, ExactFormula):
            return self.inner
        return ExactFormula(*self.inner.quantity.as_derived(self.chain))

    @cached_property
    def _scaling(self) -> Scaling:
        return self.scaling(self._asked.chain)

    @property
    def approximated(self) -> tuple[Formula, str]:
        return self.inner, self.legend

    @cached_property
    def numerics(self) -> Numerics:
        return Numerics(outcomes(self.cases))

    def recipe(self) -> Recipe:
        return Recipe(self.constructor, (self.inner,))

    @cached_property
    def cases(self) -> tuple[LimitCase, ...]:
        """The open regions of the parameters first, then the borders between them."""
        rates = self._rates_of(self._asked.chain)
        if self._scaling or not rates.intensity_symbols:
            return self._cases_of(rates)
        (intensity,) = rates.intensity_symbols
        cases = self._cases_of(rates, Answer(intensity, 1))
        try:
            neutral = self._rates_of(self._asked.chain.substitute({intensity: sp.S.Zero}))
            return (*cases, *self._cases_of(neutral, Answer(intensity, 0)))
        except NoLimit:
            return cases

    def _rates_of(self, chain: Chain) -> ScaledRates:
        return ScaledRates(chain, self._asked.chosen_symbols, self._scaling)

    def _cases_of(self, rates: ScaledRates, *given: Answer) -> tuple[LimitCase, ...]:
        size = self._asked.chain.N
        states = tuple(
            state_as_function_of_size(rates.from_user(state), size) for state in self._asked.states
        )
        quantity = self._asked.quantity if isinstance(self._asked, ExactFormula) else self._asked
        method = method_for(quantity)
        return find_cases(rates, lambda landscape: method(landscape, quantity, states), given)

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
        return self.inner.domain & sp.Or(*[case.condition for case in self.cases])

    @property
    def kept_symbols(self) -> set[sp.Symbol]:
        return sp.Tuple(self.chain.N, *self.states, *self._scaling).free_symbols

    def exact_value(self, given: Values) -> sp.Expr:
        """Numbers for the model go in first, and pick their own case. N and the states follow."""
        self.check_values(given)
        late = self.kept_symbols
        early = {s: value for s, value in given.items() if value.is_number and s not in late}
        later = {s: value for s, value in given.items() if s not in early}
        limit = self.substitute(early) if early.keys() & set(self.arguments) else self
        pieces = [(case, case.condition.xreplace(later).doit()) for case in limit.cases]
        pieces = [(case, when) for case, when in pieces if when != sp.false]
        if not pieces:
            raise SymmoranError(NO_CASE)
        if len(pieces) == 1 or pieces[0][1] == sp.true:
            return pieces[0][0].at(later)
        return sp.Piecewise(*[(case.at(later), when) for case, when in pieces], evaluate=False)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        """The borders between the regions are the special cases."""
        first, *others = self.cases
        passages = with_derivation(self._statement_of(first, ()), steps)
        for case in (case for case in others if cases or not case.is_border):
            statement = self._statement_of(case, self.steps)
            passages += with_derivation(statement, steps, f"Case: {case.name}")
        return passages

    def _statement_of(self, case: LimitCase, known: tuple[Step, ...]) -> Statement:
        """`known` are the steps that have been shown for the first case."""
        sheet, rates = case.sheet, case.sheet.rates
        opening = "To leading order," if known else f"To leading order ({case.name}),"
        symbol, value = rates.from_user(self.symbol), case.limit.value
        *exceptions, (usual, _) = value.args if isinstance(value, sp.Piecewise) else [(value, True)]
        results = [Step(opening, (), (Equation(symbol, sheet.displayed(usual)),))]
        for piece, where in [pair for pair in exceptions if pair[0] is not sp.nan]:
            equation = Equation(symbol, sheet.displayed(piece))
            results.append(Step("For {},", (sheet.displayed(where),), (equation,)))
        results += about_fixed_points(case, sp.Tuple(*[x.equations[0].rhs for x in results]))
        model = model_functions(rates.chain)
        spreads = {spread: spread.gap for spread in sp.Tuple(*model.values()).atoms(Spread)}
        remarks = [*sheet.remarks, self._about_the_error(case)]
        if self._asked.chain is not self.chain:
            remarks.append(Step("Here {} is the share of type B.", (rates.x,)))
        return Statement(
            case.name,
            results,
            model | spreads | sheet.shown_definitions() | rates.size_definition,
            [sheet.displayed(x.relation) for x in case.answers if not x.expr.has(HasInnerRoots)],
            remarks,
            [step for step in self._steps_of(case) if step not in known],
        )

    def _about_the_error(self, case: LimitCase) -> Step:
        kind = "error" if case.limit.value == 0 else "relative error"
        rates = case.sheet.rates
        fixed = [
            SIZE * (rates.from_user(self._asked.chain.inline(s)) - x)
            for s, x in self._scaling.items()
        ]
        fixed = [value for value in fixed if value.free_symbols - {SIZE} and self._sees(value)]
        held = f", at fixed {' and '.join(['{}'] * len(fixed))}" if fixed else ""
        return Step(f"The {kind} is of the order {{}}{held}.", (case.limit.error, *fixed))

    def _sees(self, value: sp.Expr) -> bool:
        return value.has(*self.arguments)
