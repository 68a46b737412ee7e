"""What the quantities of the stationary distribution share."""

from dataclasses import dataclass
from typing import ClassVar

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError
from symmoran.formulas.context import Context
from symmoran.formulas.equations import BALANCE, found_stepwise
from symmoran.formulas.exact import ExactRun
from symmoran.formulas.quantity import Exceptions, Quantity
from symmoran.formulas.records import Form, Step
from symmoran.model.chain import Chain
from symmoran.quantities.shared.weights import Weights, regular_states

_SUPPORT_CHECKED_UP_TO = 200
MEAN = Label("@mean")


@dataclass(frozen=True)
class Stationary(Quantity):
    """A function of the normalised weights. A subclass says how many moments, and what of them."""

    moments_needed: ClassVar[int]

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        """The formula. `sums[n]` is the sum of k**n times the weight, or None if it stays open."""
        raise NotImplementedError

    def check(self, chain: Chain) -> None:
        if not any(chain.end_rates):
            raise SymmoranError(
                "The states 0 and N are both absorbing, so the chain has no unique stationary"
                " distribution. Give mu > 0, or ask for the fixation probability."
            )
        is_known = not chain.parameters() and chain.N <= _SUPPORT_CHECKED_UP_TO
        if is_known and chain.mutation != "boundary":
            run = ExactRun(self, Context(chain, self).rates, (sp.S.Zero, chain.N))
            run.outcome({state.label: sp.S.Zero for state in self.states})

    def defining_equations(self) -> Step:
        return found_stepwise(BALANCE)

    def derive(self, context: Context) -> Form:
        runs = context.runs(context.interior.within(*regular_states(context)))
        weights = Weights(context, runs, sp.S.Zero, context.size)
        normaliser = Label(context.names.new("Z Omega"))
        sums = [weights.closed_sum(power) for power in range(self.moments_needed + 1)]
        mass = sums[0]
        weights.definitions[normaliser] = weights.open_sum(sp.S.One) if mass is None else mass
        form = weights.form(self.shown(weights, normaliser, sums))
        form.steps.append(Step("The sum of the weights normalises them."))
        form.steps += [Step(f"It closes by {method}.") for method in weights.methods[:1]]
        form.is_total &= context.has_whole_harmonics(sp.Tuple(*filter(None, sums)))
        if weights.has_blocked_steps:
            form.remarks.append(Step("A blocked step has the rate {}.", (context.rates.unblocked,)))
        return form

    def exceptions(self, context: Context) -> Exceptions:
        """A step that is blocked only for some values of the symbols has no closed form."""
        first, last = regular_states(context)
        size = context.size
        conditions = [
            context.blocked(True, first, last - 1),
            context.blocked(False, first + 1, last),
        ]
        near = [sp.Integer(m) for m in range(1, first + 1)]
        near += [size - m for m in range(1, size - last + 1)]
        for state in (state for state in near if state not in (0, size)):
            upwards = [up for up in (True, False) if not context.is_blocked_at(up, state)]
            conditions += [context.blocked(upward, state, state) for upward in upwards]
        conditions += [context.vanishes(rate) for rate in context.chain.end_rates]
        return [(context.stepwise(), sp.Or(*conditions))]
