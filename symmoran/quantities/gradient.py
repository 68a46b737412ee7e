"""The gradient of selection, T+(k) - T-(k)."""

from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label, Named, at, k, named
from symmoran.errors import checks_keywords
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.formulas.recurrences import DOWN, UP, Numerics, Outcome, Read, Sweep, otherwise, term
from symmoran.formulas.states import State
from symmoran.model.chain import SIZE, Chain
from symmoran.quantities.shared.unbounded.passage import UnboundedGradient

_K, _RISE, _FALL = Label("k"), Label("rise"), Label("fall")


@checks_keywords
def selection_gradient(chain: Chain) -> Formula:
    """T+(k) - T-(k), the mean change in one step from k players of type A.

    Mutation at the boundary is no selection and is left out; mutation everywhere is in the rates.
    """
    return make_formula(chain, Gradient())


@dataclass(frozen=True)
class Gradient(Expandable):
    """The difference of the two rates at one state."""

    name = "gradient"
    constructor = "selection_gradient"
    unbounded = UnboundedGradient
    title = "gradient of selection"
    symbol = named("@gradient", k)
    states = (State(_K, k),)
    axis = k
    is_signed = True
    is_drift = True
    sums_over_states = False
    needs_mutation = False

    def uses_ends(self, chain: Chain) -> bool:
        return chain.mutation != "boundary"

    def span(self, states: tuple[sp.Expr, ...], size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return (states[0], states[0]) if size.is_Integer or states[0] == 0 else (sp.S.Zero, size)

    def recurrences(self) -> Numerics:
        rates = term(_RISE, UP, UP, "T+"), term(_FALL, DOWN, DOWN, "T-")
        outcomes = (otherwise(Read(_RISE, _K) - Read(_FALL, _K)),)
        return Numerics(outcomes, (Sweep("here", _K, True, rates),))

    def recurrences_for(self, chain: Chain) -> Numerics:
        numerics = self.recurrences()
        if self.uses_ends(chain):
            return numerics
        at_an_end = Outcome(sp.Eq(_K, 0) | sp.Eq(_K, SIZE), sp.S.Zero)  # whatever the rates read
        return replace(numerics, outcomes=(at_an_end, *numerics.outcomes))

    def derive(self, context: Context) -> Form:
        gap = context.split.up - context.split.down
        shown = at(Row.of(context.split.common, sp.factor_terms(gap)), k)
        short = context.simplest(at(T_PLUS - T_MINUS, k))
        definition = Equation(self.symbol, Terms(at(T_PLUS, k), -at(T_MINUS, k)))
        steps = [Step("The mean change in one step is", (), (definition,))]
        return Form(shown if short.has(Named) else short, steps=steps)

    def exceptions(self, context: Context) -> Exceptions:
        rates = context.rates
        both_blocked = context.blocked(True, k, k) & context.blocked(False, k, k)
        ends = [(rates.leave_zero, sp.Eq(k, 0)), (-rates.leave_full, sp.Eq(k, context.size))]
        return [*ends, (sp.S.Zero, both_blocked)]

    def series_rates(self, chain: Chain) -> tuple[sp.Expr, ...]:
        return T_PLUS, T_MINUS, *self._end_values(chain)

    def _end_values(self, chain: Chain) -> tuple[sp.Expr, sp.Expr]:
        leave_zero, leave_full = chain.end_rates if self.uses_ends(chain) else (sp.S.Zero,) * 2
        return leave_zero, -leave_full

    def series_cases(self, expansion: Expansion) -> list[tuple[StateSeries, sp.Basic]]:
        """An end has its own case unless the formula for the interior holds there too."""
        usual = expansion.series(T_PLUS) - expansion.series(T_MINUS)
        cases = []
        for end, value in zip((0, expansion.size), self._end_values(expansion.context.chain)):
            own = expansion.at(expansion.series(value), end)
            with suppress(ZeroDivisionError):
                if not any((expansion.at(usual, end) - own).bulk.terms):
                    continue
            cases.append((own, sp.Eq(k, end)))
        return [*cases, (expansion.at(usual, k), sp.true)]


QUANTITY = Gradient
