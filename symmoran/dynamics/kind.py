"""What the formulas of a chain in time share."""

from abc import abstractmethod
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import sympy as sp

from symmoran.algebra.nodes import FiniteSum
from symmoran.algebra.symbols import Label, by_name, fresh, i, k
from symmoran.dynamics.implicit import Implicit
from symmoran.dynamics.method import OverRates
from symmoran.errors import SymmoranError, limits
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Step
from symmoran.formulas.states import State
from symmoran.formulas.stating.model import model_definitions
from symmoran.formulas.stating.statement import Between, Passage, Statement, with_derivation
from symmoran.model.chain import Chain
from symmoran.model.domain import admitted
from symmoran.model.unbounded import expect_largest_state
from symmoran.text.recipe import Recipe

STATE_K = State(Label("k"), k)


@dataclass(frozen=True, repr=False)
class OfRates(Formula):
    """A formula that is defined by equations in the rates at all states, and solved from those.

    A subclass's further fields are the keyword arguments of the public `function_name`.
    """

    chain: Chain = field()

    question: ClassVar[str]  # see OverRates
    no_value: ClassVar[str] = "There is no value here."  # why, if its question gives NaN
    needs_mutation = False

    has_limit_in_size: ClassVar[bool] = False  # whether N may be infinite

    def __post_init__(self) -> None:
        if not self.has_limit_in_size:
            expect_largest_state(self.chain, f"`{self.function_name}`")

    @abstractmethod
    def defining_steps(self) -> list[Step]:
        """What is printed."""

    def derivation_steps(self) -> list[Step]:
        """Why that is so."""
        return []

    @abstractmethod
    def exact_answer(self) -> list[sp.Expr | None] | None:
        """With numbers for N and the inputs: the value, or those along the axis.

        None stands for all, or for one, that cannot be written out.
        """

    def closed_cases(self) -> list[Case]:
        """Those in which it has a closed form."""
        return []

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments that its constructor was given, besides the chain."""
        return {own.name: getattr(self, own.name) for own in fields(self)[1:]}

    @property
    def inputs(self) -> dict[str, sp.Expr]:
        """The start, the target and the time, as far as it has them."""
        return {name: x for name, x in self.keywords.items() if isinstance(x, sp.Expr)}

    @property
    def switches(self) -> dict[str, bool]:
        """The further arguments of its `question`."""
        return {}

    @property
    def counts_steps(self) -> bool:
        """Whether it depends on the chance of an idle step."""
        return False

    @property
    def axis_range(self) -> tuple[sp.Expr, sp.Expr]:
        return self.state_range

    @property
    def method(self) -> OverRates:
        return OverRates(
            self.question, self.inputs, self.switches, self.counts_steps, self.no_value
        )

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols of the chain that count: without selection, no payoff does."""
        chain = self.chain
        symbols = chain.parameters(with_ends=self.needs_end_rates)
        if chain.intensity != 0:
            return symbols
        seen = sp.Tuple(chain.t_plus, chain.t_minus, chain.N, *chain.end_rates).free_symbols
        return tuple(symbol for symbol in symbols if symbol in seen)

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return self.chain.parameters()

    @cached_property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        own = [symbol for value in self.inputs.values() for symbol in by_name(value.free_symbols)]
        return tuple(dict.fromkeys([*self.parameters, *own, *[k] * (self.axis is not None)]))

    @property
    def named_states(self) -> tuple[State, ...]:
        states = [State(Label(name), x) for name, x in self.inputs.items() if name != "time"]
        return (*states, *[STATE_K] * (self.axis is not None))

    @property
    def chosen_symbols(self) -> list[sp.Symbol]:
        return by_name(sp.Tuple(*self.inputs.values()).free_symbols)

    def letter(self, preferences: str) -> sp.Symbol:
        """A symbol for print, whose name is none of the user's."""
        return fresh(preferences, [i, k, *self.symbols, *self.arguments])

    @property
    def implicit(self) -> sp.Expr:
        """The value as a node, which needs no closed form."""
        return Implicit.of(self)

    @cached_property
    def expr(self) -> sp.Expr:
        pieces = [(case.expr, case.condition) for case in self.closed_cases()]
        return sp.Piecewise(*pieces, (self.implicit, True))

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        return tuple(self.closed_cases()) or (WrittenCase("generic", sp.true, self.expr),)

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.derivation_steps(), *self.defining_steps())

    @property
    def domain(self) -> sp.Basic:
        chain, (first, last) = self.chain, self.state_range
        conditions = [sp.Contains(count, sp.S.Integers) for count in self.counts]
        conditions += [chain.N >= chain.smallest_size, self.inputs.get("time", sp.S.Zero) >= 0]
        conditions += [test for state in self.states for test in (state >= first, state <= last)]
        return sp.And(*conditions, *nowhere_negative(chain))

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return with_derivation(self._statement, steps)

    @cached_property
    def _statement(self) -> Statement:
        chain, (first, last) = self.chain, self.state_range
        conditions: list[Any] = [chain.N >= chain.smallest_size] * (not chain.N.is_number)
        if states := tuple(state for state in self.states if not state.is_number):
            conditions += [Between(first, states, last)] * any(x.is_Symbol for x in states)
        return Statement(
            self.heading,
            self.defining_steps(),
            model_definitions(chain),
            conditions,
            derivation=self.derivation_steps(),
        )

    def states_visited(self, given: Values) -> sp.Expr:
        return 10 * self.chain.N.xreplace(given)

    def exact_value(self, given: Values) -> Any:
        bound, state = self.bind(given), k.xreplace(given)
        if closed := [case.expr for case in bound.closed_cases() if case.condition == sp.true]:
            return closed[0].xreplace({k: state})
        is_listed = self.axis is not None and not state.is_Integer
        if not bound.has_whole_counts or (is_listed and bound.chain.N >= limits.LISTED_VALUES):
            return bound.expr.subs(k, state)
        values = bound.exact_entries()
        if is_listed:
            return sp.Piecewise(*[(x, sp.Eq(state, n)) for n, x in values.items()])
        if self.axis is not None and state not in values:
            raise SymmoranError(f"k = {state} is out of range: the last is {max(values)}.")
        return values[int(state) if self.axis is not None else 0]

    def exact_table(self, given: Values) -> list[sp.Expr]:
        bound = self.bind(given)
        first, last = bound.state_range
        if bound.closed_cases() or not bound.has_whole_counts:
            return [bound.exact_value({k: sp.Integer(n)}) for n in range(first, last + 1)]
        return list(bound.exact_entries().values())

    @property
    def has_whole_counts(self) -> bool:
        """Whether N, the start and the like are numbers."""
        return all(count.is_Integer for count in self.counts if count != k)

    def exact_entries(self) -> dict[int, sp.Expr]:
        """The `exact_answer` by k, or under 0, with a node for what cannot be written out."""
        first, last = self.state_range if self.axis is not None else (0, 0)
        values, node = self.exact_answer() or [None] * (last - first + 1), self.implicit
        return {
            state: node.xreplace({k: sp.Integer(state)}) if value is None else value
            for state, value in enumerate(values, first)
        }

    def substitute(self, values: Values) -> Self:
        of_model = {s: value for s, value in values.items() if s.name not in ("i", "j", "k")}
        own = {s: value for s, value in values.items() if s != k or self.axis is None}
        inputs: dict[str, Any] = {name: x.xreplace(own) for name, x in self.inputs.items()}
        return replace(self, chain=self.chain.substitute(of_model), **inputs)

    def check_values(self, given: Values) -> None:
        self.bind(given)

    def bind(self, given: Values) -> Self:
        bound = self.substitute(given)
        bound = replace(bound, chain=admitted(bound.chain)).checked()
        if self.axis is not None:
            bound.check_state("k", k.xreplace(given))
        return bound

    def checked(self) -> Self:
        """The formula itself, unless its numbers already show that it has no value."""
        if not self.chain.N.is_finite and self.chain.N.is_number:
            raise SymmoranError(f"The {self.title} needs a number or a symbol for N.")
        for label, value in self.named_states:
            self.check_state(label.name, value)
        return self

    def check_state(self, name: str, value: sp.Expr) -> None:
        """Refuse a state that is known to be out of range."""
        first, last = self.state_range
        if value.is_number and not value.is_Integer:
            raise SymmoranError(f"{name} = {value} must be a whole number.")
        if (value - first).is_negative or (last - value).is_negative:
            raise SymmoranError(
                f"{name} = {value} is out of range: use {first} <= {name} <= {last}."
            )

    def recipe(self) -> Recipe:
        return Recipe(self.function_name, (self.chain,), self.keywords)


def nowhere_negative(chain: Chain) -> list[sp.Basic]:
    """That no fitness, rate or chance is negative at an interior state."""
    margins = [chain.inline(constraint.expr) for constraint in chain.scheme.constraints]
    shortfalls = [FiniteSum(sp.Min(x, 0, evaluate=False), (i, 1, chain.N - 1)) for x in margins]
    return [sp.Eq(shortfall, 0, evaluate=False) for shortfall in shortfalls]
