"""From the fixation probabilities of n strategies to their abundances."""

from __future__ import annotations

import numpy as np

_SMALLEST_PLAIN_LOG = -650.0  # of a chance, above which no step overflows and no underflow counts


def _log_shares(logs: np.ndarray) -> np.ndarray:
    """The log of each abundance. Doubles hold every step if no chance is near their smallest."""
    if logs.min(initial=0) > _SMALLEST_PLAIN_LOG:
        return np.log(_plain_shares(np.exp(logs)))
    return _shares_in_logs(logs)


def _plain_shares(rates: np.ndarray) -> np.ndarray:
    """The stationary distribution by the elimination of Grassmann, Taksar and Heyman (1985).

    It takes out one strategy after another, and never subtracts. `rates` is used up.
    """
    rates = rates.T.swapaxes(0, 1)  # with the strategies on the first two axes
    for last in range(len(rates) - 1, 0, -1):
        onward, left = rates[last], rates[:last]
        through = left[:, last] / np.add.reduce(onward[:last])
        left += through[:, None] * onward
        left[:, last] = through  # from here on, the weight of `last` in terms of those left
    weights = rates[0]
    weights[0] = 1
    return (weights / np.add.reduce(weights)).T


def _shares_in_logs(logs: np.ndarray) -> np.ndarray:
    """The abundances by an elimination in logarithms, and with chances of 0.

    A strategy that none of those left can invade becomes a sink, which is column 0. The answer is
    unique if there is one sink.
    """
    count = logs.shape[-1]
    rates = np.concatenate([np.full((*logs.shape[:-1], 1), -np.inf), logs], axis=-1)
    exits = np.empty(logs.shape[:-1])
    for last in reversed(range(count)):
        onward = rates[..., last, : last + 1]
        exits[..., last] = total = np.logaddexp.reduce(onward, axis=-1)
        onward = onward - total[..., None]
        onward[total == -np.inf] = np.where(np.arange(last + 1), -np.inf, 0)
        left = rates[..., :last, : last + 1]
        np.logaddexp(left, rates[..., :last, last + 1, None] + onward[..., None, :], out=left)
    is_sink = exits == -np.inf
    weights = np.empty_like(exits)
    for last in range(count):
        inflow = np.logaddexp.reduce(weights[..., :last] + rates[..., :last, last + 1], axis=-1)
        weights[..., last] = np.where(is_sink[..., last], 0, inflow - exits[..., last])
    is_unique = (is_sink.sum(axis=-1) == 1) & ~np.isnan(logs).any(axis=(-2, -1))
    weights -= weights.max(axis=-1, keepdims=True)
    shares = weights - np.logaddexp.reduce(weights, axis=-1, keepdims=True)
    return np.where(is_unique[..., None], shares, np.nan)
