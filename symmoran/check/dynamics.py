"""The checks of a formula in time, which has all of its entries compared at each point."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import k
from symmoran.check.kinds import checks_for, checks_of
from symmoran.check.points import ALLOWED, EPSILON
from symmoran.check.proofs.polynomial_chains import closed_form_proofs
from symmoran.check.references import Truth
from symmoran.check.references.dynamics import DIGITS, LARGEST_SQUARED
from symmoran.check.report import Check, Row, Skip
from symmoran.check.time_truths import Entries, true_entries
from symmoran.codegen import lambdify
from symmoran.codegen.plans.dynamics import NoSuchExport
from symmoran.dynamics.kind import OfRates
from symmoran.errors import CompilerError, TooLargeError
from symmoran.formulas.formula import Formula
from symmoran.model.chain import SIZE
from symmoran.model.interpreter import long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible

_POINTS, _ATTEMPTS, _STAND_IN_SIZE = 2, 12, 11
_ALLOWANCE = 700  # F, with which the bound is 1e-11
_SMALLEST = Decimal("1e-280")
_TIMES = {
    "short times": (0, 3, 17),
    "long times": (10**3, 10**5),
    "very long times": (10**12, 2**99),
}
Values = dict[sp.Symbol, Fraction]


class Sample(NamedTuple):
    """The true entries of a formula at some values."""

    formula: Formula
    values: Values
    truth: Entries


@checks_for(OfRates, as_part=True)
@checks_for(OfRates)
class DynamicsChecks:
    """Long times take the whole matrix, so a large N has a small one to stand in for it."""

    reference = "the textbook's methods in long numbers"

    def __init__(self, formula: Formula, seed: int) -> None:
        self.formula, self.seed = formula, seed
        self._reasons: dict[str, str] = {}

    def proofs(self) -> Iterator[Row]:
        for own in self.formula.innermost:
            if not isinstance(own, OfRates):
                yield from checks_of(own, self.seed).proofs()
            elif own.closed_cases():
                yield from closed_form_proofs(own)
            else:
                yield Skip("proof", "the equations", "they define it, and have no closed form")

    @cached_property
    def samples(self) -> dict[str, list[Sample]]:
        """By regime."""
        formula, size = self.formula, self.formula.chain.N
        regimes = _TIMES if _times_of(formula) else {"random values": (0,)}
        found = {name: self._drawn(formula, name, times) for name, times in regimes.items()}
        is_large = size.is_Integer and size > LARGEST_SQUARED and isinstance(formula, OfRates)
        for name in [name for name in regimes if is_large and not found[name]]:
            smaller = f"{name}, at N = {_STAND_IN_SIZE}"
            found[smaller] = self._drawn(_with_fewer_states(formula), smaller, regimes[name])
        return found

    def _drawn(self, formula: Formula, regime: str, times: tuple[int, ...]) -> list[Sample]:
        def inside() -> Iterator[Sample]:
            for values in _draws(formula, random.Random(self.seed), times):
                try:
                    with long_decimals(DIGITS):
                        truth = true_entries(formula, {s: to_decimal(x) for s, x in values.items()})
                except TooLargeError as refusal:
                    self._reasons[regime] = str(refusal)
                    return
                except Inadmissible:
                    continue
                if any(not entry.value.is_nan() for entry in truth.values()):
                    yield Sample(formula, values, truth)

        return list(islice(inside(), _POINTS))

    def exact_values(self) -> Iterator[Row]:
        samples = [x for found in self.samples.values() for x in found[:1]][:1]
        try:
            agrees = all(_is_exact_at(sample) for sample in samples)
        except TooLargeError as refusal:
            yield Skip("exact", "evaluate and expr", str(refusal))
        else:
            yield Check("exact", "evaluate and expr", agrees and bool(samples), "to 25 digits")

    def evaluator(self, target: str) -> Iterator[Row]:
        functions: dict[Formula, list] = {}
        for regime, samples in self.samples.items():
            if not samples:
                reason = self._reasons.get(regime, "no such point was found")
                yield Skip("evaluators", regime, reason)
                continue
            formula = samples[0].formula
            try:
                if formula not in functions:
                    logs = [False] if formula.is_signed else [False, True]
                    functions[formula] = [lambdify(formula, target, log=log) for log in logs]
                error = max(
                    _worst_error(sample, function, is_log=bool(is_log))
                    for sample in samples
                    for is_log, function in enumerate(functions[formula])
                )
            except CompilerError:
                raise
            except (TooLargeError, NoSuchExport) as refusal:
                yield Skip(target, regime, str(refusal))
            except Exception as failure:  # whatever generated code does wrong is a finding
                yield Check(target, regime, False, f"{type(failure).__name__}: {failure}")
            else:
                yield Check(target, regime, error <= ALLOWED, f"{len(samples)} points", error)


def _times_of(formula: Formula) -> set[sp.Symbol]:
    """The symbols that stand in a time, and not in the model."""
    clocks = [own.clock for own in formula.innermost if own.clock is not None]
    return sp.Tuple(*clocks).free_symbols - {x for own in formula.innermost for x in own.symbols}


def _draws(formula: Formula, draw: random.Random, times: tuple[int, ...]) -> Iterator[Values]:
    """Values that doubles hold exactly, with ever weaker forces, so that some are admissible."""
    chain, clocks = formula.chain, _times_of(formula)
    symbols = [symbol for symbol in formula.arguments if symbol != formula.axis]
    forces = sp.Tuple(chain.intensity or 0, *chain.mutation_rates)
    states = sp.Tuple(*[state for own in formula.innermost for state in own.states])

    def value(symbol: sp.Symbol, attempt: int) -> Fraction:
        if chain.N.has(symbol):
            return Fraction(chain.smallest_size + draw.choice([3, 6, 9]))
        if symbol in clocks:
            return Fraction(times[-1 - attempt % len(times)])
        if states.has(symbol):
            return Fraction(draw.randint(0, 4))
        if chain.game is None and attempt % 3 == 2:  # a capacity may have to be whole
            return Fraction(draw.randint(2, 5))
        is_force = chain.game is None or forces.has(symbol)
        return Fraction(draw.randint(1, 31), 32 * 2**attempt if is_force else 8)

    for attempt in range(_ATTEMPTS if symbols else 1):
        yield {symbol: value(symbol, attempt) for symbol in symbols}


def _with_fewer_states(formula: Any) -> Formula:
    """Each state that is a number keeps its share of the population."""
    size, chain = formula.chain.N, formula.chain.with_constant(SIZE, sp.Integer(_STAND_IN_SIZE))
    changes = {
        name: sp.ceiling(x * _STAND_IN_SIZE / size)
        for name, x in formula.keywords.items()
        if name in ("start", "target") and x.is_number
    }
    if "law" in formula.keywords:
        changes["law"] = _with_fewer_states(formula.keywords["law"])
    return replace(formula, chain=chain, **changes)


def _is_exact_at(sample: Sample) -> bool:
    formula, given = sample.formula, {s: sp.Rational(x) for s, x in sample.values.items()}
    places = list(sample.truth)
    found: list[tuple[int, sp.Expr]] = []
    if formula.shape:
        found += enumerate(formula.exact_value(given))
    for place in () if formula.shape else {places[0], places[len(places) // 2], places[-1]}:
        own = given | ({k: sp.Integer(place)} if formula.axis else {})
        found += [(place, formula.exact_value(own)), (place, formula.expr.subs(own).doit())]
    with long_decimals():
        gaps = [(Decimal(str(x.evalf(35))), sample.truth[place]) for place, x in found]
        return all(abs(x - y.value) <= _unit(y).scaleb(-25) + _SMALLEST for x, y in gaps)


def _unit(truth: Truth) -> Decimal:
    return truth.scale or abs(truth.value)


def _worst_error(sample: Sample, function: Any, *, is_log: bool) -> float:
    """Over the whole axis at once, and one entry alone."""
    formula, arguments = sample.formula, list(map(float, sample.values.values()))
    first = 0 if formula.axis is None else int(formula.axis_range[0])
    may_be_unsure = formula.name == "quasi_stationary"
    with mp.workdps(20):
        found = np.ravel(function.privately(*arguments))
        pairs = [(found[place - first], truth) for place, truth in sample.truth.items()]
        if formula.axis is not None:
            place = list(sample.truth)[len(sample.truth) // 2]
            pairs.append((function.privately(*arguments, place), sample.truth[place]))
        return max(_error(mp.mpf(x), truth, is_log, may_be_unsure) for x, truth in pairs)


def _error(found: Any, truth: Truth, is_log: bool, may_be_unsure: bool) -> float:
    """In units of eps (F + |v|). Below 1e-280 an answer need only be that small, or NaN in logs."""
    exact, unit = mp.mpf(str(truth.value)), mp.mpf(str(_unit(truth)))
    value = mp.exp(found) if is_log else found
    if mp.isnan(found):
        return 0 if (is_log and unit < 2e-280) or (may_be_unsure and unit < 1e-6) else math.inf
    if unit < 1e-280:
        return 0 if abs(value) < 2e-280 else math.inf
    if value == mp.inf and exact > 1e308:
        return 0
    return float(abs(value - exact) / unit / (EPSILON * (_ALLOWANCE + abs(mp.log(unit)))))
