"""Figures in time: a course as a heat map, the law of a time with its mean, and the matrix."""

from typing import TYPE_CHECKING, Any

import numpy as np

from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.evaluation import read_values
from symmoran.formulas.formula import Formula
from symmoran.plotting import labels
from symmoran.plotting.canvas import GREY, LEGEND_ABOVE
from symmoran.plotting.curves import Curves
from symmoran.plotting.diagram import cell_edges
from symmoran.plotting.grid import Grid, is_sequence
from symmoran.solving.section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAINTEST = 0.01  # of the chance that each state would have if all were alike
_MEANS_ACROSS, _POINTS = 4, 400
_MOST_ROWS = 1000


def is_over_time(grid: Grid) -> bool:
    """Whether the time runs along the horizontal axis."""
    return grid.first.symbol == grid.formula.clock


def is_course(grid: Grid) -> bool:
    """Whether it shows the chances of the states up, and the time across."""
    return grid.is_diagram and is_over_time(grid) and grid.formula.name == "transient"


def with_usual_times(formula: Formula, values: dict[str, Any]) -> dict[str, Any]:
    """If nothing is varied, the law of a time is shown up to a few times its mean."""
    time, mean = formula.clock, formula.mean_time
    if mean is None or time is None or not time.is_Symbol or time.name in values:
        return values
    if any(map(is_sequence, values.values())):
        return values
    given = read_values(formula, values)
    section = Section(mean, given, [])
    section.require_values("The plot")
    last = _MEANS_ACROSS * float(section({}, log=False))
    if not 0 < last < np.inf:
        raise SymmoranError(f"The mean time gives no scale here. Give a sequence for {time}.")
    return values | {time.name: np.linspace(0, last, _POINTS + 1)}


def mark_mean_time(curves: Curves) -> None:
    """A vertical line at the mean of each curve's time, if that lies in the figure."""
    grid, mean = curves.grid, curves.grid.formula.mean_time
    if mean is None or not is_over_time(grid):
        return
    means = np.broadcast_to(grid.results_of(mean, log=False), curves.results.shape)[:, 0]
    for line, time in zip(curves.lines, means):
        if grid.first.points.min() <= time <= grid.first.points.max():
            colour = line.get_color() if len(means) > 1 else GREY
            curves.ax.axvline(time, color=colour, ls="--", lw=1.1, label="mean", zorder=1.9)


def draw_course(ax: "Axes", grid: Grid, label: str | None) -> None:
    """On a logarithmic scale of colours, or the start and the ends would outshine all else."""
    from matplotlib.colors import LogNorm

    assert grid.second is not None
    times, columns = np.unique(grid.first.points, return_index=True)
    states, rows = np.unique(grid.second.points, return_index=True)
    chances = grid.results(False)[np.ix_(rows, columns)]
    faintest = 10 ** np.floor(np.log10(_FAINTEST / max(states[-1], 1)))
    across, up = cell_edges(times, ax.get_xscale()), cell_edges(states, ax.get_yscale())
    mesh = ax.pcolormesh(
        across, up, np.maximum(chances, faintest), norm=LogNorm(faintest, 1), rasterized=True
    )
    name = label or labels.quantity_label(grid.formula)
    ax.figure.colorbar(mesh, ax=ax, label=name, extend="min")
    if np.array_equal(states, np.arange(grid.section.numbers(grid.formula.chain.N, {}) + 1)):
        ax.plot(times, states @ chances, color="#D55E00", linewidth=1.3, label="mean")
        ax.legend(**LEGEND_ABOVE)
    ax.set_xlim(times[0], times[-1])
    labels.dress_axis(ax.xaxis, grid.first, grid.formula)
    labels.dress_axis(ax.yaxis, grid.second, grid.formula)


def matrix_entries(formula: Formula, values: dict[str, Any]) -> np.ndarray:
    """Of a transition matrix, with a number for each symbol."""
    section = Section(formula, read_values(formula, values), [])
    section.require_values("The plot")
    if section.formula.chain.N > _MOST_ROWS:
        raise TooLargeError(f"The figure of a matrix is limited to N = {_MOST_ROWS:,}.")
    return section({}, log=False)


def draw_matrix(ax: "Axes", entries: np.ndarray, label: str) -> None:
    """With row 0 at the top, as a matrix is written. An entry of 0 stays white."""
    image = ax.imshow(np.ma.masked_equal(entries, 0))
    ax.figure.colorbar(image, ax=ax, label=label)
    ax.set(xlabel="to state $j$", ylabel="from state $i$")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(labels.whole_ticks())
