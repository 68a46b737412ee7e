"""The laws of the time to fixation, and of the time to a target."""

from dataclasses import dataclass
from typing import Any, Self

import sympy as sp

from symmoran.algebra.nodes import Terms
from symmoran.algebra.symbols import at, i
from symmoran.dynamics.equations import about_the_ends, function, in_time, net_change
from symmoran.dynamics.methods.passage import arrival, given_fixation
from symmoran.dynamics.timed import LawAt, Timed, check_names, read_time, with_idle_steps
from symmoran.dynamics.unbounded import in_time_without_bound
from symmoran.errors import SymmoranError, checks_keywords
from symmoran.formulas.equations import FIXATION_STEP, RHO
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.states import Margins
from symmoran.model.chain import Chain
from symmoran.model.values import read_switch
from symmoran.quantities.hitting_time import hitting_time
from symmoran.quantities.shared.absorbing import read_mutant, read_start, read_state
from symmoran.quantities.time import fixation_time


@checks_keywords
def fixation_time_distribution(
    chain: Chain,
    start: Any = 1,
    conditional: bool = True,
    *,
    mutant: str = "A",
    time: Any = "t",
    cumulative: bool = False,
) -> Formula:
    """The chance that fixation takes just `time` steps; in continuous time, the density.

    Its mean is `fixation_time`, which has the same first arguments.
    cumulative: the chance that it takes at most so long.
    """
    start, conditional = read_start(chain, start), read_switch(conditional, "conditional")
    check_names(start, "start")
    time, cumulative = read_time(chain, time), read_switch(cumulative, "cumulative")
    law = FixationLaw(
        with_idle_steps(chain), start, time, cumulative, conditional, read_mutant(chain, mutant)
    )
    return law.checked()


@checks_keywords
def hitting_time_distribution(
    chain: Chain, start: Any, target: Any, *, time: Any = "t", cumulative: bool = False
) -> Formula:
    """The chance to reach `target` first after just `time` steps; in continuous time, the density.

    Its mean is `hitting_time`. If the chain may never arrive, the chances add up to less than 1.
    cumulative: the chance that it takes at most so long.
    """
    start, target = read_state(chain, start, "start"), read_state(chain, target, "target")
    check_names(start, "start")
    check_names(target, "target")
    time, cumulative = read_time(chain, time), read_switch(cumulative, "cumulative")
    return in_time_without_bound(
        HittingLaw(with_idle_steps(chain), start, target, time, cumulative)
    )


@dataclass(frozen=True, repr=False)
class LawOfTime(Timed):
    """The law of the time until the chain first stands at one of its targets."""

    @property
    def is_cumulative(self) -> bool:
        return self.keywords["cumulative"]

    @property
    def short_title(self) -> str:
        if self.is_cumulative:
            return "cumulative probability"
        return "probability density" if self.chain.continuous else "probability"

    def titled(self, time: str) -> str:
        """The title for a time of this name."""
        return f"{'cumulative ' * self.is_cumulative}distribution of the {time}"

    @property
    def symbol(self) -> sp.Expr:
        return function(self.letter("F G H" if self.is_cumulative else "f g h"))(self.clock)

    def steps_to(self, targets: list[sp.Expr], share: sp.Expr, ending: str) -> list[Step]:
        """The backward equation. The law is that of arrival over `share`.

        ending: says where the equation holds.
        """
        arrived, time = function(self.letter("u v y")), self.time_symbol
        start, is_continuous = self.position, self.chain.continuous
        by_then = arrived(start, self.clock)
        if self.is_cumulative:
            value = by_then
        elif is_continuous:
            value = sp.Derivative(arrived(start, time), time)
        else:
            value = Terms(by_then, -arrived(start, self.clock - 1))
        left = self.symbol.func(time) if value.has(sp.Derivative) else self.symbol
        change = net_change(lambda state: arrived(state, time), i)
        equations = (
            in_time(arrived(i, time), time, change, is_continuous),
            Equation(arrived(i, 0), sp.S.Zero),
            *[Equation(arrived(target, time), sp.S.One) for target in targets],
        )
        text = "Here {} is the chance to have arrived from state $i$ by then. " + ending
        return [
            Step("", (), (Equation(left, value / share),)),
            Step(text, (arrived(i, time),), equations),
        ]

    @property
    def position(self) -> sp.Expr:
        """The start, as a number of A players."""
        return self.inputs["start"]

    def derivation_steps(self) -> list[Step]:
        text = "The first step leads up, down or nowhere, and from there the chain starts anew."
        return [Step(text)]


