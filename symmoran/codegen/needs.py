"""What the code of an array language must hold for a plan, so that it holds nothing else."""

from functools import cached_property

from symmoran.codegen.blocks import Block
from symmoran.codegen.plan import Plan
from symmoran.formulas.recurrences import DOWN, UP

QUICK_SIZE = 300_000  # up to here, plain doubles at every state are quicker than panels
PLAIN_RUN = 2048  # states over which the roundings of T-/T+ may all add up
VISITED_AT_ONCE = 32_768  # and in a population no larger, every state is visited


class Needs:
    """Of a plan and all of its parts."""

    quick_size, plain_run, visited_at_once = QUICK_SIZE, PLAIN_RUN, VISITED_AT_ONCE

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.pointwise = [own for own in plan.with_parts() if own.is_pointwise]
        self.swept = [own for own in plan.with_parts() if not own.is_pointwise]
        self.smallest_size = plan.chain.smallest_size
        self.long_runs = self._may_pass(PLAIN_RUN)
        # The error bound for own rates allows for roundings that all add up.
        self.corrects_odds = self.long_runs and any(
            own.chain.game and own.course.legs for own in self.swept
        )
        self.panels = self._may_pass(VISITED_AT_ONCE)
        self.sweeps = any(own.course.legs for own in self.swept)
        self.ends = any(own.has_ends for own in self.swept)
        self.checks_states = any(own.checks_states for own in self.swept)
        self.negative_rates = any(own.has_negative_rates for own in self.swept)
        self.both_rates = any(own.course.reads_rates for own in self.swept)
        self.floats = plan.is_closed_ratio and plan.value.calls("log_quotient")
        self.interpolates = (
            self.panels
            and self.sweeps
            and plan in self.swept
            and not plan.formula.quantity.is_signed
        )
        self._blocks = {own: self._blocks_of(own) for own in plan.with_parts()}

    def _may_pass(self, size: int) -> bool:
        return any(not own.chain.N.is_Integer or size < own.chain.N for own in self.swept)

    def _blocks_of(self, plan: Plan) -> dict[str, Block]:
        if plan.is_pointwise:
            return {"value": plan.value}
        blocks = {"plain_rates": plan.plain_rates(), "careful_rates": plan.careful_rates}
        if plan.course.reads_rates:
            blocks["both_rates"] = plan.plain_rates({UP: UP, DOWN: DOWN}, checks=False)
        if self.long_runs:
            blocks["log_odds_at"] = plan.open_log_odds
        if self.panels:
            blocks["watched_parts"] = plan.watched.block
        return blocks

    def blocks(self, plan: Plan) -> dict[str, Block]:
        """The blocks at a state, by the names of their functions."""
        return self._blocks[plan]

    def game(self, plan: Plan) -> Block:
        """The record that those blocks read."""
        return plan.game(*self._blocks[plan].values(), quick=not plan.is_pointwise)

    @cached_property
    def every_block(self) -> list[Block]:
        """Of the plan and its parts, with their games."""
        own = [block for blocks in self._blocks.values() for block in blocks.values()]
        return own + [self.game(plan) for plan in self._blocks]

    def calls(self, name: str) -> bool:
        """Whether any block needs this kernel."""
        return any(block.calls(name) for block in self.every_block)
