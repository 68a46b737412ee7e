"""The runs of states on which an expression has one piece. A symbol may say where one ends."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import at, i
from symmoran.algebra.tails.hypergeometric import NotClosed
from symmoran.algebra.tails.kinks import smoothed


class Stretch(NamedTuple):
    """The states from `first` up to, but without, `end`."""

    first: sp.Expr
    end: sp.Expr
    value: sp.Basic


class Stretches:
    """Takes a symbol among the ends for a whole number past all numbers, and notes that it did."""

    def __init__(self) -> None:
        self.whole: set[sp.Symbol] = set()
        self.least: dict[sp.Symbol, sp.Expr] = {}

    def compare(self, first: sp.Expr, second: sp.Expr) -> int:
        """The sign of first - second."""
        if sp.oo in (first, second):
            return (first == sp.oo) - (second == sp.oo)
        gap = first - second
        if gap.is_number:
            return int(sp.sign(gap))
        offset, rest = gap.as_coeff_Add()
        sign, symbol = rest.as_coeff_Mul()
        if not (symbol.is_Symbol and abs(sign) == 1 and (first.is_number or second.is_number)):
            raise NotClosed
        self.least[symbol] = max(self.least.get(symbol, -sp.oo), -offset * sign)
        return int(sign)

    def of(self, expr: sp.Basic, first: sp.Expr, end: sp.Expr = sp.oo) -> list[Stretch]:
        """In order, from the state `first`."""
        found: list[Stretch] = []
        while first != end:
            own = self._beginning_at(expr, first, end)
            if found and _agree(found[-1], own):
                own = found.pop()._replace(end=own.end)
            found.append(own)
            first = own.end
        return found

    def _beginning_at(self, expr: sp.Basic, first: sp.Expr, end: sp.Expr) -> Stretch:
        def sign(gap: sp.Expr) -> int:
            nonlocal end
            slope = gap.diff(i)
            if not slope.is_number or slope == 0:
                raise NotClosed
            root = sp.expand(i - gap / slope)
            if not root.is_number:
                offset, symbol = root.as_coeff_Add()
                if not (symbol.is_Symbol and offset.is_Integer):
                    raise NotClosed
                self.whole.add(symbol)
            side = self.compare(first, root)
            if side <= 0:
                change = first + 1 if side == 0 else sp.ceiling(root) if root.is_number else root
                end = change if self.compare(change, end) < 0 else end
            return side * int(sp.sign(slope))

        value = smoothed(expr, sign)
        return Stretch(first, end, value)


def _agree(before: Stretch, own: Stretch) -> bool:
    """Whether the earlier formula gives the later stretch too."""
    is_single = own.end - own.first == 1
    return before.value == own.value or (
        is_single and at(before.value, own.first) == at(own.value, own.first)
    )
