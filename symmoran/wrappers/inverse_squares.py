"""The sum of 1/i^2 below N, which some series hold and no language has a function for."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.formulas.closed_form import NotClosed
from symmoran.formulas.context import Context
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Form
from symmoran.formulas.recurrences import Numerics, Read, Sweep, otherwise, total
from symmoran.model.chain import SIZE
from symmoran.model.own_rates import birth_death

INVERSE_SQUARES = Label("inverse_squares")


@dataclass(frozen=True)
class _InverseSquares(Quantity):
    """It reads nothing of its chain but N."""

    name = constructor = "inverse_squares"
    title = "sum of 1/i^2 over the interior states"
    symbol = INVERSE_SQUARES
    is_absorbing = True

    def derive(self, context: Context) -> Form:
        raise NotClosed  # or evaluators would look for the function that no language has

    def recurrences(self) -> Numerics:
        sweep = Sweep(
            "squares", sp.S.Zero, True, (total(INVERSE_SQUARES, 1 / i**2, 0, "the sum of 1/i^2"),)
        )
        return Numerics((otherwise(Read(INVERSE_SQUARES, SIZE - 1)),), (sweep,))


def inverse_squares(size: sp.Expr) -> Formula:
    """harmonic(N - 1, 2), as a formula that evaluators can compute."""
    return ExactFormula(birth_death(1, 1, N=size), _InverseSquares())
