"""What the weights and the odds share: a sequence that has one formula on each run of states."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.products import ClosedProduct
from symmoran.algebra.sums import Summand
from symmoran.algebra.symbols import k
from symmoran.formulas.context import Context


class Piece(NamedTuple):
    """A sequence from k = `first` to `last`.

    On a run it is `scale` times the `product` that starts at `anchor`. A single state has none.
    """

    first: sp.Expr
    last: sp.Expr
    value: sp.Expr
    product: ClosedProduct | None = None
    anchor: sp.Expr = sp.S.Zero
    scale: sp.Expr = sp.S.One

    def summand(self, weight: sp.Expr) -> Summand:
        """The run's product times a rational weight, without the scale."""
        assert self.product is not None
        return Summand(self.product, self.anchor, weight)


def by_cases(pieces: list[Piece]) -> sp.Expr:
    """One expression in k, for pieces in rising order: the single states, and then the runs."""
    *runs, last = [piece for piece in pieces if piece.product]
    cases = [(piece.value, sp.Eq(k, piece.first)) for piece in pieces if not piece.product]
    cases += [(piece.value, k <= piece.last) for piece in runs]
    return sp.Piecewise(*cases, (last.value, True))


def has_special_cases(context: Context, products: list[ClosedProduct]) -> bool:
    """Below roots of high degree there are too many cases, and none is simple."""
    degree = max(product.degree for product in products)
    return degree <= 1 or (degree == 2 and not context.is_special)
