"""One expression as lines of LaTeX that fit. What cannot be broken gets a name of its own."""

import textwrap
from collections.abc import Iterable
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import GammaQuotient, Row
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, Named, i, j, k
from symmoran.formulas.records import Equation
from symmoran.text.digits import digits
from symmoran.typeset.breaking import Piece, break_lines
from symmoran.typeset.latex_printer import Operator, PaperPrinter, between_factors, delimiters
from symmoran.typeset.ordering import (
    as_fraction,
    is_sum,
    product_of,
    quotient_of,
    signed_terms,
    split_sign,
)
from symmoran.typeset.widths import width

# In points.
_LINE_START = 20.0  # the operator that begins a line, and its indent inside a bracket
_BRACKET = 8.0
_DIGIT = 5.0
_SHORTEST_NAMED = 30.0  # a name would be no shorter
_SHARE_OF_A_LONG_SUM = 0.45  # of the line; such a numerator moves down beside its fraction


class LineBreaker:
    """Breaks expressions for one document, and keeps the names that it had to give."""

    def __init__(self, printer: PaperPrinter, names: Names, variables: Iterable[sp.Symbol]) -> None:
        """A name for what holds a state, or one of the other `variables`, is a function of it."""
        self.printer = printer
        self._variables = {i, j, k, *variables}
        self._free_names = names
        self._names: dict[sp.Expr, sp.Expr] = {}
        self._undefined: list[Equation] = []

    @cached_property
    def _stem(self) -> str:
        return self._free_names.stem("C D E F G H")

    def lines(self, expr: sp.Expr, room: float, ending: str = "") -> list[str]:
        """The `ending` may get a line of its own."""
        whole = self.printer.doprint(expr) + ending
        if width(whole) <= room:
            return [whole]
        pieces = self._pieces(expr, room - _LINE_START, 0)
        pieces += [Piece(ending, "", depth=1)] if ending else []
        return break_lines(pieces, room, width)

    def new_definitions(self) -> list[Equation]:
        """Those of the names given since the last call."""
        found, self._undefined = self._undefined, []
        return found

    @property
    def has_new_definitions(self) -> bool:
        """Whether a name has been given that is yet to be defined."""
        return bool(self._undefined)

    def _width(self, expr: sp.Basic) -> float:
        return width(self.printer.doprint(expr))

    def _pieces(self, expr: sp.Expr, room: float, depth: float) -> list[Piece]:
        if self._width(expr) <= room:
            return [Piece(self.printer.doprint(expr))]
        if expr.is_Integer:
            return [Piece(x, "") for x in textwrap.wrap(digits(expr.p), int(room / _DIGIT) - 1)]
        if is_sum(expr):
            return self._terms(expr, room, depth)
        if isinstance(expr, Row | sp.Mul):
            return self._factors(expr, room, depth)
        if isinstance(expr, Operator):
            return self._under_operator(expr, room, depth)
        if isinstance(expr, sp.exp):
            return _after(r"\exp", self._in_brackets(expr.exp, room - width(r"\exp"), depth))
        return [Piece(self.printer.doprint(self.shortened(expr, room)))]

    def _under_operator(self, expr: Operator, room: float, depth: float) -> list[Piece]:
        """A fraction is not taken apart there, or its end would seem to stand outside."""
        before, after = self.printer.operator_ends(expr)
        term, room = expr.function, room - width(before + after)
        if term.is_Mul and any(map(is_sum, as_fraction(term).below)):
            term = self.shortened(term, room)
        *leading, last = _after(before, self._factor(term, room, depth + 0.5))
        return [*leading, last.wrapped(after=after)]

    def _terms(self, expr: sp.Expr, room: float, depth: float) -> list[Piece]:
        pieces: list[Piece] = []
        for negative, term in signed_terms(expr):
            sign = ("- " if negative else "+ ") if pieces else "-" * negative
            first, *rest = _after(sign, self._factor(term, room, depth + 0.5))
            pieces += [Piece(first.text, " ", _indent(depth), depth), *rest]
        return pieces

    def _factors(self, expr: sp.Expr, room: float, depth: float) -> list[Piece]:
        negative, size = split_sign(expr)
        parts = size.args if isinstance(size, Row) else [size]
        factors = [factor for part in parts for factor in self._smaller_fractions(part, room)]
        is_letter = len(factors) > 1 and factors[0].as_base_exp()[0].is_Symbol
        if is_letter and not as_fraction(factors[1]).above:
            factors[:2] = [product_of(factors[:2])]  # w/6, and not w 1/6
        pieces: list[Piece] = []
        for place, factor in enumerate(factors, 1):
            is_last = place == len(factors)
            whole = self.printer.row_factor(factor, is_last=is_last)
            if width(whole) <= room:
                first, *rest = [Piece(whole)]
            elif is_sum(factor) or (isinstance(factor, sp.Sum | sp.Product) and not is_last):
                first, *rest = self._in_brackets(factor, room, depth)
            elif factor.is_Mul:
                first, *rest = [Piece(self.printer.doprint(self.shortened(factor, room)))]
            else:
                first, *rest = self._pieces(factor, room, depth)
            opening = _indent(depth) + r"\times "
            pieces += [Piece(first.text, between_factors(first.text), opening, depth), *rest]
        return _after("-" * negative, pieces)

    def _factor(self, expr: sp.Expr, room: float, depth: float) -> list[Piece]:
        """In brackets if it needs them after a sign."""
        whole = self.printer.factor(expr)
        if width(whole) <= room:
            return [Piece(whole)]
        if is_sum(expr) or split_sign(expr).negative:
            return self._in_brackets(expr, room, depth)
        return self._pieces(expr, room, depth)

    def _in_brackets(self, expr: sp.Expr, room: float, depth: float) -> list[Piece]:
        pieces = self._pieces(expr, room - 2 * _BRACKET, int(depth) + 1)
        opening, closing = delimiters("(" + "".join(piece.text for piece in pieces))
        *leading, last = _after(opening, pieces)
        return [*leading, last.wrapped(after=closing)]

    def _smaller_fractions(self, expr: sp.Expr, room: float) -> list[sp.Expr]:
        """A long product as a row of fractions that fit, and of long factors without a bar."""
        if not expr.is_Mul or self._width(expr) <= room:
            return [expr]
        gammas = [f for f in expr.args if isinstance(f.as_base_exp()[0], GammaQuotient)]
        _, above, below = as_fraction(product_of([f for f in expr.args if f not in gammas]))
        long = [
            factor
            for factor in above
            if isinstance(factor, Operator) or self._width(factor) > _SHARE_OF_A_LONG_SUM * room
        ]
        above = [factor for factor in above if factor not in long]
        below = [self.shortened(factor, room - 2 * _BRACKET) for factor in below]
        ones = [sp.S.One] * max(len(above), len(below))
        fractions = [
            quotient_of([top], [bottom]) for top, bottom, _ in zip(above + ones, below + ones, ones)
        ]
        fractions += sorted(gammas, key=_root_numbers)
        return [*self._grouped(fractions, room), *long]

    def _grouped(self, fractions: list[sp.Expr], room: float) -> list[sp.Expr]:
        """Under as few bars as fit, and as evenly as can be."""
        for count in range(1, len(fractions)):
            share = -(-len(fractions) // count)
            starts = range(0, len(fractions), share)
            groups = [product_of(fractions[first : first + share]) for first in starts]
            if all(self._width(group) <= room for group in groups):
                return groups
        return fractions

    def shortened(self, expr: sp.Basic, room: float) -> sp.Basic:
        """With names for its widest parts, until it fits on one line."""
        while self._width(expr) > room:
            if is_sum(expr) or expr.is_Integer or isinstance(expr, sp.Piecewise):
                return self._name(expr)
            if expr.is_Rational:
                return self._name(sp.Integer(expr.p)) / self._name(sp.Integer(expr.q))
            parts = [part for part in _nameable(expr) if self._width(part) > _SHORTEST_NAMED]
            if not parts:
                return self._name(expr) if expr.is_Mul and len(expr.args) > 3 else expr
            sums = [x for x in parts if is_sum(x) or x.is_Integer or isinstance(x, sp.Piecewise)]
            widest = max(sums or parts, key=lambda n: (self._width(n), sp.default_sort_key(n)))
            is_fraction = widest.is_Rational and not widest.is_Integer
            short = self.shortened(widest, _SHORTEST_NAMED) if is_fraction else self._name(widest)
            expr = expr.xreplace({widest: short})
        return expr

    def _name(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._names:
            label = Label(f"{self._stem}{len(self._names) + 1}")
            states = expr.free_symbols & self._variables
            self._names[expr] = Named(label, *states) if len(states) == 1 else label
            self._undefined.append(Equation(self._names[expr], expr))
        return self._names[expr]


def _after(text: str, pieces: list[Piece]) -> list[Piece]:
    return [pieces[0].wrapped(before=text), *pieces[1:]]


def _indent(depth: float) -> str:
    return r"\quad " if depth >= 0.5 else ""


def _root_numbers(factor: sp.Expr) -> list[tuple[int, str]]:
    return sorted((len(label.name), label.name) for label in factor.atoms(Label))


def _nameable(expr: sp.Basic) -> list[sp.Expr]:
    """The expressions inside that could stand under a name."""
    inside = list(sp.preorder_traversal(expr))[1:]
    kept_whole = (sp.gamma, Named, sp.Symbol)
    return [n for n in inside if isinstance(n, sp.Expr) and not isinstance(n, kept_whole)]
