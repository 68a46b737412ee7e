"""What NumPy's methods need of a plan."""

from symmoran.codegen.lowering.blocks import Block
from symmoran.codegen.plans.needs import VISITED_AT_ONCE, Needs
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.targets.numpy.separation import Separation
from symmoran.formulas.recurrences import DOWN, UP


class NumpyNeeds(Needs):
    """The switches in methods/interface.py, and the blocks that the templates print."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, VISITED_AT_ONCE)
        # The error bound for own rates allows for roundings that all add up.
        self.corrections = self.long_runs and self.for_any(
            lambda own: own.chain.game and own.recurrences.sweeps
        )
        self.both_rates = self.for_any(lambda own: own.recurrences.reads_rates)
        self.floats = plan.is_closed_ratio and plan.value.calls("log_quotient")
        self.blocks = {own: self._blocks_of(own) for own in plan.with_parts()}

    def _blocks_of(self, plan: Plan) -> dict[str, Block]:
        """Those at a state, by the names of their functions."""
        if plan.is_pointwise:
            return {"value": plan.value}
        blocks = {"plain_rates": plan.plain_rates(), "careful_rates": plan.careful_rates}
        if plan.recurrences.reads_rates:
            blocks["both_rates"] = plan.plain_rates({UP: UP, DOWN: DOWN}, checks=False)
        if self.corrections:
            blocks["log_odds"] = plan.open_log_odds
        if self.coefficients:
            blocks["coefficients"] = plan.coefficients.block
        if self.panels:
            blocks["watched_parts"] = plan.watched.block
        return blocks

    def game(self, plan: Plan) -> Block:
        """The record that those blocks read."""
        return plan.game(*self.blocks[plan].values(), quick=not plan.is_pointwise)

    def separated(self, plan: Plan) -> Separation:
        """The blocks of the quick way."""
        quick = "plain_rates", "both_rates", "log_odds"
        blocks = {name: block for name, block in self.blocks[plan].items() if name in quick}
        return Separation(blocks, keeps_zeros=plan.chain.has_own_formulas)
