"""Formulas that close, each against that very formula typed into NumPy, with no check."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

import symmoran as sm

DONATION = [["b - 1", -1], ["b", 0]]
POINTS, SIZES = 20_000, (100, 2000, 10**6)


class Closed(NamedTuple):
    """`sweep` gives the values of the arguments for a population size. `bare` takes them."""

    formula: Callable[[], sm.Formula]
    sweep: Callable[[int], dict]
    bare: Callable[..., np.ndarray]


def _around_one(name, **fixed):
    """As wide as the bare formula allows without overflow."""
    return lambda N: {name: 1 + np.linspace(-1, 1, POINTS) * min(0.5, 150 / N), "N": N, **fixed}


def _benefits(intensity):
    return lambda N: {"b": np.linspace(1.5, 10, POINTS), "N": N, intensity: min(0.1, 20 / N)}


def _constant_fitness(r, N):
    return (1 - 1 / r) / (1 - r**-N)


def _geometric(loss, N):
    return (1 - np.exp(loss)) / (1 - np.exp(N * loss))


def _donation_fermi(b, N, beta):
    return _geometric(beta * (1 + b / (N - 1)), N)


def _public_goods(r, N, beta):
    return _geometric(beta * (1 - r * (N - 5) / (5 * (N - 1))), N)


def _donation_moran(b, N, w):
    """With x and y the fitnesses of B and A at the state 1, in units of their common slope."""
    slope = w * b / (N - 1)
    x, y = (1 - w) / slope + 1, (1 - 2 * w) / slope
    product = np.exp(gammaln(x + N) - gammaln(x) - gammaln(y + N - 1) + gammaln(y))
    return (x - y + 1) / (product - (y - 1))


def _cycle(b, N, w):
    def fitness(payoff):
        return 1 - w + w * payoff

    edge_a, inner_a, edge_b, inner_b = fitness(b - 2), fitness(2 * b - 2), fitness(b), fitness(0)
    first = (fitness(-2) + inner_b) / (2 * fitness(-2))
    second = edge_b * (edge_a + inner_b) / (edge_a * (edge_b + edge_a))
    z = edge_b * (edge_a + inner_b) / (edge_a * (edge_b + inner_a))
    late = edge_b * (edge_a + edge_b) / (edge_a * (edge_b + inner_a))
    last = 2 * fitness(2 * b) / (fitness(2 * b) + inner_a)
    power = z ** (N - 5)
    return 1 / (
        1 + first + first * second * ((1 - z * power) / (1 - z) + power * late * (1 + last))
    )


def _neutral_time(N, m):
    return N * (N - m) / m * (N * (digamma(N) - digamma(N - m + 1)) + 1)


def _beta_binomial_variance(N, mu):
    return N**2 / (4 * (1 + 2 * mu * (N - 1)))


def _queue_length(r, N):
    power = r ** (N + 1)
    return r / (1 - r) - (N + 1) * power / (1 - power)


CLOSED = {
    "constant fitness": Closed(
        lambda: sm.fixation_probability(sm.moran("r,r,1,1")), _around_one("r"), _constant_fitness
    ),
    "donation game, Fermi": Closed(
        lambda: sm.fixation_probability(sm.fermi(DONATION)), _benefits("beta"), _donation_fermi
    ),
    "donation game, Moran": Closed(
        lambda: sm.fixation_probability(sm.moran(DONATION, w="w")), _benefits("w"), _donation_moran
    ),
    "donation game, cycle": Closed(
        lambda: sm.fixation_probability(sm.cycle(DONATION, w="w")), _benefits("w"), _cycle
    ),
    "public goods, Fermi": Closed(
        lambda: sm.fixation_probability(
            sm.fermi(sm.Game(A="r*(m + 1)/5 - 1", B="r*m/5", players=5))
        ),
        lambda N: {"r": np.linspace(1, 9, POINTS), "N": N, "beta": min(1, 200 / N)},
        _public_goods,
    ),
    "neutral time from m": Closed(
        lambda: sm.fixation_time(sm.moran("1,1,1,1"), "m"),
        lambda N: {"N": N, "m": np.rint(np.linspace(1, N - 1, POINTS))},
        _neutral_time,
    ),
    "beta-binomial variance": Closed(
        lambda: sm.stationary_variance(sm.moran("1,1,1,1", mutation="everywhere")),
        lambda N: {"N": N, "mu": np.linspace(1e-4, 0.4, POINTS)},
        _beta_binomial_variance,
    ),
    "mean length of a queue": Closed(
        lambda: sm.stationary_mean(sm.birth_death("r", 1, continuous=True)),
        _around_one("r"),
        _queue_length,
    ),
}
