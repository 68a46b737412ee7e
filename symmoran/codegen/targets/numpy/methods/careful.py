"""The way that holds for every game."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from symmoran.codegen.targets.numpy.methods.blocks import _Blocks, _Notes
from symmoran.codegen.targets.numpy.methods.interface import (
    NEEDS_NEGATIVE_RATES,
    NEEDS_PANELS,
    Chain,
    Flags,
    Game,
    Numbers,
    Sweep,
)
from symmoran.codegen.targets.numpy.methods.on_panels import _Panels, _stretches
from symmoran.codegen.targets.numpy.methods.panels import _BLOCKED, _NARROW, _cut, _graded
from symmoran.codegen.targets.numpy.methods.visits import (
    _VISITED_AT_ONCE,
    _check_count,
    _coefficients_on,
    _in_batches,
    _in_parts,
    _rates_on,
    _runs_of,
)
from symmoran.codegen.targets.numpy.methods.way import _Way, _where
from symmoran.codegen.targets.numpy.methods.wide import _Wide


# The careful way finds the blocked steps, and works in numbers of any size.
class _Careful(_Way):
    """Arrays have a row for each game."""

    on_range = "ignore"

    @staticmethod
    def capacity(game: Game, size: Numbers, count: int) -> int:
        """How many games to take at a time."""
        return max(1, int(_VISITED_AT_ONCE // size))

    def __init__(self, game: Game, count: int) -> None:
        self.game, self.rows = game, np.arange(count)[:, None]
        self.valid, self.total_range = np.ones((count, 1), bool), np.ones((count, 1))
        self.blocked_up, self.blocked_down = _StateSet(self), _StateSet(self)
        if NEEDS_NEGATIVE_RATES:
            self.negative_up, self.negative_down = _StateSet(self), _StateSet(self)
        margin = 0 if game.has_ends else 1
        runs: Numbers = [(margin, game.size + 1 - margin)]
        if NEEDS_PANELS:
            self.edges: Numbers = None
            if game.size > _VISITED_AT_ONCE:
                runs = self.survey_panels(margin)
        for i in _in_batches(runs):
            self.survey(i, i)
        if NEEDS_NEGATIVE_RATES:
            # A rate may be negative only past a state where it is zero.
            last = game.size - 1
            lowest, highest = self.negative_up.lowest(1, last), self.negative_down.highest(1, last)
            self.valid &= (lowest > last) | (lowest > self.blocked_up.lowest(1, last))
            self.valid &= (highest < 1) | (highest < self.blocked_down.highest(1, last))

    def highest_blocked_up(self, first: Numbers, last: Numbers) -> Numbers:
        return self.blocked_up.highest(first, last)

    def lowest_blocked_up(self, first: Numbers, last: Numbers) -> Numbers:
        return self.blocked_up.lowest(first, last)

    def highest_blocked_down(self, first: Numbers, last: Numbers) -> Numbers:
        return self.blocked_down.highest(first, last)

    def lowest_blocked_down(self, first: Numbers, last: Numbers) -> Numbers:
        return self.blocked_down.lowest(first, last)

    def survey(self, first: Numbers, last: Numbers) -> None:
        """Look at ranges of states in each of which the rates are as at its first."""
        rates = _rates_on(self.game, first + 0 * self.rows, self.game.size - first)
        self.valid &= np.isfinite(rates[0] + rates[1]).all(axis=1, keepdims=True)
        self.blocked_up.add(rates[0] == 0, first, last)
        self.blocked_down.add(rates[1] == 0, first, last)
        if NEEDS_NEGATIVE_RATES and len(rates) > 5:
            self.negative_up.add(rates[5], first, last)
            self.negative_down.add(rates[6], first, last)
        ranges = (abs(rates[2]) + abs(rates[3])) * (last - first + 1)
        self.total_range += ranges.sum(axis=1, keepdims=True, where=np.isfinite(ranges))

    def survey_panels(self, margin: int) -> np.ndarray:
        """Cover the states with panels, and give the runs of states that have to be visited."""
        size = self.game.size
        graded = _graded(0, size / 2), size - _graded(0, size / 2), [1, size - 1]
        edges = np.unique(np.clip(np.concatenate(graded), 1, size - 1))
        self.edges, kinds, logs = _cut(self.game, edges)
        self.kinds, self.total_range = kinds, self.total_range + logs
        low, high = self.edges[:-1], self.edges[1:]
        if (kinds == _BLOCKED).any():
            self.survey(low[kinds == _BLOCKED], high[kinds == _BLOCKED])
        bounds = np.concatenate([[margin], self.edges, [size + 1 - margin]])
        return bounds[_runs_of(np.r_[True, kinds == _NARROW, True])]

    def solve(self, states: list) -> tuple:
        """The result, and for each game whether it holds."""
        if not self.valid.any():
            return np.nan, np.True_
        result = self.game.finished(self.game.result_on(self, *states))
        return _where(self.valid, result, np.nan), np.True_

    def wide(self, mantissa: Numbers, exponent: Numbers) -> _Wide:
        return _Wide.exp(exponent, self.total_range) * mantissa

    def rates_at(self, i: Numbers) -> Numbers:
        """T+ and T-."""
        i = np.float64(i) + 0 * self.rows
        up, down, up_exponent, down_exponent = _rates_on(self.game, i, self.game.size - i)[:4]
        return self.wide(up, up_exponent).normal(), self.wide(down, down_exponent).normal()

    def coefficients_at(self, i: Numbers) -> list:
        """What the forcings hold besides the rates."""
        i = np.float64(i) + 0 * self.rows
        found = _coefficients_on(self.game, i, self.game.size - i)
        return [self.wide(mantissa, exponent).normal() for mantissa, exponent in found]

    def run(self, sweep: Sweep, origin: int, names: list, distances: Numbers) -> list:
        last = {name: _Wide.of(x) for name, x in sweep.begin(self, float(origin)).items()}
        shape = np.broadcast_shapes(self.rows.shape, *map(np.shape, distances))
        notes = [_Notes(np.broadcast_to(x, shape), last[name]) for x, name in zip(distances, names)]
        wanted = np.concatenate([np.ravel(x) for x in distances])
        for walk in self.walks(origin, sweep.direction, wanted):
            walk.last = last
            found = sweep.advance(walk, *walk.rates)
            for note, name in zip(notes, names):
                note.take_from(walk, found[name])
        return [note.values.normal() for note in notes]

    def walks(self, origin: float, direction: int, distances: np.ndarray) -> Iterator:
        """The stretches from the origin to the furthest of these distances, in order."""
        reach = int(distances.max())
        end = int(reach > 0 and origin + direction * reach in (0, self.game.size))
        stretches = [(1, reach + 1 - end, None)]
        if NEEDS_PANELS and self.edges is not None and reach - end > _VISITED_AT_ONCE:
            stretches = _stretches(self, origin, direction, np.minimum(distances, reach - end))
        stretches.append((reach + 1 - end, reach + 1, None))  # at an end the odds are infinite
        _check_count([stretch[:2] for stretch in stretches if stretch[2] is None])
        for stretch in stretches:
            if NEEDS_PANELS and stretch[2] is not None:
                yield _Panels(self, origin, direction, *stretch[2])
                continue
            for part in _in_parts([stretch[:2]]):
                yield _Blocks(self, origin, direction, *part)


class _StateSet:
    """For each game some states, kept as ranges on one line that holds game after game."""

    def __init__(self, chain: Chain) -> None:
        self.offsets = chain.rows * (chain.game.size + 2)
        self.starts = self.ends = np.array([-np.inf, np.inf])

    def add(self, chosen: Flags, first: Numbers, last: Numbers) -> None:
        if chosen.any():
            starts, ends = (self.offsets + first)[chosen], (self.offsets + last)[chosen]
            is_gap = starts[1:] > ends[:-1] + 1
            self.starts = np.sort(np.concatenate([self.starts, starts[:1], starts[1:][is_gap]]))
            self.ends = np.sort(np.concatenate([self.ends, ends[:-1][is_gap], ends[-1:]]))

    def highest(self, first: Numbers, last: Numbers) -> Numbers:
        """The highest of the states from first to last, or first - 1."""
        found = self.ends[np.searchsorted(self.starts, self.offsets + last, "right") - 1]
        return np.maximum(np.minimum(found - self.offsets, last), first - 1)

    def lowest(self, first: Numbers, last: Numbers) -> Numbers:
        """The lowest of the states from first to last, or last + 1."""
        found = self.starts[np.searchsorted(self.ends, self.offsets + first)]
        return np.minimum(np.maximum(found - self.offsets, first), last + 1)
