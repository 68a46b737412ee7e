"""The quick way, for numbers that would leave the range of a double."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import (
    NEEDS_BOTH_RATES,
    Game,
    Numbers,
    Sequences,
    Shape,
    Sweep,
)
from symmoran.codegen.targets.numpy.methods.quick import (
    _PLAIN_RUN,
    _QUICK_SIZE,
    _SHORTEST_RUN,
    _Quick,
)
from symmoran.codegen.targets.numpy.methods.runs import _Run
from symmoran.codegen.targets.numpy.methods.visits import _VISITED_AT_ONCE
from symmoran.codegen.targets.numpy.methods.way import _CACHED
from symmoran.codegen.targets.numpy.methods.wide import _Wide

# Under strong selection the quick way goes on in short runs, with a new scale for each.
_RUN_RANGE = 300  # the log of how far a number may move from its scale within a run


class _RescaledRun(_Run):
    def through(self, sweep: Sweep, *state_and_rates: Numbers) -> Sequences:
        return sweep.advance(self, *[_Wide(x, 0.0) for x in state_and_rates])

    def recur(
        self, name: str, power: int, forcing: Numbers = None, feeds_others: bool = True
    ) -> tuple:
        """One recurrence over the run, on the larger scale of x before and the forcing."""
        before = self.last[name]
        self.last[name], scale = before.mantissa, before.exponent
        if forcing is not None:
            forcing = _Wide.of(forcing)
            scale = np.maximum(scale, forcing.exponent)
            self.last[name] = before.mantissa * np.exp(before.exponent - scale)
            forcing = forcing.mantissa * np.exp(forcing.exponent - scale)
        values, values_before = super().recur(name, power, forcing, feeds_others)
        self.last[name] = _Wide(self.last[name], scale).normal()
        return _Wide(values, scale), _Wide(values_before, scale)


class _Rescaled(_Quick):
    """A sequence is a wide number, with one exponent for each game and run."""

    on_range = "ignore"

    @classmethod
    def capacity(cls, game: Game, size: Numbers, count: int) -> int:
        """How many games to take at a time; 0 if this way does not suit."""
        return (count if size <= _PLAIN_RUN else _CACHED // _SHORTEST_RUN) * (size <= _QUICK_SIZE)

    def solve(self, states: list) -> tuple:
        """The result, and for each game whether it holds."""
        size, (count,) = self.game.size, self.columns
        # Each run has its overhead. Games that need more runs than these are left to the next way.
        most_runs = 5 + count * min(size, _VISITED_AT_ONCE) / 400
        shortest = max(size / most_runs, 1 if size <= _PLAIN_RUN else _SHORTEST_RUN)
        lengths, climbs = self.longest_runs(shortest)
        self.is_open = self.is_open & (lengths >= shortest)
        if not np.any(self.is_open):
            return np.nan, self.is_open
        self.safe_length = int(min(self.length, lengths[self.is_open].min()))
        # How much of the range a run uses up to each state, with the worst game at every state.
        self.climbs = np.cumsum(np.fmin(np.concatenate(climbs), 1 / self.safe_length))
        return super().solve(states)

    def length_from(self, state: int, direction: int) -> int:
        """Runs are longer where the odds of all games are nearer to 1."""
        climbs = self.climbs
        start = climbs[min(state if direction > 0 else state - 1, len(climbs) - 1)]
        if direction > 0:
            length = np.searchsorted(climbs, start + 1, "right") - 1 - state
        else:
            length = state - 1 - np.searchsorted(climbs, start - 1)
        return int(min(max(length, self.safe_length), self.length))

    def longest_runs(self, shortest: Numbers) -> tuple:
        """For each game, the number of states over which nothing can leave `_RUN_RANGE`.

        And from state 0 on, the largest share of that range that one step takes in any game.
        """
        game, size, power = self.game, int(self.game.size), max(self.game.highest_power, 1)
        steepest = farthest = np.zeros(self.columns)
        slopes = [np.zeros(1)]
        if game.has_ends:
            farthest = farthest + abs(np.log(game.leave_zero)) + abs(np.log(game.leave_full))
        for first in range(1, size, self.length):
            states, (*rates, inverse_odds) = self.rates_on(first, min(first + self.length, size), 1)
            steepest = np.maximum(steepest, _largest_log(inverse_odds))
            slopes.append(_largest_log(inverse_odds, axis=1) + np.zeros(len(states[0])))
            is_any_known = inverse_odds is not None and any(x is not None for x in rates)
            if NEEDS_BOTH_RATES and hasattr(game, "both_rates") and not is_any_known:
                rates = game.both_rates(*states)
            for rate in rates:  # with the odds, one rate bounds the other
                farthest = np.maximum(farthest, _largest_log(rate) + is_any_known * steepest)
            if not (shortest * power * steepest < _RUN_RANGE).any():
                break
        rooms = (_RUN_RANGE - max(power, 2) * farthest) / power
        least_room = rooms.min(initial=_RUN_RANGE, where=rooms >= shortest * steepest)
        return rooms / steepest, [slope / least_room for slope in slopes]

    def walk(self, last: Sequences, inverse_odds: Numbers, shape: Shape, is_read: bool) -> _Run:
        return _RescaledRun(self.game, last, inverse_odds, shape, is_read)

    def coefficients_at(self, i: float) -> list:
        found = self.game.coefficients(np.float64(i), np.float64(self.game.size - i))
        return [_Wide(x + np.zeros(self.columns), exponent).normal() for x, exponent in found]

    def coefficients_on(self, i: Numbers, rest: Numbers, shape: Shape) -> list:
        """One scale for each game, which must suit the whole run."""
        found = []
        for mantissa, exponent in self.game.coefficients(i, rest):
            exponent = np.broadcast_to(exponent, shape)
            top = exponent.max(axis=0)
            self.is_open = self.is_open & (top - exponent.min(axis=0) < _RUN_RANGE / 3)
            found.append(_Wide(mantissa * np.exp(exponent - top), top).normal(in_blocks=True))
        return found

    def begin(self, sweep: Sweep, origin: float) -> Sequences:
        return {name: _Wide.of(x).normal() for name, x in sweep.begin(self, origin).items()}

    def row(self, values: Numbers, index: int) -> Numbers:
        return _Wide(super().row(values.mantissa, index), values.exponent).normal()

    def table(self, length: int, initial: Numbers) -> Numbers:
        return _Wide(
            super().table(length, initial.mantissa), super().table(length, initial.exponent)
        )

    def enter(self, table: Any, rows: Any, values: Numbers) -> None:
        table.mantissa[rows], table.exponent[rows] = values.mantissa, values.exponent

    def look_up(self, table: Any, distances: Numbers) -> Numbers:
        mantissa = super().look_up(table.mantissa, distances)
        return _Wide(mantissa, super().look_up(table.exponent, distances)).normal()


def _largest_log(values: Numbers, axis: int = 0) -> Numbers:
    """For each column, or with axis=1 each row, the largest size of a logarithm."""
    if values is None:
        return 0
    values = np.atleast_2d(values)
    return np.maximum(np.log(values.max(axis)), -np.log(values.min(axis)))
