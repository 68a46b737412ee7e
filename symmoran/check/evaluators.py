"""Generated code against the references, regime by regime."""

import inspect
import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from symmoran.algebra.precision import mp
from symmoran.check.points import ALLOWED, Point, worst_error
from symmoran.check.report import Check, Row, Skip
from symmoran.check.short_exports import short_checks
from symmoran.codegen import make_evaluator
from symmoran.errors import CompilerError, SymmoranError, TooLargeError
from symmoran.formulas.formula import Formula

Result = tuple[Point, Decimal | float]
Function = Callable[..., Any]
_SWEEP = 300  # games at once: enough for any evaluator to put them side by side
_SWEPT_STATES, _MPMATH_STATES = 300, 2000
_LONGEST_AXIS = 10**6


def evaluator_checks(
    formula: Formula, target: str, points: dict[str, list[Point]]
) -> Iterator[Row]:
    """A row for each regime that has points. Raises CompilerError if the target cannot run."""
    every = [point for found in points.values() for point in found]
    has_logs = any(point.scale is None and point.is_inside for point in every)
    try:
        plain = make_evaluator(formula, target, log=False)
        logged = make_evaluator(formula, target, log=True) if has_logs else None
    except CompilerError:
        raise
    except Exception as failure:  # whatever generated code does wrong is a finding
        yield Check(target, "every regime", False, _reason(failure))
        return
    run = _precisely if target == "mpmath" else _in_doubles
    for regime in filter(points.get, points):
        try:
            results = list(run(plain, logged, points[regime]))
        except TooLargeError as refusal:
            yield Skip(target, regime, str(refusal))
        except Exception as failure:
            yield Check(target, regime, False, _reason(failure))
        else:
            yield _judged(target, regime, results)
    yield from short_checks(formula, target, every)


def _reason(failure: Exception) -> str:
    is_refusal = isinstance(failure, SymmoranError)
    return f"{'refused' if is_refusal else type(failure).__name__}: {failure}"


def _judged(target: str, regime: str, results: list[Result]) -> Row:
    if not results:
        return Skip(target, regime, f"slow over more than {_MPMATH_STATES:,} states")
    error, where = worst_error(results)
    return Check(target, regime, error <= ALLOWED, f"worst at {where}" if where else "", error)


def arguments_of(point: Point) -> list[float | int]:
    """Whole numbers as integers, since people pass them so."""
    values = [point.values[symbol] for symbol in point.formula.arguments]
    return [int(value) if value.denominator == 1 else float(value) for value in values]


def _in_doubles(plain: Function, logged: Function | None, points: list[Point]) -> Iterator[Result]:
    for point, value in in_every_way(plain, points):
        yield point, point.log_of(value)
    if logged:
        yield from in_every_way(logged, [point for point in points if point.scale is None])


def in_every_way(evaluator: Function, points: list[Point]) -> Iterator[tuple[Point, float]]:
    """Single calls, short and long sweeps, and whole axes take different paths through the code."""
    for point in points:
        yield point, evaluator(*arguments_of(point))
    small = [
        point for point in points if point.formula.states_visited(point.numbers) <= _SWEPT_STATES
    ]
    if not small or not small[0].formula.arguments:
        return
    columns = zip(*map(arguments_of, small))
    yield from zip(small, evaluator(*map(np.array, columns)).tolist())
    for point in small[:3]:
        first, *others = arguments_of(point)
        yield point, float(evaluator(np.full(_SWEEP, first), *others)[-1])
    *_, last = inspect.signature(evaluator).parameters.values()
    short = [point for point in small if point.is_inside and point.size <= _LONGEST_AXIS]
    for point in short if last.default is None else ():
        *others, state = arguments_of(point)
        yield point, float(evaluator(*others)[state])


def _precisely(plain: Any, logged: Any, points: list[Point]) -> Iterator[Result]:
    reach = math.inf if plain.program.is_pointwise else _MPMATH_STATES
    for point in points:
        if point.formula.states_visited(point.numbers) <= reach:
            evaluator = logged if logged and point.scale is None else plain
            with mp.workdps(40):
                value = Decimal(mp.nstr(evaluator.privately(*arguments_of(point)), 40))
            yield point, value
