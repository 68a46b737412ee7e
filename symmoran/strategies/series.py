"""The weak-selection series of a quantity of n strategies."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import named
from symmoran.errors import SymmoranError
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula, NamedMethod, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Passage, Statement, with_derivation
from symmoran.model.chain import Chain
from symmoran.strategies.closed_form import RARE_MUTANTS, OfStrategies
from symmoran.strategies.method import AllPairs
from symmoran.text.recipe import Recipe
from symmoran.wrappers.power_series import PowerSeries, series_of, with_intensity
from symmoran.wrappers.weak import weak_selection


@dataclass(frozen=True, repr=False)
class StrategySeries(PowerSeries):
    """The series of the general pair's fixation probability, put in order by order."""

    inner: OfStrategies
    variable: sp.Symbol  # the intensity, which the model itself does not record

    @cached_property
    def chain(self) -> Chain:
        return with_intensity(self.inner.chain, self.variable)

    @property
    def title(self) -> str:
        return f"weak-selection series of the {self.inner.title}"

    @cached_property
    def _general(self) -> Formula:
        if self.intensity in self.inner.model.payoffs.symbols:
            raise SymmoranError(
                f"The payoffs hold {self.intensity}, and a series takes them as fixed. Give the"
                " selection intensity a name of its own."
            )
        pair, order = self.inner.model.pair_formula, self.order
        return weak_selection(pair, order, intensity=self.intensity)

    @cached_property
    def _terms(self) -> list[list[sp.Expr]]:
        """For each entry, its terms by order."""
        intensity, size = self.intensity, self._general.chain.N
        coefficients = sp.Poly(self._general.cases[0].expr, intensity).all_coeffs()[::-1]
        coefficients += [sp.S.Zero] * (self.order + 1 - len(coefficients))
        orders = [
            self.inner.invasions(
                lambda *pair, own=coefficient: tidy(
                    own.xreplace(self.inner.model.pair_values(*pair))
                ),
                sp.S.Zero if order else 1 / size,
            )
            for order, coefficient in enumerate(coefficients)
        ]
        by_entry = zip(*self.inner.of_series(orders))
        return [[intensity**n * x for n, x in enumerate(entry)] for entry in by_entry]

    @cached_property
    def expr(self) -> Any:
        return self.inner.shaped([sp.Add(*terms) for terms in self._terms])

    @property
    def cases(self) -> tuple[Case, ...]:
        return (WrittenCase("generic", sp.true, self.expr),)

    @property
    def domain(self) -> sp.Basic:
        return self._general.domain

    def exact_value(self, given: Values) -> Any:
        general = {s.name: x for s, x in given.items() if s in self._general.arguments}
        evaluate(self._general, **general)  # which refuses an N or an option out of range
        entries = [sp.Add(*terms).xreplace(given) for terms in self._terms]
        if sp.Tuple(*entries).has(sp.nan, sp.zoo):
            raise SymmoranError("The series divides by zero at these values.")
        return self.inner.shaped(entries)

    @property
    def method(self) -> NamedMethod | None:
        return (
            AllPairs(self.inner.model, entries=tuple(sp.flatten(self.expr))) if self.shape else None
        )

    def check_values(self, given: Values) -> None:
        """A series has a value at any intensity."""

    def recipe(self) -> Recipe:
        return Recipe(self.constructor, (self.inner, self.order), {"intensity": self.intensity})

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self._statement.derivation, *self._statement.steps)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return with_derivation(self._statement, steps)

    @cached_property
    def _statement(self) -> Statement:
        intensity = self.intensity
        beyond = named("@O", intensity ** (self.order + 1))

        def in_order(terms: list[sp.Expr]) -> sp.Expr:
            rows = [Row.of(*term.as_independent(intensity)[::-1]) for term in terms if term != 0]
            return Terms.of(*rows, beyond)

        rows = map(in_order, self._terms)
        return Statement(
            self.heading,
            [Step("", (), tuple(map(Equation, self.inner.labels, rows)))],
            remarks=[self.inner.model.legend()],
            derivation=[Step(RARE_MUTANTS), Step("Their balance is solved order by order.")],
        )


@series_of.register
def series_of_strategies(formula: OfStrategies, intensity: sp.Symbol, order: int) -> StrategySeries:
    """The series of each entry."""
    return StrategySeries(formula, order, intensity)
