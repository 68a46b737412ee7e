"""The Quantity: one question about one chain, and how its closed form is found."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import sympy as sp

from symmoran.formulas.context import Context
from symmoran.formulas.definition import QuantityDefinition
from symmoran.formulas.records import Exceptions, Form, Step
from symmoran.formulas.stating.statement import Between
from symmoran.model.chain import Chain


@dataclass(frozen=True)
class Quantity(QuantityDefinition):
    """A quantity with its derivation. One that has a series for a general N is `Expandable`."""

    # The kind of formula that it has where N is infinite, if any.
    unbounded: ClassVar[Any] = None

    def derive(self, context: Context) -> Form:
        """Its closed form in one case. Raises NoProduct if there is none."""
        raise NotImplementedError

    def exceptions(self, context: Context) -> Exceptions:
        """The values that the closed form does not give, each with its condition."""
        return []

    def defining_equations(self) -> Step:
        """What is shown where blocked steps leave no closed form."""
        raise NotImplementedError

    def as_derived(self, chain: Chain) -> tuple[Chain, Self]:
        """The chain and the quantity that `derive` is given: for B, those in which i counts B."""
        return chain, self

    def state_conditions(self, size: sp.Expr) -> list[sp.Basic | Between]:
        """What is printed in place of the states' ranges, if these depend on one another."""
        return []

    @property
    def has_poles(self) -> bool:
        """Whether the user asked for a form that holds in the generic case alone."""
        return False

    def in_usual_form(self) -> Self:
        """This quantity without the user's wish for how its formula is written."""
        return self
