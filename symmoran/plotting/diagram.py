"""A phase diagram: a heat map over two symbols, with the neutral level as a contour."""

from typing import TYPE_CHECKING, Any

import numpy as np

from symmoran.plotting import labels
from symmoran.plotting.canvas import LEGEND_ABOVE
from symmoran.plotting.grid import Grid
from symmoran.plotting.neutral import level_without_selection, neutral_level, single_value
from symmoran.plotting.scale import Scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap, Normalize

_NO_VALUE = "0.75"  # grey
_ROUNDING = 1e-11  # a smaller relative gap from the neutral level may be noise
_CONTOUR: dict[str, Any] = {"color": "black", "linewidth": 1.2}


def draw_diagram(ax: "Axes", grid: Grid, log: bool, label: str | None) -> None:
    """Colour each point by its value: red above the neutral level, and blue below."""
    from matplotlib.colors import LogNorm, Normalize

    assert grid.second is not None
    columns, rows = (np.unique(v.points, return_index=True)[1] for v in (grid.first, grid.second))
    x, y, in_order = grid.first.points[columns], grid.second.points[rows], np.ix_(rows, columns)
    results = grid.results(log)
    level, level_name = _level(grid, log)
    scale = Scale.fitting(results, log)
    heights = np.ma.masked_invalid(scale.heights(np.where(np.isfinite(results), results, np.nan)))
    norm = (LogNorm if scale is Scale.LOG else Normalize)(heights.min(), heights.max())
    centre = None if level is None else single_value(scale.heights(level))
    # An exact 0 on a logarithmic scale, or an infinite time, takes the last colour.
    heights[results == -np.inf], heights[results == np.inf] = norm.vmin, norm.vmax
    edges = cell_edges(x, ax.get_xscale()), cell_edges(y, ax.get_yscale())
    colours = _colours(norm, centre).with_extremes(bad=_NO_VALUE)
    mesh = ax.pcolormesh(*edges, heights[in_order], cmap=colours, norm=norm, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label=label or labels.quantity_label(grid.asked))
    if scale is Scale.EXPONENT:
        labels.write_as_powers(bar.ax.yaxis)
    else:
        labels.dress_ticks(bar.ax.yaxis)
    contours = {}
    if level is not None:
        kinds = _kinds_of_contour(grid, _excess(results, level)[in_order], level_name, log)
        contours = {n: style for n, (part, style) in kinds.items() if _draw(ax, x, y, part, style)}
    if contours and centre is not None:
        bar.ax.axhline(centre, **_CONTOUR)
    for axis, variable, points, limits, set_limits in (
        (ax.xaxis, grid.first, x, edges[0], ax.set_xlim),
        (ax.yaxis, grid.second, y, edges[1], ax.set_ylim),
    ):
        set_limits(*(limits if variable.is_whole else points)[[0, -1]])
        labels.dress_axis(axis, variable, grid.formula)
    _add_key(ax, contours, bool(np.isnan(results).any()))


def _level(grid: Grid, log: bool) -> tuple[np.ndarray | None, str]:
    """The level to mark, and its name."""
    level = neutral_level(grid, log)
    if level is None and grid.formula.is_signed and not log:
        return np.zeros(1), "zero"
    if level is None and grid.formula.axis not in grid.points:
        level = level_without_selection(grid, log)
    return level, "neutral"


def cell_edges(points: np.ndarray, scale: str) -> np.ndarray:
    """The borders of the cells around the points, halfway between them as the axis shows it."""
    if scale == "log":
        return np.exp(cell_edges(np.log(points), "linear"))
    padded = np.pad(points, 1, "reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _colours(norm: "Normalize", centre: float | None) -> "Colormap":
    """Blue to red, with white at the centre wherever on the bar that lies; else dark to light."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    if centre is None or not norm.vmin <= centre <= norm.vmax or norm.vmin == norm.vmax:  # type: ignore[operator]
        return colormaps["viridis"]
    shares = np.interp(np.linspace(0, 1, 2048), [0, float(norm(centre)), 1], [0.04, 0.5, 0.96])
    return ListedColormap(colormaps["RdBu_r"](shares))


def _excess(results: np.ndarray, level: np.ndarray) -> np.ndarray:
    """How far the results lie above the level, masked where rounding decides that."""
    with np.errstate(invalid="ignore"):
        excess = np.clip(results - level, -1e300, 1e300)
    is_level = abs(excess) <= _ROUNDING * np.maximum(abs(level), np.finfo(float).tiny)
    # At w = 0 a whole edge is neutral. A contour that merely passes a point needs that point.
    is_on_level_line = is_level.all(axis=0, keepdims=True) | is_level.all(axis=1, keepdims=True)
    is_on_level_line[1:-1, 1:-1] = False
    return np.ma.masked_where(is_on_level_line | np.isnan(excess), np.where(is_level, 0, excess))


def _kinds_of_contour(
    grid: Grid, excess: np.ndarray, name: str, log: bool
) -> dict[str, tuple[np.ndarray, str]]:
    """By name, the part of `excess` that each covers and its style. A drift has two kinds."""
    if log or not (grid.formula.is_drift and grid.formula.axis in grid.points):
        return {name: (excess, "-")}
    slope = np.ma.filled(np.gradient(excess, axis=int(grid.is_over_states)), 0)
    return {
        "stable": (np.ma.masked_where(slope > 0, excess), "-"),
        "unstable": (np.ma.masked_where(slope < 0, excess), "--"),
    }


def _draw(ax: "Axes", x: np.ndarray, y: np.ndarray, excess: np.ndarray, style: str) -> bool:
    """Draw the contour if the level is crossed, and say whether it is."""
    if not np.ma.filled(excess, 0).min() < 0 < np.ma.filled(excess, 0).max():
        return False
    look = {"colors": _CONTOUR["color"], "linewidths": _CONTOUR["linewidth"], "linestyles": style}
    return len(ax.contour(x, y, excess, levels=[0], **look).get_paths()[0]) > 0


def _add_key(ax: "Axes", contours: dict[str, Any], has_gaps: bool) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles: list[Any] = [
        Line2D([], [], label=name, linestyle=style, **_CONTOUR) for name, style in contours.items()
    ]
    handles += [Patch(color=_NO_VALUE, label="no value")] if has_gaps else []
    if handles:
        ax.legend(handles=handles, ncols=3, **LEGEND_ABOVE)
