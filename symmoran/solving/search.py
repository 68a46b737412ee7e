"""Every change of sign of a function of one variable, by refining a grid where it needs it.

A cell is divided if the sign differs at its ends, or if log|f| bends sharply there. The second
test finds two zeros that share a cell: the signs hide them, but log|f| dives between them.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

_FIRST_POINTS = 600
_EVERY_WHOLE_NUMBER_UP_TO = 2500
_PIECES = 8  # of a divided cell
_SHARP_BEND = 0.5  # the turn of the slope times the width; a pair of zeros makes it over 1
_MOST_BENDS = 300
_MOST_POINTS = 30_000
_FINEST_CELL = 1e-20  # as a share of the range; it matters only next to 0
_FLICKER = 1e-13
_POINT_GAP = 1e-9  # a narrower share of the range without values is one singular point


class Readings(NamedTuple):
    """A function at some points."""

    signs: np.ndarray  # 1 or -1; 0 where rounding could explain the value; NaN where it has none
    logs: np.ndarray  # of its size


Function = Callable[[np.ndarray], Readings]


class Crossing(NamedTuple):
    """Two points of opposite signs, with no point of known sign between them."""

    before: float
    after: float
    rises: bool
    through_zero: bool  # and not by a pole or a jump


class Scan:
    """The signs of a function from `low` to `high`, on whole numbers or on all."""

    def __init__(
        self,
        function: Function,
        low: float,
        high: float,
        whole: bool,
        *,
        count: int = _FIRST_POINTS,
        hints: Sequence[float] = (),
    ) -> None:
        """It begins with about `count` points, and with the `hints`."""
        self.whole, self.span = whole, high - low
        self.points = np.union1d(_first_grid(low, high, whole, count), hints)
        self.signs, self.logs = function(self.points)
        while (fresh := self._finer_points()).size and not self.is_exhausted:
            signs, logs = function(fresh)
            order = np.argsort(np.append(self.points, fresh))
            self.points = np.append(self.points, fresh)[order]
            self.signs = np.append(self.signs, signs)[order]
            self.logs = np.append(self.logs, logs)[order]

    @property
    def is_exhausted(self) -> bool:
        """Whether the function varies too fast to be followed."""
        return len(self.points) > _MOST_POINTS

    def _finer_points(self) -> np.ndarray:
        states = np.nan_to_num(self.signs, nan=2)
        is_divided = (states[:-1] != states[1:]) | self._sharp_bends()
        is_divided &= np.diff(self.points) > _FINEST_CELL * self.span
        left, right = self.points[:-1][is_divided], self.points[1:][is_divided]
        inner = np.linspace(left, right, _PIECES + 1)[1:-1].ravel()
        return np.setdiff1d(inner.round() if self.whole else inner, self.points)

    def _sharp_bends(self) -> np.ndarray:
        """For each cell, whether the slope of log|f| turns sharply from one side to the other."""
        logs = np.where(abs(self.signs) == 1, self.logs, np.nan)
        widths = np.diff(self.points)
        with np.errstate(all="ignore"):
            slopes = np.pad(np.diff(logs) / widths, 1, "edge")
            turns = np.nan_to_num(abs(slopes[2:] - slopes[:-2]))
            is_sharp = turns * widths > _SHARP_BEND + 1e-10 * abs(logs[1:])
            if is_sharp.sum() > _MOST_BENDS:  # in a huge population log|f| is curved everywhere
                curvature = np.pad(turns / np.convolve(widths, [0.5, 1, 0.5], "same"), 1)
                is_sharp &= curvature[1:-1] >= 1.05 * np.minimum(curvature[:-2], curvature[2:])
        return is_sharp

    def _neighbours(self) -> Iterator[tuple[int, int]]:
        """Successive points of known sign, unless a stretch without values parts them."""
        for left, right in pairwise(np.flatnonzero(abs(self.signs) == 1)):
            missing = self.points[left:right][np.isnan(self.signs[left:right])]
            if not missing.size or np.ptp(missing) <= _POINT_GAP * self.span:
                yield int(left), int(right)

    def crossings(self) -> list[Crossing]:
        """The changes of sign, in order."""
        return [
            Crossing(
                float(self.points[left]),
                float(self.points[right]),
                rises=bool(self.signs[right] > 0),
                through_zero=self.whole or self._shrinks_between(left, right),
            )
            for left, right in self._neighbours()
            if self.signs[left] != self.signs[right]
        ]

    def _shrinks_between(self, left: int, right: int) -> bool:
        width = self.points[right] - self.points[left]
        return self._shrinks(left, -1, width) and self._shrinks(right, 1, width)

    def _shrinks(self, index: int, side: int, width: float) -> bool:
        """Whether |f| is smaller at this point than a little further out on one side.

        Points crowd where rounding makes the sign flicker, so those within `width` do not count.
        """
        is_further = abs(self.points[index::side] - self.points[index]) > width
        further = self.logs[index::side][is_further][: 4 * _PIECES]
        further = further[np.isfinite(further)]
        return not further.size or bool(further.max() > self.logs[index] + 0.1)

    def doubts(self) -> list[tuple[float, float]]:
        """Pairs of points of known sign, between which rounding may hide or misplace a change."""
        pairs = [
            (float(self.points[left]), float(self.points[right]))
            for left, right in self._neighbours()
            if right > left + 1 and (self.whole or self.signs[left] == self.signs[right])
        ]
        # Next to a zero, rounding takes the value in and out of doubt from one double to the next.
        return [(x, y) for x, y in pairs if self.whole or y - x > _FLICKER * abs(x)]

    def gaps(self) -> list[tuple[float, float]]:
        """The stretches in which the function has no value."""
        runs = groupby(zip(self.points, self.signs), key=lambda pair: np.isnan(pair[1]))
        stretches = [[point for point, _ in run] for is_missing, run in runs if is_missing]
        return [
            (float(run[0]), float(run[-1]))
            for run in stretches
            if self.whole or run[-1] - run[0] > _POINT_GAP * self.span
        ]


def _first_grid(low: float, high: float, whole: bool, count: int) -> np.ndarray:
    """Even steps, and ever smaller ones towards 0, since rates and sizes matter on every scale."""
    if whole and high - low <= min(_EVERY_WHOLE_NUMBER_UP_TO, 5 * count):
        return np.arange(low, high + 1)
    largest = max(abs(low), abs(high))
    smallest = max(low, -high, 1 if whole else 0) or 1e-12 * largest
    scales = np.geomspace(smallest, largest, count // 2)
    even = np.linspace(low, high, count)
    # A point of one grid that all but meets one of the other would tell only of rounding.
    scales = scales[scales * np.log(largest / smallest) < (high - low) / 2]
    edges = (even[1] - low) * np.geomspace(1e-6, 0.3, 12)  # where a bend would have only one side
    points = np.concatenate([even, scales, -scales, low + edges, high - edges])
    points = points.round() if whole else points
    return np.unique(points[(low <= points) & (points <= high)])
