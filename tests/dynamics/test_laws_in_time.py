"""The law of the state, and the laws of times."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symmoran as sm
from tests.trials.time_trials import failures

HAWKS = sm.moran("0,3,1,2", N=20, w="1/2", mu=0)
EPIDEMIC = sm.birth_death("2*i*(N - i)/N", "i", continuous=True)
# Each ball changes sides on its own, so the law from 0 is binomial at any time.
SWITCHES = sm.birth_death("a*(N - i)", "b*i", continuous=True)
URN = sm.birth_death("1 - i/N", "i/N")
IN_DOUBLES = ["numpy", pytest.param("c", marks=pytest.mark.slow)]


@pytest.mark.parametrize("target", [*IN_DOUBLES, "mpmath"])
def test_values_of_a_direct_product(target):
    law = sm.lambdify(sm.transient_distribution(HAWKS), target)(t=100).astype(float)
    assert law[[0, 10, 20]] == pytest.approx(
        [0.699710441911, 0.0195725780551, 0.00058188545944], 1e-11
    )
    chance = sm.lambdify(sm.fixation_time_distribution(HAWKS), target)(t=500)
    assert float(chance) == pytest.approx(0.00102172148676, 1e-11)


@pytest.mark.parametrize("target", IN_DOUBLES)
@pytest.mark.parametrize(
    ("size", "times"),
    [
        (150, [1e-9, 0.01, 0.7, 30, 1e30]),
        pytest.param(5000, [0.02, 0.3, 6.6], marks=pytest.mark.slow),
    ],
)
def test_every_entry_of_a_binomial_law(target, size, times):
    function = sm.lambdify(sm.transient_distribution(SWITCHES, 0), target, log=True)
    for time, logs in zip(times, function(a=1, b=3, N=size, t=times)):
        with mpmath.workdps(40):
            share = -mpmath.expm1(-4 * mpmath.mpf(time)) / 4
            weight, odds = size * mpmath.log1p(-share), mpmath.log(share / (1 - share))
            truth = np.array(
                [
                    float(mpmath.log(mpmath.binomial(size, k)) + weight + k * odds)
                    for k in range(size + 1)
                ]
            )
        is_vouched = truth > math.log(1e-280)
        assert abs(logs - truth)[is_vouched].max() < 1e-11
        assert np.isnan(logs[~is_vouched]).all()


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_a_long_lived_state_decays_at_its_own_rate(target):
    lifetime = sm.lambdify(sm.relaxation_time(EPIDEMIC), "mpmath")(300)
    times = float(lifetime) * np.array([1, 2, 500])
    law = sm.lambdify(sm.transient_distribution(EPIDEMIC, 150), target)(300, times, 150)
    assert lifetime > 1e24
    assert law[1:] / law[0] == pytest.approx(np.exp([-1, -499]), rel=1e-11, abs=0)


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_a_chain_that_never_rests_keeps_its_parity(target):
    logs = sm.lambdify(sm.transient_distribution(URN, 0), target, log=True)(N=7, t=[1e15, 1e15 + 1])
    expected = 2 * stats.binom.pmf(range(8), 7, 0.5)
    assert np.exp(logs[0, ::2]) == pytest.approx(expected[::2], 1e-12)
    assert (logs[0, 1::2] == -np.inf).all() and (logs[1, ::2] == -np.inf).all()


@pytest.mark.parametrize("target", [*IN_DOUBLES, "mpmath"])
def test_a_tiny_chance_to_stay_keeps_its_digits(target):
    restless = sm.aspiration("0,0,0,0", N=4, beta=1, level=400)
    chance = sm.lambdify(sm.transient_distribution(restless, 2, time=1), target)(k=2)
    assert float(chance) == pytest.approx(math.exp(-400), rel=1e-12, abs=0)


@pytest.mark.parametrize("target", IN_DOUBLES)
@pytest.mark.parametrize("options", [{}, {"mutant": "B"}, {"conditional": False}])
def test_the_law_of_a_fixation_time_has_its_moments(target, options):
    chain, steps = sm.fermi("3,0,5,1", N=8, beta="1/3"), np.arange(3000)
    law = sm.lambdify(sm.fixation_time_distribution(chain, 2, **options), target)(steps)
    by_then = sm.fixation_time_distribution(chain, 2, cumulative=True, **options)
    mean = float(sm.evaluate(sm.fixation_time(chain, 2, **options)))
    variance = float(sm.evaluate(sm.fixation_time_variance(chain, 2, **options)))
    assert [law.sum(), law @ steps, law @ (steps - mean) ** 2] == pytest.approx(
        [1, mean, variance], 1e-11
    )
    assert sm.lambdify(by_then, target)(steps) == pytest.approx(law.cumsum(), rel=1e-11, abs=0)


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_a_time_given_a_fixation_that_no_double_can_hold(target):
    """With constant fitness, either type takes equally long."""
    chain = sm.fermi("0,0,1,1", N=40, beta=50)
    laws = [sm.fixation_time_distribution(chain, mutant=mutant) for mutant in "AB"]
    doomed, favoured = (sm.lambdify(law, target)([39, 300, 5000]) for law in laws)
    assert favoured[0] == pytest.approx(math.factorial(39) ** 2 / 40**78, rel=1e-12, abs=0)
    assert doomed == pytest.approx(favoured, rel=1e-11, abs=0)


@pytest.mark.parametrize("target", [*IN_DOUBLES, "mpmath"])
def test_the_density_of_pure_deaths(target):
    deaths, times = sm.birth_death("0", "i", N=6, continuous=True), np.array([0, 0.5, 40])
    density = sm.lambdify(sm.hitting_time_distribution(deaths, 5, "m"), target)
    last_of_five = 5 * np.exp(-times) * (-np.expm1(-times)) ** 4
    assert density(0, times).astype(float) == pytest.approx(last_of_five, rel=1e-12, abs=0)
    assert density([5, 5, 6], [0, 1, 1]).tolist() == [np.inf, 0, 0]


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_points_broadcast_and_have_nan_outside_the_domain(target):
    chain = sm.moran("3,0,5,1", w="w", mu="1/9")
    function = sm.lambdify(sm.transient_distribution(chain, "N - m", time="N*g"), target)
    sizes, shares, steps = np.array([6, 4, 6]), np.array([[0.5], [0.25]]), [[[700]], [[2]]]
    found = function(sizes, shares, [1, 2, 3], steps, [1, 4, 6])
    for index in np.ndindex(found.shape):
        size, share = sizes[index[2]], shares[index[1], 0]
        matrix = sm.lambdify(sm.transition_matrix(chain))(size, share)
        power = np.linalg.matrix_power(matrix, size * steps[index[0]][0][0])
        assert found[index] == pytest.approx(power[size - 1 - index[2], [1, 4, 6][index[2]]], 1e-10)
    outside = [(4, 9, 1, 1, 1), (4, 0.5, 5, 1, 1), (4, 0.5, 1, -1, 1), (4, 0.5, 1, 0.1, 1)]
    outside += [(4, 0.5, 1, 1, 5), (4.5, 0.5, 1, 2, 1), (4, 0.5, 1, np.inf, 1), (4, 0.5, 1, 1, 0.5)]
    assert np.isnan(function(*np.transpose(outside))).all()
    assert function(4, [], 1, 1).shape[0] == 0
    with pytest.raises(sm.SymmoranError, match="one whole number"):
        function([4, 5], 0.5, 1, 1)


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_limits_are_named(target):
    function = sm.lambdify(sm.transient_distribution(EPIDEMIC), target)
    with pytest.raises(
        sm.SymmoranError, match="Past N = 2,000, a time is limited to 100,000 steps"
    ):
        function(2001, 1e6)
    with pytest.raises(sm.SymmoranError, match="limited to N = 10,000,000"):
        function(1e9, 1e-9)
    with pytest.raises(sm.SymmoranError, match=r"1e\+?175 steps"):
        function(5, 1e200)


def test_exact_values_are_powers_of_the_matrix():
    chain = sm.moran("3,0,5,1", N=4, w="w", mu="1/7")
    matrix, law = sm.evaluate(sm.transition_matrix(chain)), sm.transient_distribution(chain, 2)
    assert sp.cancel(sm.evaluate(law, t=3, k=1) - (matrix**3)[2, 1]) == 0
    row = (matrix.subs("w", Fraction(1, 2)) ** 40)[2, :]
    every = sm.evaluate(law, t=40, w="1/2")
    assert [every.subs("k", k) for k in range(5)] == list(row)
    assert law.expr.subs({"w": Fraction(1, 2), "t": 40, "k": 3}).doit() == row[3]
    assert sp.lambdify(law.arguments, law.expr)(0.5, 40, 3) == pytest.approx(float(row[3]), 1e-14)


def test_a_value_that_is_no_fraction_has_any_number_of_digits():
    value = sm.evaluate(sm.transient_distribution(SWITCHES, 0), a=1, b=1, N=3, t="1/2", k=3)
    assert abs(value.evalf(60) - (((1 - sp.exp(-1)) / 2) ** 3).evalf(60)) < 1e-60
    assert str(value) == "transient_distribution(0.0315725572285...)"
    assert pickle.loads(pickle.dumps(value)) == value


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.transient_distribution(HAWKS, 21), "out of range"),
        (lambda: sm.transient_distribution(HAWKS, time=-1), "from 0 on"),
        (lambda: sm.transient_distribution(HAWKS, time=0.5), "whole number"),
        (lambda: sm.transient_distribution(HAWKS, "k"), "another name"),
        (lambda: sm.transient_distribution(sm.moran("r,s,t,p")), "symbol 't' of its own"),
        (lambda: sm.transient_distribution(sm.birth_death("N - i", "i", N=5)), "continuous=True"),
        (lambda: sm.fixation_time_distribution(sm.moran("3,0,5,1", N=5)), "never takes over"),
        (lambda: sm.fixation_time_distribution(HAWKS, cumulative="no"), "True or False"),
        (lambda: sm.evaluate(sm.transient_distribution(HAWKS), t=10**9, k=1), "past the limit"),
        (lambda: sm.export(sm.transient_distribution(HAWKS), "mathematica"), "numpy, mpmath and c"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(sm.SymmoranError, match=message):
        make()


@pytest.mark.parametrize("seed", range(1))
@pytest.mark.slow
def test_rough_chains(seed):
    assert failures(seed, ["numpy", "mpmath"]) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 7))
def test_rough_chains_in_every_target(seed):
    assert failures(seed) == []
