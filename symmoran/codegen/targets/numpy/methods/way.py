"""What all ways to run recurrences share."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Flags, Game, Numbers, Sweep
from symmoran.codegen.targets.numpy.methods.wide import _Wide

_CACHED = 24_000  # numbers in an array, so that the few in use stay in the cache


class _Way:
    """One way to run recurrences, for games of one size."""

    game: Game
    capacity: Callable
    run: Callable

    def sweep(self, sweep: Sweep, origin: Numbers, *readings: tuple) -> list:
        """For each (state, names) in turn, those sequences at that state."""
        if isinstance(origin, np.ndarray):
            return self.sweep_from_each(sweep, origin, readings)
        game, is_upward = self.game, sweep.direction > 0
        room = (game.size - origin if is_upward else origin) - (not game.has_ends)
        names, distances = [], []  # in steps from the origin, within the range of the rates
        for state, own in readings:
            steps = state - origin if is_upward else origin - state
            if isinstance(steps, np.ndarray):
                steps = np.maximum(np.minimum(steps, float(room)), 0.0).astype(np.int64)
            else:
                steps = int(room if steps > room else steps) if steps > 0 < room else 0
            names += own
            distances += [steps] * len(own)
        return self.run(sweep, int(origin), names, distances)

    def sweep_from_each(self, sweep: Sweep, origins: Numbers, readings: tuple) -> Numbers:
        values = None
        for origin in np.unique(origins):
            is_own = origins == origin
            asked = [(_where(is_own, state, origin), names) for state, names in readings]
            found = self.sweep(sweep, origin, *asked)
            values = [_where(is_own, new, old) for new, old in zip(found, values or found)]
        return values


def _floor(x: Numbers) -> Numbers:
    return x // 1 if type(x) is float else np.floor(x)  # a ufunc is slow on one number


def _where(test: Flags, yes: Numbers, no: Numbers) -> Numbers:
    """As np.where, also for wide numbers, and at no cost if the test is the same everywhere."""
    if not isinstance(test, np.ndarray):
        return yes if test else no
    count = np.count_nonzero(test)
    if count in (0, test.size):
        return yes if count else no
    if isinstance(yes, _Wide) or isinstance(no, _Wide):
        yes, no = _Wide.of(yes), _Wide.of(no)
        mantissa = np.where(test, yes.mantissa, no.mantissa)
        return _Wide(mantissa, np.where(test, yes.exponent, no.exponent))
    return np.where(test, yes, no)
