"""The way for ordinary games."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import (
    NEEDS_COEFFICIENTS,
    NEEDS_CORRECTIONS,
    NEEDS_ENDS,
    NEEDS_STATE_CHECKS,
    Flags,
    Game,
    Numbers,
    Sequences,
    Shape,
    Sweep,
)
from symmoran.codegen.targets.numpy.methods.runs import _Run, _Step
from symmoran.codegen.targets.numpy.methods.way import _CACHED, _Way

# The quick way works in plain doubles, for games in which no step is blocked. NumPy raises if a
# number leaves the range of a double, and another way then takes over.
_QUICK_SIZE = 300_000
_PLAIN_RUN = 2048  # states over which the roundings of T-/T+ may all add up
_SHORTEST_RUN = 32  # states, in a population past _PLAIN_RUN
_ZERO, _INFINITY = np.float64(0), np.float64(np.inf)  # which do not raise on division
np.empty(2**19)  # once it has freed a large block, glibc keeps small ones instead of remapping them
_MOST_KEPT = 2**20  # numbers in `_kept_terms`
_kept_terms: dict = {}  # of the latest runs of states: they are the same for every game


class _Quick(_Way):
    """Arrays have a row for each state, and a column for each game if there is a `count`."""

    on_range, is_open = "raise", True

    def __init__(self, game: Game, count: int | None = None) -> None:
        self.game, self.factors = game, game.factors()
        self.columns: Shape = ()
        self.length = _PLAIN_RUN  # of a run. Its roundings must stay within a multiple of sqrt(N).
        if game.size > _PLAIN_RUN:
            self.length = min(int(40 * game.size**0.5), _CACHED)
        if count:
            self.columns, self.length = (count,), min(self.length, _CACHED // count)
            for name, factors in self.factors.items():
                width = count if np.ndarray in map(type, factors) else 1
                self.factors[name] = _stacked(factors, (width,))
        if NEEDS_STATE_CHECKS:
            self.unchecked = [1, int(game.size) - 1]

    @staticmethod
    def holds_for(game: Game, size: Numbers) -> bool:
        return size <= _QUICK_SIZE or not (game.has_sweeps or game.checks_states)

    @classmethod
    def capacity(cls, game: Game, size: Numbers, count: int) -> int:
        """How many games to take at a time; 0 if this way does not suit."""
        if not cls.holds_for(game, size):
            return 0
        if size > _PLAIN_RUN and count < 8:  # NumPy is slow on short rows
            return 1
        return count if size <= _PLAIN_RUN else _CACHED // _SHORTEST_RUN

    def solve(self, states: list) -> tuple:
        """The result, and for each game whether it holds."""
        game = self.game
        result = game.finished(game.result_on(self, *states))
        if NEEDS_STATE_CHECKS and game.checks_states:
            first, last = self.unchecked
            for start in range(first, last + 1, self.length):
                self.rates_on(start, min(start + self.length, last + 1), 1)
        return result, self.is_open

    def highest_blocked_up(self, first: Numbers, last: Numbers) -> Numbers:
        return first - 1

    def lowest_blocked_up(self, first: Numbers, last: Numbers) -> Numbers:
        return last + 1

    def highest_blocked_down(self, first: Numbers, last: Numbers) -> Numbers:
        return first - 1

    def lowest_blocked_down(self, first: Numbers, last: Numbers) -> Numbers:
        return last + 1

    def stacked_terms(self, i: Numbers, rest: Numbers) -> dict:
        """For each of the game's sums, a row of its terms for each of these states."""
        terms = self.game.terms(i, rest)
        return {name: _stacked(own, i.shape).T for name, own in terms.items()}

    def keep(self, key: tuple, states_and_terms: tuple) -> None:
        numbers = np.size(states_and_terms[0]) * (2 + sum(map(len, self.factors.values())))
        if len(_kept_terms) > min(1024, _MOST_KEPT / max(numbers, 1)):
            _kept_terms.clear()
        _kept_terms[key] = states_and_terms

    def rates_on(self, first: int, beyond: int, direction: int) -> tuple:
        """For a run of interior states: the arguments of `plain_rates`, and its rates."""
        game, factors = self.game, self.factors
        key = type(game), game.size, first, beyond
        if (kept := _kept_terms.get(key)) is None:
            i = np.arange(first, beyond, direction, dtype=float)
            rest = game.size - i
            kept = i, rest, self.stacked_terms(i, rest)
            self.keep(key, kept)
        i, rest, terms = kept
        if self.columns:
            i, rest = i[:, None], rest[:, None]
        states = i, rest, lambda name: terms[name].dot(factors[name])
        *rates, is_open = game.plain_rates(*states)
        if NEEDS_STATE_CHECKS and game.checks_states:
            self.note_open(is_open, *sorted((first, beyond - direction)))
        return states, rates

    def note_open(self, is_open: Flags, low: int, high: int) -> None:
        """Take in whether the states from low to high are open."""
        is_open = np.asarray(is_open)
        if np.count_nonzero(is_open) < is_open.size:
            has_states = is_open.ndim > len(self.columns)
            self.is_open = self.is_open & (is_open.all(axis=0) if has_states else is_open)
        if low <= self.unchecked[0] <= high:
            self.unchecked[0] = high + 1
        if low <= self.unchecked[1] <= high:
            self.unchecked[1] = low - 1

    def rates_at(self, i: Numbers) -> Numbers:
        """T+ and T-."""
        game, factors = self.game, self.factors
        leave_zero = game.leave_zero if game.has_ends else _ZERO
        leave_full = game.leave_full if game.has_ends else _ZERO
        if not isinstance(i, np.ndarray) and i in (0, game.size):
            return (_ZERO, leave_full) if i else (leave_zero, _ZERO)
        if np.size(i) > _CACHED and len(i) > 1:
            return self.rates_in_parts(i)
        inner, rest, terms = self.terms_at(i)

        def add_up(name: str) -> Numbers:
            if self.columns and inner.ndim and inner.shape[1] > 1:  # each game has its own states
                return (terms[name].reshape(*inner.shape, -1) * factors[name].T).sum(axis=-1)
            sums = terms[name].dot(factors[name])
            if not self.columns:
                return sums.reshape(inner.shape)
            return sums if inner.ndim else sums[0]

        up, down = game.both_rates(inner, rest, add_up)
        if np.count_nonzero(is_end := inner != i):
            is_zero = i == 0
            up = np.where(is_end, is_zero * leave_zero, up)
            down = np.where(is_end, ~is_zero * leave_full, down)
        return up, down

    def coefficients_at(self, i: float) -> list:
        """What the forcings hold besides the rates, at one state."""
        return self.coefficients_on(np.float64(i), np.float64(self.game.size - i), self.columns)

    def coefficients_on(self, i: Numbers, rest: Numbers, shape: Shape) -> list:
        """What the forcings hold besides the rates, for a run of this shape."""
        found = self.game.coefficients(i, rest)
        return [x * np.exp(exponent) if np.any(exponent) else x for x, exponent in found]

    def rates_in_parts(self, i: Numbers) -> np.ndarray:
        """T+ and T- at so many states that they would not stay in the cache."""
        rates = np.empty((2, len(i), *self.columns) if self.columns else (2, *i.shape))
        rows = max(1, _CACHED // 3 // rates[0, 0].size)
        for first in range(0, len(i), rows):
            part = slice(first, first + rows)
            rates[0, part], rates[1, part] = self.rates_at(i[part])
        return rates

    def terms_at(self, i: Numbers) -> tuple:
        """The nearest interior states, N less them, and their terms. The latest are kept."""
        game, i = self.game, np.asarray(i)
        key = (type(game), game.size, i.shape, i.tobytes()) if i.size <= _PLAIN_RUN + 1 else None
        if (kept := _kept_terms.get(key)) is None:
            inner = np.minimum(np.maximum(i, 1.0), game.size - 1)
            rest = game.size - inner
            kept = inner, rest, self.stacked_terms(inner.ravel(), rest.ravel())
            if key:
                self.keep(key, kept)
        return kept

    def run(self, sweep: Sweep, origin: int, names: list, distances: Numbers) -> list:
        last = self.begin(sweep, float(origin))
        if np.ndarray in map(type, distances):
            return self.run_for_many(sweep, origin, last, names, distances)
        values = [last[name] for name in names]
        if not (reach := max(distances)):
            return values
        for done, end, found in self.runs(sweep, origin, last, reach, min(distances) < reach):
            for n, distance in enumerate(distances):
                if done < distance <= end:
                    values[n] = self.row(found[names[n]], distance - end - 1)
        return values

    def run_for_many(
        self, sweep: Sweep, origin: int, last: Sequences, names: list, distances: Numbers
    ) -> list:
        """Run a sweep that is read at arrays of states, by a table of all states."""
        reach = max([int(x.max()) if type(x) is np.ndarray else x for x in distances])
        tables = {name: self.table(reach + 1, last[name]) for name in names}
        for done, end, found in self.runs(sweep, origin, last, reach, True):
            for name, table in tables.items():
                self.enter(table, slice(done + 1, end + 1), found[name])
        return [self.look_up(tables[name], x) for name, x in zip(names, distances)]

    def runs(
        self, sweep: Sweep, origin: int, last: Sequences, reach: int, is_read: bool
    ) -> Iterator:
        """For each run: its distance before and at its end, and the sequences that are read."""
        direction, interior = sweep.direction, reach
        if NEEDS_ENDS and reach > 0 and origin + direction * reach in (0, self.game.size):
            interior -= 1
        end = 0
        while end < interior:
            done, end = (
                end,
                min(end + self.length_from(origin + direction * end, direction), interior),
            )
            first, beyond = origin + direction * (done + 1), origin + direction * (end + 1)
            states, rates = self.rates_on(first, beyond, direction)
            walk = self.walk(last, rates[2], (end - done, *self.columns), is_read)
            if NEEDS_COEFFICIENTS:
                walk.coefficients = self.coefficients_on(states[0], states[1], walk.shape)
            found = walk.through(sweep, states[0], *rates)
            if NEEDS_CORRECTIONS and self.game.size > _PLAIN_RUN:
                walk.correct(self.game.log_odds(*states))
            yield done, end, found
        if NEEDS_ENDS and interior < reach:
            yield interior, reach, self.step_to_end(sweep, last)

    def length_from(self, state: int, direction: int) -> int:
        """How many states the run after this one may have."""
        return self.length

    def walk(self, last: Sequences, inverse_odds: Numbers, shape: Shape, is_read: bool) -> _Run:
        return _Run(self.game, last, inverse_odds, shape, is_read)

    def begin(self, sweep: Sweep, origin: float) -> Sequences:
        return sweep.begin(self, origin)

    def step_to_end(self, sweep: Sweep, last: Sequences) -> Sequences:
        """Advance to the state 0 or N."""
        game = self.game
        if sweep.direction > 0:
            i, rates = game.size, (_ZERO, game.leave_full, _INFINITY)
        else:
            i, rates = _ZERO, (game.leave_zero, _ZERO, _ZERO)
        step = _Step(game, last, rates[2])
        if NEEDS_COEFFICIENTS:
            step.coefficients = self.coefficients_at(i)
        return sweep.advance(step, i, *rates)

    def row(self, values: Numbers, index: int) -> Numbers:
        is_constant = type(values) is not tuple and getattr(values, "ndim", 0) <= len(self.columns)
        return values if is_constant else values[index]

    def table(self, length: int, initial: Numbers) -> Numbers:
        table = np.empty((length, *self.columns))
        table[0] = initial
        return table

    def enter(self, table: Any, rows: Any, values: Numbers) -> None:
        table[rows] = values

    def look_up(self, table: Any, distances: Numbers) -> Numbers:
        if not self.columns or type(distances) is int:
            return table[distances]
        if distances.shape[1] == 1:
            return table.take(distances[:, 0], axis=0)
        return np.take_along_axis(table, distances, axis=0)


def _stacked(values: list, shape: Shape) -> np.ndarray:
    """An array of each value spread to this shape."""
    stack = np.empty((len(values), *shape))
    for n, value in enumerate(values):
        stack[n] = value
    return stack
