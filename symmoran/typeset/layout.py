"""Equations broken into lines that fit the page. What cannot be broken gets a name of its own."""

import textwrap
from collections.abc import Iterable

import sympy as sp

from symmoran.algebra.nodes import Gamma, GammaQuotient, Row, Terms
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, Named, i, j, k
from symmoran.formulas.records import Equation
from symmoran.text.digits import digits
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.ordering import as_fraction
from symmoran.typeset.widths import width

PAGE = 345.0  # the text width of LaTeX's article class, in points
_INLINE = 110.0
_JOINTS = 40.0  # an equals sign or an indent and an operator, and the closing comma


class Layout:
    def __init__(self, printer: PaperPrinter, names: Names) -> None:
        self.printer = printer
        self._stem = names.stem("C D E")
        self._abbreviations: dict[sp.Expr, sp.Expr] = {}
        self._pending: list[Equation] = []
        self._widths: dict[sp.Basic, float] = {}

    def _width(self, expr: sp.Basic) -> float:
        if expr not in self._widths:
            self._widths[expr] = width(self.printer.doprint(expr))
        return self._widths[expr]

    def equations(self, equations: Iterable[Equation]) -> list[str]:
        """The lines of an align environment, followed by those that define any new names."""
        queue = list(equations)
        room = PAGE - _JOINTS - max([35.0, *[self._width(equation.lhs) for equation in queue]])
        rows: list[list[str]] = []
        while queue or self._pending:
            lhs, rhs = (queue or self._pending).pop(0)
            first, *more = self._lines(rhs, room)
            rows.append(
                [f"{self.printer.doprint(lhs)} &= {first}", *[rf"&\quad {x}" for x in more]]
            )
        for row in rows[:-1]:
            row[-1] += ","
        return [line for row in rows for line in row]

    def inline(self, expr: sp.Basic, room: float = _INLINE) -> str:
        """Short enough for running text. Any new names wait for the next equations."""
        return self.printer.doprint(self._shortened(expr, room))

    @property
    def has_pending(self) -> bool:
        return bool(self._pending)

    def _lines(self, expr: sp.Expr, room: float) -> list[str]:
        if self._width(expr) <= room:
            return [self.printer.doprint(expr)]
        if expr.is_Integer:
            return textwrap.wrap(digits(expr.p), int(room / 5) - 3)
        if expr.is_Add or isinstance(expr, Terms):
            terms = [self._shortened(term, room) for term in expr.args]
            whole = Terms(*terms) if isinstance(expr, Terms) else sp.Add(*terms, evaluate=False)
            return pack(self.printer.signed_terms(whole), " ", "", room)
        parts = [
            self._shortened(piece, room - 20)
            for part in (expr.args if isinstance(expr, Row) else [expr])
            for piece in self._smaller_fractions(part, room - 20)
        ]
        if len(parts) == 1:
            return [self.printer.doprint(parts[0])]
        return pack(self.printer.row_factors(Row(*parts)), r"\, ", r"\times ", room)

    def _smaller_fractions(self, expr: sp.Expr, room: float) -> list[sp.Expr]:
        """A long product as a row of fractions that each fit, if its factors do."""
        if not expr.is_Mul or self._width(expr) <= room:
            return [expr]
        gammas = [f for f in expr.args if isinstance(f.as_base_exp()[0], GammaQuotient)]
        negative, above, below = as_fraction(sp.Mul(*[f for f in expr.args if f not in gammas]))
        above, below = ([self._shortened(f, room - 20) for f in side] for side in (above, below))
        pairs = zip(above + [sp.S.One] * len(below), below + [sp.S.One] * len(above))
        pieces = [_quotient(top, bottom) for top, bottom in pairs if (top, bottom) != (1, 1)]
        pieces += sorted(
            gammas, key=lambda f: sorted((len(s.name), s.name) for s in f.atoms(Label))
        )
        groups = [[pieces[0]]]
        for piece in pieces[1:]:
            if self._width(_joined([*groups[-1], piece])) <= room:
                groups[-1].append(piece)
            else:
                groups.append([piece])
        share = -(-len(pieces) // len(groups))
        even = [pieces[first : first + share] for first in range(0, len(pieces), share)]
        if all(self._width(_joined(group)) <= room for group in even):
            groups = even
        return [sp.S.NegativeOne] * negative + [_joined(group) for group in groups]

    def _shortened(self, expr: sp.Basic, room: float) -> sp.Basic:
        while self._width(expr) > room:
            inner = [node for node in _parts(expr) if self._width(node) > 45]
            sums = [n for n in inner if n.is_Add or n.is_Integer or isinstance(n, Terms)]
            if expr.is_Add or isinstance(expr, Terms) or expr.is_Integer:
                return self._name(expr)
            if expr.is_Rational:
                return self._name(sp.Integer(expr.p)) / self._name(sp.Integer(expr.q))
            if not inner:
                return self._name(expr) if expr.is_Mul and len(expr.args) > 3 else expr
            widest = max(sums or inner, key=lambda n: (self._width(n), sp.default_sort_key(n)))
            is_number = widest.is_Rational and not widest.is_Integer
            expr = expr.xreplace(
                {widest: self._shortened(widest, 45) if is_number else self._name(widest)}
            )
        return expr

    def _name(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._abbreviations:
            label = Label(f"{self._stem}{len(self._abbreviations) + 1}")
            states = expr.free_symbols & {i, j, k}
            self._abbreviations[expr] = Named(label, *states) if len(states) == 1 else label
            self._pending.append(Equation(self._abbreviations[expr], expr))
        return self._abbreviations[expr]


def _quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    return top if bottom == 1 else _joined([top, sp.Pow(bottom, -1)])


def _joined(factors: list[sp.Expr]) -> sp.Expr:
    """Their product, with no number multiplied into a sum."""
    flat = [part for factor in factors for part in sp.Mul.make_args(factor)]
    number = sp.Mul(*[part for part in flat if part.is_Rational])
    rest = [part for part in flat if not part.is_Rational]
    return sp.Mul._from_args([number] * (number != 1) + rest)


def _parts(expr: sp.Basic) -> list[sp.Expr]:
    """The expressions inside that could stand under a name."""
    inside = list(sp.preorder_traversal(expr))[1:]
    kept_whole = (Gamma, Named, sp.Symbol)
    return [
        node for node in inside if isinstance(node, sp.Expr) and not isinstance(node, kept_whole)
    ]


def pack(pieces: list[str], glue: str, opening: str, room: float) -> list[str]:
    """As many pieces on each line as fit."""
    lines, used = [pieces[0]], width(pieces[0])
    for piece in pieces[1:]:
        joint = r" \cdot " if opening and piece[0].isdigit() else glue
        needed = width(joint + piece)
        if used + needed <= room:
            lines[-1], used = lines[-1] + joint + piece, used + needed
        else:
            lines.append(opening + piece)
            used = width(piece)
    return lines
