"""Values that C once got wrong without a word. Each right value is from exact products."""

import math
from fractions import Fraction

import numpy as np
import pytest

import symmoran as sm
from tests.helpers.c_builds import unoptimised
from tests.helpers.reference import absorption, moran_rates

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("recurrences_only")]
MEETS = "i*(N-i)/N^2"
DOUBLE_ZERO = "i*(N-i)*(3*i-N)^2/(8*N^4)"


def test_the_mean_at_49():
    mean = sm.lambdify(sm.stationary_mean(sm.moran(w="w")), "c", threads=1)
    assert mean(1, 3, 2, 1, 49, 0.5, 0.01) == pytest.approx(35.1146676, abs=1e-7)


def test_a_fused_multiply_add_does_not_turn_a_zero_fitness_negative():
    chances, _, _ = absorption(*moran_rates((1, 2, -9, 1), 10, Fraction(1, 10)))
    fixation = sm.lambdify(sm.fixation_probability(sm.moran(w="w")), "c")
    assert fixation(1, 2, -9, 1, 10, 0.1) == pytest.approx(float(chances[0]), rel=1e-14)
    among_others = fixation(1, 2, np.arange(-9, 0), 1, 10, 0.1)
    assert among_others[0] == pytest.approx(float(chances[0]), rel=1e-14)


def test_an_exact_zero_is_not_rounded():
    chain = sm.birth_death("(1-i/49)/4", "1/400", N=50)
    assert sm.lambdify(sm.fixation_probability(chain), "c")() == 0


def test_a_rate_may_be_negative_past_a_wall():
    chances = unoptimised(sm.stationary_distribution(sm.birth_death("(1-i/5)/4", "1/4")))
    for size in (6, 300, 100_000):
        assert chances(size)[[0, 6]] == pytest.approx([625 / 2194, 0], rel=1e-14, abs=0)
    assert chances(10**12, 0) == pytest.approx(625 / 2194, rel=1e-14)


def test_a_zero_that_both_rates_share():
    chain = sm.birth_death(DOUBLE_ZERO, DOUBLE_ZERO + "/2")
    fixation = unoptimised(sm.fixation_probability(chain, 50))
    assert fixation([300, 30_000, 3e12]).tolist() == [0, 0, 0]
    assert fixation([301, 30_001]) == pytest.approx(1 - 2.0**-50, rel=1e-13)


def test_a_narrow_bump():
    up = MEETS + "*(1+exp(-(1000*(i/N-3/10))^2))/2"
    mean = unoptimised(sm.stationary_mean(sm.birth_death(up, MEETS + "/2", mu=0.01)))
    assert mean(30_000) == pytest.approx(26933.866, abs=1e-3)


def test_a_narrow_window_between_two_equilibria():
    """A has the advantage only while 0.499 < i/N < 0.501, or so."""
    size, beta, margin = 100_000, 1e7, 4e-6
    game = sm.Game(A=[0, 2, 0], B=["1 - x", "1 - x", "1 - x"])
    fixation = unoptimised(sm.fixation_probability(sm.fermi(game), "start"), log=True)
    i = np.arange(1, size, dtype=np.longdouble)
    gap = 4 * (i - 1) * (size - i) / ((size - 1) * (size - 2)) - 1 + margin
    scale = np.logaddexp.accumulate(np.append(0, np.cumsum(-beta * gap)))
    found = fixation(x=margin, N=size, beta=beta, start=size - 1)
    assert found == pytest.approx(float(scale[-2] - scale[-1]), rel=1e-6)
    middle = fixation(x=margin, N=size, beta=beta, start=[49_900, 50_100])
    assert middle[1] - middle[0] == pytest.approx(float(scale[50_099] - scale[49_899]), abs=0.05)


def test_harmonic_numbers_are_not_subtracted():
    series = sm.weak_selection(sm.fixation_time(sm.moran([[3, 1], [5, 2]], w="w"), 2))
    assert unoptimised(series)(1e15, 0) == pytest.approx(1e30, rel=1e-12)


def test_the_strongest_selection():
    chain = sm.moran([[0, 4], [4, 0]], fitness="exponential", w="w", mutation="everywhere")
    mean = unoptimised(sm.stationary_mean(chain))
    assert mean(10, 500, [1, 0.5, 0.01]) == pytest.approx(5, rel=1e-12)


def test_erlangs_loss_formula():
    loss = unoptimised(sm.stationary_distribution(sm.birth_death("A", "i")))
    assert loss(A=10, N=14, k=14) == pytest.approx(0.0568191434, abs=1e-10)


def test_an_urn_that_never_reaches_zero():
    chain = sm.birth_death("(5-i)/5*(6-i)/5", "i/5*(i-1)/5", N=5)
    expected = np.array([0, 1, 10, 20, 10, 1]) / 42
    assert unoptimised(sm.stationary_distribution(chain))() == pytest.approx(expected, rel=1e-14)


def test_a_quotient_of_two_parts_that_no_double_holds():
    chain = sm.fermi("1,1,2,2")
    parts = {x: sm.fixation_probability(chain, mutant=x.upper()) for x in "ab"}
    quotient = unoptimised(sm.combine("a/b", **parts), log=True)
    assert quotient(1001, [5, 0.1, 0.2]) == pytest.approx([-5000, -100, -200], rel=1e-13)
    assert math.isnan(quotient(1.5, 1))
