import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import symmoran as sm
from tests.helpers import reference

BINOMIAL = sm.stationary_distribution(sm.moran("anticoordination", mu=0.5))


def test_a_distribution_beside_its_gaussian():
    ax = Figure().add_subplot()
    assert sm.plot(BINOMIAL, ax, N=20, gaussian=True, log=True) is ax
    exact, gaussian = (line.get_xydata().T for line in ax.lines)
    np.testing.assert_allclose(exact[1], stats.binom.pmf(np.arange(21), 20, 0.5))
    np.testing.assert_allclose(gaussian[1], stats.norm.pdf(gaussian[0], 10, 5**0.5))
    assert ax.get_yscale() == "log"


def test_a_log_plot_reaches_below_a_double():
    (line,) = sm.plot(BINOMIAL, N=10**9, log=True).lines
    assert line.get_ydata()[0] == pytest.approx(-(10**9) * math.log10(2))


def test_a_quantity_against_a_parameter():
    r = np.linspace(1.1, 2, 5)
    ax = sm.plot(sm.fixation_probability(sm.moran("r,r,1,1")), N=10, r=r)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), (1 - 1 / r) / (1 - r**-10))
    assert ax.get_xlabel() == "$r$"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"N": 9}, "exactly one"),
        ({"w": [0, 1]}, "number for N"),
        ({"N": 9, "w": [2, 3]}, "negative"),
    ],
)
def test_what_cannot_be_drawn(values, message):
    with pytest.raises(sm.SymmoranError, match=message):
        sm.plot(sm.fixation_probability(sm.moran("3,0,5,1", w="w")), **values)


def _assert_samples(run, entries):
    assert (abs(run.histogram - np.array(entries, float)) < 4.5 * run.error).all()
    assert run.error.max() < 0.01


def test_a_run_of_the_papers_chain():
    run = sm.simulate(sm.moran("3,0,5,1"), N=4, mu=0.25, steps=100_000, seed=1)
    rates = reference.moran_rates([3, 0, 5, 1], 4, 1, Fraction(1, 4))
    _assert_samples(run, reference.stationary(*rates))


def test_agents_with_two_partners_follow_their_own_exact_chain():
    size, mu = 6, 0.2
    up, down = [mu] + [0.0] * size, [0.0] * size + [mu]
    for i, met_a, met_b in product(range(1, size), range(3), range(3)):
        chance = stats.hypergeom.pmf([met_a, met_b], size - 1, [i - 1, i], 2).prod()
        fit_a, fit_b = 1 * met_a + 9 * (2 - met_a), 4 * met_b + 1 * (2 - met_b)
        up[i] += i * (size - i) / size**2 * chance * fit_a / (fit_a + fit_b)
        down[i] += i * (size - i) / size**2 * chance * fit_b / (fit_a + fit_b)
    weights = np.cumprod([1, *np.divide(up[:-1], down[1:])])
    chain = sm.pairwise("1,9,4,1", N=size, mu=mu)
    _assert_samples(sm.simulate(chain, partners=2, steps=300_000, seed=2), weights / weights.sum())


def test_a_seed_repeats_a_run():
    chain = sm.pairwise("hawk-dove", N=20, mu=0.1)
    first, again, other = (
        sm.simulate(chain, partners=3, steps=999, seed=s).states for s in (5, 5, 6)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_partners_belong_to_pairwise():
    with pytest.raises(sm.SymmoranError, match="pairwise"):
        sm.simulate(sm.moran("hawk-dove", N=20, mu=0.1), partners=3)
