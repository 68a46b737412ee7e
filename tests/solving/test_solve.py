from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import symmoran as sm
from symmoran.solving.search import Readings, Scan
from tests.helpers import reference

a, b, c, d, N, x = sp.symbols("a b c d N x")
CONSTANT = sm.fixation_probability(sm.moran("r,r,1,1", N=30))
pytestmark = pytest.mark.filterwarnings("error::symmoran.SymmoranWarning")


def advantage(chain):
    return sm.combine("N*x - 1", x=sm.fixation_probability(chain))


def difference(chain):
    x, y = (sm.fixation_probability(chain, mutant=mutant) for mutant in "AB")
    return sm.combine("x - y", x=x, y=y)


def direct_advantage(payoffs, size, w):
    up, down = reference.moran_rates(payoffs, size, w, 0)
    return size / (1 + np.cumprod([down[i] / up[i] for i in range(1, size)]).sum()) - 1


def fitness_for(probability):
    return brentq(lambda r: (1 - 1 / r) / (1 - r**-30) - probability, 1.001, 9, xtol=1e-15)


def test_the_one_third_law():
    (edge,) = sm.solve(sm.weak_selection(advantage(sm.moran(w="w"))), "b")
    assert sp.cancel(a * (N - 2) + edge * (2 * N - 1) - c * (N + 1) - d * (2 * N - 4)) == 0
    # A game whose unstable point is x
    (share,) = sm.solve(sm.weak_selection(advantage(sm.fermi("1 - x, -x, 0, 0"))), x)
    assert sp.limit(share, N, sp.oo) == sp.Rational(1, 3)


def test_risk_dominance():
    (edge,) = sm.solve(sm.weak_selection(difference(sm.moran(w="w"))), "a")
    assert sp.cancel(edge * (N - 2) + b * N - c * N - d * (N - 2)) == 0


@pytest.mark.parametrize("last", [2000, 10**5])
@pytest.mark.slow
def test_the_population_sizes_that_favour_a_mutant(last):
    assert sm.solve(advantage(sm.moran("30,9,14,10")), "N", between=(2, last)) == [4, 881]
    signs = [direct_advantage([30, 9, 14, 10], n, Fraction(1)) > 0 for n in (3, 4, 880, 881)]
    assert signs == [False, True, True, False]


def test_a_whole_number_at_which_the_value_is_zero_is_not_yet_past_the_change():
    # Under the Fermi rule the sign is that of (N - 2)(a - d) + N (b - c), here 20 - N.
    formula = difference(sm.fermi("1,9,0,11", beta="beta"))
    assert sm.solve(formula, "N", between=(2, 60), beta=0.1) == [21]
    assert sm.solve(sm.weak_selection(formula), "N") == [21]


def test_a_root_in_a_range_and_the_edge_of_the_domain():
    with pytest.warns(sm.SymmoranWarning, match="no value for b from -5 to -1"):
        (root,) = sm.solve(advantage(sm.moran("3,b,5,1", w=0.5)), "b", between=(-5, 9), N=50)
    expected = brentq(lambda b: direct_advantage([3, b, 5, 1], 50, 0.5), 0, 9, xtol=1e-14)
    assert float(root) == pytest.approx(expected, rel=1e-12)


def test_rounding_next_to_neutrality_is_no_change():
    (root,) = sm.solve(advantage(sm.moran("30,9,14,10", w="w")), "w", between=(0, 1), N=1000)
    expected = brentq(lambda w: direct_advantage([30, 9, 14, 10], 1000, w), 0.1, 1)
    assert float(root) == pytest.approx(expected, rel=1e-9)


def test_exact_roots_of_a_small_population_lie_in_the_domain():
    assert sm.solve(advantage(sm.moran("3,b,5,1", w=0.5)), "b", N=3) == [sp.sqrt(33) - 2]
    assert abs(direct_advantage([3, 33**0.5 - 2, 5, 1], 3, 0.5)) < 1e-14
    assert sm.solve(advantage(sm.moran()), "b", N=2) == [c]
    assert sm.solve(difference(sm.moran("r,r,1,1")), "r", N=7) == [1]


