"""A formula's exact expression in the Wolfram Language."""

import copy
import textwrap
from typing import ClassVar

import sympy as sp

from symmoran.algebra.nodes import Branches, GammaQuotient, Held, RootProduct
from symmoran.algebra.symbols import Label, Spread
from symmoran.codegen.printer import Printer, broken
from symmoran.formulas.formula import Formula
from symmoran.formulas.stepwise import Rates, Stepwise
from symmoran.text.digits import fraction_text

_NAMES = {
    sp.exp: "Exp",
    sp.log: "Log",
    sp.tanh: "Tanh",
    sp.Abs: "Abs",
    sp.Min: "Min",
    sp.Max: "Max",
    sp.gamma: "Gamma",
    sp.factorial: "Factorial",
    sp.binomial: "Binomial",
    sp.harmonic: "HarmonicNumber",
    sp.rf: "symmoran`rising",
}


class WolframPrinter(Printer):
    functions: ClassVar = {"sqrt": "Sqrt", "power": "Power", "exp": "Exp"}
    pi, true, false, times, over = "Pi", "True", "False", "*", "/"
    both, either = " && ", " || "
    depth = 0  # of the sums and products around what is being printed
    stepwise = ""

    def definition(self, formula: Formula, stepwise: str, log: bool) -> str:
        """The right-hand side, with a line for each case. `stepwise` is the call for the walk."""
        self.stepwise = stepwise
        expr = formula.expr
        if not isinstance(expr, sp.Piecewise):
            lines = broken(self.text(expr), "")
        else:
            cases = [f"{{{self.text(x)}, {self.text(when)}}}" for x, when in expr.args]
            rows = ",\n".join("\n".join(broken(case, "  ")) for case in cases)
            lines = ["Piecewise[{", textwrap.indent(rows, "  "), "}]"]
        text = "\n".join(lines)
        return f"Log[{text}]" if log else text

    def walk_of(self, formula: Formula) -> dict[str, str] | None:
        """The rates for the walk, if the formula needs one for blocked steps."""
        if not formula.expr.has(Stepwise):
            return None
        walk = formula.derivation.context.stepwise().xreplace(formula.derivation.size)
        rates = Rates(*walk.args[1])
        return {
            name: "\n".join(broken(self.text(x), "    ")) for name, x in rates._asdict().items()
        }

    def text(self, expr: sp.Basic) -> str:
        if isinstance(expr, sp.And):  # j < k must guard the product from j to k - 1
            tests = sorted(expr.args, key=lambda test: test.has(sp.Product))
            return self.both.join(map(self.operand, tests))
        return super().text(expr)

    def number(self, number: sp.Rational) -> str:
        return fraction_text(number)

    def call(self, name: str, *arguments: sp.Basic) -> str:
        return f"{self.functions.get(name, name)}[{self.listed(arguments)}]"

    def operand(self, expr: sp.Basic) -> str:
        is_call = isinstance(expr, sp.Function | GammaQuotient | sp.Sum | sp.Product)
        is_power = expr.is_Pow and expr.base.free_symbols and expr.exp.free_symbols
        return self.text(expr) if is_call or is_power else super().operand(expr)

    def _operation(self, expr: sp.Basic) -> str:
        if isinstance(expr, Stepwise):
            return f"{self.stepwise}{''.join(f', {self.text(x)}' for x in expr.args[2])}]"
        if isinstance(expr, Held | RootProduct):
            return self.operand(expr.args[-1])
        if isinstance(expr, Spread):
            return self.text(expr.spelled_out())
        if isinstance(expr, GammaQuotient):  # which, unlike two Gammas, has no poles
            return self.call("symmoran`rising", expr.bottom, sp.expand(expr.top - expr.bottom))
        if isinstance(expr, sp.Sum | sp.Product):
            return self._over_range(expr)
        if isinstance(expr, sp.Piecewise | Branches):
            cases = ", ".join(f"{{{self.text(x)}, {self.text(when)}}}" for x, when in expr.args)
            return f"Piecewise[{{{cases}}}]"
        if isinstance(expr, sp.ITE):
            return self.call("If", *expr.args)
        if expr.is_Pow and expr.base.free_symbols and expr.exp.free_symbols:
            return self.call("symmoran`power", *expr.args)
        if expr.is_Pow and expr.exp != sp.S.Half:
            return f"{self.operand(expr.base)}^{self.operand(expr.exp)}"
        if expr == sp.oo:
            return "Infinity"
        for function, name in _NAMES.items():
            if isinstance(expr, function):
                return self.call(name, *expr.args)
        return super()._operation(expr)

    def _over_range(self, expr: sp.Sum | sp.Product) -> str:
        """With an index of its own: the function's arguments may be called j and k too."""
        variable, first, last = expr.limits[0]
        inner = copy.copy(self)
        inner.depth += 1
        index = Label(f"index{inner.depth}")
        inner.names = {**self.names, variable: index.name}
        name = "product" if isinstance(expr, sp.Product) else "sum"
        span = f"{{{index}, {self.listed([first, last])}}}"
        return f"symmoran`{name}[{inner.text(expr.function)}, {span}]"
