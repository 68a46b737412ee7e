"""The checks of a quantity of n strategies, which has several values at each point."""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import Label
from symmoran.check.evaluators import evaluator_checks
from symmoran.check.exact import by_evaluation, compare
from symmoran.check.kinds import checks_for, checks_of
from symmoran.check.points import ALLOWED, EPSILON, Point
from symmoran.check.references import Numbers
from symmoran.check.references.strategies import ENTRIES, invasions
from symmoran.check.report import Check, Row, Skip
from symmoran.check.short_exports import short_table_checks
from symmoran.codegen import lambdify
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula
from symmoran.model.interpreter import compiled, long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible
from symmoran.strategies.closed_form import OfStrategies, invasion_label, trees_shown
from symmoran.strategies.model import RareMutation
from symmoran.strategies.quantities import Abundance, InvasionMatrix
from symmoran.strategies.series import StrategySeries
from symmoran.wrappers.combined_series import CombinedSeries

_POINTS, _ATTEMPTS, _LARGEST_DIRECT, _MOST_STRATEGIES = 3, 12, 2000, 8
_STAND_IN_SIZE = 100
_NUDGE, _SMALL = Decimal("1e-30"), Decimal("1e-20")
_OUT_OF_REACH = f"direct products for all pairs reach to N = {_LARGEST_DIRECT:,}"
Values = dict[sp.Symbol, Fraction]


@checks_for(InvasionMatrix, alone=True)
class InvasionChecks:
    """A model of many strategies, or of a large N, is checked through a smaller one."""

    reference, in_logs = "direct products", True

    def __init__(self, formula: Any, seed: int) -> None:
        (exact,) = formula.innermost
        model, self.seed, self.remark = exact.model, seed, ""
        if len(model.names) > _MOST_STRATEGIES:
            model = _first_strategies(model)
            self.remark += f", for the first {_MOST_STRATEGIES} strategies"
        if not _is_in_reach(formula):
            size = {"N": sp.Integer(_STAND_IN_SIZE)}
            model = replace(model, options=tuple((dict(model.options) | size).items()))
            self.remark += f", at N = {_STAND_IN_SIZE}"
        self.model, self.exact = model, _of_model(exact, model)
        self.formula = formula.with_innermost(lambda _: self.exact)

    def proofs(self) -> Iterator[Row]:
        yield Skip("proof", "the product formula", "it is the definition that is shown")

    @cached_property
    def points(self) -> list[Values]:
        """Admissible ones, with the user's own numbers and a draw for each symbol."""
        inside = (x for x in _draws(self.formula, self.seed) if self._truth(x) is not None)
        return list(islice(inside, _POINTS))

    def _truth(self, values: Values, nudged: sp.Expr | None = None) -> list[Decimal] | None:
        """Of the exact quantity, flat; None outside the domain."""
        nudges = {} if nudged is None else {nudged: 1 + _NUDGE}
        with long_decimals():
            numbers = {s: to_decimal(x) for s, x in values.items()}
            if nudged in numbers:
                numbers[nudged] *= nudges.pop(nudged)
            try:
                matrix = invasions(self.model, Numbers(numbers, nudges))
            except Inadmissible:
                return None
            return ENTRIES[self.exact.name](self.exact, matrix)

    def _evaluated(self, values: Values) -> list[Decimal]:
        value = evaluate(self.formula, **{symbol.name: x for symbol, x in values.items()})
        with long_decimals():
            return [compiled(entry)({}) for entry in sp.flatten([value])]

    def exact_values(self) -> Iterator[Row]:
        return self._compared("evaluate", self.points, Decimal("1e-40"))

    def _compared(self, name: str, points: list[Values], tolerance: Decimal) -> Iterator[Row]:
        try:
            agrees = all(self._is_exact_at(values, tolerance) for values in points)
        except TooLargeError as refusal:
            yield Skip("exact", name, str(refusal))
            return
        yield self._row("exact", name, agrees)

    def _is_exact_at(self, values: Values, tolerance: Decimal) -> bool:
        truth = self._truth(values)
        assert truth is not None
        try:
            found = self._evaluated(values)
        except TooLargeError:
            raise
        except SymmoranError:
            return truth[0].is_nan()
        with long_decimals():
            return all(abs(x - y) <= tolerance * y for x, y in zip(found, truth))

    def evaluator(self, target: str) -> Iterator[Row]:
        function = lambdify(self.formula, target, log=self.in_logs).privately
        errors = [0.0]
        for values in self.points:
            with mp.workdps(30):
                found = [
                    Decimal(str(mp.mpf(x)))
                    for x in np.ravel(function(*map(float, values.values())))
                ]
            errors.append(self._error(values, found))
        yield self._row(target, f"random values{self.remark}", max(errors) <= ALLOWED, max(errors))
        yield from short_table_checks(self.formula, target, self.points, self._error, self.in_logs)

    def _allowance(self, values: Values) -> float:
        return math.sqrt(self.formula.chain.N.xreplace(sp.Dict(values)))

    def _error(self, values: Values, found: list[Decimal]) -> float:
        allowance = self._allowance(values)
        with long_decimals():
            logs = [x.ln() for x in self._truth(values) or []]

            def worst(conditions: Iterable[float]) -> float:
                scales = [
                    allowance + own + (abs(float(v)) if v.is_finite() else 0)
                    for own, v in zip(conditions, logs)
                ]
                return max(
                    _gap(x, v) / (EPSILON * scale) for x, v, scale in zip(found, logs, scales)
                )

            error = worst([0.0] * len(logs))  # K takes long, and only lowers this
            return error if error < 1 else worst(self._conditions(values, logs))

    def _conditions(self, values: Values, logs: list[Decimal]) -> list[float]:
        """K of each entry, over the symbols, the numeric payoffs and the rule's numbers."""
        chain, totals = self.formula.chain, [0.0] * len(logs)
        real = {x for _, x in self.model.payoffs.entries() if x.is_number}
        real |= {s for s in values if not chain.N.has(s)}
        real |= {label for label, x in chain.scheme.constants[1:] if x.is_number}
        for nudged in real:
            for place, value in enumerate(self._truth(values, nudged) or []):
                change = abs(value.ln() - logs[place])
                totals[place] += float(change / _NUDGE) if change < Decimal("1e-6") else 0
        return totals

    def _row(self, kind: str, name: str, passed: bool, error: float | None = None) -> Row:
        detail = f"{len(self.points)} points{self.remark}" if self.points else "no admissible point"
        return Check(kind, name, passed and bool(self.points), detail, error)


