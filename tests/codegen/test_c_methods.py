"""Each way in which C runs a recurrence, and the sizes at which one way gives over to another."""

from fractions import Fraction
from functools import cache

import mpmath as mp
import numpy as np
import pytest

import symmoran as sm
from symmoran.check.evaluators import arguments_of
from symmoran.check.points import ALLOWED, EPSILON, Point, worst_error
from symmoran.quantities import quantity_names
from tests.helpers.c_builds import in_rows, sanitized, unoptimised

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("recurrences_only")]
CHAIN = sm.moran(w="w")
# One peak, two peaks, dominance, and a game whose rates round the same way at every state.
GAMES = np.array([(1, 3, 2, 1), (3, 1, 1, 2.5), (3, 0.5, 5, 1), (1.3, 1.3, 1.1, 1.1)])
# Fine steps, panels, a second window of the axis, and the last size for lanes.
SWITCHES = [size + side for size in (2048, 16384, 32767, 30000) for side in (0, 1, 2)]
# These go under the sanitizers, and between them they reach every method.
STACKS = {"distribution": "zero", "sojourn": "pattern", "mean": "zero", "ratio": "pattern"}
long_doubles = pytest.mark.skipif(np.finfo(np.longdouble).nmant < 63, reason="no long double")
FORMULAS = {
    "average": lambda: sm.average(CHAIN, "i*(N - i)/N^2"),
    "ratio": lambda: sm.stationary_ratio(sm.moran(w="w", mutation="everywhere")),
    "distribution": lambda: sm.stationary_distribution(CHAIN),
    "mean": lambda: sm.stationary_mean(CHAIN),
    "variance": lambda: sm.stationary_variance(sm.fermi(beta="w")),
    "skewness": lambda: sm.stationary_skewness(sm.best_response(beta="w")),
    "kurtosis": lambda: sm.stationary_kurtosis(sm.aspiration(beta="w", level=1)),
    "fixation": lambda: sm.fixation_probability(sm.cycle(w="w"), "start", mutant="B"),
    "time": lambda: sm.fixation_time(CHAIN, "start"),
    "time_variance": lambda: sm.fixation_time_variance(sm.pairwise(w="w"), "start"),
    "sojourn": lambda: sm.sojourn_time(CHAIN, "start"),
    "hitting_probability": lambda: sm.hitting_probability(CHAIN, "start", "target"),
    "hitting_time": lambda: sm.hitting_time(sm.local_update(w="w"), "start", "target"),
    "gradient": lambda: sm.selection_gradient(CHAIN),
}


@cache
def formula(name):
    return FORMULAS[name]()


@cache
def evaluator(name):
    return sm.lambdify(formula(name), "c", threads=1)


def moran_rates(size, w, mu):
    """T+ and T- of each game from 0 to N, in long doubles."""
    a, b, c, d = GAMES.astype(np.longdouble).T[:, :, None]
    i, w = np.arange(size + 1, dtype=np.longdouble), np.longdouble(w)
    fitness_a = 1 + w * ((a * (i - 1) + b * (size - i)) / (size - 1) - 1)
    fitness_b = 1 + w * ((c * i + d * (size - i - 1)) / (size - 1) - 1)
    shared = i * (size - i) / size / (i * fitness_a + (size - i) * fitness_b)
    up, down = fitness_a * shared, fitness_b * shared
    up[:, 0] = down[:, -1] = mu
    return up, down


def direct_distribution(size, w, mu):
    up, down = moran_rates(size, w, mu)
    weights = np.cumprod(np.insert(up[:, :-1] / down[:, 1:], 0, 1, 1), 1)
    return weights / weights.sum(1, keepdims=True)


def direct_sojourns(size, w, start):
    """Given fixation, by the Green's function of the walk."""
    up, down = (rate[:, 1:-1] for rate in moran_rates(size, w, 0))
    slope = np.cumprod(np.insert(down / up, 0, 1, 1), 1)
    below, above = np.cumsum(slope, 1), np.cumsum(slope[:, ::-1], 1)[:, ::-1]
    k = np.arange(1, size)
    visits = below[:, np.minimum(k, start) - 1] * above[:, np.maximum(k, start)] / below[:, -1:]
    stays = visits / (slope[:, 1:] * up) * below[:, :-1] / below[:, start - 1 : start]
    return np.pad(stays, [(0, 0), (1, 1)])


def assert_in_lanes_and_alone(name, others, expected, size):
    """Within the bound, with N w for a small part of the condition number."""
    bound = ALLOWED * EPSILON * (size**0.5 + size * others[1] / 4)
    found = evaluator(name)(*GAMES.T, *others), [evaluator(name)(*x, *others) for x in GAMES]
    for values in found:
        np.testing.assert_allclose(values, expected.astype(float), rtol=bound, atol=1e-300)


def assert_all_four(size, w):
    chances, start = direct_distribution(size, w, 0.01), (size + 2) // 3
    assert_in_lanes_and_alone("distribution", (size, w, 0.01), chances, size)
    assert_in_lanes_and_alone("mean", (size, w, 0.01), chances @ np.arange(size + 1), size)
    stays = direct_sojourns(size, w, start)
    if stays.max() < 1e300:
        assert_in_lanes_and_alone("sojourn", (size, w, start), stays, size)
        assert_in_lanes_and_alone("time", (size, w, start), stays.sum(1), size)


@long_doubles
def test_every_size_up_to_300():
    for size in range(2, 301):
        assert_all_four(size, (0.9, 0.01)[size % 2])


@long_doubles
@pytest.mark.parametrize("size", SWITCHES)
def test_both_sides_of_each_switch(size):
    for strength in (1e-9, 3, 900):
        assert_all_four(size, strength / size)


