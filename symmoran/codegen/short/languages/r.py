"""A short export in base R."""

from typing import ClassVar

import sympy as sp

from symmoran.codegen.lowering.nodes import Where
from symmoran.codegen.short.languages.vectors import VectorWriter
from symmoran.codegen.short.languages.writer import Helpers
from symmoran.codegen.short.program import Fold, Function, Integral, Return, Span, varies


class RWriter(VectorWriter):
    library = Helpers("helpers.R", r"#[^\n]*", r"^(\w+) <- function")
    functions: ClassVar = {"isfinite": "is.finite", "binomial": "choose", "largest": "max"}
    functions |= {"min": "pmin", "max": "pmax"}
    has_own_names_for_functions = True
    true, false, assign, both, either = "TRUE", "FALSE", " <- ", " && ", " || "
    folds = {
        Fold.SUM: "sum({})",
        Fold.LOG_SUM: "log_sum({})",
        Fold.MAX: "max({}, {})",
        Fold.MIN: "min({}, {})",
    }
    running_folds = {
        Fold.SUM: "cumsum({})",
        Fold.LOG_SUM: "log_cumsum({})",
        Fold.RECURRENCE: "recurrence({}, {}, {})",
        Fold.LOG_RECURRENCE: "log_recurrence({}, {}, {})",
    }
    repeated, reversed_vector, every = "rep({value}, {count})", "rev({})", "all({})"

    def signature(self, function: Function) -> list[str]:
        return self.fitted(f"{function.name} <- function({self.listed(function.arguments)}) {{")

    def entry(self, function: Function) -> list[str]:
        names, count = self.listed(function.arguments), len(function.arguments)
        test = f'if (length(c({names})) != {count}) stop("Give one number for each argument.")'
        return [*self.fitted(test) * bool(count), *super().entry(function)]

    def refusal(self) -> str:
        return "return(NaN)"

    def unless(self, test: str, comment: str = "") -> list[str]:
        lines = super().unless(test, comment)
        is_tight = test.startswith("all(") and len(lines) == 1
        return [lines[0].replace(f"!({test})", f"!{test}")] if is_tight else lines

    def block(self, test: str, body: list[str]) -> list[str]:
        line = f"if ({test}) {body[0]}"
        return [line] if len(body) == 1 and len(line) <= self.width else super().block(test, body)

    def bare(self, expr: sp.Basic) -> str:
        """At the top level, a line that began with `else` would be an error."""
        return self.text(expr) if isinstance(expr, Where) else super().bare(expr)

    def result(self, step: Return) -> list[str]:
        is_last = step is self.current.steps[-1]
        return self.fitted(self.returned(step) if is_last else f"return({self.returned(step)})")

    def states(self, span: Span) -> str:
        return self._counted(span.first, span.count)

    def _counted(self, first: sp.Expr, count: sp.Expr) -> str:
        """Unlike first:last, this is empty if the count is 0."""
        before = self.text(first - 1)
        shift = f" - {before[1:]}" if before == "-1" else f" + {before}" * (before != "0")
        return f"seq_len({self.text(count)}){shift}"

    def joined(self, head: sp.Expr | None, vector: str, tail: sp.Expr | None) -> str:
        before, after = ([] if x is None else [self.bare(x)] for x in (head, tail))
        return f"c({', '.join([*before, vector, *after])})"

    def part_of(self, name: str, extent: Span, wanted: Span) -> str:
        if wanted == (extent.first + 1, extent.last):
            return f"{name}[-1]"
        if wanted == (extent.first, extent.last - 1):
            return f"{name}[-{self.operand(extent.count)}]"
        return f"{name}[{self._counted(wanted.first - extent.first + 1, wanted.count)}]"

    def single(self, name: str, extent: Span, state: sp.Expr) -> str:
        return f"{name}[{self.text(state - extent.first + 1)}]"

    def call(self, name: str, *arguments: sp.Basic) -> str:
        if name == "power":
            return self.power.join(map(self.operand, arguments))
        return super().call(name, *arguments)

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        if varies(condition):
            return self.call("ifelse", condition, value, otherwise)
        return f"(if ({self.text(condition)}) {self.text(value)} else {self.text(otherwise)})"

    def list_of_values(self, values: str) -> str:
        return f"c({values})"

    def integral(self, integral: Integral) -> str:
        integrand, variable, *limits = integral.args
        function = f"function({self.name(variable)}) {self.text(integrand)}"
        return f"{integral.name}({function}, {self.listed(limits)})"
