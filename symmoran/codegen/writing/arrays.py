"""What R and MATLAB share: one printer, the formula in templates/arrays, and the library.

The last two are written in R. The MATLAB target translates them: see matlab/translation.py.
"""

import copy
from collections.abc import Iterable
from typing import ClassVar, Self

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Exit
from symmoran.codegen.lowering.chain import POPULATION, STATE
from symmoran.codegen.lowering.nodes import Blocked, Where
from symmoran.codegen.lowering.subroutines import Call
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.recurrences import (
    RESULT,
    LoweredRecurrence,
    LoweredRecurrences,
    LoweredSweep,
)
from symmoran.codegen.writing.array_needs import ArrayNeeds
from symmoran.codegen.writing.printer import WIDTH, Printer, broken
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, RATES, UP
from symmoran.text.templates import render


class ArrayPrinter(Printer):
    """R. Arithmetic on a label that is `wide` goes through the functions of wide.R."""

    functions: ClassVar = {"min": "pmin", "max": "pmax", "power": "`^`"}
    true, false, member, assign = "TRUE", "FALSE", "$", " <- "
    wide: frozenset[Label] = frozenset()

    def definitions(self, plan: Plan, needs: ArrayNeeds) -> str:
        """The formula's own functions."""
        text = render(__package__, "arrays/main.jinja", plan=plan, code=self, needs=needs)
        return "\n".join(map(self._fitted, text.splitlines())) + "\n"

    def _fitted(self, line: str) -> str:
        if len(line) <= WIDTH + 4 or "#" in line or "stop(" in line:
            return line
        indent = " " * (len(line) - len(line.lstrip()) + 2)
        return "\n".join(broken(line, indent))

    def handle(self, function: str) -> str:
        """A function as a value."""
        return function

    def list_of(self, names: Iterable[Label]) -> str:
        """A list, which may be empty."""
        return f"list({self.listed(names)})" if names else 'vector("list", 0)'

    def record_with(self, names: Iterable[Label]) -> str:
        """A record of these variables, under their own names."""
        return f"list({', '.join(f'{name} = {name}' for name in names)})"

    def in_any_range(self, recurrences: LoweredRecurrences) -> Self:
        """A printer for the recurrences and the outcome, whose numbers may be wide."""
        sequences = [sequence for sweep in recurrences.sweeps for sequence in sweep.recurrences]
        readings = [
            *recurrences.probes,
            *[x for sweep in recurrences.sweeps for x in sweep.readings],
        ]
        names = [x.name for x in sequences] + [x.before for x in sequences]
        names += [x.name for x in readings]
        printer = copy.copy(self)
        printer.wide = frozenset([*names, *RATES, *recurrences.coefficients, RESULT])
        return printer

    def recurrence(self, sequence: LoweredRecurrence, sweep: LoweredSweep) -> str:
        """The statement that runs one sequence, below its equation."""
        in_walk = {label: f"walk${label}" for label in (*RATES, STATE)}
        for other in sweep.recurrences:
            in_walk |= {other.name: f"{other.name}$value", other.before: f"{other.name}$before"}
        at_origin = {UP: "origin$t_plus", DOWN: "origin$t_minus", STATE: "walk$origin"}
        at_origin[POPULATION] = "walk$origin_game$size"
        for place, coefficient in enumerate(sweep.coefficients, 1):
            in_walk[coefficient] = f"walk$coefficients[[{place}]]"
            at_origin[coefficient] = f"at_origin[[{place}]]"
        forcing = self._renamed(in_walk).text(sequence.forcing)
        origin_printer = self._renamed(at_origin, frozenset())
        initial = origin_printer.text(sequence.initial.xreplace({INVERSE_ODDS: DOWN / UP}))
        call, step = f"make_sequence({forcing}, NaN, {initial})", sequence.forcing
        if sequence.power is not None:
            call = f"recur(walk, {sequence.power}, {forcing}, {initial})"
            step += INVERSE_ODDS**sequence.power * sequence.before
        equation = f"{sequence.name} = {ArrayPrinter(self.names).text(step)}"
        lines = [f"{equation}: {sequence.meaning}"]
        if len(lines[0]) > WIDTH - 4:
            lines = [f"{sequence.meaning}:", *broken(equation, "  ")]
        return "\n".join([*map(self.remark, lines), f"{sequence.name} <- {call}"])

    def _renamed(self, names: dict[Label, str], fields: frozenset | None = None) -> Self:
        printer = copy.copy(self)
        printer.names = {**self.names, **names}
        printer.fields = self.fields if fields is None else fields
        return printer

    def statement(self, left: str, value: sp.Basic, comment: str = "") -> list[str]:
        """Wide arithmetic comes below the same in the usual notation."""
        lines = super().statement(left, value, comment)
        shown = value.args[1] if isinstance(value, Where) else value
        if not self._is_wide(shown) or shown.is_Atom:
            return lines
        plain = copy.copy(self)
        plain.wide = frozenset()
        return [*map(self.remark, broken(plain.text(shown), "  ")), *lines]

    def overwrite(self, leaving: Exit, block: Block) -> list[str]:
        """A subroutine is not called where no point needs it."""
        lines = super().overwrite(leaving, block)
        if not any(isinstance(value, Call) for value in leaving.values):
            return lines
        opening = f"if (any({self.text(leaving.condition)}, na.rm = TRUE)) {{"
        return [opening, *[f"  {line}" for line in lines], "}"]

    def _is_wide(self, expr: sp.Basic) -> bool:
        return bool(self.wide and expr.atoms(Label) & self.wide)

    def text(self, expr: sp.Basic) -> str:
        if isinstance(expr, Blocked):
            return f"{expr.name}(chain, {self.listed(expr.args)})"
        if expr.is_Atom or not self._is_wide(expr):
            return super().text(expr)
        if isinstance(expr, Where):
            return f"either({self.listed(expr.args)})"
        if expr.is_Add:
            return self._folded("add", expr.as_ordered_terms())
        if not (expr.is_Mul or expr.is_Pow):
            return super().text(expr)
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(expr)]
        above = [base**power for base, power in factors if power > 0] or [sp.S.One]
        if below := [base**-power for base, power in factors if power < 0]:
            return f"divide({self._folded('multiply', above)}, {self._folded('multiply', below)})"
        return (
            f"raise({self.listed(expr.args)})" if expr.is_Pow else self._folded("multiply", above)
        )

    def call(self, name: str, *arguments: sp.Basic) -> str:
        if name == "group_mean":  # whose payoffs are as many as the players
            return f"{name}({self.listed(arguments[:4])}, {self.list_of(arguments[4:])})"
        return super().call(name, *arguments)

    def tabulated(self, state: sp.Expr, numbers: Iterable[sp.Basic]) -> str:
        return f"tabulated({self.text(state)}, c({self.listed(numbers)}))"

    def _folded(self, function: str, operands: list[sp.Expr]) -> str:
        first, *rest = map(self.text, operands)
        for operand in rest:
            first = f"{function}({first}, {operand})"
        return first
