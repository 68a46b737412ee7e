"""The abundances of n strategies to first order in the intensity, exact in N and in mu."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label, fresh, named
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import NamedMethod, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Passage, Statement, Style, with_derivation
from symmoran.model.chain import Chain
from symmoran.strategies.method import AllPairs
from symmoran.strategies.simplex.neutral import (
    Neutral,
    first_order_of_groups,
    strength_of,
    weights_of_means,
)
from symmoran.strategies.simplex.observables import count_labels
from symmoran.strategies.simplex.quantities import OnSimplex
from symmoran.strategies.simplex.stating import (
    Indices,
    conditions_of,
    indexed,
    legend_of,
    payoff_tables,
    rate_steps,
)
from symmoran.text.recipe import Recipe
from symmoran.text.spelling import capitalised
from symmoran.wrappers.power_series import PowerSeries, series_of, with_intensity

_DIAGONAL, _OVERALL = Label("@diagonal_mean"), Label("@overall_mean")
_METHOD = (
    "Without selection, the stationary law is Dirichlet-multinomial. In the long run each share"
    " gains by selection what it loses by mutation. To first order that gain is the mean, under the"
    " neutral law, of the share times its payoff's lead over the population's."
)


class Means(NamedTuple):
    """Of a payoff matrix: by strategy, its diagonal entry and the means of its row and column."""

    own: list[sp.Expr]
    rows: list[sp.Expr]
    columns: list[sp.Expr]

    @classmethod
    def of(cls, table: tuple[tuple[sp.Expr, ...], ...]) -> "Means":
        own = [row[place] for place, row in enumerate(table)]
        return cls(own, list(map(_mean, table)), list(map(_mean, zip(*table))))

    def leads(self, strategy: int) -> list[sp.Expr]:
        """How far each of the three lies above its mean over the strategies."""
        return [tidy(values[strategy] - _mean(values)) for values in self]


def _mean(values: Any) -> sp.Expr:
    return tidy(sp.Add(*values) / len(values))


@dataclass(frozen=True, repr=False)
class SimplexSeries(PowerSeries):
    """The series of the abundances, or of a mean that is linear in them."""

    inner: OnSimplex
    variable: sp.Symbol  # the intensity, which the model itself does not record

    @cached_property
    def chain(self) -> Chain:
        return with_intensity(self.inner.chain, self.variable)

    @property
    def heading(self) -> str:
        return f"{capitalised(self.title)}: {self.inner.model.title}"

    @cached_property
    def strength(self) -> sp.Expr:
        """The advantage of one unit of payoff, per unit of the intensity."""
        model = self.inner.model
        if sp.Tuple(*model.payoffs.symbols, model.mu, model.size).has(self.variable):
            raise SymmoranError(
                f"The payoffs or mu hold {self.variable}, and a series takes them as fixed. Give"
                " the selection intensity a name of its own."
            )
        return strength_of(model, self.variable)

    @cached_property
    def slopes(self) -> list[sp.Expr]:
        """The first order of each strategy's abundance."""
        model = self.inner.model
        if model.payoffs.players > 2:
            return [self.strength * excess for excess in first_order_of_groups(model)]
        factor, weights = weights_of_means(Neutral.of(model), model.removed)
        weights, means = list(map(tidy, weights)), Means.of(model.payoffs.table)
        sums = [sp.Add(*map(sp.Mul, weights, means.leads(s))) for s in range(len(model.names))]
        factor = tidy(self.strength * factor)
        return [factor * x if model.payoffs.symbols else tidy(factor * x) for x in sums]

    @cached_property
    def _terms(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """For each entry, its neutral value and its slope."""
        model, terms = self.inner.model, []
        counts = count_labels(model)
        for observable in self.inner.observables.values():
            weights = [tidy(model.size * observable.diff(count)) for count in counts]
            rest = observable - sp.Add(*map(sp.Mul, weights, counts)) / model.size
            rest = sp.S.Zero if is_zero(rest) else tidy(rest)
            if sp.Tuple(rest, *weights).atoms(Label) or observable.has(self.variable):
                raise _no_series(self.inner)
            slope = sp.Add(*map(sp.Mul, weights, self.slopes)) if self.order else sp.S.Zero
            terms.append((rest + _mean(weights), slope))
        return terms

    @cached_property
    def expr(self) -> Any:
        entries = [start + self.variable * slope for start, slope in self._terms]
        return sp.Array(entries) if self.shape else entries[0]

    @property
    def cases(self) -> tuple[Case, ...]:
        return (WrittenCase("generic", sp.true, self.expr),)

    @property
    def domain(self) -> sp.Basic:
        return self.inner.domain

    def exact_value(self, given: Values) -> Any:
        self.check_values(given)
        entries = sp.Tuple(*sp.flatten([self.expr])).xreplace(given)
        if entries.has(sp.nan, sp.zoo):
            raise SymmoranError("The series divides by zero at these values.")
        return sp.Array(entries) if self.shape else entries[0]

    @property
    def method(self) -> NamedMethod | None:
        entries = tuple(sp.flatten([self.expr]))
        model: Any = self.inner.model  # with entries, only what all models share is used
        return AllPairs(model, entries=entries) if self.shape else None

    def recipe(self) -> Recipe:
        return Recipe(self.constructor, (self.inner, self.order), {"intensity": self.variable})

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self._statement.derivation, *self._statement.steps)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return with_derivation(self._statement, steps)

    @cached_property
    def _statement(self) -> Statement:
        model = self.inner.model
        in_means = self.order and model.payoffs.players == 2 and self.inner.name == "abundance"
        steps = self._in_means() if in_means else [Step("", (), self._written_out())]
        if in_means and not model.payoffs.symbols:
            steps.append(Step("So", (), self._written_out()))
        return Statement(
            self.heading,
            steps,
            conditions=conditions_of(model),
            remarks=legend_of(model),
            derivation=[*rate_steps(model), Step(_METHOD)],
            style=Style.AS_WRITTEN,
            tables=payoff_tables(model),
        )

    def _in_powers(self, start: sp.Expr, *factors: sp.Expr) -> sp.Expr:
        first = [] if 0 in factors else [Row.of(self.variable, *factors)]
        return Terms.of(start, *first, named("@O", self.variable ** (self.order + 1)))

    def _written_out(self) -> tuple[Equation, ...]:
        labels = list(self.inner.observables) if self.shape else [self.symbol]
        return tuple(Equation(x, self._in_powers(*terms)) for x, terms in zip(labels, self._terms))

    def _in_means(self) -> list[Step]:
        """One formula for every strategy, in the row, column and diagonal means of the matrix."""
        model, count = self.inner.model, len(self.inner.model.names)
        s, u = Indices.of(model).gained, Label(fresh("u nu eta", model.parameters()).name)
        factor, weights = weights_of_means(Neutral.of(model, u), model.removed)
        leads = [
            Terms.of(indexed("a", s, s), -_DIAGONAL),
            *[Terms.of(named(mean, s), -_OVERALL) for mean in ("@row_mean", "@column_mean")],
        ]
        # The weights' own denominators go in front, so that each is a polynomial.
        scale = sp.fraction(tidy(weights[1]))[1]
        terms = [Row.of(tidy(scale * x), lead) for x, lead in zip(weights, leads) if not is_zero(x)]
        front = tidy(self.strength * factor / scale)
        general = self._in_powers(sp.Rational(1, count), front, Terms.of(*terms))
        means = Means.of(model.payoffs.table)
        values = [
            Equation(u, Neutral.of(model).u),
            Equation(_DIAGONAL, _mean(means.own)),
            Equation(_OVERALL, _mean(means.rows)),
            *[Equation(named("@row_mean", sp.Integer(n)), x) for n, x in enumerate(means.rows)],
            *[
                Equation(named("@column_mean", sp.Integer(n)), x)
                for n, x in enumerate(means.columns)
            ],
        ]
        meaning = "where, with the means of the diagonal, of all payoffs, of rows and of columns,"
        return [
            Step("", (), (Equation(indexed("x", s), general),)),
            Step(meaning, (), tuple(values)),
        ]


@series_of.register
def series_on_simplex(formula: OnSimplex, intensity: sp.Symbol, order: int) -> SimplexSeries:
    """To first order, for the abundances and what is linear in them."""
    if not formula.observables:
        raise _no_series(formula)
    if order > 1:
        raise SymmoranError(
            "At any mutation rate, the series of n strategies goes to first order. Use the exact"
            " abundance with a small intensity, or rare_mutation for higher orders."
        )
    if formula.model.payoffs.players > limits.SIMPLEX_SERIES_PLAYERS:
        raise TooLargeError(
            f"This series is limited to groups of {limits.SIMPLEX_SERIES_PLAYERS}. Use the exact"
            " abundance with a small intensity."
        )
    return SimplexSeries(formula, order, intensity)


def _no_series(formula: OnSimplex) -> SymmoranError:
    return SymmoranError(
        f"There is no weak-selection series for this {formula.title}. Of n strategies, the"
        " abundances have one, and so has the average of a value for each strategy."
    )
