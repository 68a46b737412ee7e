"""The checks of a formula in time, which has all of its entries compared at each point."""

import math
import random
from collections.abc import Iterable, Iterator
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
from symmoran.check.kinds import checks_for
from symmoran.check.points import ALLOWED, EPSILON
from symmoran.check.proofs.polynomial_chains import closed_form_proofs
from symmoran.check.references.direct import NAN, Direct
from symmoran.check.references.dynamics import DIGITS, LARGEST_SQUARED, InTime
from symmoran.check.report import Check, Row, Skip
from symmoran.codegen import lambdify
from symmoran.dynamics.kind import OfRates
from symmoran.errors import CompilerError, TooLargeError
from symmoran.model.chain import SIZE
from symmoran.model.interpreter import compiled, long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible

_POINTS, _ATTEMPTS, _STAND_IN_SIZE, _MOST_RANKS, _MOST_ROWS = 2, 12, 11, 12, 100
_ALLOWANCE = 700  # F, with which the bound is 1e-11
_SMALLEST = Decimal("1e-280")
_TIMES = {
    "short times": (0, 3, 17),
    "long times": (10**3, 10**5),
    "very long times": (10**12, 2**99),
}
Values = dict[sp.Symbol, Fraction]


class Sample(NamedTuple):
    """The true entries of a formula at some values, by their places along its axis."""

    formula: OfRates
    values: Values
    truth: dict[int, Decimal]


@checks_for(OfRates)
class DynamicsChecks:
    """Long times take the whole matrix, so a large N has a small one to stand in for it."""

    reference = "the textbook's methods in long numbers"

    def __init__(self, formula: OfRates, seed: int) -> None:
        self.formula, self.seed = formula, seed
        self._reasons: dict[str, str] = {}

    def proofs(self) -> Iterator[Row]:
        if self.formula.closed_cases():
            yield from closed_form_proofs(self.formula)
        else:
            yield Skip("proof", "the equations", "they are its definition, and have no closed form")

    @cached_property
    def samples(self) -> dict[str, list[Sample]]:
        """By regime."""
        formula, size = self.formula, self.formula.chain.N
        has_times = bool(formula.inputs.get("time", sp.S.Zero).free_symbols - {*formula.parameters})
        regimes = _TIMES if has_times else {"random values": (0,)}
        found = {name: self._drawn(formula, name, times) for name, times in regimes.items()}
        for name, times in regimes.items():
            if not found[name] and size.is_Integer and size > LARGEST_SQUARED:
                smaller = f"{name}, at N = {_STAND_IN_SIZE}"
                found[smaller] = self._drawn(_with_fewer_states(formula), smaller, times)
        return found

    def _drawn(self, formula: OfRates, regime: str, times: tuple[int, ...]) -> list[Sample]:
        def inside() -> Iterator[Sample]:
            for values in _draws(formula, random.Random(self.seed), times):
                try:
                    yield Sample(formula, values, true_entries(formula, values))
                except TooLargeError as refusal:
                    self._reasons[regime] = str(refusal)
                    return
                except Inadmissible:
                    continue

        return list(islice(inside(), _POINTS))

    def exact_values(self) -> Iterator[Row]:
        samples = [x for found in self.samples.values() for x in found[:1]][:1]
        try:
            agrees = all(_is_exact_at(sample) for sample in samples)
        except TooLargeError as refusal:
            yield Skip("exact", "evaluate and expr", str(refusal))
        else:
            yield Check("exact", "evaluate and expr", agrees and bool(samples), "to 30 digits")

    def evaluator(self, target: str) -> Iterator[Row]:
        functions: dict[OfRates, list] = {}
        for regime, samples in self.samples.items():
            if not samples:
                yield Skip(
                    "evaluators", regime, self._reasons.get(regime, "no such point was found")
                )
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
            except TooLargeError as refusal:
                yield Skip(target, regime, str(refusal))
            except Exception as failure:  # whatever generated code does wrong is a finding
                yield Check(target, regime, False, f"{type(failure).__name__}: {failure}")
            else:
                yield Check(target, regime, error <= ALLOWED, f"{len(samples)} points", error)


def true_entries(formula: OfRates, values: Values) -> dict[int, Decimal]:
    """By the reference. Raises Inadmissible outside the domain."""
    with long_decimals(DIGITS):
        direct = Direct(formula.chain, {s: to_decimal(x) for s, x in values.items()})
        chain = InTime(direct, absorbs=formula.is_absorbing)
        inputs = {name: compiled(x)(direct.scope) for name, x in formula.inputs.items()}
        time = inputs.pop("time", Decimal(0))
        if time < 0 or (formula.counts_steps and time % 1):
            raise Inadmissible
        if any(state % 1 or not 0 <= state <= chain.size for state in inputs.values()):
            raise Inadmissible
        if formula.counts_steps:
            chain.check_idle_steps()
        entries = _answer(formula, chain, {name: int(x) for name, x in inputs.items()}, time)
    if not entries or all(x.is_nan() for x in entries.values()):
        raise Inadmissible
    return entries


