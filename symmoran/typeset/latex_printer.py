"""SymPy's LaTeX printer, with the grouping and the notation of a paper."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from symmoran.algebra.nodes import GammaQuotient, RootProduct, Row, Terms
from symmoran.algebra.symbols import Label, Named, Spread
from symmoran.text.digits import digits
from symmoran.text.spelling import GREEK, ascii_name
from symmoran.typeset.ordering import as_fraction, is_inverse_over_roots, is_negative, ordered_terms

_NOTATION = {
    "payoff_a": r"\pi_A(%s)",
    "payoff_b": r"\pi_B(%s)",
    "fitness_a": "f_A(%s)",
    "fitness_b": "f_B(%s)",
    "payoff_inner_a": r"\pi_A^{\mathrm{in}}(%s)",
    "payoff_inner_b": r"\pi_B^{\mathrm{in}}(%s)",
    "fitness_inner_a": r"f_A^{\mathrm{in}}(%s)",
    "fitness_inner_b": r"f_B^{\mathrm{in}}(%s)",
    "payoff_b_as_a": r"\pi_{B \to A}(%s)",
    "payoff_a_as_b": r"\pi_{A \to B}(%s)",
    "adopt_a": "p_A(%s)",
    "adopt_b": "p_B(%s)",
    "@T_plus": "T^{+}(%s)",
    "@T_minus": "T^{-}(%s)",
    "@P": "P_{%s}",
    "@rho": r"\rho_{%s}",
    "@theta": r"\theta_{%s}",
    "@tau": r"\tau_{%s}",
    "@tau_A": r"\tau^{A}_{%s}",
    "@mean": r"\langle k \rangle",
    "@variance": r"\operatorname{Var}(k)",
}
_TALL = re.compile(r"\\(frac|sum|prod|binom|begin|left)")


def latex_name(name: str) -> str:
    """beta, b_1, x0 and cost as an author would write them. Nothing else becomes a command."""
    stem, *subscripts = ascii_name(name).split("_")
    if numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", stem):
        stem, subscripts = numbered[1], [numbered[2], *subscripts]
    marks = {"prime": "'", "star": "^{*}"}
    mark = marks[subscripts.pop()] if subscripts and subscripts[-1] in marks else ""

    def word(text: str, font: str) -> str:
        if text in GREEK:
            return f"\\{text}"
        return text if len(text) == 1 or text.isdigit() else rf"\{font}{{{text}}}"

    below = ",".join(word(subscript, "mathrm") for subscript in subscripts)
    return word(stem, "mathit") + (f"_{{{below}}}" if below else "") + mark


def bracketed(tex: str) -> str:
    if _TALL.search(tex):
        return rf"\left({tex}\right)"
    return rf"\bigl[{tex}\bigr]" if "(" in tex and r"\bigl" not in tex else f"({tex})"


class PaperPrinter(LatexPrinter):
    printmethod = None  # the nodes' own methods are for SymPy's printer

    def __init__(self, renames: Mapping[sp.Symbol, sp.Symbol] | None = None) -> None:
        super().__init__()
        self.renames = renames or {}

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        if isinstance(symbol, Label) and symbol.name in _NOTATION:
            return _NOTATION[symbol.name]
        return latex_name(self.renames.get(symbol, symbol).name)

    def _print_Named(self, node: Named) -> str:
        name = node.label.name
        return _NOTATION.get(name, latex_name(name) + "(%s)") % self._print(node.state)

    def _print_Rational(self, number: sp.Rational) -> str:
        return digits(number.p) if number.q == 1 else self._print_Mul(number)

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        return " ".join(self.signed_terms(expr))

    _print_Terms = _print_Add

    def signed_terms(self, expr: sp.Expr) -> list[str]:
        texts = []
        for term in ordered_terms(expr):
            is_nested = is_negative(term) and (-term).is_Add
            text = self._print(term) if not is_nested else f"-{self.factor(-term)}"
            texts.append(f"- {text[1:]}" if text.startswith("-") else f"+ {text}")
        return [
            texts[0].replace("+ ", "", 1) if texts[0][0] == "+" else "-" + texts[0][2:],
            *texts[1:],
        ]

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below = as_fraction(expr)
        sign = "-" if negative else ""
        if not below:
            return sign + self._side_by_side(above, alone=False)
        top, bottom = (self._side_by_side(side, alone=True) for side in (above, below))
        return rf"{sign}\frac{{{top}}}{{{bottom}}}"

    _print_GammaQuotient = _print_Mul

    def _side_by_side(self, factors: list[sp.Expr], *, alone: bool) -> str:
        if len(factors) == 1 and alone:
            return self._print(factors[0])
        text = ""
        for factor in factors:
            piece = self.factor(factor)
            is_wordy = isinstance(factor, sp.Function) or "\\mathit" in piece + text[-12:]
            glue = r" \cdot " if piece[0].isdigit() else r"\, " if is_wordy else " "
            text += (glue if text else "") + piece
        return text or "1"

    def factor(self, expr: sp.Expr) -> str:
        text = self._print(expr)
        return bracketed(text) if expr.is_Add or isinstance(expr, Terms) or text[0] == "-" else text

    def _print_Row(self, row: Row) -> str:
        first, *rest = self.row_factors(row)
        return first + "".join((r" \cdot " if f[0].isdigit() else r"\, ") + f for f in rest)

    def row_factors(self, row: Row) -> list[str]:
        negative = [not part.is_Add and is_negative(part) for part in row.args]
        parts = [-part if flip else part for part, flip in zip(row.args, negative)]
        first, *rest = (self.factor(part) for part in parts if part != 1)
        return ["-" * (sum(negative) % 2) + first, *rest]

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, power = expr.args
        if is_inverse_over_roots(expr):
            return self._print_RootProduct(base, inverted=True)
        if (power.is_Rational and power < 0) or isinstance(base, GammaQuotient):
            return self._print_Mul(expr)
        if power == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        text = self._print(base)
        is_simple = base.is_Symbol or isinstance(base, Named | sp.gamma) or text.isdigit()
        text = text if is_simple and "^" not in text and "'" not in text else bracketed(text)
        return f"{text}^{{{self._print(power)}}}"

    def _print_exp(self, expr: sp.exp, exp: Any = None) -> str:
        text = self._print(expr.exp)
        return (
            rf"\exp{bracketed(text)}" if _TALL.search(text) or len(text) > 25 else f"e^{{{text}}}"
        )

    def _print_Gamma(self, expr: sp.gamma, exp: Any = None) -> str:
        text = self._print(expr.args[0])
        return r"\Gamma" + (bracketed(text) if _TALL.search(text) else f"({text})")

    _print_gamma = _print_Gamma

    def _print_RisingFactorial(self, expr: sp.rf, exp: Any = None) -> str:
        return f"{bracketed(self._print(expr.args[0]))}_{{{self._print(expr.args[1])}}}"

    def _print_harmonic(self, expr: sp.harmonic, exp: Any = None) -> str:
        text = self._print(expr.args[0])
        return f"H{bracketed(text)}" if _TALL.search(text) else f"H_{{{text}}}"

    def _print_hyper(self, expr: sp.hyper, exp: Any = None) -> str:
        upper, lower = (", ".join(map(self._print, side)) or "-" for side in (expr.ap, expr.bq))
        arguments = rf"\left({upper}; {lower}; {self._print(expr.argument)}\right)"
        return f"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}{arguments}"

    def _big_operator(self, name: str, expr: sp.Sum | sp.Product) -> str:
        index, first, last = map(self._print, expr.limits[0])
        return rf"\{name}_{{{index}={first}}}^{{{last}}} {self.factor(expr.function)}"

    def _print_Sum(self, expr: sp.Sum) -> str:
        return self._big_operator("sum", expr)

    def _print_Product(self, expr: sp.Product) -> str:
        return self._big_operator("prod", expr)

    def _print_RootProduct(self, node: RootProduct, inverted: bool = False) -> str:
        letter, degree, product = node.args
        _, first, last = product.limits[0]
        root = rf"{self._print(letter)}_{{\nu}}"
        ends = (first, last + 1) if inverted else (last + 1, first)
        top, bottom = (rf"\Gamma({self._print(end)} - {root})" for end in ends)
        return rf"\prod_{{\nu=1}}^{{{degree}}} \frac{{{top}}}{{{bottom}}}"

    def _print_Spread(self, node: Spread) -> str:
        return r"\Delta\pi_{\max}"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        rows = []
        for value, condition in expr.args:
            when = r"\text{otherwise}" if condition == sp.true else self._print(condition)
            rows.append(rf"\displaystyle {self._print(value)} & {when}")
        return r"\begin{cases} " + r" \\[1.5ex] ".join(rows) + r" \end{cases}"

    def _print_Relational(self, expr: sp.Rel) -> str:
        is_state = expr.rhs.is_Symbol and expr.rhs.name in ("j", "k") and isinstance(expr, sp.Eq)
        return super()._print_Relational(expr.reversed if is_state else expr)
