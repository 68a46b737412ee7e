"""The variance of the time until one type has taken over."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.double_sums import InteriorSums, OtherPoles, harmonic_numbers
from symmoran.algebra.field import Field, is_rational_in_state
from symmoran.algebra.nodes import Terms
from symmoran.algebra.series import Series
from symmoran.algebra.symbols import Label, fresh, i, j, named
from symmoran.errors import checks_keywords
from symmoran.formulas.context import Context, NeedsNumberForN
from symmoran.formulas.equations import FIXATION_STEP, RHO, first_step, found_stepwise
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries, not_polynomial
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.formulas.recurrences import (
    DOWN,
    UP,
    HighestWall,
    LowestWall,
    Numerics,
    Outcome,
    otherwise,
)
from symmoran.model.chain import SIZE, Chain
from symmoran.model.domain import check_chain
from symmoran.quantities.shared.absorbing import Timed, read_conditional, read_mutant, read_start
from symmoran.quantities.shared.passage_times import Moments, winning_moments
from symmoran.quantities.shared.scale import Scale, blocked_anywhere, mean_time, sojourn_sides
from symmoran.text.recipe import Recipe


@checks_keywords
def fixation_time_variance(
    chain: Chain, start: Any = 1, conditional: bool = True, *, mutant: str = "A"
) -> Formula:
    """The variance of the time whose mean is `fixation_time`, which has the same arguments.

    It counts idle steps, so your own rates must be probabilities, or else `continuous=True`.
    """
    start, conditional = read_start(chain, start), read_conditional(conditional)
    quantity = TimeVariance(start, conditional, chain.continuous, mutant=read_mutant(chain, mutant))
    chain = chain.as_probabilities()
    check_chain(chain)
    return make_formula(chain, quantity)


@dataclass(frozen=True)
class TimeVariance(Timed, Expandable):
    """Counting whole steps takes the mean off the variance that continuous time would give."""

    continuous: bool = False  # as the chain is

    name = "time_variance"
    constructor = "fixation_time_variance"

    @property
    def title(self) -> str:
        return self.titled(f"variance of the {self.kind} fixation time")

    @property
    def symbol(self) -> sp.Expr:
        return named(f"@var_tau_{self.mutant}" if self.conditional else "@var_tau", self.start)

    def recipe_for(self, chain: Chain) -> Recipe:
        return Recipe(
            self.constructor, (chain, self.start, self.conditional), {"mutant": self.mutant}
        )

    def _variance(self, moments: Moments) -> sp.Expr:
        return moments.variance if self.continuous else moments.variance - moments.mean

    def recurrences(self) -> Numerics:
        if not self.conditional:
            return self._either_way()
        race = self.race(self.mutant)
        moments = winning_moments(race)
        refusal = Outcome(race.is_lost, sp.nan, self.never_fixes)
        return Numerics(
            (refusal, otherwise(self._variance(moments))), moments.sweeps, race.landmarks
        )

    def _either_way(self) -> Numerics:
        """By the law of total variance, over which type wins."""
        up, down = self.race("A", "_a"), self.race("B", "_b")
        a, b = winning_moments(up), winning_moments(down)
        start = self.position
        floor, ceiling, trap_low, trap_high = map(
            Label, ("floor", "ceiling", "trap_low", "trap_high")
        )
        reach = sp.Max(floor, 1), sp.Min(ceiling, SIZE - 1)
        landmarks = {
            floor: HighestWall(DOWN, 1, sp.Min(start, SIZE - 1)),
            ceiling: LowestWall(UP, sp.Max(start, 1), SIZE - 1),
            trap_low: LowestWall(DOWN, *reach),
            trap_high: HighestWall(UP, *reach),
        }
        within = a.chance * self._variance(a) + b.chance * self._variance(b)
        outcomes = (
            Outcome(sp.Eq(start, 0) | sp.Eq(start, SIZE), sp.S.Zero),
            Outcome(trap_low <= trap_high, sp.oo),
            Outcome(up.is_lost, self._variance(b)),
            Outcome(down.is_lost, self._variance(a)),
            otherwise(within + a.chance * b.chance * (a.mean - b.mean) ** 2),
        )
        return Numerics(outcomes, a.sweeps + b.sweeps, up.landmarks | down.landmarks | landmarks)

    def defining_equations(self) -> Step:
        weight = RHO if self.conditional else sp.S.One
        first, second = named("@theta"), named("@theta_2")
        gain = 2 * first if self.continuous else 2 * first - weight
        variance = named("@var_tau_A" if self.conditional else "@var_tau")
        return found_stepwise(
            Equation(variance, Terms(second / weight, -((first / weight) ** 2))),
            first_step(second, gain),
            first_step(first, weight),
            *[FIXATION_STEP] * self.conditional,
        )

    def derive(self, context: Context) -> Form:
        if self.start in (0, context.size):
            return Form(sp.S.Zero)
        blocked_anywhere(context, above_barrier=self.conditional)
        scale = Scale(context)
        text = "The square of a time is a sum over its moments, of twice the time still to come"
        explanation = Step(text + ("." if self.continuous else ", less one."))
        if (closed := self._without_selection(scale)) is not None:
            return scale.form(closed, explanation)
        index = fresh("l m n", [*context.chain.parameters(), *self.free_symbols])
        time = named("@tau_A" if self.conditional else "@tau", j)
        scale.definitions[time] = mean_time(scale, j, self.conditional, index)
        weight = 2 * time if self.continuous else 2 * time - 1
        squares = [
            side.summed(weight) for side in sojourn_sides(scale, self.start, self.conditional)
        ]
        return scale.form(Terms.of(*squares, -(time.xreplace({j: self.start}) ** 2)), explanation)

    def _without_selection(self, scale: Scale) -> sp.Expr | None:
        """The closed form from one mutant where the sums are those of a neutral chain, or None."""
        size = scale.context.size
        if self.start != 1 or scale.sums.barrier or not scale.is_rational:
            return None
        parts = [scale.spelled_out(x).xreplace({j: i}) for x in (scale.at(j), scale.visit(j))]
        if not all(map(is_rational_in_state, parts)):
            return None
        field = Field(size, *parts, *harmonic_numbers(size))
        try:
            variance = self._from_one(field, size, *[Series([field.read(x)]) for x in parts])
        except OtherPoles:
            return None
        return field.write(variance.terms[0])

    def _from_one(self, field: Field, size: sp.Expr, scale: Series, visit: Series) -> Series:
        """The variance from one mutant, given S(i) and 1/(T+(i) t(i)) at each order.

        The mean time at j from l is S(min) (S(N) - S(max)) visit(j)/S(N). The second moment sums
        the product of two such times over all pairs of states.
        """
        sums = InteriorSums(field, size)
        whole = scale.map(lambda term: field.at(term, size))
        ahead = whole - scale
        # Given fixation, a state counts by its chance to win over that of the start: S(i)/S(1).
        counted = visit * scale if self.conditional else visit
        stay = ahead * visit

        def pairs(lower: Series, upper: Series) -> Series:
            return lower.combined(upper, sums.ordered)

        same_state = (stay * scale * counted * ahead).map(sums.single)
        unequal = pairs(scale * counted, stay * ahead) + pairs(stay * scale, counted * ahead)
        half = (unequal + same_state) / (whole * whole)
        mean = (ahead * counted).map(sums.single) / whole
        square = half + half if self.continuous else half + half - mean
        return square - mean * mean

    def series(self, expansion: Expansion) -> StateSeries:
        if self.start != 1:
            raise NeedsNumberForN(
                "For a general N, the variance has a series only from a single mutant. Give a"
                " number for N."
            )
        scale, visit = expansion.scale, expansion.visit
        if not (scale.is_uniform and visit.is_uniform):
            raise not_polynomial()
        try:
            variance = self._from_one(expansion.field, expansion.size, scale.bulk, visit.bulk)
        except OtherPoles:
            raise not_polynomial() from None
        return StateSeries(expansion, variance)

    def exceptions(self, context: Context) -> Exceptions:
        blocked = blocked_anywhere(context, above_barrier=self.conditional)
        at_an_end = sp.Eq(self.start, 0) | sp.Eq(self.start, context.size)
        return [(sp.S.Zero, at_an_end), (context.stepwise(), blocked)]


QUANTITY = TimeVariance
