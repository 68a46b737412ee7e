"""The statements that the two exports in Python share."""

from typing import ClassVar

import sympy as sp

from symmoran.codegen.short.languages.breaking import on_lines
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.program import Function, Integral, Value


class PythonWriter(Writer):
    """A subclass says what it imports, and how it reads a real argument."""

    imports: ClassVar[str]
    real: ClassVar[str]  # the function that makes a number of an argument
    true, false, power = "True", "False", "**"
    both, either, negation = " and ", " or ", "not "
    indent, gap, opening_if, closing = "    ", "\n\n\n", "if {}:", ""
    vector_note = "It returns the values at the states k = 0 .. N."

    def file(self, header: str, code: str) -> str:
        parts = [f'"""{header}\n"""\n\n{self.imports}', code, self.library.link(code)]
        return self.gap.join(filter(None, parts)) + "\n"

    def signature(self, function: Function) -> list[str]:
        return on_lines(
            f"def {function.name}({self.listed(function.arguments)}):", self.width + 4, 8
        )

    def entry(self, function: Function) -> list[str]:
        reals, counts = self._read(function.reals, self.real), self._read(function.counts, "int")
        return [*reals, *super().entry(function), *counts]

    def _read(self, arguments: list[sp.Symbol] | tuple[sp.Symbol, ...], kind: str) -> list[str]:
        names = self.listed(arguments)
        if len(arguments) > 1:
            line = f"{names} = map({kind}, ({names}))"
            return (
                [line]
                if len(line) <= self.width
                else on_lines(f"({names}) = map({kind}, ({names}))", self.width)
            )
        return [f"{names} = {kind}({names})"] if arguments else []

    def refusal(self) -> str:
        return f"return {self.nan}"

    def unless(self, test: str, comment: str = "") -> list[str]:
        is_tight = test.endswith(".all()") or test.startswith("all(")
        *head, last = self.block(f"not {test}" if is_tight else f"not ({test})", [self.refusal()])
        return [*head, *self.commented([last], comment)]

    def block(self, test: str, body: list[str]) -> list[str]:
        is_enclosed = len(f"if {test}:") <= self.width or test.startswith("not ")
        head = f"if {test}:" if is_enclosed else f"if ({test}):"
        return [*on_lines(head, self.width, 8), *self.indented(body)]

    def fitted(self, statement: str) -> list[str]:
        """A line may break only inside brackets."""
        lines = on_lines(statement, self.width)
        above = ["".join(lines[:count]) for count in range(1, len(lines))]
        if all(sum(map(text.count, "([")) > sum(map(text.count, ")]")) for text in above):
            return lines
        left, sign, right = statement.partition("return " if statement[:7] == "return " else " = ")
        return on_lines(f"{left}{sign}({right})", self.width)

    def value(self, step: Value) -> list[str]:
        if step.is_count and not step.value.is_Integer:
            return self.assignment(self.name(step.name), self.call("int", step.value), step.comment)
        return super().value(step)

    def whole(self, count: sp.Expr) -> str:
        return f"{self.operand(count)} % 1 == 0"

    def chained(self, parts: list[str]) -> str:
        return " ".join(parts)

    def integer(self, value: int) -> str:
        return f"{value:_}" if abs(value) >= 10**5 else str(value)

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return f"({self.text(value)} if {self.text(condition)} else {self.text(otherwise)})"

    def integral(self, integral: Integral) -> str:
        integrand, variable, *limits = integral.args
        function = f"lambda {self.name(variable)}: {self.text(integrand)}"
        return f"{integral.name}({function}, {self.listed(limits)})"
