"""The mean time spent in each state before one type has taken over."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, at, i, j, k, named
from symmoran.errors import SymmoranError, checks_keywords
from symmoran.formulas.context import Context
from symmoran.formulas.equations import FIXATION_STEP, RHO, first_step, found_stepwise
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.formulas.recurrences import (
    DOWN,
    UP,
    HighestWall,
    LowestWall,
    Numerics,
    Outcome,
    Read,
    Sweep,
    otherwise,
    term,
)
from symmoran.formulas.states import Margins, State
from symmoran.model.chain import SIZE, Chain
from symmoran.quantities.shared.absorbing import START, Timed, read_conditional, read_start
from symmoran.quantities.shared.odds import is_below_barrier
from symmoran.quantities.shared.passage import DOWNWARD, UPWARD, Way
from symmoran.quantities.shared.scale import Scale, blocked_anywhere, sojourn_sides
from symmoran.text.recipe import Recipe

_K, _BELOW, _ABOVE = Label("k"), Label("below"), Label("above")
_RISE, _FALL = Label("rise"), Label("fall")


@checks_keywords
def sojourn_time(chain: Chain, start: Any = 1, conditional: bool = True) -> Formula:
    """The mean number of steps spent at `k` players of type A, given that A takes over.

    With conditional=False, whichever type does. It is 0 at the two ends, and its sum over k is the
    `fixation_time`.
    """
    start = read_start(chain, start)
    if any(symbol.name == "k" for symbol in start.free_symbols):
        raise SymmoranError("The state whose time is counted is called k. Call the start m, say.")
    return make_formula(chain, Sojourn(start, read_conditional(conditional)))


@dataclass(frozen=True)
class Sojourn(Timed, Expandable):
    """The chance to get to k, over the rate at which the chain leaves k for good."""

    name = "sojourn"
    constructor = "sojourn_time"
    axis = k

    @property
    def title(self) -> str:
        return f"{self.kind} sojourn time"

    @property
    def symbol(self) -> sp.Expr:
        return named("@sojourn_A" if self.conditional else "@sojourn", k)

    @property
    def states(self) -> tuple[State, ...]:
        return State(START, self.start), State(_K, k)

    def margins(self, chain: Chain) -> Margins:
        return Margins()

    def recipe_for(self, chain: Chain) -> Recipe:
        return Recipe(self.constructor, (chain, self.start, self.conditional))

    def recurrences(self) -> Numerics:
        start, race = self.count, self.race("A")
        sides = Way(UPWARD, _K, _K, "_below"), Way(DOWNWARD, _K, _K, "_above")
        below, above = (_Approach.of(way, origin) for way, origin in zip(sides, (_BELOW, _ABOVE)))
        landmarks = race.landmarks | {
            _BELOW: HighestWall(UP, 1, _K - 1),  # from there and below, k is out of reach
            _ABOVE: LowestWall(DOWN, _K + 1, SIZE - 1),
        }
        rates = Sweep("here", _K, True, (term(_RISE, UP, UP, "T+"), term(_FALL, DOWN, DOWN, "T-")))
        # A side is no way out if a wall turns the chain back before it is out of reach.
        floor, ceiling = Label("floor"), Label("ceiling")
        landmarks[floor] = HighestWall(DOWN, _BELOW + 1, sp.Min(_K, SIZE - 1))
        landmarks[ceiling] = LowestWall(UP, sp.Max(_K, 1), _ABOVE - 1)
        stay = 1 / (Read(_FALL, _K) * below.escape + Read(_RISE, _K) * above.escape)
        never = sp.Eq(_K, 0) | sp.Eq(_K, SIZE) | (start <= _BELOW) | (start >= _ABOVE)
        outcomes: tuple[Outcome, ...]
        if self.conditional:  # then each state above the start is passed for certain
            chance_at_k = Read(below.way.label("scale"), _K - 1)
            at_start = Read(Label("scale"), start - 1)
            outcomes = (
                Outcome(race.is_lost, sp.nan, self.never_fixes),
                Outcome(never | (_K <= race.barrier), sp.S.Zero),
                Outcome(start <= _K, stay),
                otherwise(above.arrival(start) * chance_at_k / at_start * stay),
            )
            sweeps = [race.sweep_behind()]
        else:
            outcomes = (
                Outcome(never, sp.S.Zero),
                Outcome((floor > _BELOW) & (ceiling < _ABOVE), sp.oo),
                Outcome(start <= _K, below.arrival(start) * stay),
                otherwise(above.arrival(start) * stay),
            )
            sweeps = []
        if start == 1 and self.conditional:  # no interior state lies below the start
            outcomes, sweeps = (*outcomes[:2], otherwise(stay)), []
        elif start == 1:
            outcomes = (*outcomes[:2], otherwise(below.arrival(start) * stay))
        return Numerics(outcomes, (below.sweep, above.sweep, rates, *sweeps), landmarks)

    def defining_equations(self) -> Step:
        time = named("@theta")
        visit = sp.Piecewise((RHO if self.conditional else 1, sp.Eq(i, k)), (0, True))
        result = at(time / RHO if self.conditional else time, self.start)
        steps = [first_step(time, visit), *[FIXATION_STEP] * self.conditional]
        return found_stepwise(Equation(self.symbol, result), *steps)

    def derive(self, context: Context) -> Form:
        if self.start in (0, context.size):
            return Form(sp.S.Zero)
        blocked_anywhere(context, above_barrier=self.conditional)
        scale = Scale(context)
        sides = sojourn_sides(scale, self.start, self.conditional)
        times = [scale.simplest((side.factor * side.term).xreplace({j: k})) for side in sides]
        shown = sp.Piecewise((times[0], k < self.start), (times[-1], True))
        text = (
            "The time in state $k$ is the chance to get there, over the rate of leaving for good."
        )
        return scale.form(shown, Step(text))

    def exceptions(self, context: Context) -> Exceptions:
        blocked = blocked_anywhere(context, above_barrier=self.conditional)
        never = (sp.S.Zero, is_below_barrier(context, k))
        return [*self.series_exceptions(context.size), (context.stepwise(), blocked), never]

    def series(self, expansion: Expansion) -> StateSeries:
        scale, size = expansion.scale, expansion.size
        low, high = self.series_states[-2:]
        here = expansion.at(scale, k)
        visit, whole = expansion.at(expansion.visit, k), expansion.at(scale, size)
        time = expansion.at(scale, low) * (whole - expansion.at(scale, high)) * visit / whole
        return time * here / expansion.at(scale, self.start) if self.conditional else time

    @property
    def series_states(self) -> tuple[sp.Expr, ...]:
        if self.start == 1:
            return self.start, k
        return self.start, k, sp.Min(self.start, k), sp.Max(self.start, k)

    def series_exceptions(self, size: sp.Expr) -> Exceptions:
        at_an_end = [sp.Eq(state, end) for state in (self.start, k) for end in (0, size)]
        return [(sp.S.Zero, sp.Or(*at_an_end))]


class _Approach(NamedTuple):
    """The scale function on one side of k, from the last state that leads there."""

    way: Way
    sweep: Sweep

    @classmethod
    def of(cls, way: Way, origin: Label) -> "_Approach":
        return cls(way, way.sweep_from("approach", origin, *way.scale_function))

    @property
    def escape(self) -> sp.Expr:
        """The chance never to return to k after a step to this side."""
        return self.way.behind("slope") / self.way.behind("scale")

    def arrival(self, start: sp.Expr) -> sp.Expr:
        """The chance to get to k from a start on this side."""
        return replace(self.way, start=start).behind("scale") / self.way.behind("scale")


QUANTITY = Sojourn
