"""Values that an evaluator easily gets wrong with no sign: zeros, walls and narrow features."""

import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.numpy_ways import forced

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("recurrences_only")]
MEETING = "i*(N - i)/N^2"


def test_an_exact_zero_is_not_rounded():
    chain = sm.birth_death("(1 - i/49)/4", "1/400", N=50)
    assert sm.lambdify(sm.fixation_probability(chain))() == 0


@pytest.mark.parametrize("target", ["numpy", "mpmath", "c"])
@pytest.mark.parametrize(
    ("rule", "options", "values"),
    [
        (sm.local_update, {"w": "1/2", "max_difference": "D"}, (5, 2, -1, 1.5, 2.5)),
        (sm.local_update, {"w": "1/3", "max_difference": "D"}, (3, 9, 1, 4, 2)),
        (sm.moran, {"w": "1/3"}, (3, 1, 6, -6)),
        (sm.moran, {"w": "3/10"}, (-5, 3, 4, 2)),
    ],
)
def test_a_fraction_beside_symbols_does_not_round_a_zero(target, rule, options, values):
    """In each game one fitness, or one chance to adopt, is exactly zero at some state."""
    formula = sm.stationary_distribution(rule("a,b,c,d", mu="1/4", N=4, **options))
    numbers = dict(zip("abcdD", values))
    exact = [float(sm.evaluate(formula, k=k, **numbers)) for k in range(5)]
    function = sm.lambdify(formula, target=target)
    found = [float(function(k=k, **numbers)) for k in range(5)]
    np.testing.assert_allclose(found, exact, rtol=1e-13)


def test_a_rate_past_a_wall_does_not_count():
    found = sm.lambdify(sm.stationary_distribution(sm.birth_death("(1 - i/5)/4", "1/4", N=6)))()
    np.testing.assert_allclose(found * 2194, [625, 625, 500, 300, 120, 24, 0], rtol=1e-14)


def test_a_zero_that_both_rates_share_is_found():
    up = "i*(N - i)*(3*i - N)^2/(8*N^4)"
    chance = sm.lambdify(sm.fixation_probability(sm.birth_death(up, f"{up}/2"), 50))
    sizes = np.array([300, 30_000, 3e6, 3e11])
    assert (chance(sizes) == 0).all()
    np.testing.assert_allclose(chance(sizes + 1), 1 - 2.0**-50, rtol=1e-13)


@pytest.mark.parametrize(("size", "sharpness"), [(30_000, 1000), (10**6, 10**5)])
def test_a_narrow_bump_is_found(size, sharpness):
    bump = "(1 + exp(-(s*(i/N - 3/10))^2))"
    chain = sm.birth_death(f"{MEETING}*{bump}/2", f"{MEETING}/2", mu=0.01)
    i = np.arange(size + 1.0)
    down = i * (size - i) / size**2 / 2
    up = down * (1 + np.exp(-((sharpness * (i / size - 0.3)) ** 2)))
    up[0] = down[-1] = 0.01
    weights = np.append(1, np.cumprod(up[:-1] / down[1:]))
    found = sm.lambdify(sm.stationary_mean(chain))(N=size, s=sharpness)
    assert found == pytest.approx(weights @ i / weights.sum(), rel=1e-9)


def test_a_narrow_window_between_two_equilibria_is_found():
    """A gains (x - 0.3)^2 - 1e-6 over B, so it loses only within 0.001 of the share x = 0.3."""
    size, start, payoffs = 10**6, 298_900, [0.089999, -0.210001, 0.489999]
    chain = sm.fermi(sm.Game(A=payoffs, B=[0, 0, 0]), N=size, beta=10**7)
    others = np.arange(start - 2000.0, start + 9000)  # which hold all that counts of the sums
    rest = size - 1 - others
    ways = np.array([rest * (rest - 1), 2 * others * rest, others * (others - 1)])
    slopes = np.cumsum(-1e7 * (payoffs @ ways) / ((size - 1) * (size - 2)))
    assert slopes.argmax() < 2000  # a start further down is safe, by far
    arrival = sm.lambdify(sm.hitting_probability(chain, start, size, before=start - 1), log=True)
    expected = -np.logaddexp.reduce(slopes[1998:] - slopes[1998])
    assert expected < -5000
    assert arrival() == pytest.approx(expected, rel=1e-8)


def test_harmonic_numbers_are_not_subtracted():
    series = sm.weak_selection(sm.fixation_time(sm.moran([[3, 1], [5, 2]], w="w"), 2))
    assert sm.lambdify(series)(N=10**15, w=0) == pytest.approx(1e30, rel=1e-13)


def test_mutation_alone_decides_however_strong_selection_is():
    chain = sm.moran("0,4,4,0", fitness="exponential", w="w", mutation="everywhere")
    assert sm.lambdify(sm.stationary_mean(chain))(N=10, w=500, mu=1) == pytest.approx(5, rel=1e-11)


