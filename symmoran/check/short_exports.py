"""Short exports against the references, by what their headers promise."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import sympy as sp

from symmoran.algebra.symbols import Spread
from symmoran.check.points import ALLOWED, EPSILON, Point, chains_of
from symmoran.check.references.direct import Direct
from symmoran.check.report import Check, Row, Skip
from symmoran.codegen.short.program import NoShortForm
from symmoran.codegen.short.running import ShortExport
from symmoran.errors import CompilerError
from symmoran.formulas.formula import Formula
from symmoran.model.chain import Chain
from symmoran.model.interpreter import long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible

Values = dict[sp.Symbol, Fraction]
NAME, TARGETS = "short export, on the scale of 9 digits", ("numpy", "c")
TOLERANCE, LARGEST_SIZE = 1e-9, 10_000
_ALLOWED_IN_TABLES = 40_000  # eps (F + K + |v|), which is 1e-9 at N = 10,000
_LARGEST_LOG, _LEAST_RATE = 10**6, Decimal("1e-50")
_ROUNDING = Decimal("1e-15")


def short_checks(formula: Formula, target: str, points: Iterable[Point]) -> Iterator[Row]:
    """One row for all points with an N that the header promises."""
    points = [point for point in points if 2 <= point.size <= LARGEST_SIZE]
    if any(chain.N.is_infinite for chain in chains_of(formula)):  # which has no short export
        return iter(())
    return _row(target, _errors(formula, target, points))


def short_table_checks(
    formula: Formula,
    target: str,
    points: Iterable[Values],
    error_of: Callable[[Values, list[Decimal]], float],
    log: bool,
) -> Iterator[Row]:
    """For a result of many numbers. error_of: their worst error, in the units of the evaluators."""

    def errors() -> Iterator[tuple[float, object]]:
        export = ShortExport(formula, target, log=log)
        for values in points:
            if formula.chain.N.xreplace(sp.Dict(values)) <= LARGEST_SIZE:
                found = np.broadcast_to(export(values), formula.shape).ravel().tolist()
                where = ", ".join(f"{symbol}={float(x):g}" for symbol, x in values.items())
                yield error_of(values, list(map(Decimal, found))) / _ALLOWED_IN_TABLES, where

    return _row(target, errors())


def _row(target: str, found: Iterator[tuple[float, object]]) -> Iterator[Row]:
    """From each error, as a share of what is promised, and where it was made."""
    try:
        errors = list(found) if target in TARGETS else []
    except NoShortForm as refusal:
        yield Skip(target, NAME, str(refusal))
    except CompilerError:
        raise
    except Exception as failure:  # whatever generated code does wrong is a finding
        yield Check(target, NAME, False, f"{type(failure).__name__}: {failure}")
    else:
        for error, where in sorted(errors, key=lambda pair: pair[0])[-1:]:
            yield Check(target, NAME, error <= 1, f"worst at {where}", ALLOWED * error)


def _errors(formula: Formula, target: str, points: list[Point]) -> Iterator[tuple[float, Point]]:
    for log in (False, True):
        if asked := [point for point in points if point.scale is None or not log]:
            export = ShortExport(formula, target, log=log)
            yield from ((short_error(x, float(export(x.values)), log=log), x) for x in asked)


def short_error(point: Point, result: float, *, log: bool) -> float:
    """As a share of the promised error: 9 digits, apart from what rounding the input would cost."""
    if math.isnan(result) and not point.value.is_nan():
        return 0 if _is_extreme(point) else math.inf
    found = Decimal(result) if log else point.log_of(result)
    truth = point.log if point.scale is None else point.value
    if not (truth.is_finite() and found.is_finite()):
        return point.error(found, conditioned=False)
    with long_decimals():
        gap = float(abs(found - truth) / (point.scale or 1))  # a variance of 0 has terms of 1
    allowed = TOLERANCE * max(1.0, float(abs(truth)) if log else 1.0)
    return gap / (allowed if gap <= allowed else allowed + ALLOWED * EPSILON * point.condition)


def _is_extreme(point: Point) -> bool:
    """Whether the header allows NaN: at a step as good as blocked, a huge logarithm or a kink."""
    if not point.formula.is_exact:
        return False
    for spread in sp.Tuple(*point.formula.chain.constants.values()).atoms(Spread):
        payoffs = sp.Tuple(*spread.args).xreplace(point.numbers)
        if point.formula.is_signed and len(set(payoffs)) < len(payoffs):
            return True
    with long_decimals():
        numbers = {symbol: to_decimal(value) for symbol, value in point.values.items()}
        for chain in chains_of(point.formula):
            try:
                direct = Direct(chain, numbers)
                pairs = [direct.rates(state) for state in range(1, direct.size)]
            except Inadmissible:
                return True
            if _is_on_the_edge(chain, numbers):
                return True
            ends = direct.ends if point.formula.needs_end_rates else ()
            if min([*ends, *map(min, pairs)], default=0) < _LEAST_RATE:
                return True
            if sum(abs(math.log(down / up)) for up, down in pairs) >= _LARGEST_LOG:
                return True
    return False


def _is_on_the_edge(chain: Chain, numbers: dict[sp.Symbol, Decimal]) -> bool:
    """Whether rounding a fraction can turn a fitness or a chance of 0 negative."""
    fractions = [symbol for symbol, value in numbers.items() if value != int(value)]
    for symbol, step in itertools.product(fractions, (_ROUNDING, -_ROUNDING)):
        try:
            direct = Direct(chain, numbers | {symbol: numbers[symbol] * (1 + step)})
            for state in range(1, direct.size):
                direct.rates(state)
        except Inadmissible:
            return True
    return False
