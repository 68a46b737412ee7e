"""Each update rule twice: as a chain, and as the NumPy that a researcher would write for it.

The game is [[1, S], [T, 0]], or one of five players with the same two parameters. The NumPy
broadcasts games against states, with no check and no guard against overflow.
"""

from collections.abc import Callable
from math import comb
from typing import NamedTuple

import numpy as np

import symmoran as sm

GAME = [[1, "S"], ["T", 0]]
FIVE_PLAYERS = sm.Game(A=["S", "S", 1, 1, 1], B=[0, 0, 0, "T", "T"])


class Values(NamedTuple):
    """The parameters. S and T have a last axis of length one, for the states."""

    S: np.ndarray
    T: np.ndarray
    N: int
    w: float
    mu: float


class Rule(NamedTuple):
    """`rates` gives T+ and T- at the states i. `odds` is T-/T+, if there is a shorter way to it."""

    chain: Callable[[], sm.Chain]
    rates: Callable[[Values, np.ndarray], tuple[np.ndarray, np.ndarray]]
    odds: Callable[[Values, np.ndarray], np.ndarray] | None = None
    mutates_everywhere: bool = False


def _payoffs(v, i):
    return (i - 1 + v.S * (v.N - i)) / (v.N - 1), v.T * i / (v.N - 1)


def _group_payoffs(v, i):
    def chance(others, counts):
        ways = sum(
            comb(4, m) * _falling(others, m) * _falling(v.N - 1 - others, 4 - m) for m in counts
        )
        return ways / _falling(v.N - 1, 4)

    few = chance(i - 1, (0, 1))
    return v.S * few + (1 - few), v.T * chance(i, (3, 4))


def _falling(x, count):
    return x * _falling(x - 1, count - 1) if count else 1.0


def _linear(v, i, payoffs=_payoffs):
    return [1 - v.w + v.w * payoff for payoff in payoffs(v, i)]


def _exponential(v, i):
    return [np.exp(v.w * payoff) for payoff in _payoffs(v, i)]


def _advantage(v, i):
    payoff_a, payoff_b = _payoffs(v, i)
    return v.w * (payoff_a - payoff_b)


def _moran(fitnesses):
    def rates(v, i):
        fitness_a, fitness_b = fitnesses(v, i)
        shared = i * (v.N - i) / v.N / (i * fitness_a + (v.N - i) * fitness_b)
        return fitness_a * shared, fitness_b * shared

    return rates


def _fitness_odds(fitnesses):
    def odds(v, i):
        fitness_a, fitness_b = fitnesses(v, i)
        return fitness_b / fitness_a

    return odds


def _exponential_odds(v, i):
    return np.exp(-_advantage(v, i))


def _imitation(adopts_a):
    def rates(v, i):
        meets, adopts = i * (v.N - i) / v.N**2, adopts_a(v, i)
        return meets * adopts, meets * (1 - adopts)

    return rates


def _fermi(v, i):
    return 1 / (1 + _exponential_odds(v, i))


def _local(v, i):
    return 0.5 + _advantage(v, i) / (2 * 3)


def _local_odds(v, i):
    return 1 / _local(v, i) - 1


def _pairwise(v, i):
    fitness_a, fitness_b = _linear(v, i)
    return fitness_a / (fitness_a + fitness_b)


def _moran_everywhere(v, i):
    fitness_a, fitness_b = _linear(v, i)
    parents_a = i * fitness_a
    born_a = v.mu + (1 - 2 * v.mu) * parents_a / (parents_a + (v.N - i) * fitness_b)
    return born_a * ((v.N - i) / v.N), (1 - born_a) * (i / v.N)


def _fermi_everywhere(v, i):
    up, down = _imitation(_fermi)(v, i)
    return (1 - v.mu) * up + v.mu * (v.N - i) / v.N, (1 - v.mu) * down + v.mu * i / v.N


def _aspiration(v, i):
    switch_a, switch_b = (1 / (1 + np.exp(v.w * (payoff - 1))) for payoff in _payoffs(v, i))
    return (v.N - i) / v.N * switch_b, i / v.N * switch_a


def _response(takes_a):
    """`takes_a` gives the chance to play A, from its advantage against the other players."""

    def rates(v, i):
        def chance(others):
            advantage = ((1 - v.T) * others + v.S * (v.N - 1 - others)) / (v.N - 1)
            return takes_a(v, advantage)

        return (v.N - i) / v.N * chance(i), i / v.N * (1 - chance(i - 1))

    return rates


def _best(v, advantage):
    return 0.5 + v.w / 2 * np.sign(advantage)


def _logit(v, advantage):
    return (1 - v.mu) / (1 + np.exp(-v.w * advantage)) + v.mu / 2


def _cycle(v, i):
    edge_a, inner_a = np.where(i <= 1, 2 * v.S, 1 + v.S), np.where(i <= 2, 1 + v.S, 2)
    edge_b, inner_b = np.where(i >= v.N - 1, 2 * v.T, v.T), np.where(i >= v.N - 2, v.T, 0)
    edge_a, inner_a, edge_b, inner_b = (
        1 - v.w + v.w * payoff for payoff in (edge_a, inner_a, edge_b, inner_b)
    )
    up = np.where(i >= v.N - 1, 1, 2 * edge_a / (edge_a + inner_b))
    down = np.where(i <= 1, 1, 2 * edge_b / (edge_b + inner_a))
    return up / v.N, down / v.N


def _five(v, i):
    return _linear(v, i, _group_payoffs)


RULES = {
    "Moran": Rule(lambda: sm.moran(GAME, w="w"), _moran(_linear), _fitness_odds(_linear)),
    "exponential fitness": Rule(
        lambda: sm.moran(GAME, w="w", fitness="exponential"),
        _moran(_exponential),
        _exponential_odds,
    ),
    "Fermi": Rule(lambda: sm.fermi(GAME, beta="w"), _imitation(_fermi), _exponential_odds),
    "local update": Rule(
        lambda: sm.local_update(GAME, w="w", max_difference=3), _imitation(_local), _local_odds
    ),
    "pairwise": Rule(
        lambda: sm.pairwise(GAME, w="w"), _imitation(_pairwise), _fitness_odds(_linear)
    ),
    "five players": Rule(
        lambda: sm.moran(FIVE_PLAYERS, w="w"), _moran(_five), _fitness_odds(_five)
    ),
    "cycle": Rule(lambda: sm.cycle(GAME, w="w"), _cycle),
    "aspiration": Rule(
        lambda: sm.aspiration(GAME, beta="w", level=1), _aspiration, mutates_everywhere=True
    ),
    "best response": Rule(
        lambda: sm.best_response(GAME, mu="1 - w"), _response(_best), mutates_everywhere=True
    ),
    "logit response": Rule(
        lambda: sm.best_response(GAME, beta="w"), _response(_logit), mutates_everywhere=True
    ),
    "Moran, mutation everywhere": Rule(
        lambda: sm.moran(GAME, w="w", mutation="everywhere"),
        _moran_everywhere,
        mutates_everywhere=True,
    ),
    "Fermi, mutation everywhere": Rule(
        lambda: sm.fermi(GAME, beta="w", mutation="everywhere"),
        _fermi_everywhere,
        mutates_everywhere=True,
    ),
}
