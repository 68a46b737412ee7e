"""Short exports of every quantity and rule: their values against direct products, their length."""

import re
from fractions import Fraction
from functools import cache

import pytest

import symmoran as sm
from symmoran.check.sampling import Regime, Sampler
from symmoran.codegen.short import short_source
from tests.helpers.chains import MAKERS
from tests.helpers.short_exports import TARGETS, misses

QUANTITIES = {
    "ratio": sm.stationary_ratio,
    "distribution": sm.stationary_distribution,
    "mean": sm.stationary_mean,
    "variance": sm.stationary_variance,
    "skewness": sm.stationary_skewness,
    "kurtosis": sm.stationary_kurtosis,
    "gradient": sm.selection_gradient,
    "average": lambda chain: sm.average(chain, "payoff"),
    "hitting time": lambda chain: sm.hitting_time(chain, "m", "n"),
    "hitting probability": lambda chain: sm.hitting_probability(chain, "m", "n", "l"),
    "fixation": sm.fixation_probability,
    "fixation of B": lambda chain: sm.fixation_probability(chain, "N/2", mutant="B"),
    "time": lambda chain: sm.fixation_time(chain, "m"),
    "time either way": lambda chain: sm.fixation_time(chain, "m", conditional=False),
    "variance of a time": sm.fixation_time_variance,
    "sojourn": lambda chain: sm.sojourn_time(chain, "m"),
    "slope of a chance": lambda chain: sm.derivative(sm.fixation_probability(chain), "w"),
    "slope of a time": lambda chain: sm.derivative(sm.fixation_time(chain), "b", log=True),
}
CHAINS = MAKERS | {
    "aspiration": sm.aspiration,
    "best response": sm.best_response,
    "ties in tenths": lambda: sm.best_response([["1/10", "3/10"], ["7/10", "1/5"]]),
    "cycle": lambda: sm.cycle(w="w"),
    "two rates": lambda: sm.moran(w="w", mu=("u", "v"), mutation="everywhere"),
    "capacity": lambda: sm.birth_death("(i + 1)*(1 - i/5)", "d*i", continuous=True),
    "list": lambda: sm.birth_death([3, 2, 1, 3, 4, 2, 0], [0, 1, 2, 3, 4, 1, 2]),
}
CASES = [("paper", quantity) for quantity in QUANTITIES] + [
    ("fermi", "time"),
    ("fermi, everywhere", "variance"),
    ("exponential", "distribution"),
    ("local", "fixation"),
    ("pairwise", "sojourn"),
    ("aspiration", "hitting time"),
    ("best response", "mean"),
    ("ties in tenths", "distribution"),
    ("cycle", "time either way"),
    ("two rates", "mean"),
    ("threshold", "fixation"),
    ("twenty players", "fixation"),
    ("constant", "fixation"),
    ("neutral", "time"),
    ("dilemma", "distribution"),
    ("dilemma", "time either way"),
    ("capacity", "mean"),
    ("list", "hitting time"),
]
REGIMES = [
    Regime("small", sizes=(2, 3, 4, 8, 12)),
    Regime(
        "special, blocked or outside",
        sizes=(4, 8),
        payoffs=(-1, 3),
        rounding=lambda x: Fraction(round(x)),
        intensities=(0, 1),
        accepts=lambda point: True,
    ),
    Regime("extreme", sizes=(40,), intensities=(1e-9, 1, 300), mutations=(1e-20, 1)),
]
MOST_LINES = {"numpy": 40, "r": 50, "matlab": 50, "c": 80}


@cache
def _formula(chain, quantity):
    return QUANTITIES[quantity](CHAINS[chain]())


@cache
def _points(case):
    sampler = Sampler(_formula(*case), 1)
    return [point for regime in REGIMES for point in sampler.points(regime, 3)]


def test_the_most_used_in_numpy():
    cases = [("paper", "distribution"), ("paper", "fixation"), ("fermi", "time")]
    assert misses("numpy", None, [point for case in cases for point in _points(case)]) == []


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_values_in_every_language(target, tmp_path):
    assert misses(target, tmp_path, [point for case in CASES for point in _points(case)]) == []


@pytest.mark.slow
@pytest.mark.parametrize("target", MOST_LINES)
def test_nine_digits_in_a_large_population(target, tmp_path):
    assert misses(target, tmp_path, _large_points()) == []


@cache
def _large_points():
    regime = Regime("large", sizes=(10_000,), intensities=(1e-3, 1))
    cases = [("paper", "time"), ("paper", "variance"), ("fermi", "distribution")]
    return [point for case in cases for point in Sampler(_formula(*case), 2).points(regime, 2)]


@pytest.mark.slow
@pytest.mark.parametrize("target", MOST_LINES)
def test_a_game_of_two_players_fits_on_a_page(target):
    lengths = {}
    for case in [(x, quantity) for x in ("paper", "fermi") for quantity in list(QUANTITIES)[:-2]]:
        text = short_source(_formula(*case), target, log=False, describe=False).text
        lengths[case] = len(re.findall(r"^.*\S", text, re.M))
    assert {case: count for case, count in lengths.items() if count > MOST_LINES[target]} == {}
