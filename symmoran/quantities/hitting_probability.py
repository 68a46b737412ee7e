"""The probability of reaching one state before another."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, at, named
from symmoran.errors import SymmoranError, checks_keywords
from symmoran.formulas.context import Context
from symmoran.formulas.equations import first_step, found_stepwise
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.formulas.recurrences import Numerics, Outcome, Sweep, otherwise
from symmoran.formulas.states import State
from symmoran.formulas.stating.statement import Between
from symmoran.model.chain import Chain
from symmoran.quantities.shared.absorbing import START, read_state
from symmoran.quantities.shared.passage import Race, chance_to_win, possible_directions
from symmoran.quantities.shared.scale import Scale, blocked_anywhere
from symmoran.quantities.shared.unbounded.passage import UnboundedHittingProbability

_TARGET, _BEFORE = Label("target"), Label("before")
_NOT_BETWEEN = "start = {start} is not between before = {before} and target = {target}."
_SAME = "target and before are both {target}. They must be two different states."


@checks_keywords
def hitting_probability(chain: Chain, start: Any, target: Any, before: Any = 0) -> Formula:
    """The probability that the chain, from `start`, reaches `target` before it reaches `before`.

    Each is a number of A players, a name, or such as "N - 1". The target may lie above or below.
    """
    given = {"start": start, "target": target, "before": before}
    states = {name: read_state(chain, state, name) for name, state in given.items()}
    return make_formula(chain, HittingProbability(**states))


@dataclass(frozen=True)
class HittingProbability(Expandable):
    """The fixation probability of the chain between two states."""

    start: sp.Expr
    target: sp.Expr
    before: sp.Expr = sp.S.Zero

    name = "hitting_probability"
    constructor = "hitting_probability"
    unbounded = UnboundedHittingProbability
    title = "hitting probability"
    is_absorbing = True

    @property
    def symbol(self) -> sp.Expr:
        return named("@hit", self.start)

    @property
    def states(self) -> tuple[State, ...]:
        return State(START, self.start), State(_TARGET, self.target), State(_BEFORE, self.before)

    def span(self, states: tuple[sp.Expr, ...], size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return min(states), max(states)

    def check(self, chain: Chain) -> None:
        if self.target == self.before:
            raise SymmoranError(_SAME.format(**self.keywords))
        if ((self.start - self.target) * (self.start - self.before)).is_positive:
            raise SymmoranError(_NOT_BETWEEN.format(**self.keywords))

    def state_conditions(self, size: sp.Expr) -> list[sp.Basic | Between]:
        start, ends = self.start, (self.before, self.target)
        free = tuple(end for end in ends if end.free_symbols - size.free_symbols)
        if not free and not start.free_symbols - size.free_symbols:
            return []
        ranges = [Between(sp.Integer(0 in ends), free, size)] if free else []
        if 0 in ends:
            return [
                *ranges,
                Between(sp.S.Zero, (start,), sum(ends))
                if start.free_symbols
                else start <= sum(ends),
            ]
        return [*ranges, (start - ends[0]) * (ends[1] - start) >= 0, sp.Ne(*ends)]

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
        if chain.mutation == "everywhere":
            return None
        return (self.start - self.before) / (self.target - self.before)

    def recurrences(self) -> Numerics:
        loss = sp.S.Zero if self.before == 0 else _BEFORE
        is_outside = (START < sp.Min(loss, _TARGET)) | (START > sp.Max(loss, _TARGET))
        outcomes = [
            Outcome(sp.Eq(_TARGET, loss), sp.nan, _SAME),
            Outcome(is_outside, sp.nan, _NOT_BETWEEN),
        ]
        sweeps: list[Sweep] = []
        landmarks: dict[Label, sp.Expr] = {}
        for direction, suffix in possible_directions(self.before, self.target):
            race = Race(direction, START, _TARGET, suffix, loss=loss)
            chance, applies = chance_to_win(race), direction.is_before(loss, _TARGET)
            outcomes += [Outcome(applies & race.is_lost, sp.S.Zero), Outcome(applies, chance.value)]
            sweeps += chance.sweeps
            landmarks |= race.landmarks
        return Numerics((*outcomes[:-1], otherwise(outcomes[-1].value)), tuple(sweeps), landmarks)

    def defining_equations(self) -> Step:
        chance = named("@hit")
        ends = (
            Equation(at(chance, self.before), sp.S.Zero),
            Equation(at(chance, self.target), sp.S.One),
        )
        return found_stepwise(first_step(chance, sp.S.Zero), *ends)

    def derive(self, context: Context) -> Form:
        if self.start in (self.before, self.target):
            return Form(sp.Integer(int(self.start == self.target)))
        blocked_anywhere(context)
        scale = Scale(context)
        start, target, before = map(scale.at, (self.start, self.target, self.before))
        shown = scale.simplest((start - before) / (target - before))
        explanation = Step("The chance is linear in the sum of these products.")
        meaning = "This is the chance to get from state {} to state {} before state {}."
        return scale.form(shown, explanation, Step(meaning, (self.start, self.target, self.before)))

    def exceptions(self, context: Context) -> Exceptions:
        return [(context.stepwise(), blocked_anywhere(context))]

    def series_rates(self, chain: Chain) -> tuple[sp.Expr, ...]:
        return ()

    def series(self, expansion: Expansion) -> StateSeries:
        start, target, before = (expansion.at(expansion.scale, x) for x in self.series_states)
        return (start - before) / (target - before)


QUANTITY = HittingProbability
