"""Blocks as statements. A language subclasses this and fills in its syntax.

SymPy's own code printers do not serve: they write integer division, overflowing Gamma quotients,
and masks that an unused infinity poisons.
"""

import copy
import math
import re
from collections.abc import Iterable, Mapping
from typing import ClassVar, Self

import sympy as sp

from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Exit, Line
from symmoran.codegen.lowering.nodes import (
    NAN,
    SPECIAL_FUNCTIONS,
    AllOf,
    Constant,
    Group,
    Operation,
    Tabulated,
    Where,
    with_constants_of_doubles,
)
from symmoran.errors import SymmoranError

WIDTH = 92
_BREAKS = re.compile(
    r"(, | [?:] | (?:=|<-) )|( [&|]+ | and | or )|( [-+] )|( \.?[*/] )"
)  # loosest first


class Printer:
    functions: ClassVar[Mapping[str, str]] = {}  # those that the language calls by another name
    infinity, nan, pi = "Inf", "NaN", "pi"
    true, false = "true", "false"
    times, over, power = " * ", " / ", "^"
    both, either, negation, unequal = " & ", " | ", "!", "!="
    member, assign, end, comment, continuation = ".", " = ", "", "#", ""
    width = WIDTH  # of a statement, without its indent
    exits_early = False  # if not, every line is computed and the exits overwrite the results

    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        self.names = names
        self.fields: frozenset[sp.Symbol] = frozenset()
        self.record = ""

    def within(self, game: Block, record: str = "game") -> Self:
        """A printer for code that finds the game's values in a record."""
        printer = copy.copy(self)
        printer.fields, printer.record = frozenset(game.results), record
        return printer

    def calling(self, labels: Iterable[str], symbols: Iterable[sp.Symbol]) -> Self:
        """A printer for code in which these labels are the function's own arguments."""
        printer = copy.copy(self)
        own = {
            Label(label): self.name(value) if value.is_Symbol else self.operand(value)
            for label, value in zip(labels, symbols)
        }
        printer.names = {**self.names, **own}
        return printer

    def name(self, symbol: sp.Symbol) -> str:
        return (
            self.names.get(symbol, symbol.name) if isinstance(symbol, Label) else self.names[symbol]
        )

    def record_of(self, game: Block, record: str = "game") -> str:
        """The statements that fill the record."""
        inner = self.within(game, record)
        copied = [field for field in game.results if not isinstance(field, Label)]
        lines = [line for field in copied for line in self.statement(inner.text(field), field)]
        inner.fields -= set(copied)
        return "\n".join([*lines, inner.body(game)])

    def listed(self, exprs: Iterable[sp.Basic]) -> str:
        return ", ".join(map(self.text, exprs))

    def text(self, expr: sp.Basic) -> str:
        if expr.is_Symbol:
            return (self.record + self.member) * (expr in self.fields) + self.name(expr)
        if expr in (sp.true, sp.false):
            return self.true if expr else self.false
        if expr.is_Rational:
            return self.number(expr)
        if expr.is_Add:
            terms = sorted(expr.args, key=_term_order)
            first, *rest = map(self._term, terms)
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return self._product(expr)
        if expr.is_Relational:
            relation = self.unequal if expr.rel_op == "!=" else expr.rel_op
            return f"{self.text(expr.lhs)} {relation} {self.text(expr.rhs)}"
        if isinstance(expr, AllOf | sp.And | sp.Or):
            joint = self.either if isinstance(expr, sp.Or) else self.both
            return joint.join(map(self.operand, expr.args))
        if isinstance(expr, sp.Not):
            return self.negation + self.operand(expr.args[0])
        return self._operation(expr)

    def _operation(self, expr: sp.Basic) -> str:
        if expr in (sp.zoo, sp.nan):  # a quotient by a rate that is zero
            expr = with_constants_of_doubles(expr)
        if isinstance(expr, Constant):
            return self.nan if expr == NAN else self.infinity
        if isinstance(expr, Tabulated):
            return self.tabulated(expr.args[0], expr.args[1:])
        if isinstance(expr, Group):
            return self.operand(expr.args[0])
        if isinstance(expr, Where):
            return self.where(*expr.args)
        if isinstance(expr, Operation):
            return self.call(expr.name, *expr.args)
        if expr.is_Pow:
            is_root = expr.exp == sp.S.Half
            return self.call("sqrt", expr.base) if is_root else self.call("power", *expr.args)
        if expr in (sp.E, sp.pi):
            return self.call("exp", sp.S.One) if expr == sp.E else self.pi
        if expr.func in SPECIAL_FUNCTIONS:
            return self.call(SPECIAL_FUNCTIONS[expr.func], *expr.args)
        if expr.is_NumberSymbol:
            return self.number(sp.Rational(expr.evalf(40)))
        raise SymmoranError(f"Evaluators cannot compute {type(expr).__name__}; write it out.")

    def _term(self, term: sp.Expr) -> str:
        text = self.text(term)
        return f"({text})" if text[0] == "-" and not term.could_extract_minus_sign() else text

    def operand(self, expr: sp.Basic) -> str:
        text = self.text(expr)
        is_call = isinstance(expr, Operation) or expr.func in SPECIAL_FUNCTIONS
        is_tight = is_call or (expr.is_Atom and text[0] != "-" and "/" not in text)
        return text if is_tight else f"({text})"

    def _product(self, expr: sp.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul()
        factors = sorted(factors_of(rest), key=lambda factor: not factor[0].is_Symbol)
        above = [self.raised(base, power) for base, power in factors if power > 0]
        below = [self.raised(base, -power) for base, power in factors if power < 0]
        if abs(coefficient) != 1 or not above:
            above.insert(0, self.factor(abs(coefficient)))
        text = "-" * bool(coefficient < 0) + self.times.join(above)
        if len(below) > 1 or any(power < -1 for _, power in factors):
            return f"{text}{self.over}({self.times.join(below)})"
        return text + self.over + below[0] if below else text

    def factor(self, number: sp.Rational) -> str:
        return self.operand(number)

    def raised(self, base: sp.Expr, power: int) -> str:
        return self.operand(base) + (f"{self.power}{power}" if power > 1 else "")

    def number(self, number: sp.Rational) -> str:
        if number.is_Integer and abs(number) <= 2**53:
            return self.integer(number.p)
        if abs(number.p) < 1000 > number.q and 10**6 % number.q:
            return self.integer(number.p) + self.over + self.integer(number.q)
        value = float(number.evalf(30))
        if not 1e-300 < math.fabs(value) < 1e300:
            raise SymmoranError(
                f"The model holds the number {number.evalf(3)}, which a double cannot work with."
                " Use the mpmath target, or rescale the model."
            )
        return repr(number.p / number.q)

    def integer(self, value: int) -> str:
        return str(value)

    def call(self, name: str, *arguments: sp.Basic) -> str:
        texts = [self.text(x.args[0] if isinstance(x, Group) else x) for x in arguments]
        return f"{self.functions.get(name, name)}({', '.join(texts)})"

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return self.call("where", *without_negation(condition, value, otherwise))

    def tabulated(self, state: sp.Expr, numbers: Iterable[sp.Basic]) -> str:
        """The entry of a list at a state."""
        return f"{self.functions['tabulated']}({self.text(state)}, [{self.listed(numbers)}])"

    def body(self, block: Block) -> str:
        """The statements that leave the block's results in their variables."""
        lines = []
        for step in block.steps:
            if isinstance(step, Line):
                lines += self.statement(self.declared(step, block), step.value, step.comment)
            elif self.exits_early:
                lines += self.leave(step)
        for leaving in [] if self.exits_early else block.exits[::-1]:
            lines += self.overwrite(leaving, block)
        return "\n".join(lines)

    def overwrite(self, leaving: Exit, block: Block) -> list[str]:
        lines = []
        for result, value in zip(block.results, leaving.values):
            masked = Where(leaving.condition, value, result)
            lines += self.statement(self.name(result), masked)
        return lines

    def declared(self, line: Line, block: Block) -> str:
        return self.text(line.name)

    def leave(self, leaving: Exit) -> list[str]:
        raise NotImplementedError

    def statement(self, left: str, value: sp.Basic, comment: str = "") -> list[str]:
        right = self.text(value.args[0] if isinstance(value, Group) else value)
        remark = f"  {self.remark(comment)}" if comment else ""
        if len(line := f"{left}{self.assign}{right}{self.end}{remark}") <= self.width:
            return [line]
        if comment:
            return [remark.strip(), *self.statement(left, value)]
        return self.wrapped(left, right)

    def remark(self, comment: str) -> str:
        return f"{self.comment} {comment}"

    def wrapped(self, left: str, right: str) -> list[str]:
        *lines, last = broken(f"{left}{self.assign}{right}{self.end}", "    ")
        return [line + self.continuation for line in lines] + [last]


def without_negation(condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> tuple:
    """A choice without `not`: in a mask, a test that meets NaN fails, and so may its negation."""
    if isinstance(condition, sp.Not):
        return condition.args[0], otherwise, value
    return condition, value, otherwise


def broken(text: str, indent: str, width: int = WIDTH) -> list[str]:
    """Lines that end in an operator or a comma, which is where every language can go on."""
    lines = []
    while len(text) > width - 4:
        options = [
            (text.count("(", 0, end) - text.count(")", 0, end), match.lastindex, -end)
            for match in _BREAKS.finditer(text)
            if width // 4 < (end := match.end()) <= width - 4
        ]
        if not options:
            break
        end = -min(options)[2]
        lines.append(text[:end].rstrip())
        text = indent + text[end:]
    return [*lines, text]


def _term_order(term: sp.Expr) -> tuple:
    names = sorted(symbol.name for symbol in term.atoms(sp.Symbol))
    shape = term.could_extract_minus_sign(), term.is_number, not term.is_Symbol
    return *shape, names, sp.default_sort_key(term)
