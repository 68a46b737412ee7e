"""P_k/P_j, the product of T+(i)/T-(i+1) from j to k - 1."""

from dataclasses import dataclass, replace
from typing import Self

import sympy as sp

from symmoran.algebra.nodes import GammaQuotient, Row, with_rising_factorials
from symmoran.algebra.products import stationary_product, without_named_roots
from symmoran.algebra.symbols import Label, at, j, k, named
from symmoran.errors import SymmoranError, checks_keywords, choose
from symmoran.formulas.context import T_MINUS, T_PLUS, Context, Run
from symmoran.formulas.equations import BALANCE, PROBABILITY, found_stepwise
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Exceptions, Form, Gammas, Step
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
)
from symmoran.formulas.states import Margins, State
from symmoran.model.chain import Chain
from symmoran.quantities.shared.balance import WEIGHT, WEIGHTS
from symmoran.quantities.shared.moment_series import interior_weights
from symmoran.quantities.shared.runs import has_special_cases
from symmoran.quantities.shared.unbounded.passage import UnboundedRatio
from symmoran.quantities.shared.weights import Weights, product_steps

_J, _K, _LOW, _HIGH = map(Label, ("j", "k", "low", "high"))
_BLOCKED_BOTH_WAYS = (
    "Steps are blocked in both directions between states {low} and {high}, so their ratio is 0/0."
    " stationary_distribution gives blocked steps the rate mu."
)


@checks_keywords
def stationary_ratio(chain: Chain, form: str = "gamma") -> Formula:
    """P_k/P_j, the ratio of two stationary probabilities. Its own arguments are `j` and `k`.

    form: "gamma", "pochhammer", or "paper" for Eq. (15) of Claussen and Traulsen with its poles.
    """
    return make_formula(chain, Ratio(choose("form", form, ["gamma", "pochhammer", "paper"])))


