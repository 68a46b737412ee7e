"""`large_population` and `diffusion_limit`: two ways to let N grow."""

from dataclasses import dataclass
from functools import singledispatch

import sympy as sp

from symmoran.asymptotics.limit import Approximation
from symmoran.asymptotics.questions import method_for, no_limit_for
from symmoran.asymptotics.rates import Scaling
from symmoran.asymptotics.scaling import weak_forces
from symmoran.asymptotics.series_limit import SeriesLimit
from symmoran.dynamics.decay import RelaxationTime
from symmoran.errors import SymmoranError, checks_keywords, expect
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.model.chain import Chain
from symmoran.wrappers.combination import Combination
from symmoran.wrappers.power_series import PowerSeries, series_of


@checks_keywords
def large_population(formula: Formula) -> Formula:
    """The leading form as N grows at fixed selection. Its quotient with the exact value goes to 1.

    Of a series in the intensity, it is the leading form of each term.
    Each of its `cases` has a `condition`, an `expr`, and the order of its relative `error`.
    """
    return limit_of(formula, LargePopulation)


@checks_keywords
def diffusion_limit(formula: Formula) -> Formula:
    """The limit with N w, N beta and N mu fixed, written back in the chain's own symbols.

    In rates of your own, the symbols for selection and mutation are found from the rates.
    """
    return limit_of(formula, DiffusionLimit)


@dataclass(frozen=True, repr=False)
class LargePopulation(Approximation):
    """Nothing shrinks."""

    constructor = "large_population"
    legend = "large-N form"

    @property
    def title(self) -> str:
        return f"{self.inner.title} in a large population"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_large_n"


@dataclass(frozen=True, repr=False)
class DiffusionLimit(Approximation):
    """Selection and mutation shrink as 1/N."""

    constructor = "diffusion_limit"
    legend = "diffusion limit"

    @property
    def title(self) -> str:
        return f"{self.inner.title} in the diffusion limit"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_diffusion"

    def scaling(self, chain: Chain) -> Scaling:
        return weak_forces(chain)


@singledispatch
def limit_of(formula: Formula, kind: type[Approximation]) -> Formula:
    """The limit of this kind. A kind of formula that has one registers how to make it."""
    expect(formula, Formula, "pass a quantity, such as fixation_probability(chain)")
    if not formula.is_exact:
        raise SymmoranError(
            f"The {formula.title} is an approximation already. Pass the exact formula."
        )
    if formula.chain.N == sp.oo:
        raise SymmoranError(
            f"N is infinite already, so the {formula.title} has no limit to take. Use it as it is."
        )
    raise no_limit_for(formula.title)


@limit_of.register
def _of_quantity(formula: ExactFormula, kind: type[Approximation]) -> Formula:
    method_for(formula.quantity)
    limit = kind(formula.in_usual_form())
    _ = limit.cases  # a chain without this limit is refused here and not on first use
    return limit


@limit_of.register
def _of_relaxation_time(formula: RelaxationTime, kind: type[Approximation]) -> Formula:
    limit = kind(formula)
    _ = limit.cases
    return limit


@limit_of.register
def _of_combination(combination: Combination, kind: type[Approximation]) -> Formula:
    """Relative errors stay small in products, powers and sums of positive terms, and only there."""
    expression, labels = combination.expression, list(combination.parts)
    if not _keeps_relative_errors(expression, labels):
        raise SymmoranError(
            "In a difference or inside a function the leading terms may cancel, so the limit of"
            " this combination does not follow from those of its parts. Take the limit of each"
            " part, and combine those."
        )
    return combination.with_parts([limit_of(part, kind) for part in combination.parts.values()])


@limit_of.register
def _of_series(series: PowerSeries, kind: type[Approximation]) -> Formula:
    if series.shape:
        raise SymmoranError(f"This limit takes one value, so pick one entry of the {series.title}.")
    limit = SeriesLimit(series, is_diffusion=kind is DiffusionLimit)
    _ = limit.cases
    return limit


@series_of.register
def _of_diffusion(limit: DiffusionLimit, intensity: sp.Symbol, order: int) -> Formula:
    """At fixed N w the two limits may be taken in either order."""
    return limit_of(series_of(limit.inner, intensity, order), DiffusionLimit)


@series_of.register
def _of_large_population(limit: LargePopulation, intensity: sp.Symbol, order: int) -> PowerSeries:
    raise SymmoranError(
        f"The {limit.title} needs N times the intensity to be large, so it has no series for weak"
        " selection. Take the series first: large_population(weak_selection(formula))."
    )


def _keeps_relative_errors(expr: sp.Expr, labels: list) -> bool:
    if expr.is_Atom or not expr.has(*labels):
        return True
    if expr.is_Pow:
        return expr.exp.is_number and _keeps_relative_errors(expr.base, labels)
    is_positive_sum = expr.is_Add and sp.posify(expr)[0].is_positive
    return (expr.is_Mul or is_positive_sum) and all(
        _keeps_relative_errors(part, labels) for part in expr.args
    )
