"""What all languages share: expressions as an author would write them, and the order of a file."""

import copy
import re
from collections.abc import Iterable, Mapping
from typing import ClassVar, Self

import sympy as sp

from symmoran.algebra.nodes import Terms
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.nodes import AllOf, Exp, Greatest, Group, Least, Operation, Where
from symmoran.codegen.short.frame import Numbers
from symmoran.codegen.short.languages.breaking import on_lines
from symmoran.codegen.short.program import (
    STATE,
    Array,
    At,
    Branch,
    Call,
    Finite,
    Function,
    Integral,
    Listed,
    Require,
    Rescale,
    Return,
    Span,
    Step,
    Total,
    Value,
    Whole,
    Within,
    varies,
)
from symmoran.codegen.writing.linking import Library
from symmoran.codegen.writing.printer import Printer


class Writer(Printer):
    """A language fills in the statements. Each method that writes some gives a list of lines."""

    numbers: ClassVar = Numbers(in_logs=True, largest_size=10**6)
    library: ClassVar[Library]
    has_own_names_for_functions: ClassVar = False  # so that a variable hides none
    indent, gap = "  ", "\n\n"
    opening_if, closing = "if ({}) {{", "}"  # of a block
    extreme_of = "{}({})"
    vector_note = "It returns a vector, whose entry k + 1 is for the state k."

    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        super().__init__(names)
        self.span: Span | None = None  # of the STATE in what is being written
        self.extents: dict[Label, Span] = {}  # of the arrays so far
        self.current: Function

    def file(self, header: str, code: str) -> str:
        """The whole text: the header as a comment, the code, and the helpers that it calls."""
        comment = "\n".join(self.remark(line).rstrip() for line in header.splitlines())
        return self.gap.join(filter(None, [f"{comment}\n{code}", self.library.link(code)])) + "\n"

    def code(self, functions: list[Function]) -> str:
        """The last function is the export's own, and comes first."""
        *parts, main = functions
        return self.gap.join([self.function(main), *[self.part(x, x.summary) for x in parts]])

    def part(self, function: Function, summary: str) -> str:
        """A function that only the export itself calls."""
        return f"{self.remark(summary + '.')}\n{self.function(function)}"

    def function(self, function: Function) -> str:
        body = self.indented(self.statements(function))
        return "\n".join([*self.signature(function), *body, *filter(None, [self.closing])])

    def statements(self, function: Function) -> list[str]:
        """The body of a function."""
        self.current, self.extents = function, {}
        return [*self.entry(function), *self.steps(function.steps)]

    def signature(self, function: Function) -> list[str]:
        raise NotImplementedError

    def entry(self, function: Function) -> list[str]:
        """The tests of the arguments."""
        return self.unless(self.all_of(function.entry)) if function.entry else []

    def steps(self, steps: list[Step]) -> list[str]:
        return [line for step in steps for line in self.step(step)]

    def step(self, step: Step) -> list[str]:
        if isinstance(step, Branch):
            inner = self.in_branch()
            return self.block(self.text(step.condition), inner.steps(step.steps))
        if isinstance(step, Require):
            return self.require(step)
        if isinstance(step, Value):
            return self.value(step)
        if isinstance(step, Array):
            lines = self.array(step)
            self.extents[step.name] = step.extent
            return lines
        return self.rescale(step) if isinstance(step, Rescale) else self.result(step)

    def in_branch(self) -> Self:
        """A writer whose names are forgotten after the branch."""
        inner = copy.copy(self)
        inner.extents = dict(self.extents)
        return inner

    def require(self, step: Require) -> list[str]:
        return self.unless(self.text(step.test), step.comment)

    def value(self, step: Value) -> list[str]:
        return self.assignment(self.name(step.name), self.bare(step.value), step.comment)

    def array(self, step: Array) -> list[str]:
        raise NotImplementedError

    def rescale(self, step: Rescale) -> list[str]:
        raise NotImplementedError

    def result(self, step: Return) -> list[str]:
        raise NotImplementedError

    def refusal(self) -> str:
        """The statement that leaves the function outside the domain."""
        raise NotImplementedError

    def unless(self, test: str, comment: str = "") -> list[str]:
        """Leave the function unless the test holds. It fails on NaN too."""
        test = f"{self.negation}({test})"
        line = f"{self.opening_if.format(test).rstrip('{ ')} {self.refusal()}"
        if len(line) <= self.width:
            return self.commented([line], comment)
        return self.commented(self.block(test, [self.refusal()]), comment)

    def block(self, test: str, body: list[str]) -> list[str]:
        head = self.fitted(self.opening_if.format(test))
        return [*head, *self.indented(body), *filter(None, [self.closing])]

    def assignment(self, left: str, right: str, comment: str = "") -> list[str]:
        return self.commented(self.fitted(f"{left}{self.assign}{right}{self.end}"), comment)

    def commented(self, lines: list[str], comment: str) -> list[str]:
        """With the comment beside the first line if there is room, and else above it."""
        if not comment:
            return lines
        beside = f"{lines[0]}  {self.remark(comment)}"
        is_fitting = len(lines) == 1 and len(beside) <= self.width
        return [beside] if is_fitting else [self.remark(comment), *lines]

    def fitted(self, statement: str) -> list[str]:
        """On as many lines as it takes."""
        *lines, last = on_lines(statement, self.width)
        return [*[line + self.continuation for line in lines], last]

    def indented(self, lines: Iterable[str]) -> list[str]:
        return [self.indent + line for line in lines]

    def along(self, span: Span | None) -> Self:
        """A writer for expressions in a STATE that runs over this span."""
        inner = copy.copy(self)
        inner.span = span
        return inner

    def all_of(self, tests: Iterable[sp.Basic]) -> str:
        return self.both.join(
            f"({self.text(x)})" if isinstance(x, sp.Or) else self.text(x) for x in tests
        )

    def real_text(self, value: sp.Expr) -> str:
        """As a real number, even if it is a whole one."""
        return self.bare(value)

    def bare(self, expr: sp.Basic) -> str:
        """Without brackets around it all."""
        if isinstance(expr, Group):
            return self.bare(expr.args[0])
        text = self.text(expr)
        return text[1:-1] if isinstance(expr, Where) and text[0] == "(" else text

    def text(self, expr: sp.Basic) -> str:
        specials = {sp.nan: self.nan, sp.zoo: self.nan, sp.oo: self.infinity}
        if expr in specials or expr is -sp.oo:
            return specials.get(expr, f"-{self.infinity}")
        if expr.is_Add:
            first, *rest = map(self._term, _terms_in_order(expr))
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)
        if isinstance(expr, Terms):
            return self.text(expr.args[0])
        if isinstance(expr, AllOf | sp.And):
            return self.all_of(expr.args)
        if isinstance(expr, sp.Or):
            return self.either.join(
                f"({self.text(x)})" if isinstance(x, sp.And) else self.text(x) for x in expr.args
            )
        if isinstance(expr, Whole):
            return self.whole(expr.args[0])
        if isinstance(expr, Within):
            return self.chained(expr.texts(self.text))
        if isinstance(expr, Finite):
            total = " + ".join(map(self.text, expr.args))
            return f"{self.functions.get('isfinite', 'isfinite')}({total})"
        if isinstance(expr, At):
            return self.entry_of(expr)
        if isinstance(expr, Total):
            return self.total(expr)
        if isinstance(expr, Call):
            return self.call(expr.function, *expr.arguments)
        if isinstance(expr, Least | Greatest) and not varies(expr):
            return self.extreme(expr)
        if expr.is_Pow and expr.exp.is_negative:
            return self._product(expr)
        if isinstance(expr, Listed):
            return self.list_of_values(self.listed(expr.args))
        return self.integral(expr) if isinstance(expr, Integral) else super().text(expr)

    def operand(self, expr: sp.Basic) -> str:
        if isinstance(expr, Terms):
            return self.operand(expr.args[0])
        is_call = expr.is_Pow and expr.exp == sp.S.Half
        return self.text(expr) if is_call else super().operand(expr)

    def extreme(self, expr: Least | Greatest) -> str:
        """The least or the greatest of single numbers, however many."""
        return self.extreme_of.format(expr.name, self.listed(_candidates(expr, type(expr))))

    def whole(self, count: sp.Expr) -> str:
        return f"{self.text(count)} == {self.call('floor', count)}"

    def chained(self, parts: list[str]) -> str:
        """Comparisons such as 0 < x <= 1."""
        low, relation, value, *upper = parts
        tests = [
            f"{value} {relation.replace('<', '>')} {low}",
            *[" ".join([value, *upper])] * bool(upper),
        ]
        return self.both.join(tests)

    def entry_of(self, entry: At) -> str:
        raise NotImplementedError

    def total(self, total: Total) -> str:
        raise NotImplementedError

    def integral(self, integral: Integral) -> str:
        raise NotImplementedError

    def list_of_values(self, values: str) -> str:
        return f"[{values}]"

    def _product(self, expr: sp.Expr) -> str:
        """A fraction such as 3 i/10 divides last, so that a whole result is exact."""
        number, rest = expr.as_coeff_Mul(rational=True)
        factors = sorted(
            map(_with_whole_power, factors_of(rest)), key=lambda x: _factor_order(x[0])
        )
        above = [(base, power) for base, power in factors if power > 0]
        below = [(base, -power) for base, power in factors if power < 0]
        top, bottom = abs(number.p), number.q
        if max(top, bottom) > 2**53 or (bottom > 8 and 10**15 % bottom == 0 and not varies(rest)):
            top, bottom = abs(number), 1
        above = [(sp.sympify(top), 1)] * (top != 1 or not above) + above
        below = [(sp.Integer(bottom), 1)] * (bottom != 1) + below
        text = "-" * bool(number < 0) + self.factors(above, below)
        if len(below) > 1 or (below and self.times in self.raised(*below[0]).partition("(")[0]):
            return f"{text}{self.over}({self.factors(below, [])})"
        return text + self.over + self.raised(*below[0]) if below else text

    def factors(
        self, factors: list[tuple[sp.Expr, int]], divisors: list[tuple[sp.Expr, int]]
    ) -> str:
        """A product of powers, which is then divided by the others."""
        return self.times.join(self.raised(*factor) for factor in factors)

    def number(self, number: sp.Rational) -> str:
        if number.is_Integer and abs(number) < 10**15:
            return self.integer(number.p)
        if not number.is_Integer and max(abs(number.p), number.q) < 2**53 and 10**15 % number.q:
            return f"{number.p}.0{self.over}{number.q}"
        if not 1e-301 < abs(number) < 1e301:
            return super().number(number)  # which refuses it
        value = number.p / number.q
        return f"{value:g}".replace("e+", "e") if float(f"{value:g}") == value else repr(value)


