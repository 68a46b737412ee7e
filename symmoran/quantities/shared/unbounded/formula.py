"""What all formulas of a chain with no largest state share."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import sympy as sp

from symmoran.algebra.nodes import FiniteProduct, FiniteSum, Piecewise
from symmoran.algebra.tails.closed import OpenSequence, Sequence
from symmoran.algebra.tails.hypergeometric import NotClosed
from symmoran.algebra.tails.open_sum import InfiniteSum
from symmoran.algebra.tails.stretches import Stretches
from symmoran.algebra.unexpanded import Unexpanded
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.context import model_functions
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.exact_values import put_states
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.states import Margins, State
from symmoran.formulas.stating.model import model_steps
from symmoran.formulas.stating.statement import Passage, Statement, with_derivation
from symmoran.model.chain import Chain
from symmoran.model.unbounded import ending_at
from symmoran.quantities.shared.unbounded.far_rates import FarRates
from symmoran.quantities.shared.unbounded.nodes import WorkedOut
from symmoran.quantities.shared.unbounded.solution import Solution
from symmoran.text.recipe import Recipe

_USUAL_STATES = 100  # how many an evaluator visits is known only once it runs


@dataclass(frozen=True, repr=False)
class Unbounded(Formula):
    """The answer to a `quantity` for a `chain` whose N is infinite."""

    chain: Chain = field()
    quantity: Quantity

    @abstractmethod
    def solve(self, kind: type[Sequence], stretches: Stretches) -> Solution:
        """The formula, with sequences of this kind. Raises NotClosed if that will not do."""

    @abstractmethod
    def at_numbers(self, states: tuple[sp.Expr, ...]) -> sp.Expr:
        """The exact value at whole-number states, where the rates hold no symbol."""

    @property
    @abstractmethod
    def computed(self) -> Formula:
        """The same quantity of a finite chain whose N is an expression in the arguments."""

    @abstractmethod
    def without_remainder(self, spare: int) -> Formula:
        """As `computed`, with a rest that is exp(spare) times smaller, and NaN for a power tail."""

    def ending_at(self, size: sp.Expr) -> Formula:
        """The same question of the chain that ends at this state."""
        return ExactFormula(ending_at(self.chain, size), self.quantity.substitute({sp.oo: size}))

    @property
    def needs_tail(self) -> bool:
        """Whether the states past its own count."""
        return True

    def check(self) -> None:
        """Refuse what is known to have no value."""

    @cached_property
    def rates(self) -> FarRates:
        return FarRates(self.chain)

    @cached_property
    def solution(self) -> Solution | None:
        """None where blocked steps leave only the defining equations."""
        for kind in (Sequence, OpenSequence):
            with suppress(NotClosed):
                solution = self.solve(kind, stretches := Stretches())
                return solution.assuming(self.rates.positive, stretches)
        return None

    @cached_property
    def expr(self) -> sp.Expr:
        """Where the closed form does not hold, the value is worked out for the numbers at hand."""
        solution, otherwise = self.solution, WorkedOut.of(self)
        if solution is None or solution.is_conditional:
            return otherwise
        holds = sp.And(*solution.conditions, *solution.whole_numbers)
        pieces = [(solution.resolved(value), holds & when) for value, when in solution.pieces]
        return Piecewise(*pieces, (otherwise, True))

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        if (solution := self.solution) is None:
            return (WrittenCase("general", sp.true, self.expr),)
        return tuple(
            WrittenCase(name, sp.And(*solution.conditions, when), solution.resolved(value))
            for name, (value, when) in zip(("general", "divergent"), solution.pieces)
        )

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*model_steps(self.chain), *(self.solution.steps if self.solution else ()))

    @property
    def domain(self) -> sp.Basic:
        """That the rates are nowhere negative is not spelled out."""
        whole = [sp.Contains(x, sp.S.Integers) & (x >= self.margins.low) for x in self.states]
        return sp.And(*whole, self.solution.exists if self.solution else True)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        model = model_functions(self.chain)
        if (solution := self.solution) is None:
            statement = Statement("", [self.quantity.defining_equations()], model)
            return [Passage("", statement)]
        (value, when), *others = solution.pieces
        results = [Step("", (), (Equation(self.symbol, value),))]
        remarks = [*solution.remarks]
        for other, _ in others:
            if solution.exists == sp.true:
                remarks.append(Step("Where the series diverges, {} is {}.", (self.symbol, other)))
            else:
                text = "Where the series diverges, {} is {}. The distribution needs {}."
                remarks.append(Step(text, (self.symbol, other, solution.exists)))
        conditions = [*solution.conditions, *sp.And.make_args(when)]
        conditions = [test for test in dict.fromkeys(conditions) if test != sp.true]
        definitions = model | solution.definitions
        statement = Statement("", results, definitions, conditions, remarks, self.steps)
        return with_derivation(statement, steps)

    def exact_value(self, given: Values) -> sp.Expr:
        bound = self.bind(given)
        states = tuple(state.xreplace(given) for state in self.states)
        if not bound.parameters and all(state.is_Integer for state in states):
            return bound.at_numbers(states)
        return put_states(bound.expr, dict(zip(bound.states, states)))

    def from_solution(self, states: tuple[sp.Expr, ...]) -> sp.Expr:
        """For `at_numbers`."""
        assert self.solution is not None
        value = next(value for value, when in self.solution.pieces if when == sp.true)
        value = put_states(self.solution.resolved(value), dict(zip(self.states, states)))
        if value.has(InfiniteSum, sp.hyper):
            return (
                Unexpanded(value)
                if value.has(InfiniteSum, FiniteSum, FiniteProduct)
                else value.doit()
            )
        return sp.powsimp(value.doit(), combine="exp")

    def substitute(self, values: Values) -> Self:
        of_model = {s: value for s, value in values.items() if s.name not in ("i", "j", "k")}
        chain, quantity = self.chain.substitute(of_model), self.quantity.substitute(values)
        return replace(self, chain=chain, quantity=quantity)

    def check_values(self, given: Values) -> None:
        self.bind(given)

    def bind(self, given: Values) -> Self:
        bound = self.substitute(given)
        for own in self.named_states:
            bound.quantity.check_state(bound.chain, own._replace(value=own.value.xreplace(given)))
        bound.check()
        return bound

    def recipe(self) -> Recipe:
        return self.quantity.recipe_for(self.chain)

    # It is called what the formula of a finite chain is, and has the arguments of that but N.

    @cached_property
    def _finite(self) -> ExactFormula:
        return ExactFormula(self.chain, self.quantity)

    @property
    def name(self) -> str:
        return self.quantity.name

    @property
    def title(self) -> str:
        return self.quantity.title

    @property
    def short_title(self) -> str:
        return self.quantity.short_title

    @property
    def symbol(self) -> sp.Expr:
        return self.quantity.symbol

    @property
    def function_name(self) -> str:
        return self.quantity.constructor

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self._finite.parameters

    @property
    def named_states(self) -> tuple[State, ...]:
        return tuple(state for state in self.quantity.states if state.value != sp.oo)

    @property
    def chosen_symbols(self) -> list[sp.Symbol]:
        return self._finite.chosen_symbols

    @property
    def margins(self) -> Margins:
        return self._finite.margins

    @property
    def is_signed(self) -> bool:
        return self._finite.is_signed

    @property
    def is_absorbing(self) -> bool:
        return self.quantity.is_absorbing

    def states_visited(self, given: Values) -> sp.Expr:
        return sp.Integer(_USUAL_STATES)
