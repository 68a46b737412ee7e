"""The sum of 1/i^2 below N, which some series hold and no language has a function for."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.recurrences import Numerics, Outcome, Read, Sweep, otherwise, total
from symmoran.model.chain import SIZE
from symmoran.model.own_rates import birth_death

_SUM = Label("inverse_squares")


@dataclass(frozen=True)
class _InverseSquares(Quantity):
    """It reads nothing of its chain but N."""

    name = constructor = "inverse_squares"
    title = "sum of 1/i^2 over the interior states"
    symbol = _SUM
    is_absorbing = True

    def recurrences(self) -> Numerics:
        sweep = Sweep("squares", sp.S.Zero, True, (total(_SUM, 1 / i**2, 0, "the sum of 1/i^2"),))
        return Numerics((otherwise(Read(_SUM, SIZE - 1)),), (sweep,))


def series_numerics(expr: sp.Expr, size: sp.Expr) -> Numerics:
    """The numerics of a series: an outcome for each case, and a part for harmonic(N - 1, 2)."""
    squares = [number for number in expr.atoms(sp.harmonic) if len(number.args) > 1]
    parts = {_SUM: Formula(birth_death(1, 1, N=size), _InverseSquares())} if squares else {}
    expr = expr.xreplace(dict.fromkeys(squares, _SUM))
    cases = expr.args if isinstance(expr, sp.Piecewise) else [(expr, sp.true)]
    return Numerics(tuple(Outcome(when, value) for value, when in cases), parts=parts)
