"""The deterministic limit of a chain, and the noise about it."""

from dataclasses import dataclass
from functools import cached_property, singledispatch
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label, Named, Spread, inline
from symmoran.asymptotics.choices import either, explore
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.portrait import find_portrait, stability
from symmoran.asymptotics.rates import ScaledRates
from symmoran.asymptotics.sheet import DOWN, UP, Sheet
from symmoran.asymptotics.zeros import UNSOLVED_ROOTS, HasInnerRoots
from symmoran.errors import checks_keywords
from symmoran.formulas.context import model_functions
from symmoran.formulas.exact_formula import expect_chain
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.model import model_steps
from symmoran.formulas.stating.statement import Statement
from symmoran.model.chain import SIZE, Chain
from symmoran.model.unbounded import expect_largest_state
from symmoran.text.display import Displayable
from symmoran.text.recipe import Recipe, Storable

_SLACK = 4  # operations that a formula may gain by saving the reader a definition
_NO_FORMULA = Step(
    "The fixed points inside are the zeros of the drift, and have no formula. One is stable if the"
    " drift falls there."
)


@checks_keywords
def mean_field(chain: Chain) -> "MeanField":
    """How the share x of A players moves in a large population: the rule's replicator equation.

    The result has `drift`, `diffusion` and `fixed_points`, and prints and typesets. A model of
    `mutation_selection` gives the replicator-mutator equations.
    """
    return field_of(chain)


@singledispatch
def field_of(chain: Any) -> Any:
    """That of a chain. A model of another kind registers its own."""
    expect_chain(chain)
    expect_largest_state(chain, "The share i/N of a mean field")
    field = MeanField(chain)
    _ = field.drift  # rates without a limit are refused here and not on first use
    return field


class FixedPoint(NamedTuple):
    """A share `x` with no drift. Under `condition` it is "stable", "unstable" or "semistable"."""

    x: sp.Expr
    stability: str
    condition: sp.Basic = sp.true


