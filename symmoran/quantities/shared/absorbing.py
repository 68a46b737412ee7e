"""What the quantities of a walk to 0 or N share."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.errors import ArgumentError, SymmoranError, choose, limits
from symmoran.formulas.context import Context
from symmoran.formulas.exact_formula import expect_chain
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.states import Margins, State
from symmoran.model.chain import SIZE, Chain
from symmoran.model.own_rates import check_ends_absorb
from symmoran.model.type_names import USUAL_NAMES
from symmoran.model.unbounded import is_unbounded, means_infinity
from symmoran.model.values import read_count
from symmoran.quantities.shared.passage import DOWNWARD, UPWARD, Race

START = Label("start")


@dataclass(frozen=True)
class Absorbing(Quantity):
    """A quantity of the walk from `start` until one type is lost."""

    start: sp.Expr = sp.S.One
    mutant: str = field(default="A", kw_only=True)  # the type that `start` counts

    is_absorbing = True

    @property
    def states(self) -> tuple[State, ...]:
        return (State(START, self.start),)

    @property
    def count(self) -> sp.Expr:
        """The start in the numerics. A single mutant has simpler recurrences."""
        return sp.S.One if self.start == 1 else START

    @property
    def position(self) -> sp.Expr:
        """The start as a number of A players."""
        return self.count if self.mutant == "A" else SIZE - self.count

    def race(self, winner: str, suffix: str = "") -> Race:
        """Until this type has taken over, or the other."""
        if winner == "A":
            return Race(UPWARD, self.position, SIZE, suffix, loss=sp.S.Zero)
        return Race(DOWNWARD, self.position, sp.S.Zero, suffix, loss=SIZE)

    @property
    def never_fixes(self) -> str:
        """Why there is no conditional result. It has {start} for the state."""
        return (
            f"From {{start}} players of type {self.mutant} that type never takes over, so there"
            " is no conditional time. Ask for the unconditional one or a hitting_time, start with"
            " more, or lower w so that no step is blocked."
        )

    def titled(self, title: str) -> str:
        """The title, saying whose fixation it is if that is not A's."""
        return title if self.mutant == "A" else f"{title} of B"

    def as_derived(self, chain: Chain) -> tuple[Chain, Self]:
        if self.mutant == "A":
            return chain, self
        return chain.counting_b(), replace(self, mutant="A")

    def check(self, chain: Chain) -> None:
        if chain.mutation == "everywhere" and not chain.has_zero_mutation:
            raise SymmoranError(
                "With mutation everywhere, a type that is lost can come back, so there is no"
                " fixation. Use mutation='boundary', or ask for the stationary distribution, a"
                " hitting_probability or a hitting_time."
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
            raise SymmoranError(self.never_fixes.format(start=0))
        super().check_state(chain, state)

    def check(self, chain: Chain) -> None:
        super().check(chain)
        if not self.conditional:
            return
        start, context = self.start, Context(*self.as_derived(chain))
        # A wall further in may lie beyond a small population.
        lowest = [sp.S.Zero, *[s for s in context.near_ends if context.is_blocked_at(True, s)]][-1]
        is_walled_off = lowest == chain.N - 1 and start.is_Integer and start != chain.N
        if (start - lowest).is_nonpositive or is_walled_off:
            raise SymmoranError(self.never_fixes.format(start=start))


def read_conditional(conditional: Any) -> bool:
    """The argument of that name."""
    if conditional not in (True, False):
        raise ArgumentError("conditional must be True or False.")
    return bool(conditional)


def read_start(chain: Chain, start: Any) -> sp.Expr:
    """The start of a walk to 0 or N, in a chain that can end there."""
    expect_chain(chain)
    check_ends_absorb(chain)
    return read_state(chain, start, "start")


def read_mutant(chain: Chain, mutant: Any) -> str:
    """The letter A or B, from that letter or from the name that the game has for the type."""
    if isinstance(mutant, str) and mutant in chain.type_names:
        return USUAL_NAMES[chain.type_names.index(mutant)]
    return choose("mutant", mutant, ["a", "b"]).upper()


def read_state(chain: Chain, state: Any, name: str) -> sp.Expr:
    """A number, a name, or an expression such as "N - 1" in the chain's own symbols."""
    expect_chain(chain)
    if is_unbounded(chain) and means_infinity(state):
        return sp.oo
    count = read_count(state, name)
    known = {symbol.name: symbol for symbol in chain.parameters()} | {"N": chain.N}
    return count.xreplace({s: known[s.name] for s in count.free_symbols if s.name in known})
