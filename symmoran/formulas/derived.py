"""What a quantity and its series share: a derivation from one chain, case by case."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property

import sympy as sp

from symmoran.formulas.derivation import Derivation
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Step
from symmoran.formulas.stating.cases import CaseStatements, derivation_steps
from symmoran.formulas.stating.statement import Passage


class Derived(Formula):
    """A formula whose closed form, cases and statements all come from its `derivation`."""

    @property
    @abstractmethod
    def derivation(self) -> Derivation:
        """The closed form in all of its cases."""

    @property
    def expr(self) -> sp.Expr:
        return self.derivation.expr

    @property
    def cases(self) -> tuple[DerivedCase, ...]:
        return self.derivation.cases

    @property
    def steps(self) -> tuple[Step, ...]:
        return derivation_steps(self.cases[0])

    @property
    def renames(self) -> Mapping[sp.Symbol, sp.Symbol]:
        return self.derivation.renames

    @cached_property
    def stated(self) -> CaseStatements:
        """What is said about each case."""
        has_ends = self.margins.low == 0 and not self.is_absorbing
        return CaseStatements(self.derivation, has_ends=has_ends, uses_mutation=self.uses_mutation)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return self.stated.passages(steps=steps, cases=cases)