@dataclass(frozen=True, repr=False)
class HittingLaw(LawOfTime):
    """The target absorbs, and the law is the flow into it."""

    start: sp.Expr
    target: sp.Expr
    time: sp.Expr
    cumulative: bool

    name = function_name = "hitting_time_distribution"
    question = "hitting_law"
    has_limit_in_size = True

    @property
    def title(self) -> str:
        return self.titled("hitting time")

    @property
    def switches(self) -> dict[str, bool]:
        return {"cumulative": self.cumulative}

    @property
    def mean_time(self) -> Formula:
        return hitting_time(self.chain, self.start, self.target)

    def defining_steps(self) -> list[Step]:
        steps = self.steps_to([self.target], sp.S.One, "At each state but the target,")
        return [*steps, *about_the_ends(self)]

    def in_steps(self, rates: tuple, law_at: LawAt) -> list:
        start, target, time = map(int, self.inputs.values())
        return [arrival(law_at, rates, start, {target}, time, self.cumulative)]


@dataclass(frozen=True, repr=False)
class FixationLaw(LawOfTime):
    """Given fixation, the chain is another birth-death chain, which cannot fail."""

    start: sp.Expr
    time: sp.Expr
    cumulative: bool
    conditional: bool
    mutant: str

    name = "time_distribution"
    function_name = "fixation_time_distribution"
    question = "fixation_law"
    is_absorbing = True
    no_value = "From this start the mutant never takes over, so there is no conditional time."

    @property
    def title(self) -> str:
        kind = "conditional" if self.conditional else "unconditional"
        return self.titled(f"{kind} fixation time" + " of B" * (self.mutant == "B"))

    @property
    def margins(self) -> Margins:
        return Margins(low=int(self.conditional))

    @property
    def switches(self) -> dict[str, bool]:
        return {
            "conditional": self.conditional,
            "is_mirrored": self.mutant == "B",
            "cumulative": self.cumulative,
        }

    @property
    def position(self) -> sp.Expr:
        return self.start if self.mutant == "A" else self.chain.N - self.start

    @property
    def mean_time(self) -> Formula:
        return fixation_time(self.chain, self.start, self.conditional, mutant=self.mutant)

    def checked(self) -> Self:
        _ = self.mean_time  # which refuses the same chains and starts
        return super().checked()

    def defining_steps(self) -> list[Step]:
        ends = [sp.S.Zero, self.chain.N]
        if not self.conditional:
            return self.steps_to(ends, sp.S.One, "At the interior states,")
        loss, goal = ends if self.mutant == "A" else ends[::-1]
        *steps, last = self.steps_to([goal], at(RHO, self.position), "At the interior states,")
        lost = Equation(last.equations[-1].lhs.func(loss, self.time_symbol), sp.S.Zero)
        chance = (
            FIXATION_STEP,
            Equation(at(RHO, loss), sp.S.Zero),
            Equation(at(RHO, goal), sp.S.One),
        )
        return [
            *steps,
            last._replace(equations=(*last.equations, lost)),
            Step("The chance ever to arrive follows from", (), chance),
        ]

    def in_steps(self, rates: tuple, law_at: LawAt) -> list:
        up, down, stay = rates
        size, start = int(self.chain.N), int(self.start)
        if self.mutant == "B":
            up, down, stay = down[::-1], up[::-1], stay[::-1]
        time, scale = int(self.time), stay[0]  # which is 1
        if not self.conditional:
            return [arrival(law_at, (up, down, stay), start, {0, size}, time, self.cumulative)]
        # The rates given fixation are long fractions, so here the chance of fixation divides.
        ahead, _, barrier = given_fixation(up, down)
        if start <= barrier:
            raise SymmoranError(self.no_value)
        for state in range(start, size):
            scale = scale * ahead[state] / up[state]
        return [scale * arrival(law_at, (up, down, stay), start, {size}, time, self.cumulative)]
