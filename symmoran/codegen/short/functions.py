"""A formula as the functions of a short export: one for each of its parts, and its own last."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from symmoran.algebra.nodes import FiniteProduct
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.nodes import Exp, compare
from symmoran.codegen.short.bounds import Wide
from symmoran.codegen.short.closed import StableForm, stable_form_of
from symmoran.codegen.short.derivatives import differentiated
from symmoran.codegen.short.frame import Frame, Numbers
from symmoran.codegen.short.layout import Layout, Result
from symmoran.codegen.short.program import (
    Array,
    At,
    Call,
    Function,
    NoShortForm,
    Require,
    Span,
    Total,
    Value,
    varies,
)
from symmoran.codegen.short.recurrences import Recurrences, without_walls
from symmoran.codegen.short.results import Results
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
from symmoran.formulas.open_form import OpenForm, open_form_of
from symmoran.formulas.recurrences import Outcome, otherwise
from symmoran.model.chain import SIZE
from symmoran.text.spelling import ascii_name, capitalised
from symmoran.wrappers.differentiated import Differentiated
from symmoran.wrappers.inverse_squares import INVERSE_SQUARES
from symmoran.wrappers.pinned import Pinned


def functions_of(formula: Formula, name: str, numbers: Numbers, *, log: bool) -> list[Function]:
    """From the most readable form that serves; with a vector over the axis where that can be."""
    if formula.method is not None and not formula.operands:
        raise NoShortForm(f"the {formula.title} as a part of a formula")
    parts = {
        label: functions_of(
            part, f"{name}_{ascii_name(label.name)}", numbers, log=_is_log(part, numbers)
        )
        for label, part in formula.operands.items()
        if label != INVERSE_SQUARES  # which is a plain sum here
    }
    before = [function for functions in parts.values() for function in functions]
    maker = _Maker(formula, name, numbers, log, {x: own[-1] for x, own in parts.items()})
    ways: list[Callable[[], Function]] = []
    if (stable := stable_form_of(formula)) is not None:
        ways.append(partial(maker.from_stable_form, stable, formula.axis))
    if (form := open_form_of(formula)) is not None:
        ways.append(partial(maker.from_open_form, form, formula.axis))
    if (derivative := _derivative_in(formula)) and (form := open_form_of(derivative.inner)):
        ways.append(partial(maker.from_derivative, derivative, form, formula.axis))
    if formula.axis is not None:
        ways.append(partial(maker.from_numerics, formula.axis))
    for way in ways:
        with suppress(NoShortForm):
            return [*before, way()]
    return [*before, maker.from_numerics(None)]


def _derivative_in(formula: Formula) -> Differentiated | None:
    """The derivative that a formula is, perhaps at a value of what it is taken by."""
    inner = formula.inner if isinstance(formula, Pinned) else formula
    if not isinstance(inner, Differentiated):
        return None
    return inner if {symbol for symbol, _ in _pins(formula)} <= {*inner.by} else None


def _pins(formula: Formula) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
    return formula.pins if isinstance(formula, Pinned) else ()


def _is_log(part: Formula, numbers: Numbers) -> bool:
    return numbers.in_logs and not part.is_signed


@dataclass(frozen=True)
class _Maker:
    """parts: the functions that compute the formula's operands."""

    formula: Formula
    name: str
    numbers: Numbers
    log: bool
    parts: dict[Label, Function]

    def from_stable_form(self, form: StableForm, axis: sp.Symbol | None) -> Function:
        frame = Frame(self.formula, self.formula.chain, self.numbers, axis)
        code = frame.code
        code.definitions |= form.definitions
        frame.tests += [code.condition(test, {}) for test in form.tests]
        if code.lines.keys() & sp.Tuple(*frame.tests).atoms(Label):
            raise NoShortForm("a domain that takes lines of its own")
        return self._finished(frame, Results(frame, log=self.log).of(form.outcomes), set())

    def from_open_form(self, form: OpenForm, axis: sp.Symbol | None) -> Function:
        frame = Frame(self.formula, form.chain, self.numbers, axis)
        results = _open_results(frame, self.formula, form, log=self.log)
        return replace(self._finished(frame, results, set()), form=form)

    def from_derivative(
        self, derivative: Differentiated, form: OpenForm, axis: sp.Symbol | None
    ) -> Function:
        """form: that of what is differentiated."""
        frame = Frame(self.formula, form.chain, self.numbers, axis, _pins(self.formula))
        code, results = frame.code, _open_results(frame, derivative.inner, form, log=derivative.log)
        if not code.in_logs:  # in logarithms, a blocked step leads to NaN by itself
            frame.rates.refuse_walls()
        for symbol in derivative.by:
            results = differentiated(code, results, code.known.get(symbol, symbol))
        if self.log:
            results = [x._replace(value=code.logs.log(_widened(x.value))) for x in results]
        return replace(
            self._finished(frame, results, set()), form=form, differentiated=derivative.inner.symbol
        )

    def from_numerics(self, axis: sp.Symbol | None) -> Function:
        formula, numerics = self.formula, self.formula.numerics
        frame = Frame(formula, formula.chain, self.numbers, axis)
        code, outcomes = frame.code, list(numerics.outcomes)
        code.definitions[INVERSE_SQUARES] = sp.harmonic(SIZE - 1, 2)
        for label, part in self.parts.items():
            self._add_part(frame, label, part)
        if numerics.sweeps:
            frame.add_rates()
        elif formula.needs_valid_rates and not self.parts:
            frame.rates.add_tests_alone()
        shared = set(code.lines)
        if numerics.sweeps:
            outcomes = Recurrences(frame, numerics).outcomes
        results = Results(frame, log=self.log).of(outcomes)
        own = {name for name, line in code.lines.items() if not getattr(line, "is_count", False)}
        if numerics.sweeps:
            _limit_selection(frame, results)
        return self._finished(frame, results, own - shared)

    def _add_part(self, frame: Frame, label: Label, function: Function) -> None:
        code, part = frame.code, self.formula.operands[label]
        if frame.axis in function.arguments:
            raise NoShortForm("a part that takes one state at a time")
        is_log, call = _is_log(part, self.numbers), Call.of(function.name, *function.arguments)
        value = name = code.unused("log_" * is_log + label.name)
        code.lines[name] = Value(name, call)
        if function.is_vector:
            code.lines[name] = Array(name, call, Span(sp.S.Zero, frame.size), is_whole=True)
            value = At(name, code.value(part.axis, {}))
        code.known[label] = Wide(value) if is_log else value
        if sp.Tuple(*self.formula.expression.atoms(sp.Rel, sp.Min, sp.Max)).has(label):
            span = Span(sp.S.Zero, frame.size) if varies(value) else None
            is_number = compare(value, "<=", sp.oo)
            code.checks.append(Require(is_number, span, "a comparison would hide a NaN"))

    def _finished(self, frame: Frame, results: list[Result], own: set[Label]) -> Function:
        steps = Layout(frame.code, results, own).steps()
        summary = capitalised(self.formula.title) + ", as a natural logarithm" * self.log
        return replace(frame.finished(self.name, steps, self.parts.values()), summary=summary)


