"""The exact expressions, with numbers put in, against direct products."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from symmoran.check.points import Point
from symmoran.check.references import Numbers, true_value
from symmoran.check.regimes import Regime, Sampler
from symmoran.check.report import Check
from symmoran.errors import SymmoranError
from symmoran.formulas.derivation import Case
from symmoran.formulas.evaluation import evaluate, put_states
from symmoran.formulas.formula import Formula
from symmoran.model.interpreter import compiled, long_decimals, to_decimal

_DIGITS = 40
_ARITHMETIC = {sp.Add: mpmath.fsum, sp.Mul: mpmath.fprod, sp.Pow: lambda x: mpmath.power(*x)}
# A prime grain keeps the roots off the whole numbers, where a case's Gamma functions have poles.
_GENERIC = Regime("", grain=97, sizes=(5, 6, 7), mutations=(0.1, 0.03))
_INTEGER = Regime("", "payoff", (0, 3), 1, (1,), (0.5, 0.125), (2, 3, 4, 5))


def exact_checks(formula: Formula, sampler: Sampler) -> Iterator[Check]:
    points = sampler.points(_INTEGER, 6)
    for case in formula.cases:
        found = sampler.points(replace(_GENERIC, case=case, accepts=_is_covered_by(case)), 2)
        if found:
            yield _compare(f"the form for: {case.name}", found, _by_substitution(case.expr))
        points += found[:1] or sampler.points(replace(_GENERIC, case=case), 1)
    points += sampler.points(_GENERIC, 6 - len(points)) if len(points) < 6 else []
    if formula.quantity.has_poles is False:
        yield _compare("formula.expr", points, _by_substitution(formula.expr))
    yield _compare("evaluate", points, lambda x: evaluate(formula, **_by_name(x)))


def _by_name(point: Point) -> dict[str, Fraction]:
    return {symbol.name: value for symbol, value in point.values.items()}


def _is_covered_by(case: Case) -> Callable[[Point], bool]:
    """A case's own form is for its condition and for interior states."""

    def accepts(point: Point) -> bool:
        if not point.log.is_finite() or (point.log == 0 and case.expr != 1):
            return False
        states = [state.xreplace(point.numbers) for state in point.formula.states]
        is_interior = all(0 < state < point.size for state in states)
        is_anywhere = point.formula.quantity.name == "distribution"
        return (is_interior or is_anywhere) and case.condition.xreplace(point.numbers) == sp.true

    return accepts


def _by_substitution(expr: sp.Expr) -> Callable[[Point], sp.Expr]:
    def value(point: Point) -> sp.Expr:
        numbers = point.numbers
        states = {
            symbol: numbers.pop(symbol) for symbol in list(numbers) if symbol.name in {*"ijk"}
        }
        return put_states(expr.xreplace(numbers), states).doit()

    return value


def _compare(name: str, points: list[Point], value: Callable[[Point], sp.Expr]) -> Check:
    for point in points:
        try:
            found = value(point)
        except SymmoranError:
            found = None
        if not _agrees(found, point):
            return Check("exact", name, False, f"wrong at {point}")
    detail = f"{len(points)} point{'s' * (len(points) != 1)}"
    return Check("exact", name, bool(points), detail if points else "no admissible point found")


def _agrees(value: sp.Expr | None, point: Point) -> bool:
    """None is a refusal, which is right where there is no value."""
    if point.log.is_nan():
        return value is None or (point.formula.quantity.name == "ratio" and value in (0, sp.oo))
    if value is None or not point.log.is_finite():
        return value == (sp.oo if point.log > 0 else 0)
    with mpmath.workdps(2 * _DIGITS):
        try:
            return abs(_numeric(value, {}) / mpmath.exp(str(point.log)) - 1) < 10.0**-_DIGITS
        except (ValueError, ZeroDivisionError):  # it is not a number
            return False


def _numeric(expr: sp.Expr, known: dict[sp.Expr, Any]) -> Any:
    """Each part once: `evalf` would go through a repeated part again and again."""
    if expr not in known:
        if expr.func in _ARITHMETIC:
            known[expr] = _ARITHMETIC[expr.func]([_numeric(part, known) for part in expr.args])
        else:
            known[expr] = expr._to_mpmath(mpmath.mp.prec, allow_ints=False)
    return known[expr]


def series_check(formula: Formula, sampler: Sampler) -> Check:
    """At an intensity of 1e-30, what the series leaves out must be of the next order."""
    order, small = formula.quantity.order or 0, Decimal("1e-30")
    points = sampler.points(replace(_GENERIC, intensities=(1e-4,), sizes=(2, 3, 5, 8, 13)), 6)
    name = f"the series up to order {order}"
    for point in points:
        with long_decimals(100 + 30 * order):
            values = {symbol: to_decimal(value) for symbol, value in point.values.items()}
            exact = Formula(formula.chain, formula.quantity.inner)
            truth = true_value(exact, Numbers(values | {formula.chain.intensity: small}, {})).value
            numbers = _by_name(point) | {formula.chain.intensity.name: Fraction(small)}  # type: ignore[union-attr]
            series = compiled(evaluate(formula, **numbers))({})
            if not abs(series - truth) <= (1 + truth) * small**order * small.sqrt():
                return Check("exact", name, False, f"wrong at {point}")
    return Check("exact", name, bool(points), f"{len(points)} points")
