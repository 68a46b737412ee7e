"""Sums at sizes that no direct product reaches, against the families that close."""

from fractions import Fraction
from functools import cache

import mpmath as mp
import numpy as np
import pytest

import symmoran as sm
from symmoran.check.evaluators import arguments_of
from symmoran.check.points import ALLOWED, EPSILON, Point
from symmoran.check.references.direct import Direct
from symmoran.check.references.stationary import probabilities
from symmoran.model.interpreter import long_decimals
from tests.helpers.chains import evaluator, formula
from tests.helpers.numpy_ways import forced

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error"),
    pytest.mark.usefixtures("recurrences_only"),
]
fast = pytest.mark.parametrize("target", ["numpy", "c"])
sizes = pytest.mark.parametrize("N", [10**5, 10**9, 10**12, 10**15])


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(80):
        yield


def assert_log(found, expected, N):
    """The bound without its condition number, which is stricter than what is promised."""
    assert abs(found - expected) <= ALLOWED * EPSILON * (N**0.5 + abs(expected))


@sizes
@fast
def test_neutral(N, target):
    mu, harmonic, game = mp.mpf(1e-14), mp.harmonic(N - 1), (3, 0, 5, 1, N, 0)
    total = 2 / (mu * N**2) + 2 * harmonic / N
    assert_log(evaluator("fixation", target, True)(*game), -mp.log(N), 1)
    assert_log(evaluator("mean", target, True)(*game, 1e-14), mp.log(N / 2), 1)
    variance = (N**2 / 4 * total - (N - 1)) / total
    assert_log(evaluator("variance", target, True)(*game, 1e-14), mp.log(variance), 1)
    for k in (1, N // 3, N - 50):
        found = evaluator("distribution", target, True)(*game, 1e-14, k)
        assert_log(found, -mp.log(total * k * (N - k)), 1)


@sizes
@fast
def test_binomial(N, target):
    game = (0, 1, 1, 0, N, 1, 0.5)
    assert_log(evaluator("variance", target, True)(*game), mp.log(N / 4), N)
    for k in (0, 30, N // 7, N // 2, N // 2 + int(3 * N**0.5), N):
        expected = mp.loggamma(N + 1) - mp.loggamma(k + 1) - mp.loggamma(N - k + 1) - N * mp.log(2)
        assert_log(evaluator("distribution", target, True)(*game, k), expected, N)


@sizes
@fast
def test_a_ratio_across_a_tall_peak_is_off_by_no_more_than_the_manual_says(N, target):
    """This is the exception to the bound in docs/accuracy.md. By symmetry the ratio is 1."""
    chain = sm.fermi("1,3,2,0", mutation="everywhere")
    log_ratio = sm.lambdify(sm.stationary_ratio(chain), target, log=True)
    with pytest.warns(UserWarning, match="tall peak"):
        assert abs(log_ratio(N=N, beta=0, mu=0.1, j=12, k=N - 12)) <= EPSILON * N


@sizes
@pytest.mark.parametrize("strength", [3, -3, 300, -300, None])
@fast
def test_constant_fitness(N, strength, target):
    w, payoff = (0.5, 0) if strength is None else (abs(strength) / N, 1 + np.sign(strength))
    odds = 1 / (1 + mp.mpf(w) * (int(payoff) - 1))
    starts = [1, 2, N // 2, N - 1]
    found = evaluator("fixation from any start", target, True)(payoff, payoff, 1, 1, N, w, starts)
    for start, log in zip(starts, found):
        assert_log(log, mp.log((1 - odds**start) / (1 - odds**N)), N)


@sizes
@pytest.mark.parametrize("game", [(3, 1, 4, 2), (4, 2, 3, 1)])
@pytest.mark.parametrize("is_weak", [True, False])
@fast
def test_equal_gains(N, game, is_weak, target):
    w = 5 / N if is_weak else 0.5
    a, b, c, d = (1 + mp.mpf(w) * (payoff - 1) for payoff in game)
    p, q = (c + d * (N - 2)) / (c - d), b * (N - 1) / (a - b)
    # The sum of (p)_k/(q)_k over k < N telescopes.
    last = mp.exp(mp.loggamma(p + N) - mp.loggamma(p) - mp.loggamma(q + N - 1) + mp.loggamma(q))
    assert_log(
        evaluator("fixation", target, True)(*game, N, w), -mp.log((last - q + 1) / (p - q + 1)), N
    )


@sizes
@fast
def test_two_peaks_share_the_mass(N, target):
    for w in (0.9, 40 / N):
        mean = evaluator("mean", target, True)(3, 1, 1, 3, N, w, 1e-14)
        # By symmetry. The condition number is about N w, and it is what limits this.
        assert abs(mean - mp.log(N / 2)) <= ALLOWED * EPSILON * (N**0.5 + N * w / 10)


@pytest.mark.parametrize("N", [10**6, 10**12])
def test_the_beta_binomial(N):
    variance = sm.lambdify(formula("everywhere, neutral", "variance"), log=True)
    for mu in (1e-12, 1e-3, 0.5):
        assert_log(variance(N, mu), mp.log(N**2 / (4 * (2 * mp.mpf(mu) * (N - 1) + 1))), N)


@pytest.mark.parametrize("N", [24, 25, 48, 49, 96, 97, 99, 1024, 1025, 2049])
@fast
def test_both_sides_of_each_switch(N, target):
    for quantity, last in (("fixation", ()), ("mean", (1e-3,)), ("time", (N - 3,))):
        own = formula("paper", quantity)
        point = Point(own, dict(zip(own.arguments, map(Fraction, (1, 3, 2, 1, N, 4 / N, *last)))))
        columns = np.array([arguments_of(point)] * 64).T
        assert (
            point.error(evaluator(quantity, target, True)(*columns)[0], conditioned=False)
            <= ALLOWED
        )


@cache
def logs_across_a_valley(N):
    """Of every seventh probability."""
    with long_decimals(30):
        truth = probabilities(Direct(sm.moran("3,1,1,3.001", N=N, w=0.125, mu="1e-14"), {}))[::7]
    logs = np.log([float(entry.scaleb(-entry.adjusted())) for entry in truth])
    return logs + np.log(10) * np.array([entry.adjusted() for entry in truth])


@pytest.mark.parametrize("N", [20_000, 32_769])
@fast
def test_every_entry_across_a_deep_valley(N, target):
    logs = logs_across_a_valley(N)
    assert logs.min() < np.log(1e-300) < max(logs[0], logs[-1])
    arguments = (3, 1, 1, 3.001, N, 0.125, 1e-14)
    bound = ALLOWED * EPSILON * (N**0.5 + abs(logs) + 100)  # a small part of K
    assert (abs(evaluator("distribution", target, True)(*arguments)[::7] - logs) <= bound).all()
    entries = evaluator("distribution", target)(*arguments)
    np.testing.assert_allclose(entries[::7], np.exp(logs), rtol=1e-10, atol=1e-305)


@pytest.mark.parametrize("w", [1, 5e-7])
@fast
def test_ten_million_entries_are_those_of_the_closed_ratio(w, target):
    N, ratio = 10**7, evaluator("ratio", target, True)
    logs = evaluator("distribution", target, True)(1, 3, 2, 1, N, w, 1e-14)
    k, peak = np.arange(1, N, 997), np.argmax(logs[1:-1]) + 1
    expected = ratio(1, 3, 2, 1, N, w, peak, k)
    bound = ALLOWED * EPSILON * (N**0.5 + abs(expected))
    assert (abs(logs[k] - logs[peak] - expected) <= bound).all()
    entries = evaluator("distribution", target)(1, 3, 2, 1, N, w, 1e-14)
    assert entries.sum() == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(entries[k], np.exp(logs[k]), rtol=1e-12, atol=1e-307)


def test_blocked_steps_and_kinks_far_from_the_ends():
    N = 10**9
    stuck = sm.birth_death("(1 - 2*i/N)^2/2", "(i + 1)*(N - i + 1)/N^2", N=N)
    chance = sm.lambdify(sm.fixation_probability(stuck, "start"))
    assert (chance(N // 2), chance(N)) == (0, 1)
    assert sm.lambdify(sm.stationary_distribution(stuck), log=True)(N // 2 + 1) == -np.inf
    sharp = sm.lambdify(sm.stationary_mean(sm.fermi("1,3,2,1", mu=0.1)))
    assert sharp(N=N, beta=1e6) == pytest.approx(2 * N / 3, rel=1e-8)


@sizes
def test_neutral_times(N):
    chain, H = sm.moran(w="w"), mp.harmonic
    variance = 2 * N**4 * (mp.zeta(2) - mp.zeta(2, N)) - 3 * N**4 + 2 * N**3 + N
    start = N // 3
    for quantity, expected in [
        (sm.fixation_time(chain), N * (N - 1)),
        (sm.fixation_time_variance(chain), variance),
        (sm.fixation_time(chain, conditional=False), N * H(N - 1)),
        (
            sm.fixation_time(chain, "m"),
            N * N * (N - start) * (H(N - 1) - H(N - 1 - start)) / start - N,
        ),
    ]:
        arguments = [3, 0, 5, 1, N, 0, start][: len(quantity.arguments)]
        assert_log(forced(quantity, "its own")(*arguments), mp.log(expected), N)


@sizes
@pytest.mark.parametrize("beta", [2**-7, 1, 300])
def test_times_under_a_constant_advantage(N, beta):
    """The time is the sum of (1 - y^k) (1 - y^(N - k))/((1 - y) T+(k)), where y^N is nothing."""
    y = mp.exp(-beta)
    near_end = mp.fsum(y**j / (N - j) for j in range(1, int(40 / beta) + 2))
    expected = 2 * N * (1 + y) / (1 - y) * (mp.harmonic(N - 1) + mp.log(1 - y) - near_end)
    for game in ("1,1,0,0", "0,0,1,1"):
        found = forced(sm.fixation_time(sm.fermi(game)), "its own")(N, beta)
        assert_log(found, mp.log(expected), N)


@sizes
@pytest.mark.parametrize("game", [(3, 1, 5, 2), (3, 1, 1, 2), (1, 3, 2, 1)])
def test_a_single_mutant_of_either_type_takes_as_long(N, game):
    """Antal and Scheuring, Bull. Math. Biol. 68, 1923 (2006). The sweeps run opposite ways."""
    a, b = (forced(sm.fixation_time(sm.moran(w="w"), mutant=x), "its own") for x in "AB")
    for w in (0.5, 20 / N):
        assert_log(a(*game, N, w), b(*game, N, w), N)


@pytest.mark.parametrize("N", [10**4, 3 * 10**5, 10**9, 10**14])
def test_neutral_fermi_with_mutation_everywhere(N):
    """A beta-binomial law, whose two shape parameters are 2 mu N/(1 - mu)."""
    variance = forced(sm.stationary_variance(sm.fermi("1,3,2,1", mutation="everywhere")), "its own")
    for mu in (1e-15, 1 / N, 1e-3, 0.5):
        shape = 2 * mp.mpf(mu) * N / (1 - mp.mpf(mu))
        assert_log(variance(N, 0, mu), mp.log(N * (2 * shape + N) / (4 * (2 * shape + 1))), N)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("bump", [0, 1])
@fast
def test_a_long_axis_misses_no_narrow_bump(bump, log, target):
    N = 400_000
    up = "1/4 + 1/N + h*exp(-((i - 200321)/40)^2)/1000"
    formula = sm.sojourn_time(sm.birth_death(up, "1/4"), start=70_000, conditional=False)
    found = sm.lambdify(formula, target, log=log)(h=bump, N=N)[1:-1]

    i = np.arange(1, N, dtype=np.longdouble)
    excess = 4 / np.longdouble(N) + bump * np.exp(-(((i - 200321) / 40) ** 2)) / 250
    products = np.exp(-np.cumsum(np.log1p(excess)))  # of T-/T+
    scale = np.cumsum(np.r_[1, products])
    below, whole, from_start = scale[:-1], scale[-1], scale[70_000 - 1]
    above = np.cumsum(products[::-1])[::-1]
    ways = np.where(i < 70_000, below * (whole - from_start), from_start * above) / whole
    expected = ways / (products * (1 + excess) / 4)
    np.testing.assert_allclose(np.exp(found) if log else found, expected, rtol=1e-9)
