"""Expressions on one line, for a terminal and for comments in generated code."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symmoran.algebra.functions import Rising
from symmoran.algebra.nodes import Branches, GammaQuotient, RootProduct, Row
from symmoran.algebra.symbols import Label, Named, Spread
from symmoran.formulas.stating.nodes import Among, Avoids, Entry
from symmoran.model.groups import GroupMean
from symmoran.model.payoff_formulas import Listed
from symmoran.model.payoff_steps import UnitStep
from symmoran.model.type_names import USUAL_NAMES, TypeNames
from symmoran.text.digits import fraction_text
from symmoran.typeset.notation import (
    LATEX_NOTATION,
    PLAIN_NOTATION,
    plain_with_types,
    readable_name,
)
from symmoran.typeset.ordering import (
    ROOT_OF_MINUS_ONE,
    as_fraction,
    in_reading_order,
    is_inverse_over_roots,
    is_sum,
    signed_terms,
    split_sign,
    with_state_first,
)


class PlainPrinter(StrPrinter):
    """`spell` gives the name under which a user's symbol appears."""

    printmethod = None  # the nodes' own methods are for SymPy's printer

    def __init__(
        self,
        renames: Mapping[sp.Symbol, sp.Symbol] | None = None,
        spell: Callable[[sp.Symbol], str] = readable_name,
        types: TypeNames = USUAL_NAMES,
    ) -> None:
        super().__init__()
        self.renames, self._spell, self.types = renames or {}, spell, types

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        if isinstance(symbol, Label):
            name = PLAIN_NOTATION.get(symbol.name, symbol.name.removeprefix("@"))
            return plain_with_types(name, self.types) if symbol.name in LATEX_NOTATION else name
        return self._spell(self.renames.get(symbol, symbol))

    _print_Dummy = _print_Symbol

    def _print_Named(self, node: Named) -> str:
        return self._call(self._print(node.label), node.state)

    def _print_Rational(self, number: sp.Rational) -> str:
        return fraction_text(number)

    _print_Integer = _print_Rational

    def _print_Exp1(self, number: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, unit: sp.Expr) -> str:
        return self._print_Pow(ROOT_OF_MINUS_ONE)

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        (is_negative, first), *rest = signed_terms(expr)
        later = [f" {'-' if negative else '+'} {self._factor(term)}" for negative, term in rest]
        return "-" * is_negative + self._factor(first) + "".join(later)

    _print_Terms = _print_Add

    def _factor(self, expr: sp.Expr) -> str:
        text = self._print(expr)
        return f"({text})" if is_sum(expr) or text[0] == "-" else text

    def _in_product(self, expr: sp.Expr) -> str:
        return f"({self._print(expr)})" if expr.is_Derivative else self._factor(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below = as_fraction(expr)
        text = "-" * negative + ("*".join(map(self._in_product, above)) or "1")
        if len(below) > 1 or any(isinstance(factor, Row) for factor in below):
            return f"{text}/({'*'.join(map(self._factor, below))})"
        return f"{text}/{self._factor(below[0])}" if below else text

    _print_GammaQuotient = _print_Mul

    def _print_Row(self, row: Row) -> str:
        negative, size = split_sign(row)
        parts = size.args if isinstance(size, Row) else [size]
        return "-" * negative + " * ".join(map(self._factor, parts))

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        base, power = expr.args
        if is_inverse_over_roots(expr):
            return self._print_RootProduct(base, inverted=True)
        if (power.is_Rational and power < 0) or isinstance(base, GammaQuotient):
            return self._print_Mul(expr)
        if power == sp.S.Half:
            return self._call("sqrt", base)
        return f"{self._tight(base)}^{self._tight(power)}"

    def _tight(self, expr: sp.Expr) -> str:
        """In brackets, unless it is one name, one number or one call."""
        text = self._print(expr)
        is_call = expr.is_Function and text.endswith(")")
        return text if expr.is_Symbol or is_call or text.isdigit() else f"({text})"

    def _call(self, name: str, *arguments: sp.Basic) -> str:
        return f"{name}({self.stringify(arguments, ', ')})"

    def _print_Min(self, expr: sp.Min) -> str:
        return self._call(type(expr).__name__.lower(), *sp.ordered(expr.args))

    _print_Max = _print_Min

    def _print_Abs(self, expr: sp.Abs) -> str:
        return self._call("abs", *expr.args)

    def _print_gamma(self, expr: sp.gamma) -> str:
        return self._call("Gamma", *expr.args)

    def _print_beta(self, expr: sp.beta) -> str:
        return self._call("Beta", *expr.args)

    def _print_binomial(self, expr: sp.binomial) -> str:
        return self._call("binomial", *expr.args)

    def _print_factorial(self, expr: sp.factorial) -> str:
        return f"{self._tight(expr.args[0])}!"

    def _print_RisingFactorial(self, expr: sp.rf) -> str:
        return self._call("rising", *expr.args)

    # SymPy finds a function's method by the name of its own class, and not of its parent.
    _print_Binomial, _print_Factorial = _print_binomial, _print_factorial
    _print_Rising = _print_RisingFactorial

    def _print_hyper(self, expr: sp.hyper) -> str:
        parts = (self.stringify(part, ", ") for part in (expr.ap, expr.bq, [expr.argument]))
        return f"{len(expr.ap)}F{len(expr.bq)}({'; '.join(parts)})"

    def _print_Sum(self, expr: sp.Sum | sp.Product | sp.Integral) -> str:
        index, first, last = map(self._print, expr.limits[0])
        kinds = {sp.Sum: "sum", sp.Product: "product", sp.Integral: "integral"}
        name = next(name for kind, name in kinds.items() if isinstance(expr, kind))
        return f"{name}({self._print(expr.function)}, {index} = {first} .. {last})"

    _print_Product = _print_Integral = _print_Sum

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        def power(order: int) -> str:
            return f"^{order}" if order > 1 else ""

        steps = [f"d{self._print(variable)}{power(n)}" for variable, n in expr.variable_count]
        below = steps[0] if len(steps) == 1 else f"({' '.join(steps)})"
        order, text = expr.derivative_count, self._tight(expr.expr)
        is_set_apart = text[0] != "(" and len(text) > 1  # dx, but d rho(1)
        return f"d{power(order)}{' ' * is_set_apart}{text}/{below}"

    def _print_RootProduct(self, node: RootProduct, inverted: bool = False) -> str:
        letter, (_, first, last) = node.args[0], node.args[2].limits[0]
        quotient = self._print(Rising(first - letter, last + 1 - first) ** (-1 if inverted else 1))
        return f"product({quotient}, over the {node.args[1]} roots {letter})"

    def _print_Among(self, node: Among) -> str:
        what, first, last = map(self._print, node.args)
        return f"{what} in {{{first}, ..., {last}}}"

    def _print_UnitStep(self, node: UnitStep) -> str:
        return self._call("theta", *node.args)

    def _print_Branches(self, node: Branches) -> str:
        return self._print_Piecewise(node)

    def _print_GroupMean(self, node: GroupMean) -> str:
        return self._print(node.as_sum())

    def _print_Listed(self, node: Listed) -> str:
        return f"[{node.abridged(self._print, '...')}][{self._print(node.args[0])}]"

    def _print_Entry(self, node: Entry) -> str:
        return f"{self._print(node.letter)}[{self._print(node.index)}]"

    def _print_Avoids(self, node: Avoids) -> str:
        members = f"{node.first}, {node.first + node.step}, ..."
        return f"{self.stringify(node.what, ', ')} not in {{{members}}}"

    def _print_Spread(self, node: Spread) -> str:
        return "max_difference"

    def _print_UnevaluatedInteger(self, node: sp.Expr) -> str:
        return self._print(node.args[0])

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        pieces = [
            f"{self._print(value)} {'otherwise' if when == sp.true else 'if ' + self._print(when)}"
            for value, when in expr.args
        ]
        return "{" + "; ".join(pieces) + "}"

    def _print_Relational(self, expr: sp.Rel) -> str:
        expr = with_state_first(expr)
        relation = "=" if isinstance(expr, sp.Eq) else expr.rel_op
        return f"{self._print(expr.lhs)} {relation} {self._print(expr.rhs)}"

    def _print_Or(self, expr: sp.Or | sp.And) -> str:
        parts = [
            f"({self._print(part)})" if isinstance(part, sp.Or | sp.And) else self._print(part)
            for part in in_reading_order(expr.args)
        ]
        return (" or " if isinstance(expr, sp.Or) else " and ").join(parts)

    _print_And = _print_Or