def _open_results(frame: Frame, formula: Formula, form: OpenForm, *, log: bool) -> list[Result]:
    """Make the lines of an open form, and say what comes of them."""
    frame.add_rates()
    code, odds = frame.code, frame.rates.odds
    code.definitions |= {name: _with_odds(x, odds) for name, x in form.definitions.items()}
    code.find_weights([outcome.value for outcome in form.outcomes])
    for name in filter(lambda name: name.is_Symbol, form.definitions):
        code.value(name, {})
    code.keeps_tiny_sums = log
    refusals = [x for x in without_walls(formula.numerics) if x.value is sp.nan]
    outcomes = [*refusals, *_in_order(form.outcomes, splits=frame.axis is None)]
    results = Results(frame, log=log, is_surplus=not formula.is_signed).of(outcomes)
    _limit_selection(frame, results)
    return results


def _widened(value: sp.Expr) -> sp.Expr:
    """With the exponentials among its factors held by their logarithms."""
    return sp.Mul(*[Wide(*x.args) if isinstance(x, Exp) else x for x in sp.Mul.make_args(value)])


def _limit_selection(frame: Frame, results: list[Result]) -> None:
    """Long logarithms cancel only where more is done than to sum one product."""
    code = frame.code
    running = [x for x in code.lines.values() if isinstance(x, Array) and x.fold]
    totals = max(len(result.value.atoms(Total)) for result in results)
    if code.in_logs and (code.rescaled or len(running) + totals > 2):
        frame.rates.limit_selection()


def _with_odds(expr: sp.Expr, odds: sp.Expr) -> sp.Expr:
    """With the shortest form of T-/T+ as the factor of a product."""
    is_of_odds = isinstance(expr, sp.Product) and expr.function == T_MINUS / T_PLUS
    return expr.func(odds, expr.limits[0]) if is_of_odds else expr


def _in_order(outcomes: tuple[Outcome, ...], *, splits: bool) -> list[Outcome]:
    """With each piece of the last value as an outcome, and no product whose limits are reversed."""
    *exceptions, (_, value, _) = outcomes
    if isinstance(value, FiniteProduct):
        index, first, last = value.limits[0]
        inverse = 1 / FiniteProduct(value.function, (index, last + 1, first - 1))
        return [*exceptions, Outcome(last + 1 < first, inverse), otherwise(value)]
    if isinstance(value, sp.Piecewise) and splits:
        return [*exceptions, *[Outcome(test, piece) for piece, test in value.args]]
    return list(outcomes)
