"""What takes the place of the Derivation, for a quantity that is not derived from one chain."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import sympy as sp

from symmoran.formulas.records import Step
from symmoran.formulas.statement import Statement


class OwnDerivation(ABC):
    """It states and evaluates itself. Like a Derivation, it also has `expr` and `cases`."""

    renames: Mapping[sp.Symbol, sp.Symbol] = {}

    @property
    @abstractmethod
    def steps(self) -> tuple[Step, ...]:
        """For `Formula.steps`."""

    @property
    @abstractmethod
    def domain(self) -> sp.Basic:
        """For `Formula.domain`."""

    @abstractmethod
    def value(self, given: Mapping[sp.Symbol, sp.Expr]) -> Any:
        """What `evaluate` returns for these values."""

    @abstractmethod
    def statement(self) -> Statement:
        """What is printed."""

    def further_statements(self, with_special: bool) -> list[Statement]:
        """The other cases, each under its title. Special ones are printed only on request."""
        return []
