"""What the quantities of a walk to 0 or N share."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.errors import ArgumentError, SymmoranError, limits
from symmoran.formulas.context import Context
from symmoran.formulas.formula import expect_chain
from symmoran.formulas.quantity import Margins, Quantity, State
from symmoran.model.chain import SIZE, Chain
from symmoran.model.values import read_count
from symmoran.quantities.shared.odds import barrier
from symmoran.quantities.shared.passage import UPWARD, Race

START = Label("start")
NEVER_FIXES = (
    "From state {start} A never takes over, so there is no conditional time. Ask for the"
    " unconditional one, start higher, or lower w so that no step is blocked."
)


@dataclass(frozen=True)
class Absorbing(Quantity):
    """A quantity of the walk from `start` until one type is lost."""

    start: sp.Expr = sp.S.One

    is_absorbing = True

    @property
    def states(self) -> tuple[State, ...]:
        return (State(START, self.start),)

    @property
    def race(self) -> Race:
        """To N before 0."""
        return Race(UPWARD, sp.S.One if self.start == 1 else START, SIZE, loss=sp.S.Zero)

    def check(self, chain: Chain) -> None:
        if chain.mutation == "everywhere" and chain.mu != 0:
            raise SymmoranError(
                "With mutation everywhere, neither type is ever lost for good, so there is no"
                " fixation. Use mutation='boundary', or ask for the stationary distribution."
            )


@dataclass(frozen=True)
class Timed(Absorbing):
    """A quantity of the time that the walk takes: given fixation, or whichever way it ends."""

    conditional: bool = True

    exact_limit = limits.EXACT_TIME_STATES

    @property
    def kind(self) -> str:
        """For titles."""
        return "conditional" if self.conditional else "unconditional"

    def margins(self, chain: Chain) -> Margins:
        return Margins(low=int(self.conditional))

    def check_state(self, chain: Chain, state: State) -> None:
        if self.conditional and state == (START, 0):
            raise SymmoranError(NEVER_FIXES.format(start=0))
        super().check_state(chain, state)

    def check(self, chain: Chain) -> None:
        super().check(chain)
        if not self.conditional:
            return
        start, lowest = self.start, barrier(Context(chain, self))
        is_walled_off = lowest == chain.N - 1 and start.is_Integer and start != chain.N
        if (start - lowest).is_nonpositive or is_walled_off:
            raise SymmoranError(NEVER_FIXES.format(start=start))


def read_conditional(conditional: Any) -> bool:
    """The argument of that name."""
    if conditional not in (True, False):
        raise ArgumentError("conditional must be True or False.")
    return bool(conditional)


def read_start(chain: Chain, start: Any) -> sp.Expr:
    """The start of a walk to 0 or N, in a chain that can end there."""
    expect_chain(chain)
    # Rates that would lead below 0, such as constant ones, were not meant for the ends.
    is_for_ends = chain.mutation is None and chain.at(chain.scheme.down, 0) == 0
    if is_for_ends and any(chain.end_rates):
        raise SymmoranError(
            "These rates lead out of state 0 or state N, so there is no fixation. Make T+(0) and"
            " T-(N) zero, or ask for the stationary distribution."
        )
    count = read_count(start, "start")
    known = {symbol.name: symbol for symbol in chain.parameters()} | {"N": chain.N}
    return count.xreplace({s: known[s.name] for s in count.free_symbols if s.name in known})
