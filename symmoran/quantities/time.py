"""The mean time until one type has taken over."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import Field, is_rational_in_state, tidy
from symmoran.algebra.nodes import FiniteSum, Row, Terms, multiplied_out
from symmoran.algebra.polynomial_sums import rational_sum, written_sum
from symmoran.algebra.series import Series
from symmoran.algebra.symbols import Label, at, i, inline, j, k, named
from symmoran.errors import checks_keywords
from symmoran.formulas.context import T_PLUS, Context
from symmoran.formulas.equations import FIXATION_STEP, RHO, first_step, found_stepwise
from symmoran.formulas.expansion import Expansion
from symmoran.formulas.formula import Formula, make_formula
from symmoran.formulas.quantity import Exceptions
from symmoran.formulas.records import Equation, Form, Step
from symmoran.formulas.recurrences import (
    DOWN,
    UP,
    HighestWall,
    LowestWall,
    Numerics,
    Outcome,
    Previous,
    Recurrence,
    otherwise,
)
from symmoran.model.chain import SIZE, Chain
from symmoran.quantities.shared.absorbing import (
    NEVER_FIXES,
    Timed,
    read_conditional,
    read_start,
)
from symmoran.quantities.shared.odds import OddsSums, barrier
from symmoran.quantities.shared.passage import DOWNWARD, Race, Way, arrival_time
from symmoran.quantities.shared.passage_times import winning_time


@checks_keywords
def fixation_time(chain: Chain, start: Any = 1, conditional: bool = True) -> Formula:
    """The mean number of update steps until A has taken over, given that it does.

    With conditional=False, until either type has.
    """
    return make_formula(chain, Time(read_start(chain, start), read_conditional(conditional)))


@dataclass(frozen=True)
class Time(Timed):
    """The sum of the mean times spent in each state."""

    name = "time"
    constructor = "fixation_time"

    @property
    def title(self) -> str:
        return f"{self.kind} fixation time"

    @property
    def symbol(self) -> sp.Expr:
        return named("@tau_A" if self.conditional else "@tau", self.start)

    def recurrences(self) -> Numerics:
        race = self.race
        if not self.conditional:
            return _either_way(race)
        time = winning_time(race)
        outcomes = Outcome(race.is_lost, sp.nan, NEVER_FIXES), otherwise(time.value)
        return Numerics(outcomes, time.sweeps, race.landmarks)

    def defining_equations(self) -> Step:
        if not self.conditional:
            return found_stepwise(first_step(named("@tau"), sp.S.One))
        product = named("@theta")
        quotient = Equation(named("@tau_A"), product / RHO)
        return found_stepwise(quotient, first_step(product, RHO), FIXATION_STEP)

    def series(self, expansion: Expansion) -> Series:
        start, size, scale = self.start, expansion.size, expansion.scale
        if start in (0, size):
            return expansion.constant(0)
        begun, whole = expansion.at(scale, start), expansion.at(scale, size)
        weight = scale if self.conditional else expansion.constant(1)
        visits = weight / (expansion.series(T_PLUS) * expansion.at(expansion.odds_product, i + 1))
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
        start, size, conditional = self.start, context.size, self.conditional
        if start in (0, size):
            return Form(sp.S.Zero)
        self._check_blocks(context)
        sums = OddsSums(context)
        partial = named(context.names.new("S R U"), j)
        sums.definitions[partial] = sums.closed.value if sums.closed else sums.open_below(j)
        whole = partial.xreplace({j: size})
        begun = sp.S.One if start == sums.first else partial.xreplace({j: start})
        visit = 1 / (at(T_PLUS, j) * sums.term.xreplace({k: j}))
        weight = partial if conditional else sp.S.One
        parts = [
            (
                (whole - begun) / (begun if conditional else 1),
                weight * partial * visit,
                sums.first,
                start - 1,
            ),
            (
                sp.S.One if conditional else begun,
                weight * (whole - partial) * visit,
                start,
                size - 1,
            ),
        ][start == sums.first :]
        closed = [_close(context, sums, *part[1:]) for part in parts]
        remarks = []
        if None in closed:
            rows = [
                Row.of(factor / whole, FiniteSum(term, (j, a, b))) for factor, term, a, b in parts
            ]
            shown = Terms.of(*rows)
        else:
            total = sp.Add(*[part[0] * value for part, value in zip(parts, closed)]) / whole
            shown = tidy(multiplied_out(inline(total, _definitions(context, sums))))
            remarks = [Step("The sum over the states closes by partial fractions.")]
        text = "The time is the sum of the mean times spent in each state $j$"
        text += ", each weighted by the chance of fixation from there." if conditional else "."
        return sums.form(shown, [*sums.steps(), Step(text)], remarks)

    def exceptions(self, context: Context) -> Exceptions:
        self._check_blocks(context)
        start, size, first = self.start, context.size, barrier(context) + 1
        blocked = context.blocked(True, first, size - 1) | context.blocked(False, first, size - 1)
        at_an_end = sp.Eq(start, size) | sp.Eq(start, 0) if start != 1 else sp.false
        return [(sp.S.Zero, at_an_end), (context.stepwise(), blocked)]

    def _check_blocks(self, context: Context) -> None:
        low, high = context.near_ends()
        lowest = barrier(context)
        if any(context.is_blocked_at(False, state) for state in low + high):
            raise NoProduct
        if lowest and not (self.conditional and lowest.is_Integer):
            raise NoProduct


def _either_way(race: Race) -> Numerics:
    """The time to N or to the barrier; and from a barrier above 0, the time of the descent."""
    start, barrier, ahead = race.start, race.barrier, race.direction.ahead
    ceiling, top, descent_start, trap = map(Label, ("ceiling", "top", "descent_start", "trap"))
    floor, delay = Label("floor"), Label("delay")
    landmarks = race.landmarks | {
        ceiling: LowestWall(UP, start, SIZE - 1),  # the highest state that can be reached
        floor: HighestWall(DOWN, 1, start),  # and the lowest
        top: sp.Min(ceiling, barrier),
        descent_start: sp.Min(start, barrier),
        trap: HighestWall(DOWN, 1, top),
    }
    term = Previous(race.label("scale")) / ahead
    delays = Recurrence(delay, race.direction.y, term, sp.S.Zero, "the time behind the start")
    remainder, stay = race.ahead("remainder"), race.ahead("stay")
    if race.is_from_first:  # then a barrier above 0 is at or above the start
        sweeps, inside, falls = [], stay / (1 + remainder), sp.S.Zero
    else:
        sweeps, whole = [race.sweep_behind(delays)], race.whole_scale
        inside = (remainder * race.behind("delay") + race.behind("scale") * stay) / whole
        falls = race.behind("slope") * remainder / whole
    descent = arrival_time(Way(DOWNWARD, descent_start, sp.S.Zero), top)
    outcomes = (
        Outcome(sp.Eq(start, 0) | sp.Eq(start, SIZE), sp.S.Zero),
        Outcome(sp.Eq(barrier, 0) | (floor > barrier), inside),
        Outcome(trap > 0, sp.oo),
        Outcome(ceiling < SIZE, descent.value),
        otherwise(inside + falls * descent.value),
    )
    return Numerics(outcomes, (*sweeps, race.sweep_ahead(race.stay), *descent.sweeps), landmarks)


def _definitions(context: Context, sums: OddsSums) -> dict[sp.Expr, sp.Expr]:
    return context.functions | context.factored.table.definitions | sums.definitions


def _close(
    context: Context, sums: OddsSums, term: sp.Expr, first: sp.Expr, last: sp.Expr
) -> sp.Expr | None:
    if sums.closed is None or sums.closed.method != "telescoping" or sums.product.reduced:
        return None
    term = multiplied_out(inline(term, _definitions(context, sums))).xreplace({j: i})
    if not is_rational_in_state(term):
        return None
    field = Field(term, first, last)
    parts = rational_sum(field, field.read(term), first, last, sums.product.lies_above)
    total = None if parts is None else written_sum(field, parts)
    return total if total is not None and context.has_whole_harmonics(total) else None


QUANTITY = Time
