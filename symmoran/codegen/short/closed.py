"""A closed form that serves everywhere, as the evaluators have rewritten it to keep its digits."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.numerical import ExpMinusOne, LogRatio
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering import nodes
from symmoran.codegen.lowering.blocks import Exit, Line
from symmoran.codegen.lowering.chain import POPULATION
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Outcome, otherwise
from symmoran.model.chain import SIZE

_MOST_OPERATIONS = 80  # past which the sums are easier to read
_IN_SYMPY = {
    nodes.Exp: sp.exp,
    nodes.Log: sp.log,
    nodes.Expm1: ExpMinusOne,
    nodes.LogQuotient: LogRatio,
    nodes.HarmonicGap: lambda low, high: sp.harmonic(high) - sp.harmonic(low),
}


class StableForm(NamedTuple):
    """tests: what the parameters must pass. definitions: of the names that are used twice."""

    tests: list[sp.Basic]
    outcomes: list[Outcome]
    definitions: dict[sp.Expr, sp.Expr]


def stable_form_of(formula: Formula) -> StableForm | None:
    """None unless the formula closes, is short, and needs no recurrence at any point."""
    if formula.closed_form is None:
        return None
    closed = Plan(formula, Output.SCALED).closed
    if closed is None or not closed.is_complete:
        return None
    block = closed.from_arguments()
    lines = {step.name: step.value for step in block.steps if isinstance(step, Line)}
    outside, *exits = [step for step in block.steps if isinstance(step, Exit)]
    pieces = [*[(x.condition, *x.values) for x in exits], (sp.true, *block.results)]
    readers = sp.Tuple(*lines.values(), *sp.flatten(pieces))
    if sum(value.count_ops() for value in lines.values()) > _MOST_OPERATIONS:
        return None
    kept = {x for x, y in lines.items() if readers.count(x) > 1 and _is_worth_a_name(y)}

    def written_out(expr: sp.Basic) -> sp.Basic:
        if expr == POPULATION:
            return SIZE
        if expr in lines and expr not in kept:
            return written_out(lines[expr])
        if isinstance(expr, nodes.Constant):
            return sp.nan if expr == nodes.NAN else sp.oo
        parts = [written_out(part) for part in expr.args]
        if expr.is_Relational:
            return nodes.compare(parts[0], expr.rel_op, parts[1])
        return _IN_SYMPY.get(expr.func, expr.func)(*parts) if parts else expr

    outcomes = [
        Outcome(written_out(condition), written_out(mantissa) * sp.exp(written_out(exponent)))
        for condition, mantissa, exponent in pieces
    ]
    free = {*formula.parameters} - formula.chain.N.free_symbols
    tests = [
        written_out(test)
        for test in _tests_in(sp.Not(outside.condition), lines)
        if not test.has(nodes.Constant, *formula.chain.mutation_rates)
        if _with_all_names(test, lines).has(*free)
    ]
    definitions = {name: written_out(lines[name]) for name in kept}
    return StableForm(tests, [*outcomes[:-1], otherwise(outcomes[-1].value)], definitions)


def _is_worth_a_name(value: sp.Basic) -> bool:
    is_call = isinstance(value, nodes.Log | nodes.LogQuotient | nodes.Expm1)
    return isinstance(value, sp.Expr) and (is_call or value.count_ops() > 2)


def _tests_in(condition: sp.Basic, lines: dict[Label, sp.Basic]) -> Iterator[sp.Basic]:
    if condition in lines:
        yield from _tests_in(lines[condition], lines)
    elif isinstance(condition, nodes.AllOf | sp.And):
        for part in condition.args:
            yield from _tests_in(part, lines)
    else:
        yield condition


def _with_all_names(expr: sp.Basic, lines: dict[Label, sp.Basic]) -> sp.Tuple:
    """The expression, with the values of all the lines that it reads."""
    read = [_with_all_names(lines[name], lines) for name in expr.atoms(Label) & lines.keys()]
    return sp.Tuple(expr, *read)
