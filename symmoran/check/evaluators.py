"""Generated code against direct products, regime by regime."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import mpmath
import numpy as np

from symmoran.check.points import ALLOWED, Point, worst_error
from symmoran.check.report import Check
from symmoran.codegen import make_evaluator
from symmoran.errors import CompilerError
from symmoran.formulas.formula import Formula

Result = tuple[Point, Decimal | float]
_SWEEP = 64  # games at once, which is when evaluators put them side by side
_MPMATH_STATES = 2000


def evaluator_checks(
    formula: Formula, target: str, points: dict[str, list[Point]]
) -> Iterator[Check]:
    try:
        logged, plain = (make_evaluator(formula, target, log=log) for log in (True, False))
    except CompilerError as failure:
        yield Check(target, "every regime", False, f"not run: {failure}")
        return
    for regime, found in points.items():
        results: list[Result]
        if target == "mpmath":
            reach = math.inf if logged.program.is_pointwise else _MPMATH_STATES
            near = [point for point in found if _states_visited(point) <= reach]
            results = [(x, _precisely(logged if x.scale is None else plain, x)) for x in near]
        else:
            results = list(_in_every_way(logged, [x for x in found if x.scale is None]))
            results += [(point, point.log_of(x)) for point, x in _in_every_way(plain, found)]
        if results:
            error, where = worst_error(results)
            yield Check(
                target, regime, error <= ALLOWED, f"worst at {where}" if where else "", error
            )


def arguments_of(point: Point) -> list[float | int]:
    """Whole numbers as integers, since people pass them so."""
    values = [point.values[symbol] for symbol in point.formula.arguments]
    return [int(value) if value.denominator == 1 else float(value) for value in values]


def _in_every_way(
    evaluator: Callable[..., Any], points: list[Point]
) -> Iterator[tuple[Point, float]]:
    """One by one, and as arrays: these take different paths through the code."""
    for point in points:
        yield point, evaluator(*arguments_of(point))
    small = [point for point in points if point.size <= 100 or _is_ratio(point)]
    if small and points[0].formula.arguments:
        copies = 1 if _is_ratio(small[0]) else _SWEEP
        columns = zip(*map(arguments_of, small * copies))
        yield from zip(small, evaluator(*map(np.array, columns)).tolist())


def _is_ratio(point: Point) -> bool:
    return point.formula.quantity.name == "ratio"


def _states_visited(point: Point) -> float:
    if not _is_ratio(point):
        return point.size
    *_, j, k = arguments_of(point)
    return abs(k - j)


def _precisely(evaluator: Callable[..., Any], point: Point) -> Decimal:
    with mpmath.workdps(40):
        return Decimal(mpmath.nstr(evaluator(*arguments_of(point)), 40))