@dataclass(frozen=True)
class Ratio(Expandable):
    """It needs no normaliser, so mu plays no part unless the rates themselves hold it."""

    form: str = "gamma"

    name = "ratio"
    constructor = "stationary_ratio"
    unbounded = UnboundedRatio
    short_title = "ratio"
    title = "ratio of stationary probabilities"
    symbol = named("@P", k) / named("@P", j)
    states = (State(_J, j), State(_K, k))
    sums_over_states = False

    @property
    def has_poles(self) -> bool:
        return self.form == "paper"

    def in_usual_form(self) -> Self:
        return replace(self, form="gamma") if self.has_poles else self

    def uses_ends(self, chain: Chain) -> bool:
        return chain.ends_are_ordinary

    def margins(self, chain: Chain) -> Margins:
        return Margins() if chain.ends_are_ordinary else Margins(1, 1)

    def check_state(self, chain: Chain, state: State) -> None:
        try:
            super().check_state(chain, state)
        except SymmoranError as error:
            if state.value not in (0, chain.N):
                raise
            hint = "For the states 0 and N use the stationary distribution."
            raise SymmoranError(f"{error} {hint}") from None

    def span(self, states: tuple[sp.Expr, ...], size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return sp.Min(*states), sp.Max(*states)

    def recurrences(self) -> Numerics:
        top, bottom = Label("top"), Label("bottom")
        no_way_up, no_way_down = top < _HIGH, bottom > _LOW
        rise = Read(WEIGHT, _HIGH)
        return Numerics(
            landmarks={
                _LOW: sp.Min(_J, _K),
                _HIGH: sp.Max(_J, _K),
                top: LowestWall(UP, _LOW, _HIGH - 1),
                bottom: HighestWall(DOWN, _LOW + 1, _HIGH),
            },
            sweeps=(Sweep("balance", _LOW, True, WEIGHTS),),
            outcomes=(
                Outcome(no_way_up & no_way_down, sp.nan, _BLOCKED_BOTH_WAYS),
                Outcome((no_way_up & (_J < _K)) | (no_way_down & (_K < _J)), sp.S.Zero),
                Outcome(no_way_up | no_way_down, sp.oo),
                Outcome(_J <= _K, rise),
                otherwise(1 / rise),
            ),
        )

    def defining_equations(self) -> Step:
        return found_stepwise(BALANCE)

    def derive(self, context: Context) -> Form:
        margin = int(not context.has_regular_ends)
        runs = context.runs(context.interior.within(margin, context.size - margin))
        states = runs[0].states
        if (states.first, states.last) == (margin, context.size - margin):
            form = self._by_one_product(context, runs[0])
        else:
            form = self._by_pieces(context, margin, runs)
        if context.chain.ends_are_ordinary and not context.has_regular_ends:
            steps = [
                Equation(at(PROBABILITY, s + 1) / at(PROBABILITY, s), _end_step(context, s))
                for s in _ends(context)
            ]
            text = "This holds between interior states. At the ends,"
            form.remarks.append(Step(text, (), tuple(steps)))
        return form

    def _by_one_product(self, context: Context, run: Run) -> Form:
        product = stationary_product(run.rates, run.states)
        shown, gammas = product.between(j, k), Gammas.FRACTIONAL
        remarks: list[Step] = []
        if self.form == "pochhammer":
            shown = with_rising_factorials(shown)
        if self.form == "paper" and (powers := run.rates.table.powers):
            roots = [GammaQuotient.of(k - root, j - root) ** n for root, n in powers.items()]
            rest = without_named_roots(run.rates, run.states)
            shown, gammas = Row.of(rest.between(j, k), sp.Mul(*roots)), Gammas.ALL
            remarks.append(Step("The Pochhammer form has no poles."))
        return context.form(
            shown,
            assumed=product.leading_coefficients(of_shell=not context.is_special),
            has_special_cases=has_special_cases(context, [product]),
            is_total=product.degree <= 1,
            gammas=gammas,
            steps=product_steps(run),
            remarks=remarks,
        )

    def _by_pieces(self, context: Context, margin: int, runs: list[Run]) -> Form:
        """As the quotient of two weights, unless a blocked step makes one of them zero."""
        first, last = sp.Integer(margin), context.size - margin
        if context.walls(upward=True) or context.walls(upward=False):
            return self._by_one_product(
                context, Run(runs[0].states.within(first, last), context.factored)
            )
        weights = Weights(context, runs, first, last)
        return weights.form(weights.function / weights.function.xreplace({k: j}))

    def series_rates(self, chain: Chain) -> tuple[sp.Expr, ...]:
        return (T_MINUS,)

    def series(self, expansion: Expansion) -> StateSeries:
        weights = interior_weights(expansion)
        return expansion.at(weights, k) / expansion.at(weights, j)

    def exceptions(self, context: Context) -> Exceptions:
        up_ahead, down_ahead = context.blocked(True, j, k - 1), context.blocked(False, j + 1, k)
        swap = {j: k, k: j}
        found = [
            (sp.S.Zero, sp.Or(up_ahead & (j < k), down_ahead.xreplace(swap) & (k < j))),
            (sp.oo, sp.Or(down_ahead & (j < k), up_ahead.xreplace(swap) & (k < j))),
        ]
        if context.chain.ends_are_ordinary and not context.has_regular_ends:
            at_an_end = sp.Or(*[sp.Eq(state, end) for state in (j, k) for end in (0, context.size)])
            found.insert(0, (context.stepwise(), at_an_end))
        found = [(value, condition) for value, condition in found if condition != sp.false]
        return [(sp.S.One, sp.Eq(j, k)), *found] if found else []


def _ends(context: Context) -> tuple[sp.Expr, sp.Expr]:
    return sp.S.Zero, context.size - 1


def _end_step(context: Context, state: sp.Expr) -> sp.Expr:
    leave_zero, leave_full = context.chain.end_rates
    return leave_zero / at(T_MINUS, 1) if state == 0 else at(T_PLUS, state) / leave_full


QUANTITY = Ratio
