"""The law of the state at a given time."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import k
from symmoran.dynamics.equations import about_the_ends, function, in_time, net_inflow
from symmoran.dynamics.timed import LawAt, Timed, check_names, read_time, with_idle_steps
from symmoran.dynamics.unbounded import in_time_without_bound
from symmoran.errors import checks_keywords
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.model.chain import Chain
from symmoran.quantities.shared.absorbing import read_state


@checks_keywords
def transient_distribution(chain: Chain, start: Any = 1, time: Any = "t") -> Formula:
    """The chance of `k` players of type A at this time, from `start` of them at time 0.

    The time counts update steps, unless the chain is `continuous`. The chain leaves 0 and N at its
    own rates, so mu=0 makes them absorb.
    """
    start = read_state(chain, start, "start")
    check_names(start, "start")
    return in_time_without_bound(Transient(with_idle_steps(chain), start, read_time(chain, time)))


@dataclass(frozen=True, repr=False)
class Transient(Timed):
    """The solution of the master equation."""

    start: sp.Expr
    time: sp.Expr

    name = question = "transient"
    function_name = "transient_distribution"
    title = "transient distribution"
    short_title = "probability"
    axis = k
    has_limit_in_size = True

    @property
    def law(self) -> sp.FunctionClass:
        """The chance as a function of the state and the time."""
        return function(self.letter("P p u"))

    @property
    def symbol(self) -> sp.Expr:
        return self.law(k, self.time)

    def defining_steps(self) -> list[Step]:
        law, time = self.law, self.time_symbol
        change = net_inflow(lambda state: law(state, time), k)
        first = sp.Piecewise((1, sp.Eq(k, self.start)), (0, True))
        equations = (
            in_time(law(k, time), time, change, self.chain.continuous),
            Equation(law(k, 0), first),
        )
        when = "at time {}" if self.chain.continuous else "after {} steps"
        opening = f"The chance {{}} of state $k$ {when} follows from the master equation,"
        return [Step(opening, (self.symbol, self.time), equations), *about_the_ends(self)]

    def derivation_steps(self) -> list[Step]:
        text = (
            "The chain comes to state $k$ by a step up from $k - 1$ or a step down from $k + 1$,"
            " and leaves it by a step either way."
        )
        return [Step(text)]

    def exact_answer(self) -> list[sp.Expr | None] | None:
        if self.time == 0:
            return [sp.Integer(state == self.start) for state in range(self.chain.N + 1)]
        return super().exact_answer()

    def in_steps(self, rates: tuple, law_at: LawAt) -> list:
        return law_at(rates, int(self.start), int(self.time))
