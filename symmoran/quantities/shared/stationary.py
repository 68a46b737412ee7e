"""What the quantities of the stationary distribution share."""

from dataclasses import dataclass
from typing import ClassVar

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError
from symmoran.formulas.context import Context
from symmoran.formulas.equations import BALANCE, across_blocked_steps, found_stepwise
from symmoran.formulas.exact import ExactRun
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Exceptions, Form, Step
from symmoran.model.chain import Chain
from symmoran.quantities.shared.support import find_support
from symmoran.quantities.shared.weights import Weights

_SUPPORT_CHECKED_UP_TO = 200
MEAN = Label("@mean")


@dataclass(frozen=True)
class Stationary(Quantity):
    """A function of the normalised weights. A subclass says how many moments, and what of them."""

    moments_needed: ClassVar[int]
    stays_between_walls = True

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        """The formula. `sums[n]` is the sum of k**n times the weight, or None if it stays open."""
        raise NotImplementedError

    def check(self, chain: Chain) -> None:
        if not any(chain.end_rates):
            raise SymmoranError(
                "The states 0 and N are both absorbing, so the chain has no unique stationary"
                " distribution. Give mu > 0, or ask for the fixation probability."
            )
        if chain.has_one_way_mutation:
            raise SymmoranError(
                "With mutation one way only, one type is lost for good, and the chain ends at 0 or"
                " at N. Give both rates above 0, or ask for the hitting_time of that end."
            )
        is_known = not chain.parameters() and chain.N <= _SUPPORT_CHECKED_UP_TO
        if is_known and chain.mutation != "boundary":
            run = ExactRun(self, Context(chain, self).rates, (sp.S.Zero, chain.N))
            run.outcome({state.label: sp.S.Zero for state in self.states})

    def defining_equations(self) -> Step:
        return found_stepwise(BALANCE)

    def derive(self, context: Context) -> Form:
        support = find_support(context)
        runs = context.runs(context.interior.within(support.first, support.last))
        weights = Weights(context, runs, support.lowest, support.highest)
        normaliser = Label(context.names.new("Z Omega"))
        sums = [weights.closed_sum(power) for power in range(self.moments_needed + 1)]
        if (mass := sums[0]) == 0:  # in a special case that makes a rate negative
            raise NoProduct
        weights.definitions[normaliser] = weights.open_sum(sp.S.One) if mass is None else mass
        form = weights.form(self.shown(weights, normaliser, sums))
        form.steps.append(Step("The sum of the weights normalises them."))
        form.steps += [Step(f"It closes by {method}.") for method in weights.methods[:1]]
        form.is_total &= context.has_whole_harmonics(sp.Tuple(*filter(None, sums)))
        if (support.lowest, support.highest) != (0, context.size):
            form.smallest_size = max(form.smallest_size, support.smallest_size(context.size))
            text = "In the long run the chain stays between the states {} and {}."
            form.remarks.append(Step(text, (support.lowest, support.highest)))
        if weights.has_blocked_steps:
            form.remarks.append(across_blocked_steps(context.rates))
        return form

    def exceptions(self, context: Context) -> Exceptions:
        """A step that is blocked only for some values of the symbols has no closed form."""
        support = find_support(context)
        first, last = support.first, support.last
        conditions = [
            context.blocked(True, first, last - 1),
            context.blocked(False, first + 1, last),
        ]
        for state in (s for s in support.outside_the_run if s not in (0, context.size)):
            upwards = [up for up in (True, False) if not context.is_blocked_at(up, state)]
            conditions += [context.blocked(upward, state, state) for upward in upwards]
        conditions += [context.vanishes(rate) for rate in context.chain.end_rates]
        return [(context.stepwise(), sp.Or(*conditions))]
