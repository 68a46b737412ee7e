"""The syntax of C."""

import copy
from collections.abc import Iterable
from functools import reduce
from typing import ClassVar, Self

import sympy as sp

from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Exit, Line
from symmoran.codegen.lowering.nodes import Blocked, Operation, Tabulated
from symmoran.codegen.targets.c.sweeps import Unit
from symmoran.codegen.writing.printer import Printer, broken, without_negation


class Rounded(Operation):
    """A product that is rounded before it is added to anything, as it is in other languages."""

    name = "rounded"


class CPrinter(Printer):
    """For one point at a time."""

    functions: ClassVar = {"abs": "fabs", "min": "fmin", "max": "fmax", "power": "pow"}
    infinity, nan, pi = "INFINITY", "NAN", "3.141592653589793"
    true, false = "1", "0"
    both, either, end = " && ", " || ", ";"
    exits_early = True
    record_type = ""  # of the results, if there are several

    def indexed(self, index: str) -> Self:
        """A printer for code in which every argument is an array."""
        return type(self)({symbol: name + index for symbol, name in self.names.items()})

    def names_of(self, exprs: Iterable[sp.Basic]) -> list[str]:
        """The text of each."""
        return [self.text(expr) for expr in exprs]

    def returning(self, record_type: str) -> Self:
        """A printer for a block whose results are returned in a struct of this type."""
        printer = copy.copy(self)
        printer.record_type = record_type
        return printer

    def text(self, expr: sp.Basic) -> str:
        if isinstance(expr, Unit):
            return f"unit(x, {expr.name})"
        if isinstance(expr, Blocked):
            end, kind = "highest" if expr.is_highest else "lowest", "UP" if expr.is_up else "DOWN"
            return f"{end}_wall(solver, BLOCKED_{kind}, {self.listed(expr.args)})"
        return super().text(expr)

    def integer(self, value: int) -> str:
        return f"{value}.0"

    def raised(self, base: sp.Expr, power: int) -> str:
        if power > 3:
            return f"whole_power({self.text(base)}, {power})"
        return " * ".join([self.operand(base)] * power)

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return f"({self.operand(condition)} ? {self.text(value)} : {self.text(otherwise)})"

    def remark(self, comment: str) -> str:
        return f"/* {comment} */"

    def declared(self, line: Line, block: Block) -> str:
        if line.name in self.fields:
            return self.text(line.name)
        kind = "double" if isinstance(line.value, sp.Expr) else "int"
        is_overwritten = line.name in block.results and bool(block.exits) and not self.exits_early
        return f"{'' if is_overwritten else 'const '}{kind} {self.name(line.name)}"

    def statement(self, left: str, value: sp.Basic, comment: str = "") -> list[str]:
        if not isinstance(value, Tabulated):
            return super().statement(left, value, comment)
        (state, *numbers), table = value.args, f"{left.split()[-1]}_by_state"
        listing = self.lines(f"static const double {table}[] = {{{self.listed(numbers)}}};")
        index = f"(int)lane_min(lane_max(0.0, {self.text(state)}), {len(numbers) - 1}.0)"
        return [*listing.split("\n"), f"{left} = {table}[{index}];"]

    def leave(self, leaving: Exit) -> list[str]:
        answer = [f"    {line}" for line in self.returned(leaving.values).split("\n")]
        return [*self.lines(f"if ({self.text(leaving.condition)})").split("\n"), *answer]

    def returned(self, values: Iterable[sp.Basic]) -> str:
        """The statement that returns a block's results."""
        listed = self.listed(values)
        result = f"RECORD({self.record_type}, {listed})" if self.record_type else listed
        return self.lines(f"return {result};")

    @staticmethod
    def lines(text: str) -> str:
        """One long line, broken to the width."""
        return "\n".join(broken(text, "    "))

    @staticmethod
    def with_exact_zeros(block: Block) -> Block:
        """The block with no fused multiply-add on the way to a test for zero."""
        return unfused(block)

    @staticmethod
    def all_unfused(block: Block) -> Block:
        """The block with no fused multiply-add at all."""
        return unfused(block, {line.name for line in block.lines})