def _terms_in_order(total: sp.Add) -> list[sp.Expr]:
    """As in 1 - w + w f, a (i - 1) + b (N - i), N - i - 1 and 1 + exp(x)."""
    number = total.as_coeff_Add()[0]
    leads = len(total.args) == 2 and (total.has(Exp) or not number.is_Integer)

    def order(term: sp.Expr) -> tuple:
        names = sorted(x.name for x in term.atoms(sp.Symbol) if x != STATE and x.name != "N")
        shape = term.could_extract_minus_sign(), term.is_number != leads
        return (
            not isinstance(term, Terms),
            *shape,
            names,
            not varies(term),
            any(symbol.name == "N" for symbol in term.free_symbols),
            sp.default_sort_key(term),
        )

    return sorted(total.args, key=order)


def _candidates(expr: sp.Expr, kind: type) -> list[sp.Expr]:
    if expr.func != kind:
        return [expr]
    return [candidate for part in expr.args for candidate in _candidates(part, kind)]


def _with_whole_power(factor: tuple[sp.Expr, int]) -> tuple[sp.Expr, int]:
    """So that x^(-1/2) divides by a root."""
    base, power = factor
    is_inverse = base.is_Pow and base.exp.is_negative
    return (sp.Pow(base.base, -base.exp), -power) if is_inverse else factor


def _factor_order(base: sp.Expr) -> tuple:
    """Parameters first, then the state, then what has been computed of it."""
    is_call = isinstance(base, Operation) and not isinstance(base, At | Group)
    return base.has(At, Total), is_call, varies(base), not base.is_Symbol, sp.default_sort_key(base)


class Helpers(Library):
    """The few helper functions of one language, which blank lines set apart."""

    def __init__(self, file: str, comment: str, definition: str) -> None:
        """comment, definition: patterns, the second with a group for the name."""
        super().__init__(__package__.rpartition(".")[0], file)
        vars(self).update(
            suffix="", not_code=re.compile(comment, re.S), defined=re.compile(definition, re.M)
        )
