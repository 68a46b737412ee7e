"""The stable and unstable points of a gradient of selection."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FixedPoint(NamedTuple):
    state: float
    is_stable: bool


def fixed_points(states: np.ndarray, drift: np.ndarray) -> Iterator[FixedPoint]:
    """Where the drift changes sign, between two states if need be, and the ends where it is 0."""
    states, drift = states[np.isfinite(drift)], drift[np.isfinite(drift)]
    moving = np.flatnonzero(drift)
    if not moving.size:
        return
    if drift[0] == 0 == states[0]:
        yield FixedPoint(0, bool(drift[moving[0]] < 0))
    for left, right in pairwise(moving):
        if (drift[left] > 0) != (drift[right] > 0):
            share = drift[left] / (drift[left] - drift[right]) if right == left + 1 else 0.5
            state = states[left] + share * (states[right] - states[left])
            yield FixedPoint(state, bool(drift[left] > 0))
    if drift[-1] == 0:
        yield FixedPoint(states[-1], bool(drift[moving[-1]] > 0))


def mark_fixed_points(ax: "Axes", states: np.ndarray, drift: np.ndarray, colour: Any) -> None:
    """Filled circles for the stable points and open ones for the unstable, as is the custom."""
    order = np.argsort(states)
    points = list(fixed_points(states[order], drift[order]))
    for name, is_stable, face in (("stable", True, colour), ("unstable", False, "white")):
        if where := [point.state for point in points if point.is_stable == is_stable]:
            ax.plot(
                where,
                np.zeros(len(where)),
                "o",
                color=colour,
                markerfacecolor=face,
                markersize=7,
                zorder=3,
                label=name,
            )
