"""The probability that A takes over."""

from dataclasses import dataclass, replace
from typing import Any, Self

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row
from symmoran.algebra.sums import hypergeometric_tail
from symmoran.algebra.symbols import inline, k, named
from symmoran.errors import checks_keywords, choose
from symmoran.formulas.context import Context
from symmoran.formulas.equations import FIXATION_STEP, found_stepwise
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Exceptions, Form, Step
from symmoran.formulas.recurrences import Numerics, Outcome, otherwise
from symmoran.model.chain import Chain
from symmoran.quantities.shared.absorbing import Absorbing, read_mutant, read_start
from symmoran.quantities.shared.odds import OddsSums, above_barrier, barrier, is_below_barrier
from symmoran.quantities.shared.passage import chance_to_win


@checks_keywords
def fixation_probability(
    chain: Chain, start: Any = 1, *, form: str = "gamma", mutant: str = "A"
) -> Formula:
    """The probability that A takes over from `start` players: a number, a name or "N - 1".

    form: "gamma", or "hypergeometric" to write a sum that does not close as Gauss functions.
    mutant: with "B", B takes over, and `start` counts B players.
    """
    form = choose("form", form, ["gamma", "hypergeometric"])
    return make_formula(
        chain, Fixation(read_start(chain, start), form, mutant=read_mutant(chain, mutant))
    )


@dataclass(frozen=True)
class Fixation(Absorbing, Expandable):
    """The scale function at the start, over its value at N."""

    form: str = "gamma"

    name = "fixation"
    constructor = "fixation_probability"

    @property
    def title(self) -> str:
        return self.titled("fixation probability")

    @property
    def symbol(self) -> sp.Expr:
        return named("@rho" if self.mutant == "A" else "@rho_B", self.start)

    def in_usual_form(self) -> Self:
        return replace(self, form="gamma")

    def neutral_value(self, chain: Chain) -> sp.Expr:
        return self.start / chain.N

    def recurrences(self) -> Numerics:
        race = self.race(self.mutant)
        chance = chance_to_win(race)
        outcomes = Outcome(race.is_lost, sp.S.Zero), otherwise(chance.value)
        return Numerics(outcomes, chance.sweeps, race.landmarks)

    def defining_equations(self) -> Step:
        return found_stepwise(FIXATION_STEP)

    def series_rates(self, chain: Chain) -> tuple[sp.Expr, ...]:
        return ()

    def series(self, expansion: Expansion) -> StateSeries:
        return expansion.at(expansion.scale, self.start) / expansion.at(
            expansion.scale, expansion.size
        )

    def derive(self, context: Context) -> Form:
        start, size, lowest = self.start, context.size, barrier(context)
        if start == size:
            return Form(sp.S.One)
        smallest = int(lowest) + 2 if lowest.is_Integer else 2
        if lowest == size - 1 or (start - lowest).is_nonpositive:
            remark = Step("No step leads up from state {}.", (lowest,))
            return Form(sp.S.Zero, remarks=[remark], smallest_size=smallest)
        if context.is_blocked_at(False, lowest + 1):
            remark = Step("No step leads down from state {}.", (lowest + 1,))
            return Form(
                sp.S.One, remarks=[remark, *above_barrier(lowest, self)], smallest_size=smallest
            )
        sums = OddsSums(context)
        remarks: list[Step] = []
        part, whole = (sums.closed_below(end) if sums.closed else None for end in (start, size))
        if part and whole:
            is_one_term = start == sums.first and sums.product.factors
            above = 1 / whole.scale if is_one_term else part.bracket * (part.scale / whole.scale)
            shown = above / whole.bracket
            shown = tidy(shown) if whole.method in ("telescoping", "partial fractions") else shown
        else:
            shown = sums.open_below(start) / sums.open_below(size)
            if self.form == "hypergeometric":
                shown, remarks = _hypergeometric(sums, self.start, shown)
        return sums.form(shown, sums.steps(), remarks)

    def exceptions(self, context: Context) -> Exceptions:
        start, size, lowest = self.start, context.size, barrier(context)
        found = (
            [(sp.S.One, sp.Eq(start, size)), (sp.S.Zero, is_below_barrier(context, start))]
            if start != 1
            else []
        )
        if lowest != size - 1:
            found.append((context.stepwise(), context.blocked(True, lowest + 1, size - 1)))
        return found


def _hypergeometric(sums: OddsSums, start: sp.Expr, as_sum: sp.Expr) -> tuple[sp.Expr, list[Step]]:
    """A finite sum is the whole series less its tail."""
    tail = hypergeometric_tail(sums.product, k + 1)
    if tail is None or not sums.is_one_product:
        return as_sum, [Step("This sum is no convergent hypergeometric series.")]
    context = sums.context
    function = named(context.names.new("F G"), k)
    sums.definitions[function] = tail

    def below(end: sp.Expr) -> sp.Expr:
        if end == sums.first:
            return sp.S.One
        rest = Row.of(sums.term, function).xreplace({k: end})
        return function.xreplace({k: sums.barrier}) - rest

    lower = sp.Tuple(*[parameter.xreplace({k: sums.barrier}) for parameter in tail.bq])
    text = "This needs that {} is not zero or a negative whole number."
    remarks = [
        Step(text, (x,))
        for x in lower
        if context.interior.sign(inline(x, context.root_definitions)) <= 0
    ]
    if len(tail.ap) > len(tail.bq):
        remarks += _about_convergence(tail.argument)
    return below(start) / below(context.size), remarks


def _about_convergence(argument: sp.Expr) -> list[Step]:
    continued = (
        "its analytic continuation, with both terms on one side of the cut from $1$ to infinity."
    )
    if not argument.is_number:
        inside = sp.Lt(sp.Abs(argument, evaluate=False), 1, evaluate=False)
        return [
            Step(
                f"The series converges for {{}}. Beyond that, it stands for {continued}", (inside,)
            )
        ]
    return [] if abs(argument) < 1 else [Step(f"The series stands for {continued}")]


QUANTITY = Fixation
