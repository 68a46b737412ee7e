"""Every way of the NumPy target against direct references, and both sides of each switch."""

import inspect
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import symmoran as sm
from symmoran.check.evaluators import arguments_of
from symmoran.check.points import ALLOWED, EPSILON, Point, worst_error
from symmoran.codegen.plans import needs
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output
from symmoran.codegen.writing.source import write_source
from symmoran.codegen.writing.target import find_target, target_names
from symmoran.quantities import find_quantity, quantity_names
from tests.helpers.numpy_ways import forced
from tests.trials.evaluator_trials import against_every_state, against_references

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("recurrences_only")]
every_quantity = pytest.mark.parametrize("name", quantity_names())
CHAIN = sm.moran([[1, 3], ["c", 1]], w="w")


@cache
def free_formula(name):
    """The quantity with its start and its target left free."""
    constructor = getattr(sm, find_quantity(name).constructor)
    own = inspect.signature(constructor).parameters
    arguments = {"start": "start", "target": "target", "f": "i/N - 1/3"}
    return constructor(CHAIN, **{name: x for name, x in arguments.items() if name in own})


def point_of(name, size, w, c=2):
    formula = free_formula(name)
    values = {"c": c, "N": size, "w": w, "mu": 2**-7, "j": 1, "k": size - 1 - size // 3}
    values |= {"start": max(size // 3, 1), "target": size - size // 5}
    return Point(formula, {symbol: Fraction(values[symbol.name]) for symbol in formula.arguments})


def function_for(name, way="its own"):
    return forced(free_formula(name), way, not find_quantity(name).is_signed)


def assert_within_bound(results):
    error, where = worst_error(results)
    assert error <= ALLOWED, where


@every_quantity
def test_every_target_writes_every_quantity(name):
    plan = Plan(free_formula(name), Output.VALUE)
    for target in map(find_target, target_names()):
        source = write_source(plan, target, None, describe=False)
        assert source.function in source.text


@every_quantity
def test_each_way_gives_the_reference(name):
    points = [point_of(name, *x) for x in [(2, 0.5), (7, 0), (23, 0.5), (23, 1, 0), (60, 1, 1e9)]]
    for way in ("its own", "rescaled", "careful", "careful, five states at a time"):
        function = function_for(name, way)
        assert_within_bound([(point, function(*arguments_of(point))) for point in points])


@every_quantity
def test_any_number_of_games(name):
    """The last game is the same each time. With c = 1e30 beside it, doubles overflow."""
    point = point_of(name, 41, 0.5)
    _, *others = arguments_of(point)
    sweeps = [
        np.append(np.full(count - 1, first), 2)
        for count in (2, 159, 160, 585, 586, 3000, 3001)
        for first in (5, 1e30)
        if first == 5 or count < 200
    ]
    assert_within_bound([(point, function_for(name)(c, *others)[-1]) for c in sweeps])


@every_quantity
def test_each_game_may_have_its_own_states(name):
    function, arguments = function_for(name), arguments_of(point_of(name, 30, 0.5))
    payoffs, last = np.array([[0.5], [4], [1e25]]), np.array([[3, 29], [12, 1], [7, 7]])
    if not free_formula(name).states:
        last = 1 / last
    points = np.broadcast(payoffs, *arguments[1:-1], last)
    expected = [function_for(name, "careful")(*point) for point in points]
    found = function(payoffs, *arguments[1:-1], last)
    np.testing.assert_allclose(found.ravel(), expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("name", ["distribution", "kurtosis", "time_variance"])
@pytest.mark.parametrize("w", [2**-40, 2**-7, 1])
def test_both_sides_of_the_first_long_run(name, w):
    for size in (needs.PLAIN_RUN, needs.PLAIN_RUN + 1):
        point, function = point_of(name, size, w), function_for(name)
        c, *others = arguments_of(point)
        found = [function(c, *others), *[function(np.full(n, c), *others)[0] for n in (7, 8)]]
        assert max(point.error(x, conditioned=False) for x in found) <= ALLOWED


def direct_rates(size, w):
    """T+ and T- of CHAIN at c = 2, from state 1 to N - 1."""
    i = np.arange(1.0, size)
    fitness_a = 1 - w + w * (i - 1 + 3 * (size - i)) / (size - 1)
    fitness_b = 1 - w + w * (2 * i + size - i - 1) / (size - 1)
    shared = i * (size - i) / size / (i * fitness_a + (size - i) * fitness_b)
    return fitness_a * shared, fitness_b * shared


def direct_log_mean(size, w, mu):
    up, down = direct_rates(size, w)
    weights = np.append(1, np.cumprod(np.append(mu, up) / np.append(down, mu)))
    return np.log(weights @ np.arange(size + 1) / weights.sum())


def direct_log_time(size, w, start):
    """The conditional time, from sums of logs in doubles."""
    i, (up, down) = np.arange(1, size), direct_rates(size, w)
    slopes = np.append(0, np.cumsum(np.log(down / up)))
    below = np.logaddexp.accumulate(slopes)[:-1]
    above = np.logaddexp.accumulate(slopes[::-1])[-2::-1]
    ahead = np.where(i < start, below - below[start - 1] + above[start - 1], above)
    stays = below + ahead - slopes[1:] - np.log(up) - np.logaddexp.reduce(slopes)
    return stays.max() + np.log(np.exp(stays - stays.max()).sum())


@pytest.mark.parametrize(
    "name, direct, last", [("mean", direct_log_mean, 0.01), ("time", direct_log_time, 1)]
)
@pytest.mark.slow
def test_every_size_up_to_300(name, direct, last):
    sizes = range(2, 301)
    expected = [direct(size, 0.5, last) for size in sizes]
    singly = [function_for(name)(2, size, 0.5, last) for size in sizes]
    swept = [function_for(name, way)(2, sizes, 0.5, last) for way in ("its own", "careful")]
    np.testing.assert_allclose([singly, *swept], [expected] * 3, rtol=0, atol=2e-13)


@pytest.mark.parametrize(
    "size",
    [n + step for n in (needs.VISITED_AT_ONCE, needs.QUICK_SIZE) for step in (0, 1)] + [10**6],
)
def test_times_carry_over_runs_blocks_and_panels(size):
    for w in (8 / size, 0.25):
        expected = direct_log_time(size, w, size // 3)
        found = function_for("time")(2, size, w, size // 3)
        assert found == pytest.approx(expected, rel=1e-10, abs=1e-9)


@pytest.mark.parametrize("name", [x for x in quantity_names() if x not in ("ratio", "gradient")])
def test_panels_give_what_a_visit_to_every_state_gives(name):
    size, is_signed = 50_000, find_quantity(name).is_signed
    for w in (3 / size, 0.125):
        values = {"c": 2, "N": size, "w": w, "mu": 0.01, "k": 33_000, "start": 9000}
        arguments = [values.get(symbol.name, 45_000) for symbol in free_formula(name).arguments]
        expected = function_for(name, "careful, at every state")(*arguments)
        units = 10 * size**0.5 if is_signed else size**0.5 + abs(expected)
        assert (
            abs(function_for(name, "careful")(*arguments) - expected) <= ALLOWED * EPSILON * units
        )


@pytest.mark.parametrize("name", ["distribution", "sojourn"])
@pytest.mark.parametrize(("size", "w"), [(32_769, 0.25), (2**17 - 1, 1e-4), (2**17, 1e-4)])
def test_a_whole_axis_is_its_single_entries(name, size, w):
    last = {"distribution": 0.01, "sojourn": size // 2}[name]
    whole, k = function_for(name)(2, size, w, last), np.r_[:9, 9:size:61, size - 300 : size + 1]
    expected = function_for(name, "careful, at every state")(2, size, w, last, k)
    np.testing.assert_allclose(whole[k], expected, *[ALLOWED * EPSILON * x for x in (1, size**0.5)])


@pytest.mark.parametrize("size", [needs.PLAIN_RUN, 10**4, needs.QUICK_SIZE])
def test_roundings_of_constant_odds_do_not_add_up(size):
    function = sm.lambdify(sm.fixation_probability(sm.moran("r,r,1,1", w="w")), log=True)
    w = np.geomspace(1e-17, 1 / size, 12)
    log_odds = np.log1p(w * (1.7 - 1))
    expected = np.log(np.expm1(-log_odds) / np.expm1(-size * log_odds))
    for found in (function(r=1.7, N=size, w=w), [function(r=1.7, N=size, w=x) for x in w]):
        assert abs(found - expected).max() <= ALLOWED * EPSILON * size**0.5


def test_one_call_for_the_logarithm_of_a_ratio_with_an_exponential_in_it():
    ratio = sm.stationary_ratio(sm.fermi([[2, 2], [0, 0]], beta="1/2", N=6))
    assert sm.lambdify(ratio, log=True)(1, 3) == pytest.approx(np.log(5 / 9) + 2, rel=1e-14)


@pytest.mark.slow
def test_random_models():
    assert sum(filter(None, map(against_references, range(12)))) > 20
    assert sum(filter(None, map(against_every_state, range(3)))) > 0