@long_doubles
def test_times_in_a_population_of_a_million():
    size = 10**6
    assert_in_lanes_and_alone("time", (size, 1e-4, 7), direct_sojourns(size, 1e-4, 7).sum(1), size)


@long_doubles
@pytest.mark.parametrize("order", [1, -1])
def test_many_states_of_one_game_in_any_order(order):
    size, states = 50_000, np.arange(1, 50_000, 37)[::order]
    expected = direct_sojourns(size, 0.002, 100)[1, states].astype(float)
    found = evaluator("sojourn")(*GAMES[1], size, 0.002, 100, states)
    np.testing.assert_allclose(found, expected, rtol=ALLOWED * EPSILON * size**0.5)


@long_doubles
def test_only_what_underflows_is_skipped():
    """Between two peaks, and on both sides of one, whole windows of the axis are zero."""
    size = 400_000
    expected = direct_distribution(size, 0.03, 0.01)
    for game, row in zip(GAMES[:2], expected.astype(float)):
        assert (row == 0).sum() > 70_000
        found = evaluator("distribution")(*game, size, 0.03, 0.01)
        np.testing.assert_allclose(found, row, rtol=1e-9, atol=1e-320)


@pytest.mark.parametrize("count", [2, 3, 8, 9, 33, 70])
def test_a_batch_may_mix_sizes_and_blocked_and_invalid_games(count):
    random = np.random.default_rng(count)
    games, sizes = random.integers(-1, 9, (4, count)), random.choice([12, 12, 12, 40], count)
    together = evaluator("mean")(*games, sizes, 1, 0.01)
    alone = [evaluator("mean")(*point, 1, 0.01) for point in zip(*games, sizes)]
    np.testing.assert_allclose(together, alone, rtol=1e-13)


def _points(own, size, w, games):
    values = {"N": size, "w": w, "mu": 0.01, "start": 3, "target": size - 2, "j": 2, "k": size // 2}
    rows = [values | dict(zip("abcd", game)) for game in games]
    return [Point(own, {x: Fraction(row[x.name]) for x in own.arguments}) for row in rows]


@pytest.mark.parametrize("name", quantity_names())
def test_every_quantity(name, tmp_path):
    own = formula(name)
    function = sanitized(own, STACKS[name], tmp_path) if name in STACKS else in_rows(own)
    games = [*GAMES.tolist(), (3, 0, 5, 1), (0, 1, 1, 0), (0, 0, 1, 1), (1, -9, 1, 1)]
    points = [*_points(own, 9, 1, games), *_points(own, 49, 0.5, games[:3])]
    found = function([arguments_of(point) for point in points])[:, 0]
    error, where = worst_error([(x, x.log_of(value)) for x, value in zip(points, found)])
    assert error <= ALLOWED, where

    # Through fine steps and panels, where the reference is the NumPy target.
    rows = np.array([arguments_of(point) for point in points[:3]], float)
    reference, names = sm.lambdify(own), [x.name for x in own.arguments]
    floor = 1e-10 if name in ("skewness", "kurtosis") else 1e-20  # they are small differences
    for size in (2500, 1e5, 1e12):
        rows[:, names.index("N")], rows[:, names.index("w")] = size, 50 / size
        np.testing.assert_allclose(function(rows)[:, 0], reference(*rows.T), 1e-8, floor)
    for size in (20, 40_000) if own.axis is not None else ():
        rows[:, names.index("N")], rows[:, names.index("w")], rows[:, -1] = size, 10 / size, 0
        np.testing.assert_allclose(function(rows, size + 1), reference(*rows.T[:-1]), 1e-8, 1e-13)


def _beta_binomial_variance(N, mu):
    """Neutral imitation with mutation everywhere."""
    alpha = 2 * mu * N / (1 - mu)
    return N * (2 * alpha + N) / (4 * (2 * alpha + 1))


def _ring(N, w):
    """Constant fitness under birth and death on a ring is the Moran process."""
    return (1 - 1 / (1 + w)) / (1 - (1 + w) ** -N)


@pytest.mark.parametrize(
    ("make", "exact"),
    [
        (
            lambda: sm.stationary_variance(sm.fermi(beta=0, mu="x", mutation="everywhere")),
            _beta_binomial_variance,
        ),
        (
            lambda: sm.stationary_variance(sm.best_response("2,2,1,1", mu="x")),
            lambda N, mu: N * mu / 2 * (1 - mu / 2),
        ),
        (
            lambda: sm.stationary_mean(sm.aspiration("2,2,0,0", beta="x", level=1)),
            lambda N, beta: N / (1 + mp.exp(-beta)),
        ),
        (
            lambda: sm.fixation_probability(sm.cycle("1,1,1/2,1/2", w="x", update="birth-death")),
            _ring,
        ),
        (
            lambda: sm.fixation_probability(sm.local_update("2,2,1,1", w="x", max_difference=1)),
            lambda N, w: _ring(N, (1 + w) / (1 - w) - 1),
        ),
        (lambda: sm.fixation_time(sm.fermi("1,1,1,1")), lambda N, _: 2 * N * (N - 1)),
    ],
)
def test_the_bound_for_built_in_rules_at_any_size(make, exact):
    function = unoptimised(make(), log=True)
    with mp.workdps(60):
        for size in (10**4, 10**5, 10**9, 10**14):
            for x in (0.3, 3 / size, size**-0.5):
                expected = mp.log(exact(mp.mpf(size), mp.mpf(x)))
                found = function(*(size, x)[: len(function.program.arguments)])
                assert abs(found - expected) <= ALLOWED * EPSILON * (size**0.5 + abs(expected))
