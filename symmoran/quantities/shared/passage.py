"""The recurrences of first passage, written once for both directions.

The names speak of a way from a `loss` state to a `goal`. A step "ahead" goes towards the goal, and
y is the rate of a step back over that of a step ahead. docs/theory.md has the equations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    UP,
    HighestWall,
    LowestWall,
    Previous,
    Read,
    Recurrence,
    Sweep,
    product,
    total,
)


class Direction(NamedTuple):
    """Up or down the states."""

    step: int
    ahead: Label  # the rate of a step this way
    back: Label
    y: sp.Expr  # back/ahead

    @property
    def is_upward(self) -> bool:
        return self.step > 0

    @property
    def opposite(self) -> "Direction":
        return Direction(-self.step, self.back, self.ahead, 1 / self.y)

    def first_wall(self, rate: Label, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """The first state on the way at which the rate is zero, or the one after `last`."""
        return LowestWall(rate, first, last) if self.is_upward else HighestWall(rate, last, first)

    def last_wall(self, rate: Label, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """The last state on the way at which the rate is zero, or the one before `first`."""
        return HighestWall(rate, first, last) if self.is_upward else LowestWall(rate, last, first)

    def is_before(self, state: sp.Expr, other: sp.Expr) -> sp.Basic:
        """The condition that one comes to `state` first."""
        return state < other if self.is_upward else state > other

    def is_not_before(self, state: sp.Expr, other: sp.Expr) -> sp.Basic:
        """The opposite condition."""
        return sp.Not(self.is_before(state, other))


UPWARD = Direction(1, UP, DOWN, INVERSE_ODDS)
DOWNWARD = UPWARD.opposite


def possible_directions(origin: sp.Expr, goal: sp.Expr) -> list[tuple[Direction, str]]:
    """Those in which one state can lie from another, each with a suffix for its names."""
    if origin == 0 or (goal - origin).is_positive:
        return [(UPWARD, "")]
    if goal == 0 or (goal - origin).is_negative:
        return [(DOWNWARD, "")]
    return [(UPWARD, "_up"), (DOWNWARD, "_down")]


@dataclass(frozen=True)
class Way:
    """From a start towards a goal. Its names get the `suffix`, to tell two ways apart."""

    direction: Direction
    start: sp.Expr
    goal: sp.Expr
    suffix: str = ""

    def label(self, name: str) -> Label:
        """The name of one of its sequences or landmarks."""
        return Label(name + self.suffix)

    def behind(self, name: str) -> sp.Expr:
        """A sequence of the states behind the start, as it arrives there."""
        return Read(self.label(name), self.start - self.direction.step)

    def ahead(self, name: str) -> sp.Expr:
        """A sequence that runs back from the goal, as it arrives at the start."""
        return Read(self.label(name), self.start)

    @property
    def scale_function(self) -> tuple[Recurrence, Recurrence]:
        """The product of y, and its running sum."""
        slope, scale = self.label("slope"), self.label("scale")
        return (
            product(slope, self.direction.y, 1, "the product of the odds against a step ahead"),
            total(scale, slope, 1, "the sum of the slopes, which the chance to win follows"),
        )

    def sweep_from(self, name: str, origin: sp.Expr, *recurrences: Recurrence) -> Sweep:
        """A sweep towards the goal."""
        return Sweep(name + self.suffix, origin, self.direction.is_upward, recurrences)

    def sweep_back(self, name: str, origin: sp.Expr, *recurrences: Recurrence) -> Sweep:
        """A sweep away from the goal."""
        return Sweep(name + self.suffix, origin, not self.direction.is_upward, recurrences)


@dataclass(frozen=True, kw_only=True)
class Race(Way):
    """A walk that ends at the goal or at the loss, whichever it meets first."""

    loss: sp.Expr

    @property
    def is_from_first(self) -> bool:
        """Whether the start is next to the loss, so that no state lies behind it."""
        return sp.expand(self.start - self.loss) == self.direction.step

    @property
    def barrier(self) -> Label:
        """The last state from which no step leads ahead: to get there is to lose."""
        return self.label("barrier")

    @property
    def landmarks(self) -> dict[Label, sp.Expr]:
        step = self.direction.step
        wall = self.direction.last_wall(self.direction.ahead, self.loss + step, self.goal - step)
        return {self.barrier: wall}

    @property
    def is_lost(self) -> sp.Basic:
        """The condition that the goal cannot be reached."""
        return self.direction.is_not_before(self.barrier, self.start)

    def sweep_behind(self, *further: Recurrence) -> Sweep:
        """The scale function, from the barrier on."""
        return self.sweep_from("behind", self.barrier, *self.scale_function, *further)

    def sweep_ahead(self, *further: Recurrence) -> Sweep:
        """Horner's rule for the rest of the scale function."""
        y, meaning = self.direction.y, "the sum of the slopes ahead, over the slope behind"
        rest = Recurrence(self.label("remainder"), y, y, sp.S.Zero, meaning)
        return self.sweep_back("ahead", self.goal, rest, *further)

    @property
    def whole_scale(self) -> sp.Expr:
        """The sum of all slopes, from both sweeps."""
        return self.behind("scale") + self.behind("slope") * self.ahead("remainder")

    @property
    def stay(self) -> Recurrence:
        """For `sweep_ahead`."""
        term = (1 + Previous(self.label("remainder"))) / self.direction.ahead
        return total(self.label("stay"), term, 0, "the time ahead, per unit of scale at the start")


class Reading(NamedTuple):
    """A value and the sweeps that it reads."""

    value: sp.Expr
    sweeps: tuple[Sweep, ...]


def chance_to_win(race: Race) -> Reading:
    """The probability of the goal, where it is not lost."""
    if race.is_from_first:
        return Reading(1 / (1 + race.ahead("remainder")), (race.sweep_ahead(),))
    whole = Read(race.label("scale"), race.goal - race.direction.step)
    return Reading(race.behind("scale") / whole, (race.sweep_behind(),))


def arrival_time(way: Way, floor: sp.Expr) -> Reading:
    """The mean time to the goal, for a walk that never steps back from `floor`.

    It is the sum of the waits from each state to the next. Those after the first are each a
    multiple of the first plus a time of their own, which a sweep back from the goal adds up.
    """
    y, ahead, step = way.direction.y, way.direction.ahead, way.direction.step
    wait, repeats, fresh = map(way.label, ("wait", "repeats", "fresh"))
    behind = way.sweep_from(
        "waiting",
        floor,
        Recurrence(wait, y, 1 / ahead, 1 / ahead, "the mean time to get one state further"),
    )
    back = way.sweep_back(
        "returning",
        way.goal,
        Recurrence(repeats, y, sp.S.One, sp.S.One, "how often the step into here is taken"),
        total(fresh, Previous(repeats) / ahead, 0, "the time spent from here on"),
    )
    after = way.start + step
    time = Read(wait, way.start) * Read(repeats, after) + Read(fresh, after)
    return Reading(time, (behind, back))