@dataclass(frozen=True, repr=False)
class MeanField(Displayable, Storable):
    """dx = drift dt + sqrt(diffusion) dW, in the sense of Ito, with N steps to one unit of time."""

    chain: Chain

    @property
    def x(self) -> sp.Symbol:
        """The share of A players. It has another name if the model has an x of its own."""
        return self._rates.to_user(self._rates.x)

    @cached_property
    def drift(self) -> sp.Expr:
        """The limit of T+ - T-."""
        return self._rates.to_user(_compact(self._rates.up - self._rates.down, self._rates.x))

    @cached_property
    def diffusion(self) -> sp.Expr:
        """The limit of T+ + T-, over N: the variance that x gains in a unit of time."""
        return self._rates.to_user(
            _compact(self._rates.up + self._rates.down, self._rates.x) / SIZE
        )

    @cached_property
    def fixed_points(self) -> tuple[FixedPoint, ...]:
        """From 0 to 1. With symbols, a share is listed once for each stability that it can have.

        There are none if the drift is 0 everywhere.
        """
        rates = self._rates
        found: dict = {}
        runs = explore(lambda choices: find_portrait(rates, choices), rates.positive)
        refusals = [portrait for _, portrait in runs if isinstance(portrait, NoLimit)]
        if len(refusals) == len(runs):
            raise refusals[0]
        for choices, portrait in runs:
            for point in () if isinstance(portrait, NoLimit) else portrait.points:
                if not point.is_end or self._rests_at(point.place):
                    found.setdefault((point.place, stability(point)), []).append(choices.conditions)
        points = [
            FixedPoint(rates.to_user(place), kind, rates.to_user(either(cases)))
            for (place, kind), cases in found.items()
        ]
        return tuple(sorted(points, key=lambda point: {0: 0, 1: 2}.get(point.x, 1)))

    def recipe(self) -> Recipe:
        return Recipe("mean_field", (self.chain,))

    def statement(self) -> Statement:
        """What is printed."""
        rates, sheet = self._rates, Sheet(self._rates)
        sheet.state_limit()
        x, up, down = rates.x, Named(UP, rates.x), Named(DOWN, rates.x)
        drift, noise = (Named(Label(sheet.names.new(name)), x) for name in ("v V", "D B"))
        units = {1: "$N$ steps as the", SIZE: "the chain's own"}
        unit = units.get(rates.speed, "{} of the chain's own units as the")
        scale = [SIZE / rates.speed] * (rates.speed not in units)
        sheet.say(
            f"A step changes the share by $1/N$. With {unit} unit of time, the mean and the"
            " variance of its change are",
            *scale,
        )
        sheet.show((drift, Terms.of(up, -down)), (noise, Terms.of(up, down) / SIZE))
        sheet.say(
            "Expand the master equation to second order in $1/N$. These two are its coefficients,"
            " and the later ones are smaller by powers of $N$."
        )
        values = (
            Equation(drift, self._shown(sheet, up - down, rates.up - rates.down)),
            Equation(noise, self._shown(sheet, up + down, rates.up + rates.down) / SIZE),
        )
        counted = "of A players" if rates.is_game else "$= i/N$"
        opening = Step(
            f"With {unit} unit of time, the share {{}} {counted} has the drift and the diffusion",
            (*scale, x),
            values,
        )
        model = model_functions(self.chain)
        spreads = {spread: spread.gap for spread in sp.Tuple(*model.values()).atoms(Spread)}
        return Statement(
            f"Mean field: {self.chain.title}",
            [opening, *self._equations(sheet, drift, noise)],
            model | spreads | sheet.definitions | rates.size_definition,
            remarks=self._about_fixed_points(),
            derivation=[*model_steps(self.chain), *sheet.steps],
        )

    @cached_property
    def _rates(self) -> ScaledRates:
        return ScaledRates(self.chain)

    def _rests_at(self, end: sp.Expr) -> bool:
        """Whether the drift is 0 at an end, or the rule itself never leads out of it."""
        chain, rates = self.chain, self._rates
        if chain.mutation == "boundary" or chain.end_rates[int(end)] == 0:
            return True
        return is_zero(tidy(rates.up - rates.down).xreplace({rates.x: end}))

    def _shown(self, sheet: Sheet, in_rates: sp.Expr, written_out: sp.Expr) -> sp.Expr:
        """In the named payoffs and fitnesses if the game has symbols, and else written out."""
        game = self.chain.game
        if game is None or not sp.Tuple(*game.payoffs).free_symbols:
            return _compact(written_out, sheet.x)
        named = in_rates.xreplace(sheet.definitions)
        functions = self._rates.functions  # a payoff is one that is made of no other
        in_payoffs = inline(named, {f: body for f, body in functions.items() if body.has(Named)})
        named, in_payoffs = _compact(named, sheet.x), _compact(in_payoffs, sheet.x)
        return in_payoffs if in_payoffs.count_ops() <= named.count_ops() + _SLACK else named

    def _equations(self, sheet: Sheet, drift: sp.Expr, noise: sp.Expr) -> list[Step]:
        x = self._rates.x
        time, letter, white = (Label(sheet.names.new(n)) for n in ("t s", "p f", "xi eta"))
        density, name = Named(letter, x), "replicator" if self._rates.is_game else "rate"
        speed = sp.Derivative(x, time)
        kick = Row.of(sp.sqrt(noise), Named(white, time))
        flow = sp.Derivative(drift * density, x)
        spread = sp.Derivative(noise * density, (x, 2))
        return [
            Step(
                f"An infinite population follows the {name} equation",
                (),
                (Equation(speed, drift),),
            ),
            Step(
                "A large one follows the Langevin equation, with Ito's white noise {},",
                (white,),
                (Equation(speed, Terms.of(drift, kick)),),
            ),
            Step(
                "and the density {} of the share follows the Fokker-Planck equation",
                (density,),
                (
                    Equation(
                        sp.Derivative(density, time), Terms.of(-flow, Row.of(sp.S.Half, spread))
                    ),
                ),
            ),
        ]

    def _about_fixed_points(self) -> list[Step]:
        try:
            points = self.fixed_points
        except NoLimit:
            return [_NO_FORMULA]
        if any(point.condition.has(HasInnerRoots) for point in points):
            return [_NO_FORMULA]
        if not points:
            return [Step("There is no drift, so every share is a fixed point.")]
        steps = []
        for share in dict.fromkeys(point.x for point in points):
            own = [point for point in points if point.x == share]
            kinds = [p.stability + " for {}" * (p.condition != sp.true) for p in own]
            conditions = [point.condition for point in own if point.condition != sp.true]
            place = sp.Eq(
                self._rates.x,
                share.evalf(12) if share.has(*UNSOLVED_ROOTS) else share,
                evaluate=False,
            )
            text = f"The fixed point {{}} is {', and '.join(kinds)}."
            steps.append(Step(text, (place, *conditions)))
        if symbols := self._rates.intensity_symbols:
            steps.append(Step("This takes {} to be positive.", tuple(symbols)))
        return steps


def _compact(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The shortest of a few forms. A single exponential may become a hyperbolic tangent."""
    forms = [_with_share_of_b(tidy(expr), x)]
    exponents = {power.exp for power in forms[0].atoms(sp.exp)}
    if not exponents:
        return forms[0]
    forms.append(expr)
    unit, tangent = min(exponents, key=sp.default_sort_key), sp.Dummy()
    multiples = {power: tidy(power.exp / unit) for power in expr.atoms(sp.exp)}
    if all(multiple.is_Integer for multiple in multiples.values()):
        growth = (1 + tangent) / (1 - tangent)
        rational = tidy(expr.xreplace({power: growth**n for power, n in multiples.items()}))
        constant = tidy(rational.xreplace({tangent: sp.S.Zero}))
        rest = tidy(rational - constant).xreplace(
            {tangent: sp.tanh(tidy(unit / 2), evaluate=False)}
        )
        forms.insert(0, constant + _with_share_of_b(rest, x))
    return min(forms, key=sp.count_ops)


def _with_share_of_b(product: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """With 1 - x for the factor x - 1, and any minus sign moved into a difference."""
    factors = list(sp.Mul.make_args(product))
    if x - 1 in factors:
        product = -sp.Mul(*[1 - x if factor == x - 1 else factor for factor in factors])
    number, rest = product.as_coeff_Mul()
    factors = list(sp.Mul.make_args(rest))
    signed = [f for f in factors if (f.is_Add and f != 1 - x) or isinstance(f, sp.tanh)]
    if number > 0 or not signed:
        return product
    chosen = signed[0]
    if isinstance(chosen, sp.tanh):
        opposite = sp.tanh(_with_share_of_b(-chosen.args[0], x), evaluate=False)
    else:
        opposite = -chosen
    return sp.Mul(-number, *[opposite if factor == chosen else factor for factor in factors])
