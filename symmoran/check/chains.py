"""The checks of a quantity of one chain, of its series, and of combinations of them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from symmoran.check.evaluators import evaluator_checks
from symmoran.check.exact import GENERIC, by_evaluation, compare, exact_checks
from symmoran.check.free_size import with_free_size
from symmoran.check.kinds import Checks, checks_for, checks_of
from symmoran.check.points import Point
from symmoran.check.proofs import proofs
from symmoran.check.regimes import LARGEST_SUMMED, regimes
from symmoran.check.report import Row, Skip
from symmoran.check.sampling import Regime, Sampler
from symmoran.formulas.context import NeedsNumberForN
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.wrappers.combination import Combination
from symmoran.wrappers.combined_series import CombinedSeries
from symmoran.wrappers.pinned import Pinned
from symmoran.wrappers.series import Series

_WITH_N_FREE = ", with N free"
_POINTS = 8  # in each regime
# With a number for N up to the first size a check is made in full, and up to the second at one
# point. Past the first it is made in full with N free.
_EXACT_IN_FULL, _EXACT_AT_ONE_POINT = 30, 1000
_DIRECT_IN_FULL, _DIRECT_AT_ONE_POINT = 1000, LARGEST_SUMMED
_SERIES_AT_ONE_POINT = 20_000


@checks_for(ExactFormula)
class ChainChecks:
    """Proofs from the rates, and samples against the quantity's direct reference."""

    reference, _reach = "direct products", _DIRECT_AT_ONE_POINT

    def __init__(self, formula: Any, seed: int) -> None:
        self.formula, self.seed = formula, seed

    def proofs(self) -> Iterator[Row]:
        return proofs(self.formula)

    def exact_values(self) -> Iterator[Row]:
        formula, size = self.formula, self.formula.chain.N
        if not self._is_larger(_EXACT_IN_FULL) or self._free is None:
            yield from exact_checks(formula, Sampler(formula, self.seed))
            return
        for row in exact_checks(self._free, Sampler(self._free, self.seed)):
            yield row._replace(detail=f"{row.detail}, at smaller N")
        name = f"evaluate at N = {int(size):,}"
        if self._is_larger(_EXACT_AT_ONE_POINT):
            yield Skip("exact", name, f"exact values are compared up to {_EXACT_AT_ONE_POINT:,}")
        else:
            points = Sampler(formula, self.seed).points(replace(GENERIC, span=50), 1)
            yield compare(name, points, by_evaluation)

    def evaluator(self, target: str) -> Iterator[Row]:
        for formula, points in self._samples.items():
            if any(points.values()):
                yield from evaluator_checks(formula, target, points)
            reasons = {regime.name: regime.skipped for regime in regimes(formula)}
            if self._is_larger(self._reach):
                reasons[self._own_size] = f"direct products reach to N = {self._reach:,}"
            for name in (name for name, found in points.items() if not found):
                reason = reasons.get(name.removesuffix(_WITH_N_FREE)) or "no such point was found"
                yield Skip("evaluators", name, reason)

    @property
    def _own_size(self) -> str:
        return f"the model's own N = {int(self.formula.chain.N):,}"

    @cached_property
    def _samples(self) -> dict[Formula, dict[str, list[Point]]]:
        """The points by regime: of the formula, and if its N is large also of that with N free."""
        formula = self.formula
        if not (formula.sums_over_states and self._is_larger(_DIRECT_IN_FULL)):
            return {formula: regime_points(formula, self.seed)}
        is_in_reach = not self._is_larger(self._reach)
        own = Sampler(formula, self.seed).points(Regime(""), 1) if is_in_reach else []
        samples = {formula: {self._own_size: own}}
        if self._free is not None:
            found = regime_points(self._free, self.seed).items()
            samples[self._free] = {name + _WITH_N_FREE: points for name, points in found}
        return samples

    def _is_larger(self, size: int) -> bool:
        return bool(self.formula.chain.N.is_Integer and size < self.formula.chain.N)

    @cached_property
    def _free(self) -> Formula | None:
        """The formula with a symbol for N again; None if it exists for a given N alone."""
        try:
            free = with_free_size(self.formula)
            _ = free.cases
        except NeedsNumberForN:
            return None
        return free


@checks_for(Series)
class SeriesChecks(ChainChecks):
    """Each point takes several direct products, so they do not reach as far."""

    reference, _reach = "the series of direct products", _SERIES_AT_ONE_POINT


class HolderChecks(ChainChecks):
    """For a formula that holds others. If one is approximate, no direct product gives it."""

    def __init__(self, formula: Formula, seed: int) -> None:
        super().__init__(formula, seed)
        self.has_direct_value = formula.is_exact

    def evaluator(self, target: str) -> Iterator[Row]:
        if self.has_direct_value:
            return super().evaluator(target)
        return evaluator_checks(self.formula, target, self._of_approximation)

    @cached_property
    def _of_approximation(self) -> dict[str, list[Point]]:
        regime = Regime("random values", sizes=(30, 100), accepts=lambda x: x.value.is_finite())
        return {regime.name: Sampler(self.formula, self.seed).points(regime, _POINTS // 2)}


@checks_for(Combination)
class CombinationChecks(HolderChecks):
    """What is printed is its parts, so each has its own rows. The whole is sampled."""

    def __init__(self, formula: Formula, seed: int) -> None:
        super().__init__(formula, seed)
        self._parts = {label: checks_of(part, seed) for label, part in formula.parts.items()}
        if not self.has_direct_value:
            self.reference = "the references of its parts"

    def proofs(self) -> Iterator[Row]:
        for label, checks in self._parts.items():
            yield from (row._replace(name=f"{label}: {row.name}") for row in checks.proofs())

    def exact_values(self) -> Iterator[Row]:
        for label, checks in self._parts.items():
            yield from (row._replace(name=f"{label}: {row.name}") for row in checks.exact_values())
        if self.has_direct_value:
            yield from super().exact_values()


@checks_for(Pinned)
def checks_of_pinned(formula: Pinned, seed: int) -> Checks:
    """It is printed and computed as the formula within, which is checked at all values."""
    return checks_of(formula.inner, seed)


@checks_for(CombinedSeries)
class CombinedSeriesChecks(SeriesChecks):
    """It has no equations of its own to satisfy."""

    def proofs(self) -> Iterator[Row]:
        yield Skip("proof", "the series", "the series of a combination is only sampled")


def regime_points(formula: Formula, seed: int) -> dict[str, list[Point]]:
    """The points of each regime that applies; an empty list where none was found."""
    sampler = Sampler(formula, seed)
    points: dict[str, list[Point]] = {}
    for regime in regimes(formula):
        points.setdefault(regime.name, []).extend(sampler.points(regime, _POINTS))
    return points
