"""Each quantity twice: as a formula, and by broadcast `cumprod` and `cumsum` over the states.

With y = T-/T+, `slope` is the product of y up to a state, and `below` and `above` are the sums of
the slopes on either side of it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import symmoran as sm
from benchmarks.rules import Rule, Values


class Question(NamedTuple):
    """A start that is left free is N/2, and a target is 3N/4."""

    constructor: str
    keywords: dict
    baseline: Callable[[Rule, Values], np.ndarray]

    def formula(self, rule: Rule) -> sm.Formula:
        return getattr(sm, self.constructor)(rule.chain(), **self.keywords)


def states(size: int) -> dict[str, int]:
    """The values of the states that questions leave free."""
    return {"start": size // 2, "target": 3 * size // 4}


def _odds(rule, v, last):
    i = np.arange(1.0, last)
    if rule.odds:
        return rule.odds(v, i)
    up, down = rule.rates(v, i)
    return down / up


def _fixation(rule, v):
    return 1 / (1 + np.cumprod(_odds(rule, v, v.N), -1).sum(-1))


def _fixation_of_b(rule, v):
    slope = np.cumprod(_odds(rule, v, v.N), -1)
    return slope[..., -1] / (1 + slope.sum(-1))


def _chance(rule, v, target):
    slope = np.cumprod(_odds(rule, v, target), -1)
    return (1 + slope[..., : v.N // 2 - 1].sum(-1)) / (1 + slope.sum(-1))


def _from_the_top(terms):
    return np.cumsum(terms[..., ::-1], -1)[..., ::-1]


def _passage(rule, v):
    """At the states 1 to N - 1: the time per unit of scale, and the scale above."""
    up, down = rule.rates(v, np.arange(1.0, v.N))
    slope = np.cumprod(down / up, -1)
    above = _from_the_top(slope)
    return slope, above, 1 / (slope * up * (1 + above[..., :1]))


def _below(slope):
    return 1 + np.cumsum(slope, -1) - slope


def _unconditional_time(rule, v):
    _, above, pace = _passage(rule, v)
    return (above * pace).sum(-1)


def _stays(rule, v):
    slope, above, pace = _passage(rule, v)
    return above * pace * _below(slope)


def _time_from_the_middle(rule, v):
    slope, above, pace = _passage(rule, v)
    below, start = _below(slope), v.N // 2 - 1
    behind = (below[..., :start] ** 2 * pace[..., :start]).sum(-1)
    ahead = (below[..., start:] * above[..., start:] * pace[..., start:]).sum(-1)
    return ahead + behind * (above[..., start] / below[..., start])


def _time_variance(rule, v):
    slope, above, pace = _passage(rule, v)
    below = _below(slope)
    weighted = below * pace
    stays = weighted * above
    times = above / below * np.cumsum(weighted * below, -1) + _from_the_top(stays) - stays
    return (stays * (2 * times - 1)).sum(-1) - times[..., 0] ** 2


def _sojourn(rule, v):
    stays = _stays(rule, v)
    result = np.zeros((*stays.shape[:-1], v.N + 1))
    result[..., 1:-1] = stays
    return result


def _all_rates(rule, v):
    up, down = rule.rates(v, np.arange(v.N + 1.0))
    if not rule.mutates_everywhere:
        up[..., 0] = down[..., -1] = v.mu
    return up, down


def _weights(up, down):
    weights = np.ones(up.shape)
    np.cumprod(up[..., :-1] / down[..., 1:], -1, out=weights[..., 1:])
    return weights


def _distribution(rule, v):
    weights = _weights(*_all_rates(rule, v))
    return weights / weights.sum(-1, keepdims=True)


def _mean(rule, v):
    weights = _weights(*_all_rates(rule, v))
    return weights @ np.arange(v.N + 1.0) / weights.sum(-1)


def _spread(rule, v):
    """The distances from the mean, and their squares times the probabilities."""
    chances, i = _distribution(rule, v), np.arange(v.N + 1.0)
    distance = i - (chances @ i)[..., None]
    return distance, chances * distance * distance


def _skewness(rule, v):
    distance, squares = _spread(rule, v)
    return (squares * distance).sum(-1) / squares.sum(-1) ** 1.5


def _kurtosis(rule, v):
    distance, squares = _spread(rule, v)
    return (squares * distance * distance).sum(-1) / squares.sum(-1) ** 2 - 3


def _hitting_time(rule, v):
    up, down = _all_rates(rule, v)
    weights = _weights(up, down)[..., :-1]
    return (np.cumsum(weights, -1) / (weights * up[..., :-1])).sum(-1)


def _gradient(rule, v):
    up, down = rule.rates(v, np.arange(v.N + 1.0))
    return up - down


_FREE_START = {"start": "start"}
QUESTIONS = {
    "fixation probability": Question("fixation_probability", {}, _fixation),
    "the same from N/2": Question(
        "fixation_probability", _FREE_START, lambda rule, v: _chance(rule, v, v.N)
    ),
    "the same for B": Question("fixation_probability", {"mutant": "B"}, _fixation_of_b),
    "conditional time": Question("fixation_time", {}, lambda rule, v: _stays(rule, v).sum(-1)),
    "that time from N/2": Question("fixation_time", _FREE_START, _time_from_the_middle),
    "unconditional time": Question("fixation_time", {"conditional": False}, _unconditional_time),
    "variance of the time": Question("fixation_time_variance", {}, _time_variance),
    "sojourn times": Question("sojourn_time", {}, _sojourn),
    "hitting probability": Question(
        "hitting_probability",
        _FREE_START | {"target": "target"},
        lambda rule, v: _chance(rule, v, states(v.N)["target"]),
    ),
    "hitting time": Question("hitting_time", {"start": 0, "target": "N"}, _hitting_time),
    "gradient of selection": Question("selection_gradient", {}, _gradient),
    "distribution": Question("stationary_distribution", {}, _distribution),
    "mean": Question("stationary_mean", {}, _mean),
    "variance": Question("stationary_variance", {}, lambda rule, v: _spread(rule, v)[1].sum(-1)),
    "skewness": Question("stationary_skewness", {}, _skewness),
    "kurtosis": Question("stationary_kurtosis", {}, _kurtosis),
}
