"""A short export in C99 that also compiles as C++. Its arrays are on the stack."""

import re
from typing import ClassVar

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.nodes import Greatest, Least
from symmoran.codegen.short.frame import Numbers
from symmoran.codegen.short.languages.loops import LoopWriter
from symmoran.codegen.short.languages.vectors import RESCALED
from symmoran.codegen.short.languages.whole_numbers import is_whole
from symmoran.codegen.short.languages.writer import Helpers
from symmoran.codegen.short.program import (
    Array,
    Call,
    Function,
    Integral,
    Listed,
    Rescale,
    Return,
    Span,
    Value,
    Whole,
)

_LARGEST = 10_000
_LARGEST_INT = 200_000  # whose product with any state an int still holds


class CWriter(LoopWriter):
    numbers = Numbers(in_logs=True, largest_size=_LARGEST)
    library = Helpers("helpers.h", r"/\*.*?\*/", r"^static \w+ (\w+)\(")
    functions: ClassVar = {"abs": "fabs", "min": "fmin", "max": "fmax", "power": "pow"}
    infinity, nan, pi, true, false = "INFINITY", "NAN", "3.141592653589793", "1", "0"
    both, either, end, indent = " && ", " || ", ";", "    "
    width = 88
    vector_note = (
        "It writes the values at the states k = 0 .. N to `result`, and returns 0. Outside its"
        " domain it returns 1."
    )

    def file(self, header: str, code: str) -> str:
        """A helper has a guard, so that one program can include several exports."""
        comment = "\n".join(
            f" * {line}".rstrip() for line in header.replace("*/", "* /").splitlines()
        )
        helpers = [_guarded(text) for text in self.library.link(code).split("\n\n") if text]
        return "\n\n".join([f"/*{comment[2:]}\n */\n#include <math.h>", *helpers, code]) + "\n"

    def code(self, functions: list[Function]) -> str:
        """C must know a function before it is called."""
        *parts, main = functions
        return self.gap.join([*[self.part(x, x.summary) for x in parts], self.function(main)])

    def part(self, function: Function, summary: str) -> str:
        return self.function(function, f"{self.remark(summary + '.')}\nstatic ")

    def function(self, function: Function, opening: str = "") -> str:
        self._integrands: list[str] = []
        text = opening + super().function(function)
        return self.gap.join([*self._integrands, text])

    def signature(self, function: Function) -> list[str]:
        listed = [
            f"{'int' if x in function.counts else 'double'} {self.name(x)}"
            for x in function.arguments
        ]
        listed += ["double *result"] * function.is_vector
        kind = "int" if function.is_vector else "double"
        return [*self.fitted(f"{kind} {function.name}({', '.join(listed) or 'void'})"), "{"]

    def entry(self, function: Function) -> list[str]:
        tests = [
            x
            for x in function.entry
            if not (isinstance(x, Whole) and is_whole(x.args[0], function))
        ]
        return self.unless(self.all_of(tests)) if tests else []

    def refusal(self) -> str:
        return "return 1;" if self.current.is_vector or self.current.has_shape else "return NAN;"

    def remark(self, comment: str) -> str:
        return f"/* {comment} */"

    def block(self, test: str, body: list[str]) -> list[str]:
        line = f"if ({test}) {body[0]}"
        return [line] if len(body) == 1 and len(line) <= self.width else super().block(test, body)

    def loop_head(self, span: Span, upward: bool) -> str:
        first, last = map(self.text, span)
        if not upward:
            return f"for (int i = {last}; i >= {first}; i--) {{"
        test = f"i < {self.text(span.last + 1)}" if last.endswith(" - 1") else f"i <= {last}"
        return f"for (int i = {first}; {test}; i++) {{"

    def looped(self, span: Span, body: list[str], *, upward: bool = True) -> list[str]:
        line = self.loop_head(span, upward).rstrip("{") + body[0]
        is_short = len(body) == 1 and len(line) <= self.width
        return [line] if is_short else super().looped(span, body, upward=upward)

    def declared_array(self, name: Label) -> list[str]:
        fixed = [
            x.value
            for x in self.current.steps
            if isinstance(x, Value) and x.name == self.current.size
        ]
        size = fixed[0] if fixed and fixed[0].is_Integer else _LARGEST
        return [f"double {self.name(name)}[{size + 1}];"]

    def declared_as(self, name: Label, *, is_count: bool = False, is_constant: bool = True) -> str:
        return f"{'int' if is_count else 'double'} {self.name(name)}"

    def value(self, step: Value) -> list[str]:
        left = self.declared_as(step.name, is_count=step.is_count)
        left += "[]" * isinstance(step.value, Listed)
        is_cast = step.is_count and not is_whole(step.value, self.current)
        right = f"(int){self.operand(step.value)}" if is_cast else self.bare(step.value)
        return self.assignment(left, right, step.comment)

    def array(self, step: Array) -> list[str]:
        if not isinstance(step.term, Call):
            return self.value(Value(step.name, step.term))
        call = self.call(step.term.function, *step.term.arguments, step.name)
        return [*self.declared_array(step.name), *self.unless(f"{call} == 0")]

    def list_of_values(self, values: str) -> str:
        return f"{{{values}}}"

    def rescale(self, step: Rescale) -> list[str]:
        first, last = self.extents[step.name]
        return self.commented(
            [f"{self.call('subtract_largest', step.name, first, last)};"], RESCALED
        )

    def result(self, step: Return) -> list[str]:
        if not self.current.is_vector:
            return self.fitted(f"return {self.bare(step.value)};")
        if step.value is sp.nan:
            return [self.refusal()]
        entry = self.assignment("result[i]", self.bare(step.value))
        return [*self.looped(Span(sp.S.Zero, self.current.size), entry), "return 0;"]

    def text(self, expr: sp.Basic) -> str:
        if isinstance(expr, Least | Greatest) and is_whole(expr, self.current):
            return f"(int){super().text(expr)}"
        return super().text(expr)

    def extreme(self, expr: Least | Greatest) -> str:
        return self.call(expr.name, *expr.args)

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return f"({self.text(condition)} ? {self.text(value)} : {self.text(otherwise)})"

    def raised(self, base: sp.Expr, power: int) -> str:
        return self.operand(base) if power == 1 else self.call("power", base, sp.Integer(power))

    def factors(
        self, factors: list[tuple[sp.Expr, int]], divisors: list[tuple[sp.Expr, int]]
    ) -> str:
        """Two ints would be divided without a remainder, and their product might overflow."""
        text = super().factors(factors, divisors)
        following = factors[1:2] or (divisors if len(divisors) == 1 else [])
        are_ints = [
            power == 1 and is_whole(x, self.current) for x, power in factors[:1] + following
        ]
        (first, _), *others = factors
        is_multiple = first.is_Integer and abs(first) < 1000 and len(others) == 1 and not divisors
        if len(are_ints) == 1 and divisors:  # over several factors, of which the first is a double
            return text
        if len(are_ints) < 2 or not all(are_ints) or is_multiple:
            return text
        return re.sub(r"^(\d+)", r"\1.0", text) if first.is_Integer else f"(double){text}"

    def integer(self, value: int) -> str:
        return f"{value}.0" if abs(value) > _LARGEST_INT else str(value)

    def integral(self, integral: Integral) -> str:
        """The integrand is a function of its own, which gets the other values as an array."""
        integrand, variable, *limits = integral.args
        bound = {inner.args[1] for inner in integrand.atoms(Integral)}
        others = list(sp.ordered(integrand.free_symbols - {variable, *bound}))
        given = [f"double {self.name(x)} = given[{n}];" for n, x in enumerate(others)]
        outer, self.current = self.current, Function("", (), self.current.size)
        body = [*(given or ["(void)given;"]), *self.fitted(f"return {self.bare(integrand)};")]
        self.current = outer
        body = [f"(void){self.name(variable)};"] * (not integrand.has(variable)) + body
        name = f"{outer.name}_integrand_{len(self._integrands) + 1}"
        head = f"static double {name}(double {self.name(variable)}, const double *given)"
        self._integrands.append("\n".join([head, "{", *self.indented(body), "}"]))
        values = self.listed(others) or "0"
        return f"{integral.name}({name}, (const double[]){{{values}}}, {self.listed(limits)})"


def _guarded(helper: str) -> str:
    name = re.findall(r"^static \w+ (\w+)\(", helper, re.M)[0].upper()
    return f"#ifndef SYMMORAN_{name}\n#define SYMMORAN_{name}\n{helper}\n#endif"
