"""The exact expressions, with numbers put in, against direct products."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import inexact, numeric
from symmoran.algebra.precision import mp, to_mp
from symmoran.algebra.symbols import put
from symmoran.check.points import Point
from symmoran.check.printed import Printed, PrintedCase
from symmoran.check.reading import Unreadable
from symmoran.check.report import Check, Row, Skip
from symmoran.check.sampling import Regime, Sampler, ninety_sevenths, whole
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.derived import Derived
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula
from symmoran.typeset.outline import as_printed, outline

DIGITS = 40
_ARITHMETIC = {sp.Add: mp.fsum, sp.Mul: mp.fprod, sp.Pow: lambda x: mp.power(*x)}
GENERIC = Regime(
    "",
    rounding=ninety_sevenths,
    mutations=(Fraction(10, 97), Fraction(3, 97)),
    sizes=(5, 6, 7),
    in_doubles=False,
)
# Small whole numbers put roots on the states, where Gamma functions have poles and steps block.
_WHOLE = Regime(
    "",
    payoffs=(-0.4, 4.4),
    rounding=whole,
    intensities=(1, Fraction(1, 2), Fraction(1, 3)),
    mutations=(Fraction(1, 2), Fraction(1, 8)),
    sizes=(2, 3, 4, 5, 6, 10),
    in_doubles=False,
)
ExactValue = Callable[[Point], sp.Expr]


def exact_checks(formula: Formula, sampler: Sampler) -> Iterator[Row]:
    """Each case as it is printed, then `formula.expr` and `evaluate`, which hold everywhere."""
    points = sampler.points(replace(_WHOLE, sizes=(1, 2, 3, 4, 5)), 6)
    derived = _derived_cases(formula)
    for case in derived:
        points += sampler.points(replace(GENERIC, case=case), 1)
    printed = as_printed(formula)
    for case in _derived_cases(printed):
        yield from _as_printed(printed, case, sampler)
    if len(formula.parts) > 1 and len(printed.statements()) == 1:
        yield _merged_as_printed(printed, sampler)
    points += sampler.points(GENERIC, 2)
    if not any(case.quantity.has_poles for case in derived):
        yield compare("formula.expr", [x for x in points if not x.value.is_nan()], by_substitution)
    yield compare("evaluate", points, by_evaluation)


def _derived_cases(formula: object) -> tuple[DerivedCase, ...]:
    """None of a formula that is only put together from others, which have their own rows."""
    return formula.cases if isinstance(formula, Derived) else ()


def _as_printed(formula: Any, case: DerivedCase, sampler: Sampler) -> Iterator[Row]:
    """At points that meet the printed conditions: a few in no special position, and whole ones."""

    def accepts(point: Point) -> bool:
        is_claimed = (printed.holds_at(point.numbers, version) for version in printed.versions)
        return point.is_inside and not point.value.is_nan() and any(is_claimed)

    name = f"as printed: {case.name}"
    try:
        if not (printed := PrintedCase(formula, case)).is_formula:
            return
        if printed.is_abridged:
            yield Skip("exact", name, "the page leaves out part of a list")
            return
        points = sampler.points(replace(GENERIC, case=case, accepts=accepts), 2)
        whole_numbers = replace(_WHOLE, case=case, accepts=accepts)
        points += sampler.points(whole_numbers, 4 if case.values else 10)
    except Unreadable as failure:
        yield Check("exact", name, False, f"its conditions cannot be read: {failure}")
        return
    if points:
        yield compare_pages(name, points, printed)
    else:
        yield Skip("exact", name, "no point was found that meets its conditions")


def _merged_as_printed(combination: Formula, sampler: Sampler) -> Row:
    """A combination that is printed as one closed form, and not as its parts."""
    name, printed = "as printed", Printed(outline(combination), combination)
    claimed = replace(
        GENERIC, accepts=lambda x: x.value.is_finite() and printed.holds_at(x.numbers)
    )
    return compare_pages(name, sampler.points(claimed, 3), printed)


def compare_pages(name: str, points: list[Point], printed: Printed) -> Row:
    """Whether the text and the LaTeX each claim every point, and give its value."""
    for version in printed.versions:
        try:
            unclaimed = [point for point in points if not printed.holds_at(point.numbers, version)]
            row = compare(name, points, lambda x, own=version: printed.value_at(x.numbers, own))  # type: ignore[misc]
        except Unreadable as failure:
            return Check("exact", name, False, f"the {version} cannot be read: {failure}")
        if unclaimed:
            return Check("exact", name, False, f"the {version} alone leaves out {unclaimed[0]}")
        if not row.passed:
            return row._replace(detail=f"the {version} is {row.detail}") if points else row
    return row


def by_substitution(point: Point) -> sp.Expr:
    """What `formula.expr.subs(...).doit()` gives. A sum keeps its own index."""
    expr, numbers = point.formula.expr, point.numbers
    if expr.has(sp.Sum) and expr.has(sp.exp, sp.tanh, sp.log):  # its exact value would be huge
        with mp.workdps(4 * DIGITS), suppress(ZeroDivisionError):
            return sp.sympify(inexact(numeric(expr, point.values)))
    indices = {node.variables[0] for node in expr.atoms(sp.Sum, sp.Product)} & numbers.keys()
    expr = expr.xreplace({symbol: numbers[symbol] for symbol in numbers.keys() - indices})
    for index in indices:
        expr = put(expr, index, numbers[index])
    return expr.doit()


def by_evaluation(point: Point) -> sp.Expr:
    """What `evaluate` gives."""
    return evaluate(point.formula, **{symbol.name: x for symbol, x in point.values.items()})


def compare(name: str, points: list[Point], value: ExactValue) -> Row:
    """Whether `value` is right at each point to DIGITS digits."""
    if not points:
        return Skip("exact", name, "no admissible point was found")
    for point in points:
        try:
            found = value(point)
        except TooLargeError:
            return Skip("exact", name, f"past the limit on exact values at {point}")
        except SymmoranError:
            found = None
        if not _agrees(found, point):
            return Check("exact", name, False, f"wrong at {point}")
    return Check("exact", name, True, f"{len(points)} point{'s' * (len(points) != 1)}")


def _agrees(value: sp.Expr | None, point: Point) -> bool:
    """None is a refusal, which is right where there is no value."""
    if point.value.is_nan():  # a product may also find one of its two blocked steps first
        is_product = not point.formula.sums_over_states
        return value is None or (is_product and value in (0, sp.oo))
    if value is None or point.value.is_infinite():
        return value == sp.oo
    with mp.workdps(2 * DIGITS):
        truth = mp.mpf(str(point.value))
        unit = truth if point.scale is None else mp.mpf(str(point.scale))
        try:
            gap = abs(_numeric(value, {}) - truth)
        except (ValueError, ZeroDivisionError):  # it is not a number
            return False
        return gap <= 10.0**-DIGITS * unit if unit else gap < 10.0 ** (-1.5 * DIGITS)


def _numeric(expr: sp.Expr, known: dict[sp.Expr, Any]) -> Any:
    """Each part once: `evalf` would go through a repeated part again and again."""
    if expr not in known:
        if expr.func in _ARITHMETIC:
            known[expr] = _ARITHMETIC[expr.func]([_numeric(part, known) for part in expr.args])
        else:
            known[expr] = to_mp(expr)
    return known[expr]
