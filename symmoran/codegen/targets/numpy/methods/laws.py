"""The law of the state at given times, with every entry right to its own digits.

Nothing here is negative, so nothing cancels. In continuous time the chain takes a Poisson number of
steps at the pace of its quickest state. A short time is stepped through; for a long one the matrix
is squared, and each row is set back to the sum 1, or its rounding would double every time.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

_MOST_SQUARED, _MOST_STEPS, _MOST_ENTRIES = 2000, 100_000, 100_000_000
_LONGEST_TIME = 1e175  # in steps
_NEGLIGIBLE = 1e-305
_ONE = 2.0**500  # the sum of a row in the squares, so that products of small entries keep digits
_TERMS = 32  # steps in one slice of time


def _laws(
    up: np.ndarray, down: np.ndarray, stay: Any, starts: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """A row for each start and time, sorted by both. Only what cannot happen has the chance 0."""
    if len(starts) * len(up) > _MOST_ENTRIES:
        raise ValueError(f"The times and the states make more than {_MOST_ENTRIES:,} entries.")
    floors, ceilings = np.flatnonzero(down == 0), np.flatnonzero(up == 0)
    low = floors[np.searchsorted(floors, starts, "right") - 1]
    high = ceilings[np.searchsorted(ceilings, starts)]
    near = slice(low.min(), high.max() + 1)
    laws = np.zeros((len(starts), len(up)), up.dtype)
    up, down, starts = up[near], down[near], starts - near.start
    if stay is None:
        # With a slope in the imaginary part, the quickest state needs some chance to stay.
        pace = (up + down).real.max() * (1.125 if np.iscomplexobj(up) else 1) or 1.0
        moves = up / pace, down / pace, 1 - (up + down) / pace
    else:
        pace, moves = None, (up, down, stay[near])
    laws[:, near] = _by_quickest_way(moves, pace, starts, times)
    states = np.arange(near.start, near.stop)
    distances, lengths = abs(states - near.start - starts[:, None]), times[:, None]
    is_possible = (low[:, None] <= states) & (states <= high[:, None])
    is_possible &= (distances <= lengths) | ((lengths > 0) & (stay is None))
    if not (stay is None or moves[2].any()):
        is_possible &= distances % 2 == lengths % 2
    laws[:, near] = np.maximum(laws[:, near], _NEGLIGIBLE * is_possible)
    return laws


def _most_steps(mean: Any) -> Any:
    """A Poisson number is larger than this with a chance below 1e-305."""
    return mean + 38 * np.sqrt(mean) + 470


def _by_quickest_way(moves: tuple, pace: Any, starts: np.ndarray, times: np.ndarray) -> np.ndarray:
    """pace: the steps in one unit of continuous time, or None."""
    count, means = len(moves[0]), times * (pace or 1)
    longest = means.max()
    has_lost_rates = any(((0 < rate) & (rate < 1e-300)).any() for rate in moves[:2])
    if not longest <= (limit := 1e32 if has_lost_rates else _LONGEST_TIME):
        raise ValueError(f"With these rates, doubles reach to {limit:.0e} steps. Use mpmath.")
    if count > _MOST_SQUARED + 1 and longest > _MOST_STEPS:
        raise ValueError(
            f"Past N = {_MOST_SQUARED:,}, a time is limited to {_MOST_STEPS:,} steps, or to so many"
            " events at the pace of the quickest state."
        )
    # Each cost is in nanoseconds, roughly.
    gaps = np.where(np.diff(starts, prepend=-1) != 0, means, np.diff(means, prepend=0))
    by_steps = (_most_steps(gaps) if pace else gaps).sum() * (5000 + 3 * count)
    by_squares = math.log2(8 + longest / count) * (count**3 / 25 + 30_000) + 8000 * count
    is_stepped = (means < 1e-6) | (count > _MOST_SQUARED + 1 or by_steps < by_squares)
    laws = np.zeros((len(starts), count), moves[0].dtype)
    laws[np.arange(len(starts)), starts] = 1
    before = 0.0
    for row in np.flatnonzero(is_stepped):
        goes_on = row > 0 and starts[row - 1] == starts[row]
        mean = (times[row] - before * goes_on) * (pace or 1)
        laws[row], before = _stepped(laws[row - goes_on], moves, _weights(mean, pace)), times[row]
    if not is_stepped.all():
        laws[~is_stepped] = _squared(laws[~is_stepped], moves, pace, times[~is_stepped])
    return laws / laws.sum(axis=1, keepdims=True)


def _weights(mean: float, pace: Any) -> np.ndarray:
    """The chance of each number of steps: a Poisson number, or without a pace just the mean."""
    mode = int(mean)
    if not pace:
        return np.append(np.zeros(mode), 1.0)
    below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    above = np.cumprod(mean / np.arange(mode + 1, _most_steps(mean)))
    weights = np.concatenate([below, [1.0], above[above > _NEGLIGIBLE]])
    return weights / weights.sum()


def _one_step(laws: np.ndarray, up: np.ndarray, down: np.ndarray, stay: np.ndarray) -> np.ndarray:
    """The states are on the first axis."""
    later = laws * stay
    later[1:] += laws[:-1] * up[:-1]
    later[:-1] += laws[1:] * down[1:]
    return later


def _stepped(law: np.ndarray, moves: tuple, weights: np.ndarray) -> np.ndarray:
    """The mixture of the laws after 0, 1, 2, ... steps. Only the states in reach are worked on."""
    total, law, near = np.zeros_like(law), law.copy(), slice(0, len(law))
    for first in range(0, len(weights), 4 * _TERMS):
        law[near] *= law[near] > _NEGLIGIBLE
        held = np.flatnonzero(law[near]) + near.start
        near = slice(max(held[0] - 4 * _TERMS, 0), held[-1] + 4 * _TERMS + 1)
        own, own_total, own_moves = law[near], total[near], [rates[near] for rates in moves]
        for weight in weights[first : first + 4 * _TERMS].tolist():
            if weight > _NEGLIGIBLE:
                own_total += weight * own
            own = _one_step(own, *own_moves)
        law[near] = own
    return total


def _squared(laws: np.ndarray, moves: tuple, pace: Any, times: np.ndarray) -> np.ndarray:
    """Each time is a rest and a number of slices, whose binary digits pick the squares."""
    count, shortest = laws.shape[1], times.min()
    # However unlikely its path, a slice then has a mean of at most 4 steps.
    piece = (
        2.0 ** math.floor(math.log2(4 * shortest / _most_steps(pace * shortest)))
        if pace
        else _TERMS
    )
    slices, rests = np.divmod(times, piece)
    # Rows of the first matrix that lie far enough apart are stepped as one vector.
    states, teeth = np.arange(count), min(2 * _TERMS + 1, count)
    combs = states % teeth == np.arange(teeth)[:, None]
    durations = np.append(rests, [piece] * teeth)
    both = _after_a_slice(np.vstack([laws, combs]) * _ONE, moves, pace, durations)
    negligible = _NEGLIGIBLE * _ONE / slices.max()
    laws, matrix = both[: len(times)], both[len(times) + states % teeth]
    matrix *= abs(states - states[:, None]) <= _TERMS
    laws, matrix = _rescaled(laws, negligible), _rescaled(matrix, negligible)
    while slices.any():
        is_worth_a_square = slices.max() > 1 + 2 * count / (len(times) + 6)
        rows = slices % 2 == 1 if is_worth_a_square else slices > 0
        laws[rows] = _rescaled(laws[rows] @ matrix, negligible)
        slices -= rows
        if is_worth_a_square:
            square = _rescaled(matrix @ matrix, negligible)
            is_settled = _agree(square[0], matrix[0]) and _agree(square, matrix)
            slices, matrix = np.minimum(slices, 1) if is_settled else slices / 2, square
    return laws


def _after_a_slice(laws: np.ndarray, moves: tuple, pace: Any, durations: np.ndarray) -> np.ndarray:
    """Each row after its own short time, up to a factor."""
    laws, moves = laws.T.copy(), tuple(rates[:, None] for rates in moves)
    weights = np.ones(len(durations)) if pace else durations == 0
    total = laws * weights
    for steps in range(1, _TERMS + 1):
        laws = _one_step(laws, *moves)
        weights = weights * (pace * durations / steps) if pace else durations == steps
        total += laws * weights
    return total.T.copy()


def _rescaled(rows: np.ndarray, negligible: float) -> np.ndarray:
    """In place. What is dropped could not add up to a visible chance in all of the time."""
    rows *= _ONE / rows.sum(axis=1, keepdims=True)
    rows *= rows > negligible
    return rows


def _agree(one: np.ndarray, other: np.ndarray) -> bool:
    return bool((abs(one - other) <= 1e-14 * other.real).all())
