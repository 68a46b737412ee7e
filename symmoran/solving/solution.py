"""`solve`: exactly where a closed form allows it, and else by a search of the range."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.errors import ArgumentError, SymmoranError, TooLargeError, expect, quoted, warn
from symmoran.errors.isolation import isolated
from symmoran.formulas.evaluation import read_values
from symmoran.formulas.formula import Formula
from symmoran.model.tokens import normalise
from symmoran.model.values import read_value
from symmoran.solving.changes import Change, Findings
from symmoran.solving.exact import NotSolved, exact_changes
from symmoran.solving.numeric import may_have_poles, numeric_changes
from symmoran.solving.section import Section, find_symbols, is_count

_SMALL_POPULATION = 12  # up to which an exact value with a symbol in it is quick to factor
_LARGEST_END = 1e300


class Range(NamedTuple):
    low: sp.Expr
    high: sp.Expr


class NeedsNumbers(SymmoranError):
    """There is no exact answer, and a search lacks its range or the `missing` values."""

    def __init__(self, section: Section, ends: Range | None) -> None:
        (symbol,), self.missing = section.free, section.missing
        self.has_range = ends is not None
        needs = [f"a range for {symbol}, as between=(low, high)"] if ends is None else []
        needs += [f"a number for {', '.join(map(str, self.missing))}"] if self.missing else []
        other = "" if not section.formula.is_exact else " Or solve its weak-selection series."
        super().__init__(
            f"No exact expression for {symbol} was found. A numerical search needs"
            f" {' and '.join(needs)}.{other}"
        )

    def __reduce__(self) -> tuple:
        return SymmoranError, self.args


@isolated
def solve(formula: Formula, symbol: Any, /, *, between: Any = None, **values: Any) -> list[sp.Expr]:
    """The values of a symbol at which the formula changes its sign, in order.

    They are exact expressions where these exist, and else numbers within `between`, a pair such as
    (0, 1). For N or a state, each is the first whole number past a change; a state needs no range.
    A warning tells of a change by a pole or a jump, and says so if there is no change at all.
    values: for the other symbols. A search for numbers needs them all.
    """
    findings = find_changes(formula, symbol, between, values)
    for note in findings.notes:
        warn(note)
    for change in findings.changes:
        if not change.through_zero:
            warn(f"At {symbol} = {change.value} the sign changes by a pole or a jump, not a zero.")
    if not findings.changes:
        warn(no_change(findings, str(symbol), between))
    return [change.value for change in findings.changes]


def no_change(findings: Findings, name: str, between: Any) -> str:
    """The sentence for findings that hold no change."""
    where = "" if between is None else " from {} to {}".format(*_read_range(between))
    sign = {
        1: ": it is never negative. To compare it with a level, subtract that level",
        -1: ": it is never positive",
        0: ": it is 0 throughout, or too near 0 to tell",
    }.get(findings.sign, "")  # type: ignore[arg-type]
    return f"The formula does not change sign with {name}{where}{sign}."


def find_changes(
    formula: Formula, symbol: Any, between: Any, values: Mapping[str, Any]
) -> Findings:
    """As `solve`, with the direction of each change."""
    expect(formula, Formula, 'pass one such as combine("N*x - 1", x=fixation_probability(chain))')
    if formula.shape:
        raise SymmoranError(
            "This has a value for each strategy. Solve for one, or for a difference."
        )
    if not isinstance(symbol, str | sp.Symbol):
        raise ArgumentError(f'Name the one symbol to solve for, such as "b", not {quoted(symbol)}.')
    name = normalise(str(symbol))
    if name in values:
        raise SymmoranError(f"{name} cannot both be solved for and have a value.")
    given = read_values(formula, values)
    (unknown,) = find_symbols(formula, [name], given)
    section = Section(formula, given, [unknown])
    whole = is_count(unknown, section.formula)
    ends = _range_of_state(section) if between is None else _read_range(between)
    can_search = ends is not None and not section.missing
    if _may_close(section, can_search):
        try:
            return _exactly(section, whole, ends)
        except (NotSolved, TooLargeError):
            pass
    if ends is None or section.missing:
        raise NeedsNumbers(section, ends)
    low, high = (sp.ceiling(ends.low), sp.floor(ends.high)) if whole else ends
    if low >= high:
        raise SymmoranError(f"The range of {name} must hold two whole numbers or more.")
    return numeric_changes(section, float(low), float(high), whole)


def _read_range(between: Any) -> Range:
    is_pair = not isinstance(between, str) and hasattr(between, "__len__") and len(between) == 2
    ends = [read_value(end, "An end of the range") for end in between] if is_pair else []
    if not ends or not all(end.is_number and abs(end) < _LARGEST_END for end in ends):
        raise SymmoranError(f"between takes two numbers, such as (0, 1), not {quoted(between)}.")
    if float(ends[0]) == float(ends[1]):
        raise SymmoranError("The two ends of the range must differ.")
    return Range(*sorted(ends))


def _range_of_state(section: Section) -> Range | None:
    """All that the unknown can be, if it is a state and N is known."""
    first, last = (end.xreplace(section.later) for end in section.formula.state_range)
    is_known = section.free[0] in section.formula.states and last.is_Integer and last > first
    return Range(first, last) if is_known else None


def _may_close(section: Section, can_search: bool) -> bool:
    """Whether to try the closed form. A search is surer of the domain, and often quicker."""
    formulas = section.formula.parts.values()
    return all(
        not own.is_exact
        or (own.chain.N <= _SMALL_POPULATION if own.chain.N.is_Integer else not can_search)
        or not (can_search or own.sums_over_states)
        for own in formulas
    )


def _exactly(section: Section, whole: bool, ends: Range | None) -> Findings:
    (symbol,) = section.free
    formula = section.formula
    expr = section.exactly({}) if formula.chain.N.is_Integer else None
    if expr is None or expr.has(sp.Piecewise):
        expr = formula.cases[0].expr.xreplace(section.later).doit()
    findings = exact_changes(expr, symbol, whole, positive=_intensities(section))
    changes = [change for change in findings.changes if _is_kept(section, change, whole, ends)]
    if whole:  # a zero at the first number of the domain has no sign before it
        changes = [x for x in changes if not _leaves_an_edge(section, expr, x.value)]
    if not changes and ends is not None and not section.missing:
        raise NotSolved  # the search also tells the sign, and where the domain ends
    return findings._replace(changes=changes)


def _intensities(section: Section) -> set[sp.Expr]:
    formulas = section.formula.parts.values()
    return {own.chain.intensity for own in formulas} - {None, *section.free}


def _leaves_an_edge(section: Section, expr: sp.Expr, value: sp.Expr) -> bool:
    """Whether the count before this one is a zero at one end of the domain."""
    before = value - 1
    if not is_zero(expr.xreplace({section.free[0]: before})):
        return False
    return not (_is_in_domain(section, before - 1) and _is_in_domain(section, value))


def _is_in_domain(section: Section, value: sp.Expr) -> bool:
    try:
        section.formula.check_values(_point(section, value))
    except SymmoranError:
        return False
    return True


def _is_kept(section: Section, change: Change, whole: bool, ends: Range | None) -> bool:
    """Whether a change is not known to lie outside the range or the domain."""
    value = change.value
    if not value.is_number:
        return change.through_zero or may_have_poles(section)
    if ends is not None:
        is_inside = ends.low + 1 <= value <= ends.high if whole else ends.low < value < ends.high
        if not is_inside:
            return False
    step = 1 if whole else max(abs(value), 1) / 10**9
    sides = value - step, value if whole else value + step
    return all(_is_in_domain(section, x if whole else sp.Rational(str(x.evalf(20)))) for x in sides)


def _point(section: Section, value: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """The value of every symbol, where the unknown has this one."""
    (symbol,) = section.free
    return {s: x.xreplace({symbol: value}) for s, x in section.later.items()} | {symbol: value}
