"""Visiting states one by one, in parts and within a limit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Flags, Game, Numbers

_MOST_VISITED = 100_000_000
_VISITED_AT_ONCE = 32_768


def _rates_on(game: Game, i: Numbers, rest: Numbers) -> list:
    """T+, T-, their exponents, and log(T+/T-), as arrays of one shape."""
    rates = game.careful_rates(i, rest)
    return [x if np.shape(x) == i.shape else np.full(i.shape, x) for x in rates]


def _coefficients_on(game: Game, i: Numbers, rest: Numbers) -> list:
    """What the forcings hold besides the rates: mantissas and exponents, as arrays of one shape."""
    return [np.broadcast_arrays(i, *pair)[1:] for pair in game.coefficients(i, rest)]


def _check_count(runs: Iterable) -> None:
    if (count := sum(beyond - first for first, beyond in runs)) > _MOST_VISITED + 1:
        raise ValueError(
            f"These rates leave {count:,.0f} states to be visited one by one, past the limit of"
            f" {_MOST_VISITED:,}."
        )


def _in_parts(runs: Iterable) -> Iterator:
    """Runs of states as (first, beyond), cut to a length that is worked on at once."""
    _check_count(runs)
    for first, beyond in runs:
        for start in range(int(first), int(beyond), _VISITED_AT_ONCE):
            yield start, min(start + _VISITED_AT_ONCE, int(beyond))


def _in_batches(runs: Iterable) -> Iterator:
    """The states of these runs, as arrays of a length that is worked on at once."""
    batch: list[np.ndarray] = []
    count = 0
    for first, beyond in _in_parts(runs):
        if count + beyond - first > _VISITED_AT_ONCE:
            yield np.concatenate(batch)
            batch, count = [], 0
        batch.append(np.arange(first, beyond, dtype=float))
        count += beyond - first
    if batch:
        yield np.concatenate(batch)


def _runs_of(flags: Flags) -> np.ndarray:
    """(first, beyond) for each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
