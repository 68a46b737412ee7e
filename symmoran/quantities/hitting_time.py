"""The mean time to get from one state to another."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.field import tidy_powers
from symmoran.algebra.nodes import FiniteSum, Row, Terms
from symmoran.algebra.symbols import Label, at, fresh, j, named
from symmoran.errors import SymmoranError, checks_keywords, limits
from symmoran.formulas.context import Context
from symmoran.formulas.equations import first_step, found_stepwise
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.formulas.recurrences import Numerics, Outcome, Sweep, otherwise
from symmoran.formulas.states import State
from symmoran.model.chain import SIZE, Chain
from symmoran.quantities.shared.absorbing import START, read_state
from symmoran.quantities.shared.passage import (
    DOWNWARD,
    UPWARD,
    Direction,
    Way,
    arrival_time,
    possible_directions,
)
from symmoran.quantities.shared.scale import Scale, blocked_anywhere
from symmoran.quantities.shared.unbounded.passage import UnboundedHittingTime

_TARGET = Label("target")
_MAY_NEVER_ARRIVE = (
    "The chain can be absorbed at the far end, so the time is infinite and has no series. Give"
    " mu > 0, or ask for the fixation_time."
)


@checks_keywords
def hitting_time(chain: Chain, start: Any, target: Any) -> Formula:
    """The mean time until the chain, from `start`, first reaches `target`, above it or below.

    The chain leaves 0 and N at its own rates. The time is infinite if it may never arrive.
    """
    states = read_state(chain, start, "start"), read_state(chain, target, "target")
    return make_formula(chain, HittingTime(*states))


@dataclass(frozen=True)
class HittingTime(Expandable):
    """The sum of the waits from each state on the way to the next."""

    start: sp.Expr
    target: sp.Expr

    name = "hitting_time"
    constructor = "hitting_time"
    unbounded = UnboundedHittingTime
    title = "hitting time"
    needs_mutation = False
    exact_limit = limits.EXACT_TIME_STATES

    @property
    def symbol(self) -> sp.Expr:
        return named("@hit_time", self.start)

    @property
    def states(self) -> tuple[State, ...]:
        return State(START, self.start), State(_TARGET, self.target)

    def recurrences(self) -> Numerics:
        outcomes, landmarks = [Outcome(sp.Eq(START, _TARGET), sp.S.Zero)], {}
        sweeps: list[Sweep] = []
        for direction, suffix in possible_directions(self.start, self.target):
            way, step = Way(direction, START, _TARGET, suffix), direction.step
            end = sp.S.Zero if direction.is_upward else SIZE
            floor, wall = way.label("floor"), way.label("wall")
            landmarks[floor] = direction.last_wall(direction.back, end + step, START)
            landmarks[wall] = direction.first_wall(direction.ahead, floor, _TARGET - step)
            time, applies = arrival_time(way, floor), direction.is_before(START, _TARGET)
            outcomes += [
                Outcome(applies & sp.Ne(wall, _TARGET), sp.oo),
                Outcome(applies, time.value),
            ]
            sweeps += time.sweeps
        return Numerics((*outcomes[:-1], otherwise(outcomes[-1].value)), tuple(sweeps), landmarks)

    def defining_equations(self) -> Step:
        time = named("@hit_time")
        return found_stepwise(
            first_step(time, sp.S.One), Equation(at(time, self.target), sp.S.Zero)
        )

    def _directions(self, size: sp.Expr) -> list[Direction]:
        if size in (self.start, self.target):
            return [UPWARD if self.target == size else DOWNWARD]
        return [direction for direction, _ in possible_directions(self.start, self.target)]

    def derive(self, context: Context) -> Form:
        if self.start == self.target:
            return Form(sp.S.Zero)
        blocked_anywhere(context)
        scale = Scale(context)
        times = [self._waits(scale, direction) for direction in self._directions(context.size)]
        shown = times[0]
        if len(times) > 1:  # either may have a pole where both states are the same end
            upward, downward = self.start < self.target, self.start > self.target
            shown = sp.Piecewise((times[0], upward), (times[1], downward), (0, True))
        text = "The time is the sum of the waits for each step towards {}, from $j$ or to $j$."
        meaning = Step(
            "This is the mean time from state {} to state {}.", (self.start, self.target)
        )
        return scale.form(shown, Step(text, (self.target,)), meaning)

    def _waits(self, scale: Scale, direction: Direction) -> sp.Expr:
        """The wait for the step between j and j + 1 is t(j) times the visits on its near side."""
        context, size = scale.context, scale.context.size
        leave_zero, leave_full = context.chain.end_rates
        if (leave_zero if direction.is_upward else leave_full) == 0:
            return sp.oo
        if direction.is_upward:
            at_end, behind, steps = 1 / leave_zero, (sp.S.One, j), (self.start, self.target - 1)
        else:
            at_end = 1 / (leave_full * scale.slope(size - 1))
            behind, steps = (j + 1, size - 1), (self.target, self.start - 1)
        if (closed := self._by_states(scale, direction, at_end)) is not None:
            return closed
        other = fresh("l m n", [*context.chain.parameters(), *self.free_symbols])
        visits = Terms.of(at_end, FiniteSum(scale.visit(other), (other, *behind)))
        if steps[0] == steps[1]:
            return Row.of(scale.slope(steps[0]), visits.xreplace({j: steps[0]}))
        return FiniteSum(Row.of(scale.slope(j), visits), (j, *steps))

    def _stretches(self, direction: Direction, size: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        """The interior states from the far end to the start, and those on to the target."""
        if direction.is_upward:
            return [(sp.S.One, self.start), (self.start + 1, self.target - 1)]
        return [(self.start, size - 1), (self.target + 1, self.start - 1)]

    def _by_states(self, scale: Scale, direction: Direction, at_end: sp.Expr) -> sp.Expr | None:
        """The sum of the mean times spent in each state, if it closes."""
        behind, between = self._stretches(direction, scale.context.size)
        target, visit = scale.at(self.target), scale.visit(j)
        visits = scale.closed_sum(visit, *behind)
        on_the_way = scale.closed_sum(visit * (target - scale.at(j)), *between)
        if visits is None or on_the_way is None:
            return None
        time = (target - scale.at(self.start)) * (at_end + visits) + on_the_way
        return tidy_powers(direction.step * scale.spelled_out(time))

    def series_cases(self, expansion: Expansion) -> list[tuple[StateSeries, sp.Basic]]:
        if self.start == self.target:
            return [(expansion.constant(0), sp.true)]
        times = [self._series(expansion, way) for way in self._directions(expansion.size)]
        return [*[(time, self.start < self.target) for time in times[:-1]], (times[-1], sp.true)]

    def _series(self, expansion: Expansion, direction: Direction) -> StateSeries:
        """As `_by_states`."""
        size, scale, visit = expansion.size, expansion.scale, expansion.visit
        leave = expansion.context.chain.end_rates[0 if direction.is_upward else 1]
        if leave == 0:
            raise SymmoranError(_MAY_NEVER_ARRIVE)
        slope = expansion.at(expansion.odds_product, 1 if direction.is_upward else size)
        at_end = expansion.constant(1) / (expansion.series(leave) * slope)
        behind, between = self._stretches(direction, size)
        target, begun = expansion.at(scale, self.target), expansion.at(scale, self.start)
        time = (target - begun) * (at_end + expansion.total(visit, *behind))
        time += expansion.total(visit * (target - scale), *between)
        return time * expansion.constant(direction.step)

    @property
    def series_states(self) -> tuple[sp.Expr, ...]:
        return self.start, self.start + 1, self.target, self.target + 1

    def series_exceptions(self, size: sp.Expr) -> Exceptions:
        return [(sp.S.Zero, sp.Eq(self.start, self.target))]

    def exceptions(self, context: Context) -> Exceptions:
        ends = dict(zip((UPWARD, DOWNWARD), context.chain.end_rates))
        stuck = [context.vanishes(ends[direction]) for direction in self._directions(context.size)]
        blocked = sp.Or(blocked_anywhere(context), *stuck)
        return [*self.series_exceptions(context.size), (context.stepwise(), blocked)]


QUANTITY = HittingTime
