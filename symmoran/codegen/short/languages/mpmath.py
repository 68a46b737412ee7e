"""A short export in mpmath, whose numbers cannot overflow: it needs no logarithms."""

from typing import ClassVar

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.short.frame import Numbers
from symmoran.codegen.short.languages.loops import LoopWriter
from symmoran.codegen.short.languages.python import PythonWriter
from symmoran.codegen.short.languages.whole_numbers import is_whole
from symmoran.codegen.short.logarithms import SureLog
from symmoran.codegen.short.program import Array, Fold, Return, Span, Step, Total
from symmoran.codegen.writing.python_library import PythonLibrary
from symmoran.text.digits import digits

_OF_MPMATH = "exp expm1 tanh floor isfinite binomial".split()
_FOLDS = {
    Fold.SUM: "mp.fsum({})",
    Fold.PRODUCT: "mp.fprod({})",
    Fold.MAX: "max(({}), default={})",
    Fold.MIN: "min(({}), default={})",
}


class MpmathWriter(PythonWriter, LoopWriter):
    """An array is a dictionary by state."""

    numbers = Numbers(in_logs=False, largest_size=10**6)
    library = PythonLibrary("symmoran.codegen.short", "for_mpmath")
    imports, real = "import mpmath as mp", "mp.mpmathify"
    infinity, nan, pi = "mp.inf", "mp.nan", "mp.pi"
    # The roots and logarithms of mpmath itself would be complex outside the domain.
    functions: ClassVar = {name: f"mp.{name}" for name in _OF_MPMATH} | {
        "lgamma": "mp.loggamma",
        "sqrt": "real_sqrt",
        "log": "real_log",
        "power": "real_power",
    }

    def loop_head(self, span: Span, upward: bool) -> str:
        first, last = span
        ends = (first, last + 1) if upward else (last, first - 1, sp.S.NegativeOne)
        return f"for i in range({self.listed(ends[1:] if upward and first == 0 else ends)}):"

    def declared_array(self, name: Label) -> list[str]:
        return [f"{self.name(name)} = {{}}"]

    def _before_loop(self, step: Step) -> list[str]:
        """A dictionary begins with its ends."""
        lines = super()._before_loop(step)  # type: ignore[arg-type]
        if not isinstance(step, Array) or len(lines) < 2:
            return lines
        ends = [(self.text(state), self.real_text(x)) for state, x in self.ends_of(step).items()]
        listed = ", ".join(f"{state}: {value}" for state, value in ends)
        line = f"{self.name(step.name)} = {{{listed}}}"
        return self.commented([line], step.comment) if len(line) <= self.width else lines

    def real_text(self, value: sp.Expr) -> str:
        """Never an int, whose quotients would be floats."""
        return f"mp.mpf({self.text(value)})" if is_whole(value, self.current) else self.bare(value)

    def names_total(self, step: Step) -> bool:
        return isinstance(step, Array) or (isinstance(step, Return) and self.current.is_vector)

    def total(self, total: Total) -> str:
        each = f"{self.bare(total.term)} {self.loop_head(total.span, True).rstrip(':')}"
        return _FOLDS[total.fold].format(each, self.text(total.initial))

    def array(self, step: Array) -> list[str]:
        return self.assignment(self.name(step.name), self.text(step.term))

    def list_of_values(self, values: str) -> str:
        return f"[mp.mpf(x) for x in [{values}]]"

    def result(self, step: Return) -> list[str]:
        value = self.real_text(step.value)
        if self.current.is_vector and step.value is not sp.nan:
            value = f"[{value} for i in range({self.text(self.current.size + 1)})]"
        return self.fitted(f"return {value}")

    def factors(
        self, factors: list[tuple[sp.Expr, int]], divisors: list[tuple[sp.Expr, int]]
    ) -> str:
        """A quotient of two ints would be a float."""
        text = super().factors(factors, divisors)
        are_whole = all(is_whole(base, self.current) for base, _ in factors + divisors)
        if not (divisors and are_whole):
            return text
        (base, power), *others = factors
        return f"mp.mpf({text if others or power > 1 else self.bare(base)})"

    def number(self, number: sp.Rational) -> str:
        top = digits(abs(number.p))
        return "-" * bool(number < 0) + (
            top if number.is_Integer else f"mp.mpf({top}) / {digits(number.q)}"
        )

    def text(self, expr: sp.Basic) -> str:
        if isinstance(expr, SureLog):
            return self.call("mp.log", *expr.args)
        return super().text(expr)
