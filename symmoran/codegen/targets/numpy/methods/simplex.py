"""The states of n strategies, and the chances of the steps between them."""

from __future__ import annotations

import numpy as np

_ROUNDED_ZERO = -1e-12  # a fitness or a chance above this may be 0 but for rounding


def _simplex_states(size: int, strategies: int) -> np.ndarray:
    """The numbers of players of each strategy, from (0, ..., 0, N) to (N, 0, ..., 0)."""
    counts, left = np.zeros((1, 0), int), np.array([size])
    for _ in range(strategies - 1):
        parents = np.repeat(np.arange(len(left)), left + 1)
        taken = np.arange(len(parents)) - (np.cumsum(left + 1) - left - 1)[parents]
        counts, left = np.column_stack([counts[parents], taken]), left[parents] - taken
    return np.column_stack([counts, left])


def _places_of(counts: np.ndarray, size: int) -> np.ndarray:
    """The place of each state: how many come before it."""
    ways, left, places = np.ones(size + 1, int), counts[..., -1], 0
    for strategy in range(counts.shape[-1] - 2, -1, -1):
        ways = np.cumsum(ways)
        places = places + ways[left + counts[..., strategy]] - ways[left]
        left = left + counts[..., strategy]
    return np.asarray(places)


def _mean_payoffs(table: np.ndarray, groups: list, counts: np.ndarray, removed: int) -> np.ndarray:
    """By state and strategy. `removed` is 1 if co-players are drawn without replacement."""
    draws, pool = sum(groups[0]), counts[0].sum() - removed
    # The ways to draw so many of each number of players, on a scale that cannot overflow.
    left = np.maximum(np.arange(pool + 1 + removed) - removed * np.arange(draws)[:, None], 0)
    ways = np.cumprod(left * (draws / pool) / np.arange(1, draws + 1)[:, None], axis=0)
    payoffs = np.zeros(counts.shape)
    for own, row in enumerate(table):
        pools = counts.T.copy()
        pools[own] = np.maximum(pools[own] - removed, 0)
        for payoff, group in zip(row, groups):
            drawn = [ways[count - 1][pools[other]] for other, count in enumerate(group) if count]
            payoffs[:, own] += payoff * np.prod(drawn, axis=0)
    return payoffs / ways[-1, pool]


def _not_negative(values: np.ndarray, do_count: np.ndarray) -> np.ndarray:
    """NaN where a value counts and is negative, and 1 where it does not count."""
    return np.where(do_count, np.where(values > _ROUNDED_ZERO, np.maximum(values, 0), np.nan), 1)


def _checked_fitness(fitness: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """It counts for the strategies that are present, unless one is alone."""
    return _not_negative(fitness, (counts > 0) & (counts < counts[0].sum()))


def _relative_fitness(logs: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """From its logarithm, with 1 for the fittest that is present."""
    logs = np.where(counts > 0, logs, -np.inf)
    return np.exp(logs - logs.max(axis=1, keepdims=True))


def _births(counts: np.ndarray, fitness: np.ndarray, mutation: float) -> np.ndarray:
    """The chance that a player who is replaced gets each strategy, by [state, 1, strategy]."""
    weights, strategies = counts * _checked_fitness(fitness, counts), counts.shape[1]
    becomes = np.where(np.eye(strategies), 1 - mutation, mutation / (strategies - 1))
    return (weights / weights.sum(axis=1, keepdims=True) @ becomes)[:, None, :]


def _imitations(
    counts: np.ndarray, adoption: np.ndarray, mutation: float, pool: float
) -> np.ndarray:
    """The chance that an updater takes each strategy, by [state, its own, the new one]."""
    strategies = counts.shape[1]
    meet = (counts[:, :, None] > 0) & (counts[:, None, :] > 0) & ~np.eye(strategies, dtype=bool)
    copies = counts[:, None, :] / pool * _not_negative(adoption, meet)
    return (1 - mutation) * copies + mutation / (strategies - 1)


def _steps_of(counts: np.ndarray, enters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each state the targets of its steps, and N times their chances."""
    size, unit = counts[0].sum(), np.eye(counts.shape[1], dtype=int)
    lost, gained = np.nonzero(1 - unit)
    targets = [
        _places_of(counts + (counts[:, [old]] > 0) * (unit[new] - unit[old]), size)
        for old, new in zip(lost, gained)
    ]
    rates = np.broadcast_to(counts[:, :, None] * enters, (len(counts), *unit.shape))
    return np.column_stack(targets), rates[:, lost, gained]
