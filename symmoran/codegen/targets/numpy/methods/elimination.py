"""The stationary distribution on the simplex, by the elimination of Grassmann, Taksar and Heyman.

It takes out one state after another, from the last, and never subtracts. A step changes the number
of players of the first strategy by one at most, so only two such levels are held at a time.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

_SMALLEST_PLAIN = 1e-280  # a sum above this has lost nothing by the underflow of its terms
_NO_POWER = -(2**29)  # the power of 2 that goes with a mantissa of 0


def _stationary_weights(counts: np.ndarray, targets: np.ndarray, rates: np.ndarray) -> tuple:
    """Mantissas and powers of 2 in proportion to the probabilities; NaN outside the domain."""
    if not np.isfinite(rates).all():
        return np.full(len(counts), np.nan), np.zeros(len(counts), int)
    edges = np.searchsorted(counts[:, 0], np.arange(counts[0].sum() + 2))
    # The first state held, the first that is taken out, and the end; the top level comes first.
    stages = [*zip(edges[-3::-1], edges[-2::-1], edges[::-1]), (0, 1, edges[1])]
    lowest = np.minimum.accumulate(targets.min(axis=1)[::-1])[::-1]
    problem = stages, lowest, targets, rates
    return _weights_in_doubles(*problem) or _weights_of_any_size(*problem)


def _windows(stages: list, targets: np.ndarray, rates: np.ndarray) -> Iterator[tuple]:
    """For each stage its first state, how many stay, and the rates among its states."""
    for first, kept, end in stages:
        inside = np.nonzero((targets[first:end] >= first) & (targets[first:end] < end))
        window = np.zeros((end - first, end - first))
        window[inside[0], targets[first:end][inside] - first] = rates[first:end][inside]
        yield first, kept - first, window


def _weights_in_doubles(
    stages: list, lowest: np.ndarray, targets: np.ndarray, rates: np.ndarray
) -> tuple | None:
    """None if a path between two states is too unlikely for a double."""
    highest, carried, inflows = targets.max(axis=1), np.zeros((0, 0)), []
    for first, kept, window in _windows(stages, targets, rates):
        count = len(window)
        window[count - len(carried) :, count - len(carried) :] = carried
        exits, bands = np.ones(count), np.maximum(lowest[first : first + count] - first, 0).tolist()
        for last in range(count - 1, kept - 1, -1):
            band, gone = slice(bands[last], last), slice(last + 1, count)
            onward = window[last, band]
            onward += window[last, gone] @ window[gone, band]
            window[band, last] += window[band, gone] @ window[gone, last]
            exits[last] = total = onward.sum()
            onward /= total
        # A state is linked to the one taken out if it borders on any that has gone.
        out, every = np.arange(kept, count)[:, None], np.arange(count)
        are_linked = (every < out) & (highest[first : first + count] >= first + out)
        smallest = np.minimum(window[kept:] * exits[kept:, None], window[:, kept:].T)
        if not np.all(smallest > _SMALLEST_PLAIN, where=are_linked):
            return None
        carried = window[:kept, :kept] + window[:kept, kept:] @ window[kept:, :kept]
        inflows.append(np.divide(window[:, kept:].T, exits[kept:, None], order="C"))
    parts, shifts, known = [np.ones(1)], [0], np.ones(1)
    for inflow in reversed(inflows):
        kept = inflow.shape[1] - len(inflow)
        shift = int(np.frexp(known[-kept:].max())[1])
        known = np.concatenate([np.ldexp(known[-kept:], -shift), np.zeros(len(inflow))])
        for state, row in enumerate(inflow, kept):
            known[state] = row[:state] @ known[:state]
        if not np.all((known > _SMALLEST_PLAIN) & (known < np.inf)):
            return None
        parts.append(known[kept:])
        shifts.append(shifts[-1] + shift)
    mantissas, powers = np.frexp(np.concatenate(parts))
    return mantissas, powers + np.repeat(shifts, list(map(len, parts)))


def _split(values: np.ndarray, powers: np.ndarray | int = 0) -> tuple:
    """Mantissas from 1/2 to 1, and their powers of 2."""
    mantissas, own = np.frexp(values)
    return mantissas, np.where(mantissas == 0, _NO_POWER, own + powers)


def _two_to(powers: np.ndarray) -> np.ndarray:
    """For powers up to 0, from the bits of a double. Those below -200 add nothing to a sum."""
    return ((np.maximum(powers, -200) + np.int64(1023)) << 52).view(float)


def _wide_sum(mantissas: np.ndarray, powers: np.ndarray) -> tuple:
    top = powers.max()
    return _split(np.sum(mantissas * _two_to(powers - top)), top)


def _weights_of_any_size(
    stages: list, lowest: np.ndarray, targets: np.ndarray, rates: np.ndarray
) -> tuple:
    """The elimination with a power of 2 beside each number, which takes some ten times as long."""
    carried, inflows = _split(np.zeros((0, 0))), []
    for first, kept, plain in _windows(stages, targets, rates):
        count, (window, powers) = len(plain), _split(plain)
        corner = slice(count - len(carried[0]), count)
        window[corner, corner], powers[corner, corner] = carried
        for last in range(count - 1, kept - 1, -1):
            band = slice(max(lowest[first + last] - first, 0), last)
            onward = _split(window[last, band], powers[last, band])
            exits = _wide_sum(*onward)
            through = _split(window[band, last] / exits[0], powers[band, last] - exits[1])
            added = through[1][:, None] + onward[1]
            top = np.maximum(powers[band, band], added)
            window[band, band] *= _two_to(powers[band, band] - top)
            window[band, band] += through[0][:, None] * onward[0] * _two_to(added - top)
            powers[band, band] = top
            inflows.append(through)
        carried = window[:kept, :kept], powers[:kept, :kept]
    weights, scales = _split(np.ones(len(rates)))
    for state, (inflow, own) in enumerate(reversed(inflows), 1):
        band = slice(state - len(inflow), state)
        weights[state], scales[state] = _wide_sum(inflow * weights[band], own + scales[band])
    return weights, scales


def _probabilities(mantissas: np.ndarray, powers: np.ndarray, log: bool) -> np.ndarray:
    """From the weights of the states."""
    whole, power = _wide_sum(mantissas, powers)
    if log:
        return np.log(mantissas / whole) + (powers - power) * np.log(2)
    return np.ldexp(mantissas / whole, powers - power)


def _mean_under(mantissas: np.ndarray, powers: np.ndarray, values: np.ndarray) -> tuple:
    """A mantissa and a natural exponent, so that the mean of a far tail keeps its digits."""
    total, top = _wide_sum(*_split(mantissas * values, powers))
    whole, power = _wide_sum(mantissas, powers)
    if total == 0 or abs(top - power) < 900:
        return np.ldexp(total / whole, top - power), 0.0
    return total / whole, (top - power) * np.log(2)
