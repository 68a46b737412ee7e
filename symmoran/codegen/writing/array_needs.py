"""What the methods of R and MATLAB need of a plan: its blocks, and the choices among them."""

import sympy as sp

from symmoran.codegen.lowering.blocks import Block, Exit
from symmoran.codegen.lowering.chain import REST, STATE
from symmoran.codegen.lowering.nodes import INFINITY, compare
from symmoran.codegen.plans.needs import Needs
from symmoran.codegen.plans.plan import LEAVE_FULL, LEAVE_ZERO, Plan
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, RATES, UP

_LARGEST_WITHOUT_PANELS = 255  # of a population whose size is fixed


class ArrayNeeds(Needs):
    """The switches in r/methods, and the blocks that templates/arrays prints."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, _LARGEST_WITHOUT_PANELS)
        self.sums = self.for_any(
            lambda own: any(sweep.has_sums for sweep in own.recurrences.sweeps)
        )
        self.blocks = {own: self._blocks_of(own) for own in plan.with_parts()}

    def game(self, plan: Plan) -> Block:
        """The record that the plan's blocks read."""
        is_quick = not (plan.is_pointwise or self.is_local(plan))
        return plan.game(*self.blocks[plan].values(), quick=is_quick)

    def is_local(self, plan: Plan) -> bool:
        """Whether the rates at the states asked for are all that it takes, domain included."""
        recurrences = plan.recurrences
        is_surveyed = recurrences.landmarks.steps or plan.checks_states or plan.has_negative_rates
        return not (recurrences.sweeps or is_surveyed)

    def may_need_many_panels(self, plan: Plan) -> bool:
        """Whether a large game had better be solved alone, to save memory."""
        are_plain = [plan.rates.scaled_rate(upward).is_plain for upward in (True, False)]
        sums_rates = plan.recurrences.sums_rates
        return plan.chain.has_own_formulas or (sums_rates and not all(are_plain))

    def _blocks_of(self, plan: Plan) -> dict[str, Block]:
        """By the names of their functions."""
        if plan.is_pointwise:
            return {"value": plan.value}
        blocks = {"careful_rates": plan.careful_rates}
        if plan.recurrences.sweeps:
            blocks["plain_rates"] = _plain_rates(plan)
        if plan.checks_states:
            blocks["is_open_at"] = plan.plain_rates({})
        if self.coefficients and not self.is_local(plan):
            blocks["coefficients"] = plan.coefficients.block
        if self.panels and not self.is_local(plan):
            blocks["watched_parts"] = plan.watched.block
        return blocks


def _plain_rates(plan: Plan) -> Block:
    """T-/T+ and whichever rates the sweeps need, at the ends too if the chain has rates there."""
    used = {INVERSE_ODDS, *[rate for sweep in plan.recurrences.sweeps for rate in sweep.rates]}
    block = plan.plain_rates({rate: rate for rate in RATES if rate in used}, checks=False)
    zero = sp.S.Zero
    ends = {
        STATE: {UP: LEAVE_ZERO, DOWN: zero, INVERSE_ODDS: zero},
        REST: {UP: zero, DOWN: LEAVE_FULL, INVERSE_ODDS: INFINITY},
    }
    reached = dict.fromkeys(REST if sweep.upward else STATE for sweep in plan.recurrences.sweeps)
    exits = [
        Exit(compare(end, "==", 0), tuple(ends[end][rate] for rate in block.results))
        for end in (reached if plan.has_ends else ())
    ]
    return Block.of({line.name: line for line in block.lines}, block.results, exits)