def _answer(
    formula: OfRates, chain: InTime, states: dict[str, int], time: Decimal
) -> dict[int, Decimal]:
    switches, size = formula.switches, chain.size
    match formula.question:
        case "transient":
            return dict(enumerate(chain.law(states["start"], time)))
        case "quasi_stationary":
            return dict(enumerate(chain.quasi_stationary()))
        case "relaxation":
            return {0: 1 / chain.eigenvalue(1)}
        case "eigenvalues":
            count = size + 1 - chain.zeros
            ranks = range(1, count + 1) if count <= _MOST_RANKS else (1, 2, count // 2, count)
            return {rank - 1: chain.eigenvalue(rank) for rank in ranks}
        case "matrix" if size > _MOST_ROWS:
            raise TooLargeError(f"matrices are compared up to N = {_MOST_ROWS}")
        case "matrix":
            return dict(enumerate(chain.matrix()))
    start, stops = states["start"], {states.get("target", 0), states.get("target", size)}
    if start in stops and time == 0:
        raise Inadmissible  # it may be an infinite density
    if switches.get("is_mirrored"):
        chain.mirror()
    goals = {size} if switches.get("conditional") else stops
    share = chain.chance_of_fixation(start) if switches.get("conditional") else Decimal(1)
    if 0 < share < Decimal("1e-60"):
        raise TooLargeError("fixation is too unlikely for the reference")
    return {
        0: chain.arrival(start, stops, goals, time, switches["cumulative"]) / share
        if share
        else NAN
    }


def _draws(formula: OfRates, draw: random.Random, times: tuple[int, ...]) -> Iterator[Values]:
    """Values that doubles hold exactly, with ever weaker forces, so that some are admissible."""
    chain, clock = formula.chain, formula.inputs.get("time", sp.S.Zero)
    symbols = [symbol for symbol in formula.arguments if symbol != formula.axis]
    forces = sp.Tuple(chain.intensity or 0, *chain.end_rates * (chain.mutation is not None))

    def value(symbol: sp.Symbol, attempt: int) -> Fraction:
        if chain.N.has(symbol):
            return Fraction(chain.smallest_size + draw.choice([3, 6, 9]))
        if symbol not in formula.parameters:
            is_time = clock.has(symbol)
            return Fraction(times[-1 - attempt % len(times)] if is_time else draw.randint(0, 4))
        if chain.game is None and attempt % 3 == 2:  # a capacity may have to be whole
            return Fraction(draw.randint(2, 5))
        is_force = chain.game is None or (forces.has(symbol) and symbol not in chain.game.payoffs)
        return Fraction(draw.randint(1, 32), 32 * 2**attempt if is_force else 8)

    for attempt in range(_ATTEMPTS if symbols else 1):
        yield {symbol: value(symbol, attempt) for symbol in symbols}


def _with_fewer_states(formula: OfRates) -> OfRates:
    """Each state that is a number keeps its share of the population."""
    size = formula.chain.N
    states: dict[str, Any] = {
        name: sp.ceiling(x * _STAND_IN_SIZE / size)
        for name, x in formula.inputs.items()
        if name != "time" and x.is_number
    }
    chain = formula.chain.with_constant(SIZE, sp.Integer(_STAND_IN_SIZE))
    return replace(formula, chain=chain, **states)


def _is_exact_at(sample: Sample) -> bool:
    formula, given = sample.formula, {s: sp.Rational(x) for s, x in sample.values.items()}
    places = list(sample.truth)
    found: list[tuple[int, sp.Expr]] = []
    if formula.shape:
        found += enumerate(formula.exact_value(given))
    for place in () if formula.shape else {places[0], places[len(places) // 2], places[-1]}:
        own = given | ({k: sp.Integer(place + formula.margins.low)} if formula.axis else {})
        found += [(place, formula.exact_value(own)), (place, formula.expr.subs(own).doit())]
    with long_decimals():
        gaps = [(Decimal(str(x.evalf(40))), sample.truth[place]) for place, x in found]
        return all(abs(x - y) <= abs(y).scaleb(-30) + _SMALLEST for x, y in gaps)


def _worst_error(sample: Sample, function: Any, *, is_log: bool) -> float:
    """Over the whole axis at once, and one entry alone."""
    formula, arguments = sample.formula, list(map(float, sample.values.values()))
    with mp.workdps(20):
        found = np.ravel(function.privately(*arguments))
        pairs = [(found[place], truth) for place, truth in sample.truth.items()]
        if formula.axis is not None:
            place = list(sample.truth)[len(sample.truth) // 2]
            alone = function.privately(*arguments, place + formula.margins.low)
            pairs.append((alone, sample.truth[place]))
        return max(
            _errors(pairs, is_log=is_log, may_be_unsure=formula.question == "quasi_stationary")
        )


def _errors(
    pairs: Iterable[tuple[Any, Decimal]], *, is_log: bool, may_be_unsure: bool
) -> list[float]:
    """In units of eps (F + |v|). Below 1e-280 an answer need only be that small, or NaN in logs."""
    errors = []
    for result, truth in pairs:
        found, exact = mp.mpf(result), mp.mpf(str(truth))
        value = mp.exp(found) if is_log else found
        if mp.isnan(found):
            is_small = is_log and abs(truth) < 2 * _SMALLEST
            errors.append(0.0 if is_small or (may_be_unsure and truth < 1e-6) else math.inf)
        elif abs(truth) < _SMALLEST:
            errors.append(0.0 if abs(value) < 2e-280 else math.inf)
        elif value != mp.inf or exact < 1e308:
            units = _ALLOWANCE + abs(mp.log(abs(exact)))
            errors.append(float(abs(value / exact - 1) / (EPSILON * units)))
    return errors or [0.0]
