"""A short export in the syntax that MATLAB and Octave share. Vectors are rows."""

from typing import ClassVar

import sympy as sp

from symmoran.codegen.lowering.nodes import Log
from symmoran.codegen.short.languages.vectors import VectorWriter
from symmoran.codegen.short.languages.writer import Helpers
from symmoran.codegen.short.program import Fold, Function, Integral, Return, Span, varies


class MatlabWriter(VectorWriter):
    library = Helpers("helpers.m", r"%[^\n]*", r"^function .*?(\w+)\(")
    # Of a negative number these would be complex.
    functions: ClassVar = {
        "sqrt": "realsqrt",
        "power": "realpow",
        "lgamma": "gammaln",
        "largest": "max",
    }
    times, over, power, negation, unequal = " .* ", " ./ ", ".^", "~", "~="
    both, either, end, comment, continuation = " && ", " || ", ";", "%", " ..."
    opening_if, closing = "if {}", "end"
    width, extreme_of = 88, "{}([{}])"
    folds = {
        Fold.SUM: "sum({})",
        Fold.LOG_SUM: "log_sum({})",
        Fold.MAX: "max([{}, {}])",
        Fold.MIN: "min([{}, {}])",
    }
    running_folds = {
        Fold.SUM: "cumsum({})",
        Fold.LOG_SUM: "log_cumsum({})",
        Fold.RECURRENCE: "recurrence({}, {}, {})",
        Fold.LOG_RECURRENCE: "log_recurrence({}, {}, {})",
    }
    states_from_to, repeated = "{first}:{last}", "({value} + zeros(1, {count}))"
    reversed_vector, every = "flip({})", "all({})"

    def signature(self, function: Function) -> list[str]:
        return self.fitted(f"function result = {function.name}({self.listed(function.arguments)})")

    def entry(self, function: Function) -> list[str]:
        """The result is NaN until it is known. Whole-number types would round each quotient."""
        given, count = f"[{self.listed(function.arguments)}]", len(function.arguments)
        test = f"numel({given}) ~= {count} || ~isa({given}, 'double')"
        lines = [
            *self.fitted(f"if {test}"),
            "  error('Give one double for each argument.');",
            "end",
        ]
        return [*lines * bool(count), "result = NaN;", *super().entry(function)]

    def unless(self, test: str, comment: str = "") -> list[str]:
        test = f"~{test}" if test.startswith("all(") else f"~({test})"
        return self.commented(self.fitted(f"if {test}, return, end"), comment)

    def fitted(self, statement: str) -> list[str]:
        """The comma that ends a test stays on its line."""
        head, ending = statement.removesuffix(", return, end"), ", return, end"
        *lines, last = super().fitted(head)
        return [*lines, last + ending * (head != statement)]

    def block(self, test: str, body: list[str]) -> list[str]:
        line = f"if {test}, {body[0]} return, end"
        is_short = len(body) == 1 and len(line) <= self.width
        return [line] if is_short else super().block(test, [*body, "return"])

    def result(self, step: Return) -> list[str]:
        return self.assignment("result", self.returned(step))

    def text(self, expr: sp.Basic) -> str:
        return self.call("reallog", *expr.args) if type(expr) is Log else super().text(expr)

    def joined(self, head: sp.Expr | None, vector: str, tail: sp.Expr | None) -> str:
        before, after = ([] if x is None else [self.bare(x)] for x in (head, tail))
        return f"[{', '.join([*before, vector, *after])}]"

    def part_of(self, name: str, extent: Span, wanted: Span) -> str:
        return f"{name}({self._index(extent, wanted.first)}:{self._index(extent, wanted.last)})"

    def single(self, name: str, extent: Span, state: sp.Expr) -> str:
        return f"{name}({self._index(extent, state)})"

    def _index(self, extent: Span, state: sp.Expr) -> str:
        place, spare = state - extent.first + 1, extent.last - state
        if spare.is_Integer and not place.is_Integer:
            return "end" if spare == 0 else f"end - {spare}"
        return self.text(place)

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        """Where one test decides, the value that does not apply is not computed."""
        if varies(condition) or (value.is_Atom and otherwise.is_Atom):
            return self.call("where", condition, value, otherwise)
        return f"either({self.text(condition)}, @() {self.text(value)}, @() {self.text(otherwise)})"

    def integral(self, integral: Integral) -> str:
        integrand, variable, *limits = integral.args
        name = integral.name.replace("integral", "area_under")  # MATLAB has its own `integral`
        return f"{name}(@({self.name(variable)}) {self.text(integrand)}, {self.listed(limits)})"
