"""The Formula: one quantity of one chain, derived when it is first looked at."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteSum
from symmoran.algebra.symbols import at, by_name, i, j, k
from symmoran.errors import ArgumentError, expect
from symmoran.formulas.case import Case, Roots
from symmoran.formulas.context import T_MINUS, T_PLUS, model_functions
from symmoran.formulas.derivation import Derivation
from symmoran.formulas.own_derivation import OwnDerivation
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Numerics
from symmoran.model.chain import MUTATION, Chain
from symmoran.model.domain import is_linear
from symmoran.text.display import Displayable
from symmoran.text.recipe import Recipe, Storable


@dataclass(frozen=True, repr=False)
class Formula(Displayable, Storable):
    """A quantity of a chain in closed form. `stationary_ratio` and its kin return these."""

    chain: Chain
    quantity: Quantity

    @property
    def expr(self) -> sp.Expr:
        """With any admissible numbers, `.subs(...).doit()` is the exact value."""
        return self.derivation.expr

    @property
    def cases(self) -> tuple[Case, ...]:
        """The most general first, each with a `name`, a `condition` and its simplest `expr`."""
        return self.derivation.cases

    @property
    def roots(self) -> Roots:
        """The roots of T+(i)/T-(i+1) in the most general case, by name."""
        return self.cases[0].roots

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The derivation of the most general case: each step has a `text` and `equations`."""
        if own := self.own_derivation:
            return own.steps
        if parts := self.quantity.parts.values():
            return tuple(dict.fromkeys(step for part in parts for step in part.steps))
        case = self.cases[0]
        return (*model_steps(case.chain), *case.form.steps)

    @cached_property
    def domain(self) -> sp.Basic:
        """Everything that is assumed, as one SymPy condition."""
        if own := self.own_derivation:
            return own.domain
        if parts := self.quantity.parts.values():
            return sp.And(*[part.domain for part in parts])
        chain, size = self.chain, self.chain.N
        whole = (size, *self.states)
        conditions = [sp.Contains(count, sp.S.Integers) for count in whole]
        conditions.append(size >= chain.smallest_size)
        first, last = self.state_range
        for state in self.states:
            conditions += [state >= first, state <= last]
        if chain.mu is not None and self.uses_mutation:
            conditions += [chain.mu > 0, chain.mu <= 1]
        for constraint in chain.scheme.constraints if self.quantity.is_exact else ():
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

    # The rest is for symmoran's own stages.

    @cached_property
    def derivation(self) -> Derivation:
        """The closed form in all of its cases."""
        own: Any = self.own_derivation or self.quantity.derivation(self.chain)
        return own or Derivation(self.chain, self.quantity)

    @cached_property
    def own_derivation(self) -> OwnDerivation | None:
        """The derivation, if it is one that states and evaluates itself."""
        own = self.quantity.derivation(self.chain)
        return own if isinstance(own, OwnDerivation) else None

    @cached_property
    def numerics(self) -> Numerics:
        """What evaluators compute."""
        return self.quantity.numerics(self)

    @property
    def needs_end_rates(self) -> bool:
        """Whether the rates out of 0 and N count, and with them mu across blocked steps."""
        return self.quantity.uses_ends(self.chain)

    @property
    def uses_mutation(self) -> bool:
        """Whether mu must be positive: it is the only way out of 0 and N, and those count."""
        chain = self.chain
        if chain.mu is None or not (self.needs_end_rates and self.quantity.needs_mutation):
            return False
        return not any(chain.with_constant(MUTATION, sp.S.Zero).end_rates)

    @property
    def states(self) -> tuple[sp.Expr, ...]:
        """The quantity's own arguments, such as k or the start."""
        return tuple(state.value for state in self.quantity.states)

    @property
    def state_range(self) -> tuple[sp.Expr, sp.Expr]:
        """The first and the last value of each of the `states`."""
        margins = self.quantity.margins(self.chain)
        return sp.Integer(margins.low), self.chain.N - margins.high

    @cached_property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        """The free symbols, in the order of an evaluator's signature."""
        own = [symbol for state in self.states for symbol in by_name(state.free_symbols)]
        return tuple(dict.fromkeys([*self.parameters, *own]))

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols that belong to the model."""
        return self.quantity.parameters(self.chain)

    def recipe(self) -> Recipe:
        return self.quantity.recipe_for(self.chain)

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def _refuse_arithmetic(self, other: object) -> Any:
        """With a SymPy expression the result is one too, which SymPy sees to."""
        if isinstance(other, sp.Basic):
            return NotImplemented
        raise ArgumentError(
            "Formulas take no arithmetic. Make a new formula with combine, as in"
            ' combine("x/y", x=first, y=second), or use .expr for a SymPy expression.'
        )

    __add__ = __sub__ = __mul__ = __truediv__ = __pow__ = _refuse_arithmetic
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rpow__ = _refuse_arithmetic


def expect_chain(chain: Chain) -> None:
    """Refuse anything else, with the cure."""
    expect(chain, Chain, "make one with symmoran.moran(...) or another rule")


def make_formula(chain: Chain, quantity: Quantity) -> Formula:
    """The formula, unless the quantity is known not to exist for this chain."""
    expect_chain(chain)
    for state in quantity.states:
        quantity.check_state(chain, state)
    quantity.check(chain)
    return Formula(chain, quantity)


def model_steps(chain: Chain) -> list[Step]:
    """The chain, from its payoffs to its rates."""
    equations = [Equation(*item) for item in model_functions(chain).items()]
    rates = tuple(equation for equation in equations if equation.lhs in (T_PLUS, T_MINUS))
    steps: list[Step] = []
    for equation in equations[: -len(rates)]:
        if equation.lhs in chain.captions:
            steps.append(Step(chain.captions[equation.lhs], (), ()))
        steps[-1] = Step(steps[-1].text, (), (*steps[-1].equations, equation))
    kind = "One step raises or lowers $i$ with the probabilities"
    if chain.game is None:
        kind = "The state $i$ rises and falls at the rates"
    return [*steps, Step(kind, (), rates)]
