"""More curves than colours: each gets a look of its own, and the large ones their names."""

from collections.abc import Sequence
from itertools import cycle, product
from typing import TYPE_CHECKING

import numpy as np

from symmoran.plotting.canvas import COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_DASHES = ["-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2))]
_MARKERS = ["", "o", "s", "^", "v", "D", "x", "+", "*", "<", ">", "p", "h", "1", "2", "3"]
_MARKS_ON_A_CURVE = 8
_LARGE, _MOST_NAMED = 0.13, 6  # of the height of the axes; curves
_PLACES = np.linspace(0.08, 0.92, 22)  # across the axes, for a name
_NAME_HEIGHT, _LETTER_WIDTH = 0.06, 0.02  # as shares of the axes


def give_looks(lines: Sequence["Line2D"]) -> None:
    """The highest curves are solid. Dashes and then markers tell the others apart."""
    looks = cycle(product(_MARKERS, _DASHES, COLOURS))
    for line, (marker, dashes, colour) in zip(_highest_first(lines), looks):
        every = max(1, np.size(line.get_xdata()) // _MARKS_ON_A_CURVE)
        is_one_point = np.size(line.get_xdata()) == 1
        line.set(
            color=colour, linestyle=dashes, marker=marker or "." * is_one_point, markevery=every
        )


def name_large_curves(ax: "Axes", lines: Sequence["Line2D"]) -> None:
    """Each name stands above its curve, where no other curve or name comes near."""
    ax.autoscale_view()
    heights = {line: _heights(ax, line) for line in lines}
    obstacles = np.array(list(heights.values()))
    taken: list[tuple[float, float, float]] = []
    for line in _highest_first(lines)[:_MOST_NAMED]:
        own, reach = heights[line], _LETTER_WIDTH * len(str(line.get_label())) / 2
        if not np.nanmax(own, initial=0) > _LARGE:
            continue
        covered = abs(_PLACES[:, None] - _PLACES) <= reach + 0.02
        tops = np.array([np.nanmax(own[near], initial=0) for near in covered]) + 0.01
        gaps = np.nan_to_num(abs(obstacles[:, None, :] - (tops + _NAME_HEIGHT / 2)[:, None]), nan=1)
        is_other = np.array([other is not line for other in lines])
        room = np.where(covered, gaps[is_other], 1).min(axis=(0, 2))
        for x, y, width in taken:
            room[(abs(_PLACES - x) < reach + width) & (abs(tops - y) < _NAME_HEIGHT)] = -1
        # Enough room is enough. Beyond that, the curve should be high and flat.
        merit = np.minimum(room, _NAME_HEIGHT) * 20 + own - 3 * (tops - own) - (tops > 0.95)
        place = int(np.nanargmax(merit))
        taken.append((_PLACES[place], tops[place], reach))
        x, y = (ax.transAxes + ax.transData.inverted()).transform(taken[-1][:2])
        colour = "0.2" if line.get_color() == COLOURS[-1] else line.get_color()  # yellow is faint
        ax.text(x, y, str(line.get_label()), color=colour, ha="center", va="bottom", size="small")


def _highest_first(lines: Sequence["Line2D"]) -> list["Line2D"]:
    return sorted(lines, key=lambda line: -np.nanmax(line.get_ydata(), initial=-np.inf))


def _heights(ax: "Axes", line: "Line2D") -> np.ndarray:
    """At each of the places, as a share of the axes."""
    with np.errstate(all="ignore"):
        x, y = (ax.transData + ax.transAxes.inverted()).transform(line.get_xydata()).T
    order = np.argsort(x)
    return np.interp(_PLACES, x[order], y[order])
