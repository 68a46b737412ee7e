"""SymPy's LaTeX printer, with the grouping and the notation of a paper."""

import math
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symmoran.algebra.functions import Rising
from symmoran.algebra.nodes import Branches, GammaQuotient, RootProduct, Row, Terms
from symmoran.algebra.symbols import Label, Named, Spread, Variable
from symmoran.formulas.stating.nodes import Among, Avoids, Entry
from symmoran.model.groups import GroupMean
from symmoran.model.payoff_formulas import Listed
from symmoran.model.payoff_steps import UnitStep
from symmoran.model.type_names import USUAL_NAMES, TypeNames
from symmoran.text.digits import digits
from symmoran.text.spelling import ascii_name
from symmoran.typeset.notation import LATEX_NOTATION, latex_name, latex_with_types
from symmoran.typeset.ordering import (
    ROOT_OF_MINUS_ONE,
    as_fraction,
    in_reading_order,
    is_inverse_over_roots,
    is_sum,
    quotient_of,
    signed_terms,
    split_sign,
    with_state_first,
)
from symmoran.typeset.widths import is_tall, width

_WIDEST_SLASH = 62.0  # points; a longer fraction keeps its bar even where space is low
_WIDEST_EXPONENT = 62.0  # a longer one is written with exp
Operator: TypeAlias = sp.Sum | sp.Product | sp.Integral
END_OF_CASES = r" \end{cases}"
_OPERATORS = {"sin", "cos", "tan", "sinh", "cosh", "tanh"}


def delimiters(tex: str) -> tuple[str, str]:
    """Brackets that stand out from those inside. They are of fixed size, so lines can part them."""
    if is_tall(tex):
        return r"\biggl[", r"\biggr]"
    if r"\Bigl\{" in tex:
        return r"\Bigl(", r"\Bigr)"
    if r"\bigl" in tex:
        return r"\Bigl\{", r"\Bigr\}"
    return (r"\bigl[", r"\bigr]") if "(" in tex else ("(", ")")


def bracketed(tex: str) -> str:
    if is_tall(tex):
        opening, closing = "[]" if r"\left(" in tex else "()"
        return rf"\left{opening}{tex}\right{closing}"
    return tex.join(delimiters(tex))


def _arguments(tex: str) -> str:
    """Round brackets, as after the name of a function."""
    if is_tall(tex):
        return rf"\left({tex}\right)"
    return rf"\bigl({tex}\bigr)" if "(" in tex else f"({tex})"


def between_factors(following: str, space: str = r"\, ") -> str:
    """A number must not run into the factor before it."""
    return r" \cdot " if following[0].isdigit() else space


