"""A formula around another: a series, a limit, a derivative, or the other at fixed values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import sympy as sp

from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.states import Margins, State
from symmoran.model.chain import Chain


@dataclass(frozen=True, repr=False)
class Wrapper(Formula):
    """It has the arguments, the axes and the sign of `inner`, and a closed form of its own."""

    inner: Formula

    constructor: ClassVar[str]  # the public function that makes it

    @cached_property
    def chain(self) -> Chain:
        return self.inner.chain

    @property
    def is_exact(self) -> bool:
        return False

    @property
    def name(self) -> str:
        return self.inner.name

    @property
    def short_title(self) -> str:
        return self.inner.short_title

    @property
    def symbol(self) -> sp.Expr:
        return self.inner.symbol

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.inner.parameters

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return self.inner.symbols

    @property
    def named_states(self) -> tuple[State, ...]:
        return self.inner.named_states

    @property
    def chosen_symbols(self) -> list[sp.Symbol]:
        return self.inner.chosen_symbols

    @property
    def margins(self) -> Margins:
        return self.inner.margins

    @property
    def axis(self) -> sp.Symbol | None:
        return self.inner.axis

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        return self.inner.axes

    @property
    def is_signed(self) -> bool:
        return self.inner.is_signed

    @property
    def is_drift(self) -> bool:
        return self.inner.is_drift

    @property
    def neutral_value(self) -> sp.Expr | None:
        return self.inner.neutral_value

    @property
    def is_absorbing(self) -> bool:
        return self.inner.is_absorbing

    @property
    def needs_end_rates(self) -> bool:
        return self.inner.needs_end_rates

    @property
    def needs_mutation(self) -> bool:
        return self.inner.needs_mutation

    @property
    def innermost(self) -> tuple[Formula, ...]:
        return self.inner.innermost

    def states_visited(self, given: Values) -> sp.Expr:
        return sp.S.Zero

    def with_innermost(self, change: Callable[[Formula], Formula]) -> Self:
        return replace(self, inner=self.inner.with_innermost(change))

    def substitute(self, values: Values) -> Self:
        return replace(self, inner=self.inner.substitute(values))

    def check_values(self, given: Values) -> None:
        self.inner.check_values(given)

    def bind(self, given: Values) -> Formula:
        """An approximation keeps all of its symbols, since it may be a limit in any of them."""
        return self
