"""An approximation of another quantity: a series, or a limit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import sympy as sp

from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Margins, Quantity, State
from symmoran.formulas.recurrences import Numerics, otherwise
from symmoran.formulas.statement import Between
from symmoran.model.chain import Chain
from symmoran.text.recipe import Recipe


@dataclass(frozen=True)
class Wrapper(Quantity):
    """It has the states and the domain of `inner`, and its closed form is all its numerics."""

    inner: Quantity

    is_exact = False

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.inner.name

    @property
    def is_absorbing(self) -> bool:  # type: ignore[override]
        return self.inner.is_absorbing

    @property
    def needs_mutation(self) -> bool:  # type: ignore[override]
        return self.inner.needs_mutation

    @property
    def short_title(self) -> str:
        return self.inner.short_title

    @property
    def symbol(self) -> sp.Expr:
        return self.inner.symbol

    @property
    def states(self) -> tuple[State, ...]:
        return self.inner.states

    @property
    def free_symbols(self) -> list[sp.Symbol]:
        return self.inner.free_symbols

    def margins(self, chain: Chain) -> Margins:
        return self.inner.margins(chain)

    def uses_ends(self, chain: Chain) -> bool:
        return self.inner.uses_ends(chain)

    def check_state(self, chain: Chain, state: State) -> None:
        self.inner.check_state(chain, state)

    def state_conditions(self, size: sp.Expr) -> list[sp.Basic | Between]:
        return self.inner.state_conditions(size)

    def as_derived(self, chain: Chain) -> tuple[Chain, Self]:
        chain, inner = self.inner.as_derived(chain)
        return chain, replace(self, inner=inner)

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
        return self.inner.neutral_value(chain)

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Self:
        return replace(self, inner=self.inner.substitute(values))

    def numerics(self, formula: Formula) -> Numerics:
        return Numerics((otherwise(formula.expr),))

    def recipe_for(self, chain: Chain) -> Recipe:
        keywords = {name: value for name, value in self.keywords.items() if name != "inner"}
        return Recipe(self.constructor, (Formula(chain, self.inner),), keywords)
