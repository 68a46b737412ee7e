"""The syntax of mpmath, and the blocks that its templates print."""

import copy
from collections.abc import Iterable
from typing import ClassVar, Self

import sympy as sp

from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.nodes import Blocked, LogPrecision, Operation
from symmoran.codegen.lowering.rates import LOG_ODDS
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.recurrences import LoweredRecurrences
from symmoran.codegen.writing import python
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP
from symmoran.text.digits import digits

_PLAIN = ("exp", "expm1", "tanh", "floor")
_KERNELS = """log sqrt power log_quotient log_rising log_factorial harmonic harmonic_gap
    harmonic_squares group_mean inverse""".split()


class MpmathPrinter(python.ScalarPrinter):
    """Every number is an mpf, but for the states."""

    functions: ClassVar = {name: f"mp.{name}" for name in _PLAIN} | {n: f"_{n}" for n in _KERNELS}
    infinity, nan, pi = "mp.inf", "mp.nan", "mp.pi"

    def number(self, number: sp.Rational) -> str:
        """Exact at any precision, and never an int that a later division would make a float."""
        top = f"mp.mpf({_integer(abs(number.p))})"
        return "-" * bool(number < 0) + top + (f" / {_integer(number.q)}" if number.q > 1 else "")

    def _term(self, term: sp.Expr) -> str:
        return _integer(term.p) if term.is_Integer else super()._term(term)

    def factor(self, number: sp.Rational) -> str:
        return _integer(number.p) if number.is_Integer else super().factor(number)

    def _operation(self, expr: sp.Basic) -> str:
        if isinstance(expr, LogPrecision):
            return "(1 + 0.7 * _caller.prec)"
        if isinstance(expr, Blocked):
            end, rate = "highest" if expr.is_highest else "lowest", UP if expr.is_up else DOWN
            return f'walk.{end}_zero("{rate}", {", ".join(map(self._term, expr.args))})'
        return super()._operation(expr)

    def tabulated(self, state: sp.Expr, numbers: Iterable[sp.Basic]) -> str:
        listed = ", ".join(f"({_integer(x.p)}, {_integer(x.q)})" for x in numbers)
        return f"_tabulated({self.text(state)}, [{listed}])"

    def returned(self, value: sp.Expr) -> str:
        """The statement that returns the value."""
        return "\n".join(self.statement("return", value)).replace("return =", "return", 1)

    def reading(self, recurrences: LoweredRecurrences) -> Self:
        """A printer for the outcomes, which run a sweep only as far as they read it."""
        printer = copy.copy(self)
        printer.names = dict(self.names)
        for sweep in recurrences.sweeps:
            for name, source, state in sweep.readings:
                printer.names[name] = f'{sweep.name}[{self._term(state)}]["{source}"]'
        for name, source, state in recurrences.probes:
            printer.names[name] = f"walk.rates({self._term(state)})[{int(source == DOWN)}]"
        return printer

    def in_rates(self, expr: sp.Expr) -> sp.Expr:
        """With T-/T+ as the quotient of the two, which needs no care here."""
        return expr.xreplace({INVERSE_ODDS: DOWN / UP})

    def coefficient_block(self, plan: Plan) -> Block:
        """The coefficients, which may divide by zero in a branch that does not apply."""
        return _dividing_like_doubles(plan.coefficients.block)

    def main_block(self, plan: Plan) -> Block:
        """The value of a pointwise plan; of any other the rates, whose quotient needs no care."""
        if not plan.is_pointwise:
            return plan.careful_rates.without(LOG_ODDS)
        return _dividing_like_doubles(plan.value) if plan.parts else plan.value


class _Inverse(Operation):
    name = "inverse"


def _dividing_like_doubles(block: Block) -> Block:
    """A quotient by a part that is zero is infinite in the other targets, where mpmath raises."""

    def rewritten(line: Line) -> Line:
        value = line.value.replace(
            lambda x: x.is_Pow and x.exp.is_negative, lambda x: _Inverse(x.base**-x.exp)
        )
        return line._replace(value=value)

    return Block(
        tuple(rewritten(x) if isinstance(x, Line) else x for x in block.steps), block.results
    )


def _integer(value: int) -> str:
    """Python reads no decimal literal of more than 4,300 digits."""
    return digits(value) if value.bit_length() < 10_000 else hex(value)
