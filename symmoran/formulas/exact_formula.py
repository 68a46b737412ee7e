"""The exact formula of one quantity of one chain."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteSum
from symmoran.algebra.symbols import at, by_name, i, j, k
from symmoran.errors import SymmoranError, expect
from symmoran.formulas import exact_values
from symmoran.formulas.closed_form import ClosedForm, closed_form_of
from symmoran.formulas.context import in_users_symbols
from symmoran.formulas.derivation import Derivation
from symmoran.formulas.derived import Derived
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.states import Margins, State
from symmoran.model.chain import INTENSITY, Chain
from symmoran.model.domain import admitted, is_linear
from symmoran.model.unbounded import is_unbounded
from symmoran.text.recipe import Recipe


@dataclass(frozen=True, repr=False)
class ExactFormula(Derived):
    """The answer to a `quantity` for a `chain`."""

    chain: Chain = field()
    quantity: Quantity

    @cached_property
    def derivation(self) -> Derivation:
        return Derivation(self.chain, self.quantity)

    @cached_property
    def domain(self) -> sp.Basic:
        chain, size, conditions = self.chain, self.chain.N, [self.domain_at_any_rates]
        for constraint in chain.scheme.constraints:
            expr = chain.inline(constraint.expr)
            if is_linear(expr):
                conditions += [tidy(at(expr, state)) >= 0 for state in (1, size - 1)]
            else:
                shortfall = FiniteSum(sp.Min(expr, 0, evaluate=False), (i, 1, size - 1))
                conditions.append(sp.Eq(shortfall, 0, evaluate=False))
        if self.quantity.has_poles:
            roots = [root for root in self.roots.values() if isinstance(root, sp.Expr)]
            poles = [
                sp.Contains(root - state, sp.S.Naturals0) for root in roots for state in (j, k)
            ]
            conditions += [self.cases[0].condition, *map(sp.Not, poles)]
        return sp.And(*conditions)

    @property
    def domain_at_any_rates(self) -> sp.Basic:
        """The conditions on N, on the states and on mu."""
        chain, (first, last) = self.chain, self.state_range
        conditions = [sp.Contains(count, sp.S.Integers) for count in (chain.N, *self.states)]
        conditions.append(chain.N >= chain.smallest_size)
        if (size := chain.free_group_size) is not None:
            conditions += [sp.Contains(size, sp.S.Integers), *chain.group_conditions]
        for state in self.states:
            conditions += [state >= first, state <= last]
        for rate in chain.mutation_rates if self.uses_mutation else ():
            conditions += [rate > 0, rate <= 1]
        return sp.And(*conditions)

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
    def named_states(self) -> tuple[State, ...]:
        return self.quantity.states

    @property
    def chosen_symbols(self) -> list[sp.Symbol]:
        return self.quantity.free_symbols

    @property
    def margins(self) -> Margins:
        return self.quantity.margins(self.chain)

    @property
    def axis(self) -> sp.Symbol | None:
        return self.quantity.axis

    @property
    def is_signed(self) -> bool:
        return self.quantity.is_signed

    @property
    def is_drift(self) -> bool:
        return self.quantity.is_drift

    @property
    def neutral_value(self) -> sp.Expr | None:
        return self.quantity.neutral_value(self.chain)

    @property
    def is_absorbing(self) -> bool:
        return self.quantity.is_absorbing

    @property
    def needs_end_rates(self) -> bool:
        return self.quantity.uses_ends(self.chain)

    @property
    def needs_mutation(self) -> bool:
        return self.quantity.needs_mutation

    @property
    def sums_over_states(self) -> bool:
        return self.quantity.sums_over_states

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols of the chain that the quantity sees: without selection, no payoff is."""
        chain = self.chain
        symbols = chain.parameters(with_ends=self.needs_end_rates)
        if chain.intensity == 0:
            seen = sp.Tuple(chain.t_plus, chain.t_minus, chain.N, *chain.end_rates).free_symbols
            symbols = tuple(symbol for symbol in symbols if symbol in seen)
        return tuple(dict.fromkeys([*symbols, *self._symbols_in_forcings]))

    @cached_property
    def _symbols_in_forcings(self) -> list[sp.Symbol]:
        coefficients = sp.Tuple(*self.numerics.coefficients)
        return by_name(in_users_symbols(coefficients, self.chain).free_symbols - {i})

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys([*self.chain.parameters(), *self._symbols_in_forcings]))

    def states_visited(self, given: Values) -> sp.Expr:
        states = tuple(state.xreplace(given) for state in self.states)
        first, last = self.quantity.span(states, self.chain.N.xreplace(given))
        return abs(last - first)

    @cached_property
    def numerics(self) -> Numerics:
        return self.quantity.recurrences_for(self.chain)

    @cached_property
    def closed_form(self) -> ClosedForm | None:
        return closed_form_of(self.chain, self.quantity)

    def exact_value(self, given: Values) -> sp.Expr:
        bound = self.bind(given).in_usual_form()
        states = tuple(state.xreplace(given) for state in self.states)
        return exact_values.value_at(bound, bound.quantity, states)

    def exact_table(self, given: Values) -> list[sp.Expr]:
        bound = self.bind(given)
        return exact_values.table(bound.chain, bound.quantity)

    def in_usual_form(self) -> "ExactFormula":
        """This formula without the user's wish for how it is written."""
        quantity = self.quantity.in_usual_form()
        return self if quantity == self.quantity else ExactFormula(self.chain, quantity)

    def without_selection(self) -> Formula | None:
        if self.chain.intensity is None:
            return None
        return ExactFormula(self.chain.with_constant(INTENSITY, sp.S.Zero), self.quantity)

    def substitute(self, values: Values) -> "ExactFormula":
        of_model = {s: value for s, value in values.items() if s.name not in ("i", "j", "k")}
        return ExactFormula(self.chain.substitute(of_model), self.quantity.substitute(values))

    def check_values(self, given: Values) -> None:
        self.bind(given)

    def bind(self, given: Values) -> "ExactFormula":
        bound = self.substitute(given)
        chain, quantity = bound.chain, bound.quantity
        if chain != self.chain or chain.game is None:
            chain = admitted(chain)
        bound = make_formula(chain, quantity)
        self.check_states(bound, given)
        return bound

    def check_states(self, bound: "ExactFormula", given: Values) -> None:
        """Refuse given states that are out of range in the formula with the other values."""
        for own, state in zip(bound.named_states, sp.Tuple(*self.states).xreplace(given)):
            is_end = self.margins.low == 0 and state in (0, bound.chain.N)
            if not is_end:  # whose rate may now be 0
                bound.quantity.check_state(bound.chain, own._replace(value=state))

    def recipe(self) -> Recipe:
        return self.quantity.recipe_for(self.chain)


def expect_chain(chain: Chain) -> None:
    """Refuse anything else, with the cure."""
    expect(chain, Chain, "make one with symmoran.moran(...) or another rule")


def make_formula(chain: Chain, quantity: Quantity) -> ExactFormula:
    """The formula, unless the quantity is known not to exist for this chain."""
    expect_chain(chain)
    for state in quantity.states:
        quantity.check_state(chain, state)
    if is_unbounded(chain):
        return _without_largest_state(chain, quantity)
    quantity.check(chain)
    return ExactFormula(chain, quantity)


def _without_largest_state(chain: Chain, quantity: Quantity) -> Any:
    if (kind := type(quantity).unbounded) is None:
        raise SymmoranError(
            f"The {quantity.title} needs a largest state, and N is infinite. Give N a number, or"
            " ask for a hitting_time, or for a hitting_probability with 'inf' as one of its ends."
        )
    return kind(chain, quantity).bind({})
