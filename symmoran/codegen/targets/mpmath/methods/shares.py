"""From the fixation probabilities of n strategies to their abundances."""

from __future__ import annotations

import mpmath as mp


def _shares(invasions: list) -> list:
    """The stationary distribution by the elimination of Grassmann, Taksar and Heyman (1985).

    It takes out one strategy after another, and never subtracts. A strategy that none of those
    left can invade becomes a sink, which is column 0. The answer is unique if there is one sink.
    """
    count, rates = len(invasions), [[0, *row] for row in invasions]
    exits = [0] * count
    for last in reversed(range(count)):
        onward = rates[last][: last + 1]
        exits[last] = total = mp.fsum(onward)
        onward = [rate / total for rate in onward] if total else [1]
        for row in rates[:last]:
            for column, share in enumerate(onward):
                row[column] += row[last + 1] * share
    if exits.count(0) != 1 or any(mp.isnan(mp.fsum(row)) for row in invasions):
        return [mp.nan] * count
    weights: list[mp.mpf] = []
    for last, total in enumerate(exits):
        inflow = mp.fsum(weight * row[last + 1] for weight, row in zip(weights, rates))
        weights.append(inflow / total if total else mp.mpf(1))
    return [weight / mp.fsum(weights) for weight in weights]
