"""The abundances and the invasion matrix: quantities of all pairs of strategies at once."""

from dataclasses import dataclass
from functools import cached_property, singledispatch
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.errors import ArgumentError, TooLargeError, checks_keywords, expect, limits
from symmoran.formulas.formula import WHOLE, Formula, NamedMethod
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Numerics, otherwise
from symmoran.quantities.fixation import fixation_probability
from symmoran.strategies.balance import Rates, by_elimination, by_trees, series_of_shares
from symmoran.strategies.base import StrategyModel
from symmoran.strategies.closed_form import OfStrategies, invasion_label, trees_shown
from symmoran.strategies.method import AllPairs
from symmoran.strategies.model import RareMutation
from symmoran.text.recipe import Recipe

_MAKE_A_MODEL = "make one with symmoran.rare_mutation(...)"


@checks_keywords
def abundance(model: StrategyModel, strategy: Any = None) -> Formula:
    """The long-run share of each strategy, on the last axis.

    Under rare mutation, that is the share of the time for which it holds the whole population.
    strategy: an index or a name, for that share alone.
    """
    return abundance_of(model, strategy)


@singledispatch
def abundance_of(model: Any, strategy: Any) -> Formula:
    """Each kind of model registers how to make its abundances."""
    raise ArgumentError(
        f"An abundance needs a model of strategies, not a {type(model).__name__}: {_MAKE_A_MODEL}"
        " or symmoran.mutation_selection(...)."
    )


@abundance_of.register
def _under_rare_mutation(model: RareMutation, strategy: Any) -> Formula:
    return Abundance(model, None if strategy is None else model.index(strategy))


@checks_keywords
def invasion_matrix(model: RareMutation) -> Formula:
    """The fixation probability of one mutant, by [resident, mutant]. The diagonal is 1/N."""
    expect(model, RareMutation, _MAKE_A_MODEL)
    return InvasionMatrix(model)


@dataclass(frozen=True, repr=False)
class InvasionMatrix(OfStrategies):
    """The fixation probabilities themselves."""

    name = "invasion"
    function_name = "invasion_matrix"
    title = "invasion matrix"
    symbol = Label("rho")

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        return {"resident": self.model.names, "mutant": self.model.names}

    @property
    def labels(self) -> list[sp.Expr]:
        every = range(len(self.model.names))
        return [invasion_label(resident, mutant) for resident in every for mutant in every]

    def of_invasions(self, invasions: Rates) -> list[sp.Expr]:
        return [chance for row in invasions for chance in row]

    def of_series(self, orders: list[Rates]) -> list[list[sp.Expr]]:
        return list(map(self.of_invasions, orders))

    def shown(self) -> list[Step]:
        return []

    @property
    def method(self) -> NamedMethod:
        return AllPairs(self.model)

    def recipe(self) -> Recipe:
        return Recipe("invasion_matrix", (self.model,))


@dataclass(frozen=True, repr=False)
class Abundance(OfStrategies):
    """The stationary distribution of the chain of invasions, or one entry of it."""

    strategy: int | None = None

    name = "abundance"
    function_name = "abundance"
    title = "abundance under rare mutation"

    @property
    def short_title(self) -> str:
        is_named = self.strategy is not None and not self.model.payoffs.is_unnamed
        return (
            f"abundance of {self._chosen(list(self.model.names))[0]}" if is_named else "abundance"
        )

    @property
    def symbol(self) -> sp.Expr:
        return Label("x") if self.strategy is None else self.labels[0]

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        return {"strategy": self.model.names} if self.strategy is None else {}

    @property
    def labels(self) -> list[sp.Expr]:
        return self._chosen([Label(f"x_{index}") for index in range(len(self.model.names))])

    def _chosen(self, shares: list[Any]) -> list[Any]:
        return shares if self.strategy is None else [shares[self.strategy]]

    @property
    def neutral_value(self) -> sp.Expr | None:
        return sp.Rational(1, len(self.model.names))

    def check_chance(self, chance: sp.Expr) -> None:
        if len(self.model.names) > limits.TREE_STRATEGIES and not chance.is_Rational:
            raise TooLargeError(
                "Abundances have closed forms, and exact values other than fractions, for up to"
                f" {limits.TREE_STRATEGIES} strategies. Use lambdify for numbers."
            )

    def of_invasions(self, invasions: Rates) -> list[sp.Expr]:
        if all(chance.is_Rational for row in invasions for chance in row):
            return self._chosen(by_elimination(invasions))
        return self._chosen(by_trees(invasions))

    def of_series(self, orders: list[Rates]) -> list[list[sp.Expr]]:
        return list(map(self._chosen, series_of_shares(orders, self.model.pair_formula.chain.N)))

    def shown(self) -> list[Step]:
        count = len(self.model.names)
        if count > limits.TREE_STRATEGIES:
            return [Step(_BALANCE)]
        weights = trees_shown(count)
        whole = Label("Z")
        shares = self._chosen([weight / whole for weight in weights])
        definitions = [Equation(whole, sp.Add(*weights)), *map(Equation._make, weights.items())]
        return [
            Step("", (), tuple(map(Equation, self.labels, shares))),
            Step("where each weight is a sum over the trees of invasions,", (), tuple(definitions)),
        ]

    @property
    def method(self) -> NamedMethod:
        single = {} if self.strategy is None else {WHOLE: self.strategy}
        return AllPairs(self.model, balances=True, strategies=single)

    @cached_property
    def numerics(self) -> Numerics:
        """For a combination with other models, where the `method` does not serve."""
        if len(self.model.names) >= limits.TREE_STRATEGIES:
            raise TooLargeError(
                f"From {limits.TREE_STRATEGIES} strategies on, an evaluator combines the abundances"
                " of one model only. Make one for each formula, and combine their numbers."
            )
        (value,) = self.of_invasions(self.invasions(invasion_label))
        return Numerics((otherwise(value),))

    @property
    def operands(self) -> dict[Label, Formula]:
        return {
            invasion_label(resident, mutant): fixation_probability(
                self.model.chain(mutant, resident)
            )
            for resident, mutant in self.model.pairs()
        }

    def recipe(self) -> Recipe:
        return Recipe("abundance", (self.model, self.strategy))


_BALANCE = (
    "The abundances add up to one, and for each strategy the invasions by it balance those against"
    " it. For so many strategies these equations are solved by elimination."
)
