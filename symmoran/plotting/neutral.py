"""The level that a quantity would have without selection."""

import numpy as np
import sympy as sp

from symmoran.formulas.formula import Formula
from symmoran.model.chain import INTENSITY
from symmoran.plotting.grid import Grid
from symmoran.quantities.wrappers.combination import Combination
from symmoran.solving.section import is_approximate


def neutral_level(grid: Grid, log: bool) -> np.ndarray | None:
    """Where every rule agrees on it, as on 1/N for one mutant."""
    formula = grid.formula
    value = formula.quantity.neutral_value(formula.chain)
    if value is None:
        return None
    level = grid.section.numbers(value, grid.points)
    with np.errstate(all="ignore"):
        return _if_anywhere(np.log(level) if log else level)


def level_without_selection(grid: Grid, log: bool) -> np.ndarray | None:
    """The same formula at an intensity of 0, if its model has an intensity."""
    formula = grid.formula
    chains = [part.chain for part in formula.quantity.parts.values()] or [formula.chain]
    if is_approximate(formula) or any(chain.intensity is None for chain in chains):
        return None
    return _if_anywhere(grid.results_of(_without_selection(formula), log))


def _without_selection(formula: Formula) -> Formula:
    quantity = formula.quantity
    if isinstance(quantity, Combination):
        parts = tuple((label, _without_selection(part)) for label, part in quantity.labelled)
        return Combination(quantity.expression, parts).as_formula()
    return Formula(formula.chain.with_constant(INTENSITY, sp.S.Zero), quantity)


def _if_anywhere(level: np.ndarray) -> np.ndarray | None:
    return level if np.isfinite(level).any() else None


def single_value(level: np.ndarray) -> float | None:
    """The level as one number, if it is the same wherever it exists."""
    known = level[np.isfinite(level)]
    return float(known[0]) if np.allclose(known, known[0], rtol=1e-9, atol=0) else None
