"""One curve, or a family of them, with the lines that a reader compares them with."""

from typing import TYPE_CHECKING

import numpy as np

from symmoran.plotting import labels
from symmoran.plotting.canvas import COLOURS, GREY, LEGEND_ABOVE, LEGEND_BESIDE
from symmoran.plotting.fixed_points import mark_fixed_points
from symmoran.plotting.grid import Grid
from symmoran.plotting.many_curves import give_looks, name_large_curves
from symmoran.plotting.neutral import neutral_level, single_value
from symmoran.plotting.scale import Scale
from symmoran.plotting.states import log_gaussian

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

_MARKED_UP_TO = 60  # whole numbers in a row
_LEGEND_COLUMNS, _LEGEND_ROWS = 4, 18
_SMOOTH_POINTS = 400


class Curves:
    """A grid's rows as curves. Draw whatever goes `beside` them, and then `finish`."""

    def __init__(self, ax: "Axes", grid: Grid, log: bool, label: str | None) -> None:
        self.ax, self.grid, self.log = ax, grid, log
        self.results = grid.results(log)
        self.scale = Scale.fitting(self.results, log)
        x = grid.first.points
        is_marked = len(x) == 1 or (len(x) <= _MARKED_UP_TO and np.all(np.diff(x) == 1))
        marker = "o" if is_marked and not grid.formula.is_drift else ""
        self.lines = [
            ax.plot(x, self.scale.heights(row), marker=marker, markersize=3.5, label=name)[0]
            for row, name in zip(self.results, self._names(label))
        ]
        if self._are_many:
            give_looks(self.lines)
        if self.scale is Scale.LOG:
            ax.set_yscale("log", nonpositive="mask")

    @property
    def _are_many(self) -> bool:
        return len(self.lines) > len(COLOURS)

    def _names(self, label: str | None) -> list[str | None]:
        for strategies in self.grid.formula.axes.values():
            return [labels.as_text(name) for name in strategies]
        family = self.grid.second
        if family is None:
            return [label]
        names = [labels.equation(family.symbol, value) for value in family.points]
        return [f"{label}, {name}" if label else name for name in names]

    def beside(
        self, results: np.ndarray, label: str, style: str = "--", x: np.ndarray | None = None
    ) -> None:
        """Lines for comparison: one in grey, or one in each curve's colour if they differ."""
        x = self.grid.first.points if x is None else x
        rows = np.broadcast_to(results, (len(self.lines), len(x)))
        colours = [line.get_color() for line in self.lines]
        if np.array_equal(rows, rows[[0] * len(rows)], equal_nan=True):
            rows, colours = rows[:1], [GREY]
        for row, colour in zip(rows, colours):
            heights = self.scale.heights(row)
            self.ax.plot(x, heights, style, color=colour, linewidth=1.1, label=label, zorder=1.9)

    def add_gaussian(self) -> None:
        """The Gaussian of the same mean and variance, between the states too."""
        grid, limits = self.grid, self.ax.get_ylim()
        states = grid.first.points
        x = np.union1d(states, np.linspace(states[0], states[-1], _SMOOTH_POINTS))
        logs = log_gaussian(grid.section, grid.points | {grid.first.symbol: x[None, :]})
        self.beside(logs if self.log else np.exp(logs), "Gaussian", x=x)
        if self.log:  # its tails may be far deeper than the distribution's
            self.ax.set_ylim(limits)

    def add_approximation(self, results: np.ndarray, label: str) -> None:
        """On top of the curves, and in a colour of its own if there is only one."""
        for line, row in zip(self.lines, results):
            colour = line.get_color() if len(self.lines) > 1 else None
            heights = self.scale.heights(row)
            x = self.grid.first.points
            self.ax.plot(x, heights, "-.", color=colour, linewidth=1.3, label=label, zorder=2.1)

    def finish(self) -> None:
        """Add the neutral line, the fixed points, the labels and the legend."""
        ax, grid = self.ax, self.grid
        self._add_landmarks()
        labels.dress_axis(ax.xaxis, grid.first, grid.formula)
        ax.set_ylabel(labels.quantity_label(grid.asked))
        if self.scale is Scale.EXPONENT:
            labels.write_as_powers(ax.yaxis)
        else:
            labels.dress_ticks(ax.yaxis)
        if self._are_many:
            name_large_curves(ax, self.lines)
        self._add_legend()
        ax.spines[["top", "right"]].set_visible(False)

    def _add_landmarks(self) -> None:
        grid, formula = self.grid, self.grid.formula
        level = neutral_level(grid, self.log)
        is_zero_line = level is None or single_value(level) == 0
        if formula.is_signed and not self.log and is_zero_line:
            if np.nanmin(self.results) <= 0 <= np.nanmax(self.results) or level is not None:
                self.ax.axhline(0, color=GREY, linewidth=0.7, zorder=1)
        elif level is not None:
            self.beside(level, "neutral", ":")
        if formula.is_drift and grid.is_over_states and not self.log:
            for line, row in zip(self.lines, self.results):
                mark_fixed_points(self.ax, grid.first.points, row, line.get_color())

    def _add_legend(self) -> None:
        """The curves first. A line that each curve has its own of is listed once, in grey."""
        from matplotlib.lines import Line2D

        handles, names = self.ax.get_legend_handles_labels()
        entries = dict(sorted(zip(names, handles), key=lambda entry: entry[1].get_zorder() != 2))
        if not entries:
            return
        if self._are_many:
            columns = -(-len(entries) // _LEGEND_ROWS)
            if columns <= _LEGEND_COLUMNS:  # any more would leave no room for the curves
                self.ax.legend(entries.values(), entries, ncols=columns, **LEGEND_BESIDE)
            return
        legend = self.ax.legend(entries.values(), entries, frameon=False)
        if self._covers_a_line(legend):
            columns = len(entries) if len(entries) <= _LEGEND_COLUMNS else 3
            legend = self.ax.legend(entries.values(), entries, ncols=columns, **LEGEND_ABOVE)
        for name, handle in zip(entries, legend.legend_handles):
            if names.count(name) > 1 and isinstance(handle, Line2D):
                handle.set_color(GREY)
                if handle.get_markerfacecolor() != "white":
                    handle.set_markerfacecolor(GREY)

    def _covers_a_line(self, legend: "Legend") -> bool:
        self.ax.figure.figure.draw_without_rendering()
        box = legend.get_window_extent()
        paths = [line.get_transform().transform_path(line.get_path()) for line in self.ax.lines]
        return any(path.intersects_bbox(box, filled=False) for path in paths)
