"""Expressions on one line, for a terminal and for comments in generated code."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symmoran.algebra.nodes import GammaQuotient, RootProduct, Row, Terms
from symmoran.algebra.symbols import Label, Named, Spread
from symmoran.text.digits import fraction_text
from symmoran.text.spelling import ascii_name
from symmoran.typeset.ordering import as_fraction, is_inverse_over_roots, is_negative, ordered_terms

_NOTATION = {"@T_plus": "T+", "@T_minus": "T-", "@mean": "mean", "@variance": "variance"}


def readable_name(symbol: sp.Symbol) -> str:
    return symbol.name if symbol.name.isidentifier() else ascii_name(symbol.name)


class PlainPrinter(StrPrinter):
    printmethod = None

    def __init__(
        self,
        renames: Mapping[sp.Symbol, sp.Symbol] | None = None,
        spell: Callable[[sp.Symbol], str] = readable_name,
    ) -> None:
        super().__init__()
        self.renames, self._spell = renames or {}, spell

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        if isinstance(symbol, Label):
            return _NOTATION.get(symbol.name, symbol.name.removeprefix("@"))
        return self._spell(self.renames.get(symbol, symbol))

    def _print_Named(self, node: Named) -> str:
        return f"{self._print(node.label)}({self._print(node.state)})"

    def _print_Rational(self, number: sp.Rational) -> str:
        return fraction_text(number)

    _print_Integer = _print_Rational

    def _print_Exp1(self, number: sp.Expr) -> str:
        return "exp(1)"

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        first, *rest = map(self._print, ordered_terms(expr))
        return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)

    _print_Terms = _print_Add

    def _factor(self, expr: sp.Expr) -> str:
        text = self._print(expr)
        return f"({text})" if expr.is_Add or isinstance(expr, Terms) or text[0] == "-" else text

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below = as_fraction(expr)
        text = "-" * negative + ("*".join(map(self._factor, above)) or "1")
        if len(below) > 1 or any(isinstance(factor, Row) for factor in below):
            return f"{text}/({'*'.join(map(self._factor, below))})"
        return f"{text}/{self._factor(below[0])}" if below else text

    _print_GammaQuotient = _print_Mul

    def _print_Row(self, row: Row) -> str:
        negative = [not part.is_Add and is_negative(part) for part in row.args]
        parts = [-part if flip else part for part, flip in zip(row.args, negative)]
        return "-" * (sum(negative) % 2) + " * ".join(self._factor(p) for p in parts if p != 1)

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        base, power = expr.args
        if is_inverse_over_roots(expr):
            return self._print_RootProduct(base, inverted=True)
        if (power.is_Rational and power < 0) or isinstance(base, GammaQuotient):
            return self._print_Mul(expr)
        if power == sp.S.Half:
            return f"sqrt({self._print(base)})"
        texts = [self._print(part) for part in expr.args]
        simple = [p.is_Symbol or p.is_Function or t.isdigit() for p, t in zip(expr.args, texts)]
        return "^".join(text if bare else f"({text})" for text, bare in zip(texts, simple))

    def _print_RisingFactorial(self, expr: sp.rf) -> str:
        return f"rising({self.stringify(expr.args, ', ')})"

    def _print_hyper(self, expr: sp.hyper) -> str:
        parts = (self.stringify(part, ", ") for part in (expr.ap, expr.bq, [expr.argument]))
        return f"{len(expr.ap)}F{len(expr.bq)}({'; '.join(parts)})"

    def _over(self, name: str, expr: sp.Sum | sp.Product) -> str:
        index, first, last = map(self._print, expr.limits[0])
        return f"{name}({self._print(expr.function)}, {index} = {first} .. {last})"

    def _print_Sum(self, expr: sp.Sum) -> str:
        return self._over("sum", expr)

    def _print_Product(self, expr: sp.Product) -> str:
        return self._over("product", expr)

    def _print_RootProduct(self, node: RootProduct, inverted: bool = False) -> str:
        letter, (_, first, last) = node.args[0], node.args[2].limits[0]
        top, bottom = (first, last + 1) if inverted else (last + 1, first)
        quotient = self._print(GammaQuotient.of(top - letter, bottom - letter))
        return f"product({quotient}, over the {node.args[1]} roots {letter})"

    def _print_Spread(self, node: Spread) -> str:
        return "max_difference"

    def _print_Held(self, node: sp.Expr) -> str:
        return self._print(node.args[0])

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        pieces = [
            f"{self._print(value)} {'otherwise' if when == sp.true else 'if ' + self._print(when)}"
            for value, when in expr.args
        ]
        return "{" + "; ".join(pieces) + "}"

    def _print_Relational(self, expr: sp.Rel) -> str:
        if isinstance(expr, sp.Eq) and expr.rhs.is_Symbol and expr.rhs.name in ("j", "k"):
            expr = expr.reversed
        relation = "=" if isinstance(expr, sp.Eq) else expr.rel_op
        return f"{self._print(expr.lhs)} {relation} {self._print(expr.rhs)}"
