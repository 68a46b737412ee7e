"""Recurrences as they are written, state by state."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import mpmath as mp

_MOST_VISITED = 1_000_000


class _Walk:
    """The rates of one game, at the states that have been needed so far."""

    def __init__(self, game: Any, rates_at: Callable, margin: int) -> None:
        self.game, self.rates_at, self.margin = game, rates_at, margin
        self.known: dict[mp.mpf, tuple] = {}
        self.sweeps: dict[tuple, _LazySweep] = {}
        self.searched = range(0)
        self.failed: int | None = None  # a state at which there are no rates
        self.zeros: dict[str, set] = {"t_plus": set(), "t_minus": set()}
        self.negative: dict[str, set] = {"t_plus": set(), "t_minus": set()}

    def check(self) -> None:
        """A small chain is checked at every state, and a large one where it is visited."""
        size = self.game.size
        if self.game.valid and (size <= 10_000 or any(self.negative.values())):
            lowest = self.lowest_zero("t_plus", 1, size - 1)
            highest = self.highest_zero("t_minus", 1, size - 1)
            if lowest in self.negative["t_plus"] or highest in self.negative["t_minus"]:
                raise FloatingPointError("A rate turns negative, and no zero comes before.")

    def rates(self, state: mp.mpf) -> tuple:
        """T+ and T-. Raises FloatingPointError outside the domain."""
        i, rest = mp.mpf(state), self.game.size - state
        if min(i, rest) < self.margin:
            return mp.mpf(0), mp.mpf(0)
        if i not in self.known:
            up, down, up_exponent, down_exponent, *are_negative = self.rates_at(self.game, i, rest)
            self.known[i] = up * mp.exp(up_exponent), down * mp.exp(down_exponent)
            for name, rate, is_negative in zip(self.zeros, (up, down), [*are_negative, 0, 0]):
                self.zeros[name].update([] if rate else [i])
                self.negative[name].update([i] if is_negative else [])
        if not mp.isfinite(sum(self.known[i])):
            raise FloatingPointError("The chain is outside the domain.")
        return self.known[i]

    def _search(self, start: int, stop: int) -> None:
        """Visit those of these states that are new, so that a whole distribution takes one pass."""
        if self.failed is not None and start <= self.failed < stop:
            raise FloatingPointError("The chain is outside the domain.")
        low, high = self.searched.start, self.searched.stop
        for state in (*range(start, min(stop, low)), *range(max(start, high), stop)):
            try:
                self.rates(state)
            except (FloatingPointError, ZeroDivisionError):
                self.failed = state
                raise
        if start <= high and low <= stop:
            start, stop = min(start, low), max(stop, high)
        self.searched = max(self.searched, range(start, stop), key=len)

    def _zeros(self, rate: str, first: mp.mpf, last: mp.mpf) -> list:
        if first <= last:
            self._search(int(first), int(_within_reach(first, last)) + 1)
        return [state for state in self.zeros[rate] if first <= state <= last]

    def highest_zero(self, rate: str, first: mp.mpf, last: mp.mpf) -> mp.mpf:
        return max(self._zeros(rate, first, last), default=first - 1)

    def lowest_zero(self, rate: str, first: mp.mpf, last: mp.mpf) -> mp.mpf:
        return min(self._zeros(rate, first, last), default=last + 1)

    def sweep(self, steps: Callable, origin: mp.mpf) -> _LazySweep:
        """The sequences that `steps` yields from the origin on, to be indexed by state."""
        if (steps, origin) not in self.sweeps:
            self.sweeps[steps, origin] = _LazySweep(
                steps(self, mp.mpf(origin), self.game.size), origin
            )
        return self.sweeps[steps, origin]


class _LazySweep:
    """Runs only as far as it is read."""

    def __init__(self, steps: Iterator, origin: mp.mpf) -> None:
        self.steps, self.origin = steps, origin
        self.done: list = []

    def __getitem__(self, state: mp.mpf) -> dict:
        distance = int(abs(_within_reach(self.origin, state) - self.origin))
        while len(self.done) <= distance:
            self.done.append(next(self.steps, None))
        if self.done[distance] is None:
            raise FloatingPointError("An earlier step failed.")
        return self.done[distance]


def _within_reach(first: mp.mpf, last: mp.mpf) -> mp.mpf:
    if abs(last - first) > _MOST_VISITED:
        raise ValueError(
            f"mpmath visits every state, and the limit is {_MOST_VISITED:,}."
            " For more, use the numpy or c target."
        )
    return last
