"""The replicator-mutator equations: how the shares of n strategies move in a large population."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import FiniteSum, Row, Terms
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, by_name, fresh
from symmoran.asymptotics.mean_field import FixedPoint, MeanField, field_of, mean_field
from symmoran.errors import SymmoranError
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Statement, Style, Table
from symmoran.strategies.simplex.dynamics import OTHER, OWN, PAYOFF, Rates
from symmoran.strategies.simplex.fixed_points import NotIsolated, find_fixed_points
from symmoran.strategies.simplex.model import MutationSelection
from symmoran.strategies.simplex.states import states_of
from symmoran.strategies.simplex.stating import (
    Indices,
    indexed,
    legend_of,
    payoff_tables,
    rate_steps,
)
from symmoran.text.display import Displayable
from symmoran.text.recipe import Recipe, Storable

_CHECKED_PARTS = 12  # into which each side is cut, where the fitnesses are looked at
_METHOD = (
    "A step changes two shares by $1/N$. With $N$ steps as the unit of time, a share moves by the"
    " chances of the steps into its strategy, less those of the steps out of it."
)


@dataclass(frozen=True, repr=False)
class SimplexField(Displayable, Storable):
    """dx = drift dt, with N steps to one unit of time. `x` and `drift` go by strategy."""

    model: MutationSelection

    @cached_property
    def x(self) -> tuple[sp.Symbol, ...]:
        """The shares x_0, x_1, ... They have another letter if the model has these names."""
        return sp.symbols(f"{self._letter}_:{len(self.model.names)}")

    @cached_property
    def drift(self) -> tuple[sp.Expr, ...]:
        """The rate of change of each share, where the shares add up to 1."""
        every = range(len(self.x))
        return tuple(
            sp.Add(*[self._rates[r, s] - self._rates[s, r] for r in every if r != s]) for s in every
        )

    @cached_property
    def diffusion(self) -> sp.ImmutableMatrix:
        """The covariances that the shares gain in a unit of time."""
        matrix = sp.zeros(len(self.x))
        for (lost, gained), rate in self._rates.items():
            for row, column, sign in ((lost, lost, 1), (gained, gained, 1), (lost, gained, -1)):
                matrix[row, column] += sign * rate
            matrix[gained, lost] -= rate
        return sp.ImmutableMatrix(matrix / self.model.size)

    @cached_property
    def fixed_points(self) -> tuple[FixedPoint, ...]:
        """For three strategies: each with its shares `x`, and its `stability` by the Jacobian.

        That is "stable", "unstable", "saddle", or "neutral" where the Jacobian does not decide.
        """
        if len(self.x) != 3:
            raise SymmoranError("Fixed points are found for two or three strategies.")
        self.require_numbers("The search for fixed points")
        return tuple(find_fixed_points(self.drift, self.x))

    # The rest is for symmoran's own stages.

    @cached_property
    def _letter(self) -> str:
        return Names(self.model.parameters()).stem("x y z")

    @cached_property
    def _payoffs(self) -> list[sp.Expr]:
        return [self.model.payoffs.mean(s, self.x, sp.S.One, 0) for s in range(len(self.x))]

    @cached_property
    def _rates(self) -> Rates:
        return self.model.rates(self.x, self._payoffs, None)

    @property
    def free_symbols(self) -> list[sp.Symbol]:
        """Those of the drift, besides the shares."""
        return by_name(sp.Tuple(*self.drift).free_symbols - set(self.x))

    def require_numbers(self, purpose: str) -> None:
        """Refuse a drift that holds a symbol, or one whose rule fails somewhere inside."""
        if self.free_symbols:
            raise SymmoranError(
                f"{purpose} needs a number for {', '.join(map(str, self.free_symbols))}."
            )
        parts = sp.Tuple(*[value for _, value in self.model.constraints(self._payoffs)])
        has_constraints = bool(self.model.general_chain.scheme.constraints)
        for counts in states_of(_CHECKED_PARTS, len(self.x)) if has_constraints else ():
            shares = [sp.Rational(count, _CHECKED_PARTS) for count in counts]
            if any(x.is_negative for x in parts.xreplace(dict(zip(self.x, shares)))):
                raise SymmoranError(
                    f"A fitness or a chance of imitation is negative at the shares {tuple(shares)}."
                    " Lower w, shift the payoffs, or use exponential fitness."
                )

    def recipe(self) -> Recipe:
        return Recipe("mean_field", (self.model,))

    def statement(self) -> Statement:
        """What is printed."""
        model = self.model
        tables, remarks = payoff_tables(model), legend_of(model)
        if len(self.x) == 3 and not self.free_symbols:
            try:
                names = tuple(point.stability for point in self.fixed_points)
                places = tuple(tuple(map(_short, point.x)) for point in self.fixed_points)
                tables.append(Table("The fixed points are:", names, model.names, places))
            except NotIsolated:
                remarks.append(Step("The drift is 0 along a whole curve."))
        return Statement(
            f"Mean field: {model.title}",
            self._equations(),
            remarks=remarks,
            derivation=[*rate_steps(model), Step(_METHOD)],
            style=Style.AS_WRITTEN,
            tables=tables,
        )

    def _equations(self) -> list[Step]:
        model, count = self.model, len(self.x)
        _, s, m = Indices.of(model)
        own, each, mu = indexed(self._letter, s), indexed(self._letter, m), model.mu
        payoff, over_all = indexed("pi", s), (m, 0, count - 1)
        if model.imitates:
            name = indexed("p", m, s)
            rule = model.adoption.xreplace({OWN: indexed("pi", m), OTHER: payoff})
            lead = FiniteSum(Row.of(each, Terms.of(name, -indexed("p", s, m))), over_all)
            selection = Row.of(1 - mu, own, lead)
        else:
            assert model.fitness is not None
            name, rule = indexed("f", s), model.fitness.xreplace({PAYOFF: payoff})
            lead = Terms.of(name / FiniteSum(each * indexed("f", m), over_all), sp.S.NegativeOne)
            selection = Row.of(1 - count * mu / (count - 1), own, lead)
        mutation = [Row.of(mu / (count - 1), Terms.of(sp.S.One, -count * own))] if mu else []
        speed = sp.Derivative(own, Label(fresh("t tau", model.parameters()).name))
        motion = Equation(speed, Terms.of(selection, *mutation))
        opening = Step("With $N$ steps as the unit of time, each share moves by", (), (motion,))
        if model.payoffs.players > 2:
            mean = f"{{}} is the mean payoff with {model.payoffs.players - 1} random co-players."
            return [opening, Step("where", (), (Equation(name, rule),)), Step(mean, (payoff,))]
        earned = Equation(payoff, FiniteSum(indexed("a", s, m) * each, over_all))
        return [opening, Step("where", (), (Equation(name, rule), earned))]


def _short(share: sp.Expr) -> sp.Expr:
    return sp.Float(share, 6) if share.is_Float else share


@field_of.register
def _field(model: MutationSelection) -> SimplexField | MeanField:
    if model.own_chain is not None:
        return mean_field(model.own_chain)
    others = sp.Tuple(*model.payoffs.symbols, model.mu, model.general_chain.intensity)
    if others.free_symbols & model.size.free_symbols:
        raise SymmoranError(
            f"The payoffs, mu or the intensity hold {model.size}, and a mean field takes them as"
            " fixed while that grows. Give them symbols of their own."
        )
    return SimplexField(model)