class GamePrinter(CPrinter):
    """The game is also made inside vector loops, where && would be a branch."""

    functions: ClassVar = CPrinter.functions | {"min": "lane_min", "max": "lane_max"}
    both, either = " & ", " | "


class LanePrinter(GamePrinter):
    """No branch and no library call, so that many points go through it at once."""

    functions: ClassVar = GamePrinter.functions | {
        name: f"lane_{name}" for name in ("log", "exp", "expm1", "log_quotient", "log_rising")
    }
    exits_early = False

    def call(self, name: str, *arguments: sp.Basic) -> str:
        """The logarithm takes a fraction as it is, which saves a division."""
        return super().call(name, *(sp.fraction(arguments[0]) if name == "log" else arguments))

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return super().where(*without_negation(condition, value, otherwise))


class WidePrinter(CPrinter):
    """For the value of an outcome, in numbers of unlimited range."""

    columns: frozenset[Label] = frozenset()

    def reading(self, columns: Iterable[Label]) -> Self:
        """A printer for which these labels are columns. Any other is a double."""
        printer = copy.copy(self)
        printer.columns = frozenset(columns)
        return printer

    def text(self, expr: sp.Basic) -> str:
        if expr in self.columns:
            return f"entry({expr}, n)"
        if not expr.free_symbols & self.columns:
            return f"wide({CPrinter(self.names).text(expr)})"
        if expr.is_Add:
            first, *others = sorted(expr.as_ordered_terms(), key=_is_subtracted)
            text = self.text(first)
            for term in others:
                name, term = ("minus", -term) if _is_subtracted(term) else ("plus", term)
                text = f"{name}({text}, {self.text(term)})"
            return text
        return self._quotient(expr)

    def _quotient(self, product: sp.Expr) -> str:
        number, rest = product.as_coeff_Mul()
        above = [self.text(number)] * (number != 1)
        below: list[str] = []
        for base, power in (factor.as_base_exp() for factor in rest.as_ordered_factors()):
            if not (2 * power).is_Integer:
                raise NotImplementedError(f"{base**power} is not a power of a square root.")
            whole, half = divmod(int(abs(2 * power)), 2)
            factors = [self.text(base)] * whole + [f"square_root({self.text(base)})"] * half
            (above if power > 0 else below).extend(factors)
        top = reduce("times({}, {})".format, above or ["wide(1.0)"])
        return f"over({top}, {reduce('times({}, {})'.format, below)})" if below else top


def _feeding_zero_tests(block: Block) -> set[Label]:
    """The lines on the way to a comparison with zero."""
    tests = sp.Tuple(*[x.value if isinstance(x, Line) else x.condition for x in block.steps])
    tested = sp.Tuple(*[x for x in tests.atoms(sp.Rel) if x.rhs == 0]).atoms(Label)
    for line in reversed(block.lines):
        if line.name in tested:
            tested |= line.value.atoms(Label)
    return tested


def unfused(block: Block, others: Iterable[Label] = ()) -> Block:
    """The block without fused multiply-adds in `others` and in lines that feed a test for zero.

    They would turn 1 - w + c w, which is exactly zero at c = -9 and w = 0.1, into -3e-17.
    """
    exact = _feeding_zero_tests(block).union(others)
    steps = [
        step._replace(value=_with_rounded_terms(step.value))
        if isinstance(step, Line) and step.name in exact
        else step
        for step in block.steps
    ]
    return Block(tuple(steps), block.results)


def _is_subtracted(term: sp.Expr) -> bool:
    return term.could_extract_minus_sign()


def _with_rounded_terms(value: sp.Basic) -> sp.Basic:
    def rounded(term: sp.Expr) -> sp.Expr:
        is_product = not term.is_number and not (term.is_Symbol or (-term).is_Symbol)
        if not (is_product and (term.is_Mul or term.is_Pow)):
            return term
        if any(power < 0 for _, power in factors_of(term)):  # it ends in a division
            return term
        return -Rounded(-term) if _is_subtracted(term) else Rounded(term)

    return value.replace(lambda x: x.is_Add, lambda total: sp.Add(*map(rounded, total.args)))
