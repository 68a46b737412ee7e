"""The mean time until one type has taken over."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, named
from symmoran.errors import checks_keywords
from symmoran.formulas.context import Context
from symmoran.formulas.equations import FIXATION_STEP, RHO, first_step, found_stepwise
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.formulas.recurrences import Numerics, Outcome, Previous, Recurrence, otherwise
from symmoran.model.chain import SIZE, Chain
from symmoran.quantities.shared.absorbing import Timed, read_conditional, read_mutant, read_start
from symmoran.quantities.shared.passage import Race, Way, arrival_time
from symmoran.quantities.shared.passage_times import winning_time
from symmoran.quantities.shared.scale import Scale, blocked_anywhere, mean_time


@checks_keywords
def fixation_time(
    chain: Chain, start: Any = 1, conditional: bool = True, *, mutant: str = "A"
) -> Formula:
    """The mean number of update steps until A has taken over, given that it does.

    With conditional=False, until either type has.
    mutant: with "B", B takes over, and `start` counts B players.
    """
    start, conditional = read_start(chain, start), read_conditional(conditional)
    return make_formula(chain, Time(start, conditional, mutant=read_mutant(chain, mutant)))


@dataclass(frozen=True)
class Time(Timed, Expandable):
    """The sum of the mean times spent in each state."""

    name = "time"
    constructor = "fixation_time"

    @property
    def title(self) -> str:
        return self.titled(f"{self.kind} fixation time")

    @property
    def symbol(self) -> sp.Expr:
        return named(f"@tau_{self.mutant}" if self.conditional else "@tau", self.start)

    def recurrences(self) -> Numerics:
        race = self.race(self.mutant)
        if not self.conditional:
            return _either_way(race)
        time = winning_time(race)
        outcomes = Outcome(race.is_lost, sp.nan, self.never_fixes), otherwise(time.value)
        return Numerics(outcomes, time.sweeps, race.landmarks)

    def defining_equations(self) -> Step:
        if not self.conditional:
            return found_stepwise(first_step(named("@tau"), sp.S.One))
        product = named("@theta")
        quotient = Equation(named("@tau_A"), product / RHO)
        return found_stepwise(quotient, first_step(product, RHO), FIXATION_STEP)

    def series(self, expansion: Expansion) -> StateSeries:
        start, size, scale = self.start, expansion.size, expansion.scale
        if start in (0, size):
            return expansion.constant(0)
        begun, whole = expansion.at(scale, start), expansion.at(scale, size)
        visits = expansion.visit * scale if self.conditional else expansion.visit
        above = expansion.total(visits * (whole - scale), start, size - 1)
        time = above if self.conditional else above * begun
        if start != 1:
            below = expansion.total(visits * scale, 1, start - 1) * (whole - begun)
            time += below / begun if self.conditional else below
        return time / whole

    def series_exceptions(self, size: sp.Expr) -> Exceptions:
        at_an_end = sp.Eq(self.start, 0) | sp.Eq(self.start, size)
        return [] if self.start == 1 else [(sp.S.Zero, at_an_end)]

    def derive(self, context: Context) -> Form:
        if self.start in (0, context.size):
            return Form(sp.S.Zero)
        blocked_anywhere(context, above_barrier=self.conditional)
        scale = Scale(context)
        shown = mean_time(scale, self.start, self.conditional)
        text = "The time is the sum of the mean times spent in each state $j$"
        text += ", each weighted by the chance of fixation from there." if self.conditional else "."
        return scale.form(shown, Step(text))

    def exceptions(self, context: Context) -> Exceptions:
        blocked = blocked_anywhere(context, above_barrier=self.conditional)
        return [*self.series_exceptions(context.size), (context.stepwise(), blocked)]


def _either_way(race: Race) -> Numerics:
    """The time to the goal or to the barrier; and from a barrier inside, that of the retreat."""
    way, start, barrier, loss = race.direction, race.start, race.barrier, race.loss
    ceiling, floor, top, turn, trap = map(Label, ("ceiling", "floor", "top", "turn", "trap"))
    earlier = sp.Min if way.is_upward else sp.Max
    landmarks = race.landmarks | {
        ceiling: way.first_wall(way.ahead, start, race.goal - way.step),  # as far as it can get
        floor: way.last_wall(way.back, loss + way.step, start),  # and as far back
        top: earlier(ceiling, barrier),  # as far as it can get once it has lost
        turn: earlier(start, barrier),  # where the retreat begins
        trap: way.last_wall(way.back, loss + way.step, top),
    }
    term = Previous(race.label("scale")) / way.ahead
    delay = Recurrence(race.label("delay"), way.y, term, sp.S.Zero, "the time behind the start")
    remainder, stay = race.ahead("remainder"), race.ahead("stay")
    if race.is_from_first:  # then a barrier inside is at the start or ahead of it
        sweeps, undecided, loses = [], stay / (1 + remainder), sp.S.Zero
    else:
        sweeps, whole = [race.sweep_behind(delay)], race.whole_scale
        undecided = (remainder * race.behind("delay") + race.behind("scale") * stay) / whole
        loses = race.behind("slope") * remainder / whole
    retreat = arrival_time(Way(way.opposite, turn, loss), top)
    outcomes = (
        Outcome(sp.Eq(start, 0) | sp.Eq(start, SIZE), sp.S.Zero),
        Outcome(sp.Eq(barrier, loss) | way.is_before(barrier, floor), undecided),
        Outcome(sp.Ne(trap, loss), sp.oo),
        Outcome(sp.Ne(ceiling, race.goal), retreat.value),
        otherwise(undecided + loses * retreat.value),
    )
    return Numerics(outcomes, (*sweeps, race.sweep_ahead(race.stay), *retreat.sweeps), landmarks)


QUANTITY = Time
