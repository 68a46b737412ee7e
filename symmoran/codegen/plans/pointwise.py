"""Results that take no sweep over the states: one block from the game and the states."""

from enum import Enum

import sympy as sp

from symmoran.algebra import nodes
from symmoran.algebra.numerical import LazySubroutine
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Exit
from symmoran.codegen.lowering.harmonic import with_harmonic_gaps
from symmoran.codegen.lowering.nodes import (
    INFINITY,
    NAN,
    AllOf,
    Exp,
    Greatest,
    Group,
    Least,
    Log,
    Magnitude,
    Where,
    compare,
)
from symmoran.codegen.lowering.rates import StateRates
from symmoran.codegen.lowering.subroutines import Scope
from symmoran.codegen.plans.closed import ClosedRatio
from symmoran.formulas.formula import Formula

RESULT, EXPONENT = Label("result"), Label("result_exponent")


class Output(Enum):
    """The form in which a result is given."""

    VALUE = "value"
    LOG = "log"
    SCALED = "scaled"  # a mantissa and an exponent, for a part of another formula

    @property
    def names(self) -> tuple[Label, ...]:
        """Of a block's results."""
        return (RESULT, EXPONENT) if self is Output.SCALED else (RESULT,)

    def of(self, mantissa: sp.Expr | int, exponent: sp.Expr | int = 0) -> tuple[sp.Expr, ...]:
        """A block's results for mantissa * exp(exponent)."""
        mantissa, exponent = sp.sympify(mantissa), sp.sympify(exponent)
        if self is Output.SCALED:
            return mantissa, exponent
        if self is Output.LOG:
            known = {0: -INFINITY, 1: sp.S.Zero, NAN: NAN, INFINITY: INFINITY}
            return (known.get(mantissa, Log(mantissa)) + exponent,)
        return (mantissa if exponent == 0 else mantissa * Exp(exponent),)


def part_labels(part: Label) -> tuple[Label, Label]:
    """The names under which a block finds the mantissa and the exponent of a part."""
    return Label(f"{part}_mantissa"), Label(f"{part}_exponent")


def closed_ratio(
    rates: StateRates, output: Output, j: Label, k: Label
) -> tuple[list[Exit], tuple[sp.Expr, ...]]:
    """The exits and the results for P(k)/P(j), through the kernels of closed.py."""
    code = rates.code
    exits = [Exit(compare(j, "==", k), output.of(1))]
    direction = code.name("direction", Where(compare(j, "<", k), 1, -1))
    closed = ClosedRatio(rates, code.name("low", Least(j, k)), code.name("high", Greatest(j, k)))

    def finished(logarithm: sp.Expr, *, may_be_infinite: bool) -> tuple[sp.Expr, ...]:
        if output is not Output.SCALED or not may_be_infinite:
            return output.of(1, direction * logarithm)
        signed = code.name("signed_log", direction * logarithm)
        is_finite = compare(Magnitude(signed), "<", INFINITY)
        return Where(is_finite, 1, Exp(signed)), Where(is_finite, signed, 0)

    if closed.blocked:
        values = finished(closed.blocked.values[0], may_be_infinite=True)
        exits.append(closed.blocked._replace(values=values))
    logarithm = code.name("log_ratio", closed.value)
    return exits, finished(logarithm, may_be_infinite=closed.blocked is None)


def stated_values(
    scope: Scope, formula: Formula, output: Output, renames: dict[sp.Expr, sp.Expr]
) -> tuple[list[Exit], tuple[sp.Expr, ...]]:
    """The exits and the results for outcomes that are made of symbols, states and parts."""
    code = scope.code
    for part in formula.operands:
        mantissa, exponent = part_labels(part)
        renames = renames | {part: mantissa * sp.exp(exponent)}

    def prepared(expr: sp.Basic) -> sp.Basic:
        expr = expr.xreplace({sp.nan: NAN, sp.oo: INFINITY, -sp.oo: -INFINITY})
        expr = expr.replace(
            lambda x: isinstance(x, nodes.UnevaluatedInteger), lambda x: Group(x.args[0])
        )
        expr = with_harmonic_gaps(expr, code.size, formula.states).xreplace(renames)
        return expr.replace(sp.re, lambda real: real)  # which SymPy makes of |exp(x)|

    def results(value: sp.Expr) -> tuple[sp.Expr, ...]:
        value = prepared(value)
        if not isinstance(value, LazySubroutine):
            return output.of(*scope.parts(value))
        inner = scope.inner(value)
        lowered = output.of(*inner.parts(value.value))
        return tuple(scope.subroutines.call(inner.subroutine(value.title, x)) for x in lowered)

    *exceptions, last = formula.numerics.outcomes
    exits = [
        Exit(
            scope.condition(prepared(x.condition)),
            results(x.value),
            isinstance(x.value, LazySubroutine),
        )
        for x in exceptions
    ]
    is_known = _are_compared_parts_known(formula)
    return exits, tuple(Where.of(is_known, x, NAN) for x in results(last.value))


def _are_compared_parts_known(formula: Formula) -> sp.Basic:
    """A comparison with NaN fails, and would so choose an answer where there is none."""
    choices = sp.Tuple(*[x for outcome in formula.numerics.outcomes for x in outcome[:2]])
    choices = sp.Tuple(*choices.atoms(sp.Rel, sp.Min, sp.Max))
    mantissas = [part_labels(part)[0] for part in formula.operands if choices.has(part)]
    return AllOf.of(*[compare(Magnitude(x), ">=", 0) for x in mantissas])