def test_a_fraction_is_recognised_where_both_probabilities_are_below_a_double():
    formula = difference(sm.fermi("900,b,5,901", beta=1))
    assert sm.solve(formula, "b", between=(0, 10), N=50) == [5 + sp.Rational(48, 50)]


def test_a_state_needs_no_range_and_its_ends_are_no_changes():
    # The payoff of A less that of B is (N + 2 - 2 k)/(N - 1).
    gradient = sm.selection_gradient(sm.fermi("0,3,1,2", beta=1))
    assert sm.solve(gradient, "k", N=9) == [6]
    (change,) = sm.solve(sm.selection_gradient(sm.moran("0,3,1,2")), "k")
    assert [change.subs(N, size) for size in (9, 100)] == [6, 52]


def test_a_root_that_is_no_fraction_is_not_tested_as_one():
    chain = sm.local_update("6 + x - x^2/3,4,3,0", N=200, w=0.05, mu=0.01)
    skewness = sm.stationary_skewness(chain)
    (root,) = sm.solve(skewness, "x", between=(6, 7))
    assert root.is_Float
    assert np.prod(sm.lambdify(skewness)(float(root) + np.array([-1e-9, 1e-9]))) < 0


@pytest.mark.parametrize("gap", [1e-3, 1e-10])
def test_a_close_pair(gap):
    formula = sm.combine(f"x^2 - x/5 + 1/100 - {gap}^2", x=CONSTANT)
    roots = [float(root) for root in sm.solve(formula, "r", between=(0.5, 2))]
    assert roots == pytest.approx([fitness_for(0.1 - gap), fitness_for(0.1 + gap)], abs=1e-13)


def test_a_pole_beside_a_zero_is_told_apart():
    with pytest.warns(sm.SymmoranWarning, match="r = 1.104964158.* by a pole") as warnings:
        roots = sm.solve(sm.combine("(x - .1)/(x - .1 - 1e-9)", x=CONSTANT), "r", between=(0.5, 2))
    assert (len(roots), len(warnings)) == (2, 1)


@pytest.mark.parametrize(
    ("text", "message"), [("(x - 1/10)^2", "never negative"), ("x - 2", "never positive")]
)
def test_it_says_so_when_there_is_no_change(text, message):
    with pytest.warns(sm.SymmoranWarning, match=f"not change sign with r from 1/2 to 2.*{message}"):
        assert sm.solve(sm.combine(text, x=CONSTANT), "r", between=(0.5, 2)) == []


def test_the_search_finds_random_clusters_of_roots():
    random = np.random.default_rng(0)
    for _ in range(40):
        centres = random.uniform(-1, 3, 3)
        roots = np.sort([*centres, *centres + 10 ** random.uniform(-12, -1, 3)])
        steepness = random.normal() * 1000

        def function(points, roots=roots, steepness=steepness):
            gaps = points[:, None] - roots
            with np.errstate(divide="ignore"):
                logs = np.log(abs(gaps)).sum(axis=1) + steepness * np.sin(points)
            return Readings(np.sign(gaps).prod(axis=1), logs)

        found = [crossing.after for crossing in Scan(function, -1, 4, False).crossings()]
        assert found == pytest.approx(roots, abs=1e-14)


@pytest.mark.parametrize(
    ("symbol", "options", "message"),
    [
        ("w", {"N": 50, "b": 1}, "needs a range for w"),
        ("w", {"between": (0, 1), "N": 50}, "a number for b"),
        ("W", {}, "Did you mean 'w'"),
        ("w", {"w": 1}, "cannot both"),
        ("w", {"between": 1}, "two numbers"),
        ("w", {"between": (1, 1)}, "must differ"),
        ("w", {"between": (5, 6), "N": 50, "b": -1}, "negative"),
        (["w", "b"], {}, "one symbol"),
    ],
)
def test_refusals(symbol, options, message):
    with pytest.raises(sm.SymmoranError, match=message):
        sm.solve(advantage(sm.moran("3,b,5,1", w="w")), symbol, **options)
