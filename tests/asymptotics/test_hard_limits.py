"""Limits at the edges of the method: odd rates, huge numbers, borders, roots with no formula."""

import pickle

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import DirectSums, assert_falls_as_stated, logarithm

N, x = sp.symbols("N x")


def test_a_time_whose_rates_vanish_nowhere():
    chain = sm.birth_death("1/2", "exp(-i/N)/3")
    limit = sm.large_population(sm.fixation_time(chain))
    assert_falls_as_stated(
        *limit.cases,
        lambda n: np.log(sm.lambdify(limit)(n)) - DirectSums(chain, N=n).log_time(1, True),
    )


def test_a_time_under_selection_of_the_order_one_over_n():
    chain = sm.fermi([[3, 2], [3, 2]], beta=1)
    found = sm.lambdify(sm.large_population(sm.fixation_time(chain)))(N=1000)
    assert np.log(found) == pytest.approx(DirectSums(chain, N=1000).log_time(1, True), abs=0.01)


def test_a_removable_pole_of_a_rate():
    chain = sm.birth_death("i*(N-i)/N^2*(1+1/i)", "1/2")
    limit = sm.large_population(sm.fixation_probability(chain, "N/2"))
    assert_falls_as_stated(
        *limit.cases,
        lambda n: logarithm(sm.evaluate(limit, N=n)) - DirectSums(chain, N=n).log_fixation(n // 2),
    )


def test_a_root_is_not_multiplied_out_for_doubles():
    chain = sm.local_update([[2, 4], [2, 2]], mu="1/50", mutation="everywhere")
    found = sm.lambdify(sm.large_population(sm.stationary_skewness(chain)))(N=100_000)
    assert found == pytest.approx(DirectSums(chain, N=100_000).moments()[2], rel=1e-2)


def test_huge_powers_are_not_multiplied_out():
    chain = sm.moran("3,1,5,2")
    assert len(str(sm.large_population(sm.fixation_probability(chain, 10**7)))) < 500
    half = sm.large_population(sm.fixation_probability(chain, "N/2"))
    value = sm.evaluate(half, N=10**9).doit()
    assert logarithm(value) == pytest.approx(sm.lambdify(half, log=True)(10**9), rel=1e-12)


def test_fixed_points_on_the_borders():
    field = sm.mean_field(sm.pairwise(sm.Game(A=[1, "a", 3], B=["d", 1, 4]), w="1/3"))

    def points(**values):
        holding = [point for point in field.fixed_points if point.condition.subs(values)]
        return [(point.x.subs(values), point.stability) for point in holding]

    assert points(a=2, d=1) == [(0, "unstable"), (sp.S("2/3"), "stable"), (1, "unstable")]
    # The payoff difference is -(1 - 2x)^2.
    assert points(a=2, d=2) == [(0, "stable"), (sp.S.Half, "semistable"), (1, "unstable")]


@pytest.mark.parametrize("game, d", [([[2, 4], [3, "d"]], 2), ([[1, 3], [3, "d"]], 1)])
def test_numbers_decide_the_conditions_of_expr(game, d):
    chain = sm.moran(game, w="1/2")
    value = sm.large_population(sm.fixation_probability(chain)).expr.subs("d", d)
    exact = DirectSums(chain, d=d, N=20_000).log_fixation(1)
    assert logarithm(value) == pytest.approx(exact, abs=1e-3)


def test_a_root_with_no_formula_is_a_number_like_any_other():
    chain = sm.fermi("snowdrift", beta=1, mu=0.1, mutation="everywhere")
    expr = sm.large_population(sm.stationary_mean(chain)).expr
    share = DirectSums(chain, N=100_000).moments()[0] / 100_000
    assert "BracketedRoot" in str(expr) and "BracketedRoot" in sp.latex(expr)
    assert sp.lambdify(N, expr)(1) == pytest.approx(share, rel=1e-4)
    assert expr.subs(x, 2) == expr == pickle.loads(pickle.dumps(expr))


def test_wrights_distribution_next_to_an_end():
    chain = sm.moran("neutral", mu="3/N", mutation="everywhere")
    states = np.array([0, 1, 2, 30, 99_999])
    found = sm.lambdify(sm.diffusion_limit(sm.stationary_distribution(chain)), log=True)
    exact = DirectSums(chain, N=100_000).log_distribution()[states]
    assert found(N=100_000, k=states) == pytest.approx(exact, abs=0.003)
