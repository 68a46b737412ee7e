"""The syntax of C."""

import copy
from typing import ClassVar, Self

import sympy as sp

from symmoran.codegen.blocks import Block, Exit, Line
from symmoran.codegen.printer import Printer, without_negation


class CPrinter(Printer):
    functions: ClassVar = {"abs": "fabs", "min": "fmin", "max": "fmax", "power": "pow"}
    infinity, nan, pi = "INFINITY", "NAN", "3.141592653589793"
    true, false = "1", "0"
    both, either, end = " && ", " || ", ";"
    exits_early = True
    answer = ""

    def indexed(self, index: str) -> Self:
        """A printer for code in which every argument is an array."""
        return type(self)({symbol: name + index for symbol, name in self.names.items()})

    def leaving_with(self, value: str) -> Self:
        """A printer for a block inside a function that returns something else."""
        printer = copy.copy(self)
        printer.answer = value
        return printer

    def integer(self, value: int) -> str:
        return f"{value}.0"

    def raised(self, base: sp.Expr, power: int) -> str:
        if power > 3:
            return f"pow({self.text(base)}, {power})"
        return " * ".join([self.operand(base)] * power)

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return f"({self.operand(condition)} ? {self.text(value)} : {self.text(otherwise)})"

    def remark(self, comment: str) -> str:
        return f"/* {comment} */"

    def declared(self, line: Line, block: Block) -> str:
        if line.name in self.fields:
            return self.text(line.name)
        kind = "double" if isinstance(line.value, sp.Expr) else "int"
        is_overwritten = line.name in block.results and not self.exits_early
        return f"{'' if is_overwritten else 'const '}{kind} {self.name(line.name)}"

    def leave(self, leaving: Exit) -> list[str]:
        values = self.listed(leaving.values)
        values = f"rates_of({values})" if len(leaving.values) > 1 else values
        return [f"if ({self.text(leaving.condition)})", f"    return {self.answer or values};"]


class GamePrinter(CPrinter):
    """The game is also made inside vector loops, where && would be a branch."""

    functions: ClassVar = CPrinter.functions | {"min": "lane_min", "max": "lane_max"}
    both, either = " & ", " | "


class LanePrinter(GamePrinter):
    """No branch and no library call, so that many points go through it at once."""

    functions: ClassVar = GamePrinter.functions | {
        name: f"lane_{name}" for name in ("log", "exp", "log_quotient", "log_rising")
    }
    exits_early = False

    def call(self, name: str, *arguments: sp.Basic) -> str:
        """The logarithm takes a fraction as it is, which saves a division."""
        return super().call(name, *(sp.fraction(arguments[0]) if name == "log" else arguments))

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return super().where(*without_negation(condition, value, otherwise))
