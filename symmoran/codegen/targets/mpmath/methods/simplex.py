"""The stationary distribution of n strategies at any mutation rate, state by state."""

from __future__ import annotations

from collections.abc import Callable

import mpmath as mp


def _simplex_states(size: int, strategies: int) -> list:
    """The numbers of players of each strategy, from (0, ..., 0, N) to (N, 0, ..., 0)."""
    if strategies == 1:
        return [(size,)]
    return [
        (n, *rest) for n in range(size + 1) for rest in _simplex_states(size - n, strategies - 1)
    ]


def _mean_payoffs(table: list, groups: list, counts: tuple, removed: int) -> list:
    """Of each strategy. `removed` is 1 if co-players are drawn without replacement."""

    def ways(pool: int, drawn: int) -> mp.mpf:
        return mp.fprod(mp.mpf(pool - n * removed) / (n + 1) for n in range(drawn))

    payoffs = []
    for own in range(len(counts)):
        pools = [count - removed * (other == own) for other, count in enumerate(counts)]
        chances = [mp.fprod(map(ways, pools, group)) for group in groups]
        total = mp.fdot(table[own * len(groups) : (own + 1) * len(groups)], chances)
        payoffs.append(total / ways(sum(pools), sum(groups[0])))
    return payoffs


def _not_negative(value: mp.mpf) -> mp.mpf:
    """Raises FloatingPointError outside the domain. What rounding leaves of a 0 is 0."""
    if not (mp.im(value) == 0 and value > -(2**20) * mp.eps):
        raise FloatingPointError("A fitness or a chance is negative.")
    return max(value, 0)


def _present_fitness(counts: tuple, payoffs: list, fitness: Callable) -> list:
    """1 for a strategy that is absent, or alone."""
    size = sum(counts)
    return [_not_negative(fitness(x)) if 0 < n < size else 1 for n, x in zip(counts, payoffs)]


def _births(counts: tuple, fitness: list, mutation: mp.mpf) -> Callable:
    """The chance that a player of one strategy, if it is replaced, gets another."""
    weights = [count * own for count, own in zip(counts, fitness)]
    whole, to_each = mp.fsum(weights), mutation / (len(counts) - 1)
    return lambda _, new: ((1 - mutation) * weights[new] + to_each * (whole - weights[new])) / whole


def _imitations(
    counts: tuple, payoffs: list, adoption: Callable, mutation: mp.mpf, pool: int
) -> Callable:
    """The chance that an updater of one strategy takes another."""

    def enters(old: int, new: int) -> mp.mpf:
        copies = counts[new] and counts[new] * _not_negative(adoption(payoffs[old], payoffs[new]))
        return (1 - mutation) * copies / pool + mutation / (len(counts) - 1)

    return enters


def _stationary_law(states: list, entering: list) -> list:
    """By the elimination of Grassmann, Taksar and Heyman (1985), which never subtracts."""
    places = {state: place for place, state in enumerate(states)}
    every = range(len(states[0]))
    rates: list[dict] = []
    for counts, enters in zip(states, entering):
        steps = [(old, new) for old in every for new in every if counts[old] and old != new]
        moves = [tuple(counts[n] - (n == old) + (n == new) for n in every) for old, new in steps]
        rates.append({places[to]: counts[x[0]] * enters(*x) for to, x in zip(moves, steps)})
    inflows: list[dict] = [{} for _ in states]
    for last in range(len(states) - 1, 0, -1):
        exits = mp.fsum(rates[last].values())
        for source in rates[last]:  # whatever it leads to, leads to it too
            row = rates[source]
            inflows[last][source] = through = row.pop(last) / exits
            for target, rate in rates[last].items():
                if target != source:
                    row[target] = through * rate + row.get(target, 0)
    weights = [mp.mpf(1)]
    for inflow in inflows[1:]:
        weights.append(mp.fdot((weights[source], x) for source, x in inflow.items()))
    whole = mp.fsum(weights)
    return [weight / whole for weight in weights]
