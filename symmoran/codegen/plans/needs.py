"""Which numeric methods a plan can reach, so that its code holds no others."""

from collections.abc import Callable

from symmoran.codegen.plans.plan import Plan

QUICK_SIZE = 300_000  # up to here, NumPy's plain doubles at every state are quicker than panels
PLAIN_RUN = 2048  # states over which the roundings of T-/T+ may all add up
VISITED_AT_ONCE = 32_768  # and in a population no larger, NumPy visits every state
C_PANEL_SIZE = 16_384  # below it, C visits every state

# The thresholds of the panels. An export stands alone, so each method has a copy, which a test ties
# to these. Each is a change of the log of the running product of T-/T+ across a panel.
GENTLE_PANEL = 8  # the most, where that product is summed as a smooth function
CLIFF = 40  # in one step, past which each state outweighs all those on one side of it
# The least, where the rest is a slow solution. NumPy solves a linear system for that. R iterates a
# fixed number of times, so it needs more. C refuses a panel on which its iteration is not done.
STEEP_PANEL = {"numpy": 64, "r": 128, "c": 48}
# In states. C's single steps are so quick that a narrow panel does not pay.
NARROWEST_PANEL = {"numpy": 256, "r": 250, "c": 1024}


class Needs:
    """Of a plan and all of its parts. A method's `NEEDS_ENDS` is `ends` here, and so on."""

    def __init__(self, plan: Plan, largest_without_panels: int) -> None:
        self.swept = [own for own in plan.with_parts() if not own.is_pointwise]
        self.panels = self.may_pass(largest_without_panels)
        self.long_runs = self.may_pass(PLAIN_RUN)
        self.sweeps = self.for_any(lambda own: own.recurrences.sweeps)
        self.axis = plan.has_axis and plan in self.swept
        is_positive = not plan.formula.is_signed
        self.interpolation = self.axis and self.panels and self.sweeps and is_positive
        self.coefficients = self.for_any(lambda own: own.coefficients.names)
        self.ends = self.for_any(lambda own: own.has_ends)
        self.state_checks = self.for_any(lambda own: own.checks_states)
        self.negative_rates = self.for_any(lambda own: own.has_negative_rates)

    def for_any(self, test: Callable[[Plan], object]) -> bool:
        """Whether this holds for any formula that has recurrences."""
        return any(map(test, self.swept))

    def may_pass(self, size: int) -> bool:
        """Whether such a formula can be asked about a larger population."""
        return self.for_any(lambda own: not own.chain.N.is_Integer or size < own.chain.N)