def test_erlangs_loss_formula():
    loss = sm.lambdify(sm.stationary_distribution(sm.birth_death("A", "i")))
    terms = [10**n / math.factorial(n) for n in range(15)]
    assert loss(A=10, N=14, k=14) == pytest.approx(terms[-1] / sum(terms), rel=1e-14)


def test_a_fitness_of_zero_but_for_rounding():
    chance = sm.lambdify(sm.fixation_probability(sm.moran(w="w")))
    expected = float(sm.evaluate(sm.fixation_probability(sm.moran("1,2,-9,1", N=10, w="1/10"))))
    assert chance([1, 1], 2, -9, 1, 10, 0.1) == pytest.approx(expected, rel=1e-13)


def test_the_gradient_is_zero_where_only_mutation_leads_away():
    chain = sm.birth_death("(N - i)*(i + 3)", "i", continuous=True, mu="1/10")
    assert sm.lambdify(sm.selection_gradient(chain))(3).tolist() == [0, 7, 3, 0]


def test_a_combination_holds_what_a_double_cannot():
    chain = sm.moran("r,r,1,1")
    both = {name: sm.fixation_probability(chain, mutant=name) for name in "AB"}
    quotient = sm.lambdify(sm.combine("N*B/A", **both), log=True)
    expected = mp.log(2001) - 2000 * mp.log(10)  # the quotient is r^(1 - N)
    assert quotient(r=10, N=2001) == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize(
    ("fitness", "slope"),
    [
        ("(1 + w*payoff)^2", 2),
        ("sqrt(1 + w*payoff)", 0.5),
        ("(2 + w*payoff)/(3 - w*payoff)", 5 / 6),
        ("log(2 + w*payoff)", 1 / math.log(4)),
        ("1 + tanh(1 + w*payoff)", 1 - math.tanh(1)),
    ],
)
def test_a_fitness_of_ones_own_does_not_cancel_under_weak_selection(fitness, slope):
    """`slope` is that of its logarithm, so the odds are exp(slope w) but for a term in w^2."""
    chance = sm.fixation_probability(sm.moran("1,1,0,0", w="w", fitness=fitness))
    function, size, w = sm.lambdify(chance), 10**15, 3e-15
    expected = math.expm1(-slope * w) / math.expm1(-slope * w * size)
    assert function(size, w) == pytest.approx(expected, rel=1e-12, abs=0)
    exact = float(sm.evaluate(chance, N=5, w="1/2"))
    assert forced(chance, "careful", log=False)(5, 0.5) == pytest.approx(exact, rel=1e-14)


@pytest.mark.parametrize("size", [10**5, 10**9, 10**15])
def test_an_open_ratio_of_near_states_far_from_the_ends(size):
    ratio = sm.stationary_ratio(sm.fermi("1,3,2,0", beta=1, mu="1/100", mutation="everywhere"))
    lower = np.array([size // 7, size // 3, 9 * size // 10])
    found = sm.lambdify(ratio, log=True)(N=size, j=lower + 3, k=lower)
    step = sp.lambdify(sp.symbols("i N"), ratio.chain.ratio, "mpmath")
    with mp.workdps(40):
        expected = [-sum(mp.log(step(mp.mpf(int(k + n)), size)) for n in range(3)) for k in lower]
    np.testing.assert_allclose(found, np.array(expected, float), atol=2e-15 * math.sqrt(size))


def test_a_ratio_across_a_tall_peak_comes_with_a_warning():
    """The neutral distribution is symmetric, so the ratio is 1."""
    formula = sm.stationary_ratio(sm.fermi("1,3,2,0", beta="b", mu="1/10", mutation="everywhere"))
    ratio, size = sm.lambdify(formula), 10**12
    with pytest.warns(UserWarning, match=r"tall peak.* only \d digits") as caught:
        found = ratio(size, 0, size // 10, size - size // 10)
    digits = int(str(caught[0].message).split()[-2])
    assert found == pytest.approx(1, abs=10.0**-digits)
    assert ratio(size, 0, size // 2 - 10**6, size // 2 + 10**6) == pytest.approx(1, abs=1e-9)
    assert ratio(size, 0, [1, size // 10], size // 2).tolist() == [math.inf, math.inf]


@pytest.mark.parametrize("size", [10**9, 10**15])
@pytest.mark.slow
def test_the_series_of_a_hitting_time_between_near_states(size):
    """The same closed form with 200 guard bits has the true value."""
    series = sm.weak_selection(sm.hitting_time(sm.fermi("3,1,5,2", mu="1/10"), "m", "n"))
    places = [0, 1, 4, size // 3, size // 3 + 1, size // 3 + 3, size - 4, size - 1, size]
    start, target = np.meshgrid(places, places)
    values = {"N": size, "beta": 0.1 / size, "m": start, "n": target}
    right = sm.lambdify(series, "mpmath")(**values).astype(float)
    np.testing.assert_allclose(sm.lambdify(series)(**values), right, rtol=1e-12)