class PaperPrinter(LatexPrinter):
    """`doprint` gives math for a display, and `flat` for a line of text."""

    printmethod = None  # the nodes' own methods are for SymPy's printer

    def __init__(
        self, renames: Mapping[sp.Symbol, sp.Symbol] | None = None, types: TypeNames = USUAL_NAMES
    ) -> None:
        super().__init__()
        self.renames, self.types = renames or {}, types
        self._is_flat = False
        self._printed: dict[tuple[sp.Basic, bool], str] = {}

    def _print(self, expr: Any, **options: Any) -> str:
        """Breaking lines asks for the same parts many times."""
        if options or not isinstance(expr, sp.Expr):
            return super()._print(expr, **options)
        if (expr, self._is_flat) not in self._printed:
            self._printed[expr, self._is_flat] = super()._print(expr)
        return self._printed[expr, self._is_flat]

    def flat(self, expr: sp.Basic) -> str:
        """With a slash in short fractions, as in a sentence, an exponent or another fraction."""
        return self._print_with(expr, flat=True)

    def _print_with(self, expr: sp.Basic, *, flat: bool, as_factor: bool = False) -> str:
        outside, self._is_flat = self._is_flat, flat
        text = self.factor(expr) if as_factor else self._print(expr)
        self._is_flat = outside
        return text

    def factor(self, expr: sp.Expr) -> str:
        """In brackets, if it needs them beside another factor or after a minus sign."""
        text = self._print(expr)
        return bracketed(text) if is_sum(expr) or text[0] == "-" else text

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        if isinstance(symbol, Label) and symbol.name in LATEX_NOTATION:
            return latex_with_types(LATEX_NOTATION[symbol.name], self.types)
        return latex_name(self.renames.get(symbol, symbol).name)

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return latex_name(symbol.name)

    def _print_Named(self, node: Named, exp: Any = None) -> str:
        name = node.label.name
        if name in LATEX_NOTATION:
            return latex_with_types(LATEX_NOTATION[name], self.types) % self.flat(node.state)
        return f"{latex_name(name)}({self.flat(node.state)})"

    def _print_Rational(self, number: sp.Rational) -> str:
        return digits(number.p) if number.q == 1 else self._print_Mul(number)

    def _print_ImaginaryUnit(self, unit: sp.Expr) -> str:
        return self._print_Pow(ROOT_OF_MINUS_ONE)

    def _print_Exp1(self, number: sp.Expr) -> str:
        return r"\mathrm{e}"

    def _print_EulerGamma(self, number: sp.Expr) -> str:
        return r"\gamma_{\mathrm{E}}"

    def _print_NumberSymbol(self, number: sp.Expr) -> str:
        return sp.latex(number)

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        (is_negative, first), *rest = signed_terms(expr)
        later = [f" {'-' if negative else '+'} {self.factor(term)}" for negative, term in rest]
        return "-" * is_negative + self.factor(first) + "".join(later)

    _print_Terms = _print_Add

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below = as_fraction(expr)
        sign = "-" if negative else ""
        if not below:
            return sign + self._side_by_side(above)
        if self._is_flat and (slashed := self._slashed(above, below)):
            return sign + slashed
        if not self._is_flat and (row := self._with_tall_factors_beside(above, below)):
            return sign + self._print(row)
        top, bottom = (
            self.flat(side[0]) if len(side) == 1 else self._side_by_side(side, flat=True)
            for side in (above, below)
        )
        return rf"{sign}\frac{{{top}}}{{{bottom}}}"

    _print_GammaQuotient = _print_Mul

    def _with_tall_factors_beside(self, above: list[sp.Expr], below: list[sp.Expr]) -> Row | None:
        """A binomial coefficient goes before the fraction, and a long function after it."""
        first = [x for x in above if isinstance(x, sp.binomial)]
        last = [x for x in above if isinstance(x, sp.exp) and self._print(x).startswith(r"\exp")]
        last += [x for x in above if isinstance(x, sp.tanh | sp.Integral)]
        if not (first or last) or any(is_tall(self.flat(factor)) for factor in below):
            return None
        fraction = quotient_of([x for x in above if x not in (*first, *last)], below)
        return Row(*first, fraction, *last) if len(above) > len(first) else Row(fraction, *first)

    def _slashed(
        self, above: list[sp.Expr], below: list[sp.Expr], widest: float = _WIDEST_SLASH
    ) -> str | None:
        top, bottom = self._side_by_side(above), self._side_by_side(below)
        text = f"{top}/{bracketed(bottom) if len(below) > 1 else bottom}"
        is_clear = text.count("/") == 1 and not is_tall(text)
        return text if is_clear and width(text) <= widest else None

    def _side_by_side(self, factors: list[sp.Expr], *, flat: bool = False) -> str:
        text = ""
        for place, factor in enumerate(factors, 1):
            piece = self._print_with(factor, flat=flat or self._is_flat, as_factor=True)
            if isinstance(factor, sp.Sum | sp.Product) and place < len(factors):
                piece = bracketed(piece)  # or the factors after it would seem to belong to it
            is_wordy = isinstance(factor, sp.Function) or "\\mathit" in piece + text[-12:]
            text += between_factors(piece, r"\, " if is_wordy else " ") if text else ""
            text += piece
        return text or "1"

    def _print_Row(self, row: Row) -> str:
        negative, size = split_sign(row)
        *leading, last = size.args if isinstance(size, Row) else [size]
        parts = [self.row_factor(part, is_last=False) for part in leading]
        first, *rest = [*parts, self.row_factor(last, is_last=True)]
        return "-" * negative + first + "".join(between_factors(part) + part for part in rest)

    def row_factor(self, part: sp.Expr, *, is_last: bool) -> str:
        """One of the factors that stand side by side, each with its own fraction bar."""
        text = self._print_with(part, flat=False, as_factor=True)
        is_open = any(isinstance(f, sp.Sum | sp.Product) for f in sp.Mul.make_args(part))
        return bracketed(text) if is_open and not is_last else text

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, power = expr.args
        if is_inverse_over_roots(expr):
            return self._print_RootProduct(base, inverted=True)
        if (power.is_Rational and power < 0) or isinstance(base, GammaQuotient):
            return self._print_Mul(expr)
        if power == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        text = self._print(base)
        is_simple = base.is_Symbol or text.isdigit() or isinstance(base, Named | sp.gamma)
        is_bare = isinstance(base, sp.binomial) or (is_simple and not re.search(r"[\^']", text))
        return f"{text if is_bare else bracketed(text)}^{{{self.flat(power)}}}"

    def _print_exp(self, expr: sp.exp, exp: Any = None) -> str:
        text = self.flat(expr.exp)
        if is_tall(text) or width(text) > _WIDEST_EXPONENT:
            negative, above, below = as_fraction(expr.exp)
            if self._is_flat and below:  # no bar within a bar
                slashed = self._slashed(above, below, widest=math.inf)
                text = "-" * negative + slashed if slashed else text
            return r"\exp" + bracketed(text if self._is_flat else self._print(expr.exp))
        return rf"\mathrm{{e}}^{{{text}}}"

    def _call(self, name: str, *arguments: sp.Expr) -> str:
        return name + _arguments(", ".join(map(self.flat, arguments)))

    def _print_log(self, expr: sp.log, exp: Any = None) -> str:
        (argument,) = expr.args
        is_bare = argument.is_Symbol or argument.is_Integer
        return self._call(r"\ln", argument) if not is_bare else rf"\ln({self._print(argument)})"

    def _print_Min(self, expr: sp.Min, exp: Any = None) -> str:
        return self._call(rf"\{type(expr).__name__.lower()}", *sp.ordered(expr.args))

    _print_Max = _print_Min

    def _print_Function(self, expr: sp.Function, exp: Any = None) -> str:
        name = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            return self._call(latex_name(name), *expr.args)
        head = rf"\{name}" if name in _OPERATORS else rf"\mathrm{{{ascii_name(name)}}}"
        return self._call(head, *expr.args)

    def _print_gamma(self, expr: sp.gamma, exp: Any = None) -> str:
        return self._call(r"\Gamma", *expr.args)

    _print_Gamma = _print_gamma

    def _print_beta(self, expr: sp.beta, exp: Any = None) -> str:
        return self._call(r"\mathrm{B}", *expr.args)

    def _print_binomial(self, expr: sp.binomial, exp: Any = None) -> str:
        top, bottom = map(self.flat, expr.args)
        return rf"\binom{{{top}}}{{{bottom}}}"

    def _print_factorial(self, expr: sp.factorial, exp: Any = None) -> str:
        text = self.flat(expr.args[0])
        return f"{text if expr.args[0].is_Symbol or text.isdigit() else bracketed(text)}!"

    def _print_RisingFactorial(self, expr: sp.rf, exp: Any = None) -> str:
        first, count = expr.args
        return f"{self._call('', first)}_{{{self.flat(count)}}}"

    # SymPy finds a function's method by the name of its own class, and not of its parent.
    _print_Beta, _print_Binomial = _print_beta, _print_binomial
    _print_Factorial, _print_Rising = _print_factorial, _print_RisingFactorial

    def _print_harmonic(self, expr: sp.harmonic, exp: Any = None) -> str:
        count, *order = map(self.flat, expr.args)
        above = f"^{{({order[0]})}}" if order else ""
        return f"H{above}{bracketed(count)}" if is_tall(count) else f"H{above}_{{{count}}}"

    def _print_hyper(self, expr: sp.hyper, exp: Any = None) -> str:
        upper, lower = (", ".join(map(self.flat, side)) or "-" for side in (expr.ap, expr.bq))
        arguments = _arguments(f"{upper}; {lower}; {self.flat(expr.argument)}")
        return f"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}{arguments}"

    def operator_ends(self, expr: Operator) -> tuple[str, str]:
        """What stands before the term of a sum, a product or an integral, and what after it."""
        index, first, last = map(self.flat, expr.limits[0])
        if isinstance(expr, sp.Integral):
            return rf"\int_{{{first}}}^{{{last}}} ", rf"\, \mathrm{{d}}{index}"
        name = "sum" if isinstance(expr, sp.Sum) else "prod"
        return rf"\{name}_{{{index}={first}}}^{{{last}}} ", ""

    def _print_Sum(self, expr: Operator) -> str:
        return self.factor(expr.function).join(self.operator_ends(expr))

    _print_Product = _print_Integral = _print_Sum

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        """That of a variable, such as the share x, is an ordinary one, and any other is partial."""

        def power(order: int) -> str:
            return f"^{{{order}}}" if order > 1 else ""

        sign = r"\mathrm{d}" if isinstance(expr.expr, Variable) else r"\partial"
        steps = [f"{sign} {self._print(variable)}{power(n)}" for variable, n in expr.variable_count]
        above, below = sign + power(expr.derivative_count), r"\, ".join(steps)
        text = self._print(expr.expr)
        if expr.expr.is_Mul or expr.expr.is_Add or is_tall(text):
            return rf"\frac{{{above}}}{{{below}}}{bracketed(text)}"
        return rf"\frac{{{above} {text}}}{{{below}}}"

    def _print_RootProduct(self, node: RootProduct, inverted: bool = False) -> str:
        letter, degree, product = node.args
        _, first, last = product.limits[0]
        root = Label(f"{letter.name}_nu")
        factor = Rising(Terms.of(first, -root), last + 1 - first) ** (-1 if inverted else 1)
        return rf"\prod_{{\nu=1}}^{{{degree}}} {self._print(factor)}"

    def _print_Entry(self, node: Entry) -> str:
        return f"{self._print(node.letter)}_{{{self.flat(node.index)}}}"

    def _print_Avoids(self, node: Avoids) -> str:
        members = rf"{node.first}, {node.first + node.step}, \dots"
        return rf"{', '.join(map(self.flat, node.what))} \notin \{{{members}\}}"

    def _print_Among(self, node: Among) -> str:
        what, first, last = map(self.flat, node.args)
        return rf"{what} \in \{{{first}, \dots, {last}\}}"

    def _print_UnitStep(self, node: UnitStep, exp: Any = None) -> str:
        return self._call(r"\theta", *node.args)

    def _print_Branches(self, node: Branches) -> str:
        return self._print_Piecewise(node)

    def _print_GroupMean(self, node: GroupMean, exp: Any = None) -> str:
        return self._print(node.as_sum())

    def _print_Listed(self, node: Listed, exp: Any = None) -> str:
        entries = node.abridged(self.flat, r"\ldots")
        return rf"\{{{entries}\}}_{{{self.flat(node.args[0])}}}"

    def _print_Spread(self, node: Spread) -> str:
        return r"\Delta\pi_{\max}"

    def _print_UnevaluatedInteger(self, node: sp.Expr) -> str:
        return self._print(node.args[0])

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        values = [self._print_with(value, flat=True) for value, _ in expr.args]
        if is_high := any(map(is_tall, values)):
            values = [rf"\displaystyle {self._print_with(x, flat=False)}" for x, _ in expr.args]
        conditions = [r"\text{otherwise}" if x == sp.true else self.flat(x) for _, x in expr.args]
        rows = [f"{value}, & {condition}" for value, condition in zip(values, conditions)]
        return (
            r"\begin{cases} " + (r", \\[2.5ex] " if is_high else r", \\ ").join(rows) + END_OF_CASES
        )

    def _print_Relational(self, expr: sp.Rel) -> str:
        return super()._print_Relational(with_state_first(expr))

    def _print_Or(self, expr: sp.Or | sp.And) -> str:
        word = "or" if isinstance(expr, sp.Or) else "and"
        parts = [
            bracketed(self._print(part)) if isinstance(part, sp.Or | sp.And) else self._print(part)
            for part in in_reading_order(expr.args)
        ]
        return rf"\ \text{{{word}}}\ ".join(parts)

    _print_And = _print_Or
