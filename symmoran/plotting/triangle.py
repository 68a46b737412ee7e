"""Three strategies on the triangle: their distribution, their flow and its fixed points."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symmoran.errors import SymmoranError
from symmoran.formulas.evaluation import read_values
from symmoran.plotting import labels
from symmoran.plotting.canvas import new_axes
from symmoran.plotting.grid import is_sequence
from symmoran.solving.section import Section
from symmoran.strategies.simplex.field import SimplexField
from symmoran.strategies.simplex.fixed_points import NotIsolated
from symmoran.strategies.simplex.quantities import OnSimplex, SimplexAbundance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEIGHT = np.sqrt(3) / 2
_CORNERS = np.array([[0, 0], [1, 0], [0.5, _HEIGHT]])
_FLOW_POINTS = 161
_INK = "0.15"
_MARKS: dict[str, dict[str, Any]] = {
    "stable": {"markerfacecolor": _INK},
    "unstable": {"markerfacecolor": "white"},
    "saddle": {"markerfacecolor": _INK, "markerfacecoloralt": "white", "fillstyle": "left"},
    "neutral": {"markerfacecolor": "0.7"},
}


def draw_long_run(
    formula: OnSimplex, ax: "Axes | None", values: Mapping[str, Any], log: bool, label: str | None
) -> "Axes":
    """The distribution of three strategies on the triangle; abundances as bars."""
    section = Section(formula, _read(formula, values), [])
    section.require_values("The picture")
    model = formula.model.substitute(_read(formula, values))
    if not formula.observables:
        _expect_three(model.names)
    results = section({}, log=log and not formula.observables)
    if np.isnan(results).any():
        section.explain({})
        raise SymmoranError("There is no value here: a fitness or a chance is negative somewhere.")
    ax = new_axes() if ax is None else ax
    if formula.observables:
        ax.bar(
            range(len(results)), results, tick_label=list(map(labels.as_text, model.names)), log=log
        )
        ax.set_ylabel(label or "abundance")
        ax.spines[["top", "right"]].set_visible(False)
        return ax
    _colour_states(ax, model.states(), results / np.log(10) if log else results, log, label)
    _draw_triangle(ax, model.names)
    try:
        field = SimplexField(model)
        field.require_numbers("The flow")
    except SymmoranError:  # a fitness may be negative at shares that so few players cannot have
        return ax
    _draw_flow(ax, field)
    return ax


def draw_field(
    field: SimplexField, ax: "Axes | None", values: Mapping[str, Any], log: bool, label: str | None
) -> "Axes":
    """The flow alone."""
    _expect_three(field.model.names)
    field = SimplexField(field.model.substitute(_read(SimplexAbundance(field.model), values)))
    field.model.check()
    field.require_numbers("The plot")
    ax = new_axes() if ax is None else ax
    _draw_triangle(ax, field.model.names)
    _draw_flow(ax, field)
    ax.set_title(label or "", loc="left")
    return ax


def _read(formula: OnSimplex, values: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
    if any(map(is_sequence, values.values())):
        raise SymmoranError("A triangle takes one number for each symbol. Abundances take a range.")
    return read_values(formula, values)


def _expect_three(names: tuple[str, ...]) -> None:
    if len(names) != 3:
        raise SymmoranError(
            f"A triangle shows three strategies, and there are {len(names)}. Plot their abundance."
        )


def _colour_states(
    ax: "Axes", states: np.ndarray, values: np.ndarray, log: bool, label: str | None
) -> None:
    """A hexagon for each state."""
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Polygon

    size, turns = states[0].sum(), np.pi / 6 + np.pi / 3 * np.arange(6)
    hexagon = np.column_stack([np.cos(turns), np.sin(turns)]) / (np.sqrt(3) * size)
    light = ListedColormap(colormaps["YlOrRd"](np.linspace(0, 0.8, 256)))  # ink shows on all of it
    cells = PolyCollection(
        list((states / size @ _CORNERS)[:, None] + hexagon),
        array=values,
        cmap=light,
        edgecolors="face",
        linewidths=0.2,
        rasterized=len(states) > 2000,
    )
    cells.set_clim(None if log else 0, None)
    ax.add_collection(cells)
    cells.set_clip_path(Polygon(_CORNERS, transform=ax.transData))
    bar = ax.figure.colorbar(cells, ax=ax, label=label or "stationary probability", shrink=0.75)
    (labels.write_as_powers if log else labels.dress_ticks)(bar.ax.yaxis)


def _draw_triangle(ax: "Axes", names: tuple[str, ...]) -> None:
    ax.plot(*_CORNERS[[0, 1, 2, 0]].T, color=_INK, linewidth=1)
    for name, corner in zip(names, _CORNERS):
        place, side = ((0, 7), "bottom") if corner[1] else ((0, -8), "top")
        ax.annotate(
            labels.as_text(name), corner, place, textcoords="offset points", ha="center", va=side
        )
    ax.set(xlim=(-0.08, 1.08), ylim=(-0.1, _HEIGHT + 0.1), aspect="equal")
    ax.set_axis_off()


def _draw_flow(ax: "Axes", field: SimplexField) -> None:
    across, up = np.meshgrid(np.linspace(0, 1, _FLOW_POINTS), np.linspace(0, _HEIGHT, _FLOW_POINTS))
    third = up / _HEIGHT
    shares = np.array([1 - across - third / 2, across - third / 2, third])
    # With dummies, no name of the user's reaches the code that SymPy runs.
    drift = sp.lambdify(field.x, field.drift, "numpy", dummify=True, cse=True)
    with np.errstate(all="ignore"):
        change = np.array(np.broadcast_arrays(*drift(*shares), across)[:3])
    speeds = np.where(shares.min(axis=0) < 0, np.nan, np.tensordot(_CORNERS.T, change, 1))
    if np.nanmax(abs(speeds)) > 1e-14:
        u, v = speeds
        ax.streamplot(across, up, u, v, density=0.9, color="0.3", linewidth=0.55, arrowsize=0.7)
    try:
        points = field.fixed_points
    except NotIsolated:
        return
    for stability, style in _MARKS.items():
        places = [point.x for point in points if point.stability == stability]
        if places:
            x, y = (np.array(places, float) @ _CORNERS).T
            ax.plot(x, y, "o", color=_INK, label=stability, zorder=5, clip_on=False, **style)
    ax.legend(loc="upper left", frameon=False, fontsize="small", handletextpad=0, borderaxespad=0)
