"""`large_population` and `diffusion_limit`: two ways to let N grow."""

from dataclasses import dataclass, replace
from typing import ClassVar

import sympy as sp

from symmoran.asymptotics.cases import outcomes
from symmoran.asymptotics.derivation import LimitDerivation
from symmoran.asymptotics.questions import method_for
from symmoran.asymptotics.rates import Scaling
from symmoran.asymptotics.scaling import weak_forces
from symmoran.errors import SymmoranError, checks_keywords, expect
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.wrapper import Wrapper
from symmoran.model.chain import Chain
from symmoran.quantities.wrappers.combination import Combination


@checks_keywords
def large_population(formula: Formula) -> Formula:
    """The leading form as N grows at fixed selection. Its quotient with the exact value goes to 1.

    Each of its `cases` has a `condition`, an `expr`, and the order of its relative `error`.
    """
    return _limit(formula, LargePopulation)


@checks_keywords
def diffusion_limit(formula: Formula) -> Formula:
    """The limit with N w, N beta and N mu fixed, written back in the chain's own symbols.

    In rates of your own, the symbols for selection and mutation are found from the rates.
    """
    return _limit(formula, DiffusionLimit)


@dataclass(frozen=True)
class Approximation(Wrapper):
    """A limit of `inner` as N grows. A subclass says what shrinks meanwhile."""

    kind: ClassVar[str]  # its name in a legend

    def scaling(self, chain: Chain) -> Scaling:
        """The constants and symbols that approach a neutral value as 1/N, each with that value."""
        return {}

    @property
    def axis(self) -> sp.Symbol | None:  # type: ignore[override]
        return self.inner.axis

    @property
    def is_signed(self) -> bool:  # type: ignore[override]
        return self.inner.is_signed

    @property
    def is_drift(self) -> bool:  # type: ignore[override]
        return self.inner.is_drift

    def check(self, chain: Chain) -> None:
        self.inner.check(chain)

    def derivation(self, chain: Chain) -> LimitDerivation:
        return LimitDerivation(chain, self)

    def numerics(self, formula: Formula) -> Numerics:
        return Numerics(outcomes(formula.cases))  # type: ignore[arg-type]


@dataclass(frozen=True)
class LargePopulation(Approximation):
    """Nothing shrinks."""

    constructor = "large_population"
    kind = "large-N form"

    @property
    def title(self) -> str:
        return f"{self.inner.title} in a large population"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_large_n"


@dataclass(frozen=True)
class DiffusionLimit(Approximation):
    """Selection and mutation shrink as 1/N."""

    constructor = "diffusion_limit"
    kind = "diffusion limit"

    @property
    def title(self) -> str:
        return f"{self.inner.title} in the diffusion limit"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_diffusion"

    def scaling(self, chain: Chain) -> Scaling:
        return weak_forces(chain)


def _limit(formula: Formula, kind: type[Approximation]) -> Formula:
    expect(formula, Formula, "pass a quantity, such as fixation_probability(chain)")
    quantity = formula.quantity
    if isinstance(quantity, Combination):
        return _of_combination(quantity, kind)
    if not quantity.is_exact:
        raise SymmoranError(
            f"The {quantity.title} is an approximation already. Pass the exact formula."
        )
    method_for(quantity)
    limit = Formula(formula.chain, kind(quantity.in_usual_form()))
    _ = limit.cases  # a chain without this limit is refused here and not on first use
    return limit


def _of_combination(combination: Combination, kind: type[Approximation]) -> Formula:
    """Relative errors stay small in products, powers and sums of positive terms, and only there."""
    expression, labels = combination.expression, list(combination.parts)
    if not _keeps_relative_errors(expression, labels):
        raise SymmoranError(
            "In a difference or inside a function the leading terms may cancel, so the limit of"
            " this combination does not follow from those of its parts. Take the limit of each"
            " part, and combine those."
        )
    parts = tuple((label, _limit(part, kind)) for label, part in combination.labelled)
    return replace(combination, labelled=parts).as_formula()


def _keeps_relative_errors(expr: sp.Expr, labels: list) -> bool:
    if expr.is_Atom or not expr.has(*labels):
        return True
    if expr.is_Pow:
        return expr.exp.is_number and _keeps_relative_errors(expr.base, labels)
    is_positive_sum = expr.is_Add and sp.posify(expr)[0].is_positive
    return (expr.is_Mul or is_positive_sum) and all(
        _keeps_relative_errors(part, labels) for part in expr.args
    )
