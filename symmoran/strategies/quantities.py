"""The abundances and the invasion matrix: quantities of all pairs of strategies at once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.errors import TooLargeError, checks_keywords, expect, limits
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Numerics, otherwise
from symmoran.model.chain import Chain
from symmoran.quantities.fixation import fixation_probability
from symmoran.strategies.balance import Rates, by_elimination, by_trees, series_of_shares
from symmoran.strategies.closed_form import ClosedForm, SeriesForm, invasion_label, trees_shown
from symmoran.strategies.model import RareMutation
from symmoran.text.recipe import Recipe

_MAKE_A_MODEL = "make one with symmoran.rare_mutation(...)"


@checks_keywords
def abundance(model: RareMutation, strategy: Any = None) -> Formula:
    """The long-run share of the time that each strategy holds the population, on the last axis.

    strategy: an index or a name, for that share alone.
    """
    expect(model, RareMutation, _MAKE_A_MODEL)
    return Abundance(model, None if strategy is None else model.index(strategy)).as_formula()


@checks_keywords
def invasion_matrix(model: RareMutation) -> Formula:
    """The fixation probability of one mutant, by [resident, mutant]. The diagonal is 1/N."""
    expect(model, RareMutation, _MAKE_A_MODEL)
    return InvasionMatrix(model).as_formula()


@dataclass(frozen=True)
class OfStrategies(Quantity):
    """A function of the invasion matrix. Its formula has the chain of the model's general pair."""

    model: RareMutation

    is_absorbing = True

    def of_invasions(self, invasions: Rates) -> list[sp.Expr]:
        """Its entries, flat, from the fixation probabilities by [resident][mutant]."""
        raise NotImplementedError

    def check_chance(self, chance: sp.Expr) -> None:
        """Refuse a fixation probability that `of_invasions` cannot work with."""

    def of_series(self, orders: list[Rates]) -> list[list[sp.Expr]]:
        """Its entries, order by order in the selection intensity."""
        raise NotImplementedError

    def shown(self) -> list[Step]:
        """What is printed, in the labels of the fixation probabilities."""
        raise NotImplementedError

    @property
    def labels(self) -> list[sp.Expr]:
        """The left-hand side of each entry."""
        raise NotImplementedError

    @property
    def chain_count(self) -> int:
        return len(self.model.names) ** 2

    @property
    def has_series(self) -> bool:
        return True

    def shaped(self, entries: list[sp.Expr]) -> Any:
        """One expression, or an array of them."""
        return sp.Array(entries, self.shape) if self.shape else entries[0]

    def as_formula(self) -> Formula:
        return Formula(self.model.pair_formula.chain, self)

    def symbols(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        return self.model.parameters()

    def parameters(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        return self.model.parameters()

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Self:
        return replace(self, model=self.model.substitute(values))

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
        return 1 / chain.N

    def derivation(self, chain: Chain) -> ClosedForm:
        return ClosedForm(self)

    def own_series(self, order: int) -> "StrategySeries":
        return StrategySeries(self.model, self, order)

    def numerics(self, formula: Formula) -> Numerics:
        """For a combination with other models. Any other evaluator has a plan for any n."""
        model = self.model
        if len(model.names) >= limits.TREE_STRATEGIES:
            raise TooLargeError(
                f"From {limits.TREE_STRATEGIES} strategies on, an evaluator combines the abundances"
                " of one model only. Make one for each formula, and combine their numbers."
            )
        parts = {
            invasion_label(resident, mutant): fixation_probability(model.chain(mutant, resident))
            for resident, mutant in model.pairs()
        }
        (value,) = self.of_invasions(ClosedForm(self).invasions(invasion_label))
        return Numerics((otherwise(value),), parts=parts)


@dataclass(frozen=True)
class InvasionMatrix(OfStrategies):
    """The fixation probabilities themselves."""

    name = "invasion"
    constructor = "invasion_matrix"
    title = "invasion matrix"
    symbol = Label("rho")

    @property
    def named_axes(self) -> dict[str, tuple[str, ...]]:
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

    def recipe_for(self, chain: Chain) -> Recipe:
        return Recipe(self.constructor, (self.model,))


@dataclass(frozen=True)
class Abundance(OfStrategies):
    """The stationary distribution of the chain of invasions, or one entry of it."""

    strategy: int | None = None

    name = "abundance"
    constructor = "abundance"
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
    def named_axes(self) -> dict[str, tuple[str, ...]]:
        return {"strategy": self.model.names} if self.strategy is None else {}

    @property
    def labels(self) -> list[sp.Expr]:
        return self._chosen([Label(f"x_{index}") for index in range(len(self.model.names))])

    def _chosen(self, shares: list[Any]) -> list[Any]:
        return shares if self.strategy is None else [shares[self.strategy]]

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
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

    def recipe_for(self, chain: Chain) -> Recipe:
        return Recipe(self.constructor, (self.model, self.strategy))


_BALANCE = (
    "The abundances add up to one, and for each strategy the invasions by it balance those against"
    " it. For so many strategies these equations are solved by elimination."
)


@dataclass(frozen=True)
class StrategySeries(OfStrategies):
    """The series of `inner` in the selection intensity."""

    inner: OfStrategies
    order: int

    is_exact = False
    is_series = True
    is_signed = True
    constructor = "weak_selection"

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.inner.name

    @property
    def title(self) -> str:
        return f"weak-selection series of the {self.inner.title}"

    @property
    def short_title(self) -> str:
        return self.inner.short_title

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_series"

    @property
    def symbol(self) -> sp.Expr:
        return self.inner.symbol

    @property
    def named_axes(self) -> dict[str, tuple[str, ...]]:
        return self.inner.named_axes

    @property
    def labels(self) -> list[sp.Expr]:
        return self.inner.labels

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
        return self.inner.neutral_value(chain)

    def check_domain(self, chain: Chain) -> None:
        """A series has a value at any intensity."""

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Self:
        inner = self.inner.substitute(values)
        return replace(self, model=inner.model, inner=inner)

    def own_series(self, order: int) -> "StrategySeries":
        return replace(self, order=order)

    def derivation(self, chain: Chain) -> "SeriesForm":
        return SeriesForm(self, chain.intensity)

    def numerics(self, formula: Formula) -> Numerics:
        return Numerics((otherwise(formula.expr),))

    def recipe_for(self, chain: Chain) -> Recipe:
        arguments = (self.inner.as_formula(), self.order)
        return Recipe(self.constructor, arguments, {"intensity": chain.intensity})