@checks_for(Abundance, alone=True)
class AbundanceChecks(InvasionChecks):
    """Besides the samples, the sums over trees must satisfy the balance equations."""

    def proofs(self) -> Iterator[Row]:
        count = len(self.model.names)
        if count > limits.TREE_STRATEGIES:
            yield Skip("proof", "the abundances", "so many strategies have no closed form")
        else:
            detail = "the weights satisfy the balance equations"
            yield Check("proof", "the sums over trees", balances(trees_shown(count)), detail)


@checks_for(StrategySeries, alone=True)
class StrategySeriesChecks(InvasionChecks):
    """The series must give the exact values at a tiny intensity, and its evaluators the series."""

    reference, in_logs = "the exact series", False

    def proofs(self) -> Iterator[Row]:
        yield Skip("proof", "the series", "it is compared with exact values below")

    def exact_values(self) -> Iterator[Row]:
        points = [x | {self.formula.intensity: Fraction(_SMALL)} for x in self.points]
        return self._compared("the series", points, _SMALL ** (self.formula.order + Decimal("0.5")))

    def _error(self, values: Values, found: list[Decimal]) -> float:
        with long_decimals():
            gaps = [_gap(x, y) / float(1 + abs(y)) for x, y in zip(found, self._evaluated(values))]
        return max(gaps) / (EPSILON * self._allowance(values))


@checks_for(OfStrategies, as_part=True)
class CombinedStrategyChecks:
    """Each point takes the direct products of all pairs, so there are few, and N is small."""

    reference = "direct products"

    def __init__(self, formula: Formula, seed: int) -> None:
        self.formula, self.seed = formula, seed
        points = (Point(formula, values) for values in _draws(formula, seed))
        self.points = list(islice((point for point in points if point.is_inside), _POINTS))

    def proofs(self) -> Iterator[Row]:
        if isinstance(self.formula, CombinedSeries):
            yield Skip("proof", "the series", "the series of a combination is only sampled")
            return
        for label, part in self.formula.parts.items():
            for row in checks_of(part, self.seed).proofs():
                yield row._replace(name=f"{label}: {row.name}")

    def exact_values(self) -> Iterator[Row]:
        if _is_in_reach(self.formula):
            yield compare("evaluate", self.points, by_evaluation)
        else:
            yield Skip("exact", "evaluate", _OUT_OF_REACH)

    def evaluator(self, target: str) -> Iterator[Row]:
        if self.points:
            yield from evaluator_checks(self.formula, target, {"random values": self.points})


def _is_in_reach(formula: Formula) -> bool:
    return not formula.chain.N.is_Integer or formula.chain.N <= _LARGEST_DIRECT


def _draws(formula: Formula, seed: int) -> Iterator[Values]:
    """Values that doubles hold exactly, with ever weaker selection, so that some are admissible."""
    draw, chain = random.Random(seed), formula.chain

    def value(symbol: sp.Symbol, attempt: int) -> Fraction:
        if chain.N.has(symbol):
            return Fraction(chain.smallest_size + draw.choice([2, 5, 11]))
        is_intensity = chain.intensity is not None and chain.intensity.has(symbol)
        return Fraction(draw.randint(1, 32), 32 * 2**attempt if is_intensity else 8)

    attempts = _ATTEMPTS if formula.arguments else 1
    for attempt in range(attempts if _is_in_reach(formula) else 0):
        yield {symbol: value(symbol, attempt) for symbol in formula.arguments}


def balances(weights: dict[Label, sp.Expr]) -> bool:
    """Whether, for every strategy, the invasions by it equal those against it, and not as 0 = 0."""
    listed = list(weights.values())
    gaps = [
        sp.Add(
            *[
                other * invasion_label(o, s) - own * invasion_label(s, o)
                for o, other in enumerate(listed)
            ]
        )
        for s, own in enumerate(listed)
    ]
    return all(sp.expand(gap) == 0 for gap in gaps) and sp.Add(*listed) != 0


def _gap(found: Decimal, truth: Decimal) -> float:
    if found.is_finite() and truth.is_finite():
        return float(abs(found - truth))
    return 0 if str(found) == str(truth) else math.inf


def _first_strategies(model: RareMutation) -> RareMutation:
    payoffs, count = model.payoffs, _MOST_STRATEGIES
    table = tuple(row[:count] for row in payoffs.table[:count])
    return replace(model, payoffs=replace(payoffs, names=payoffs.names[:count], table=table))


def _of_model(formula: OfStrategies, model: RareMutation) -> OfStrategies:
    """The formula for a smaller model; for all strategies, if its own is left out."""
    if isinstance(formula, Abundance) and (formula.strategy or 0) >= len(model.names):
        return Abundance(model)
    return replace(formula, model=model)
