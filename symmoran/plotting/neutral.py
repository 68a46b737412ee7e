"""The level that a quantity would have without selection."""

import numpy as np

from symmoran.plotting.grid import Grid


def neutral_level(grid: Grid, log: bool) -> np.ndarray | None:
    """Where every rule agrees on it, as on 1/N for one mutant."""
    value = grid.formula.neutral_value
    if value is None:
        return None
    level = grid.section.numbers(value, grid.points)
    with np.errstate(all="ignore"):
        return _if_anywhere(np.log(level) if log else level)


def level_without_selection(grid: Grid, log: bool) -> np.ndarray | None:
    """The values of the formula at an intensity of 0, if its model has an intensity."""
    neutral = grid.formula.without_selection()
    return None if neutral is None else _if_anywhere(grid.results_of(neutral, log))


def _if_anywhere(level: np.ndarray) -> np.ndarray | None:
    return level if np.isfinite(level).any() else None


def single_value(level: np.ndarray) -> float | None:
    """The level as one number, if it is the same wherever it exists."""
    known = level[np.isfinite(level)]
    return float(known[0]) if np.allclose(known, known[0], rtol=1e-9, atol=0) else None
