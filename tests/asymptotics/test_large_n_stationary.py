import pickle
import re

import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import MOMENTS, DirectSums, assert_falls_as_stated, logarithm

a, b, c, d, N = sp.symbols("a b c d N")
CHAINS = {
    "hawk-dove": sm.moran("0,3,1,2", mu="1/2"),
    "dominance": sm.moran("1,1,2,2", mu="1/2"),
    "a fitness of 0 at the peak": sm.moran("3,0,5,1", mu="1/2"),
    "coordination": sm.fermi("5,1,3,2", beta=1, mu="1/10"),
    "a border": sm.moran("3,3,3,1", w="1/2", mu="1/10"),
    "mutation": sm.local_update("3,0,5,1", mu="1/10", mutation="everywhere"),
    "aspiration": sm.aspiration("2,2,2,5", beta="1/3", level=2),
    "three players": sm.fermi(sm.Game(A=[4, 4, 1], B=[2, 2, 3]), beta=1, mu="1/10"),
    "own rates": sm.birth_death("(N - i)*(1 + i/N)", "3*i", continuous=True),
}


def _limit(quantity, chain):
    return sm.large_population(quantity(chain))


def test_the_moments_that_exact_values_point_to():
    hawk_dove = [_limit(moment, sm.moran("0,3,1,2")).expr for moment in MOMENTS]
    assert hawk_dove == [N / 2, 3 * N / 4, -4 / sp.sqrt(3 * N), 22 / (3 * N)]
    symmetric = [_limit(moment, sm.moran("anticoordination")).expr for moment in MOMENTS]
    assert symmetric == [N / 2, N / 4, 0, -2 / N]
    at_an_end = _limit(sm.stationary_variance, sm.moran("1,1,2,2", mu="1/2"))
    assert float(at_an_end.expr) == pytest.approx(0.80402, abs=1e-5)
    assert _limit(sm.stationary_variance, sm.moran("3,0,5,1", mu="1/2")).expr == 6 / N


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.slow
def test_moments_approach_the_exact_ones(name):
    exact = {size: DirectSums(CHAINS[name], N=size).moments() for size in (1000, 16000)}
    for order, moment in enumerate(MOMENTS):
        limit = _limit(moment, CHAINS[name])
        assert_falls_as_stated(
            *limit.cases, lambda n, f=limit, m=order: exact[n][m] / float(sm.evaluate(f, N=n)) - 1
        )


@pytest.mark.parametrize("name", [name for name in CHAINS if name != "mutation"])
def test_the_distribution_holds_in_its_tails_and_at_its_ends(name):
    limit = _limit(sm.stationary_distribution, CHAINS[name])
    exact = {size: DirectSums(CHAINS[name], N=size).log_distribution() for size in (1000, 16000)}
    for state in map(sp.Lambda, [N] * 4, (0, 1, N / 4, N)):
        assert_falls_as_stated(
            *limit.cases,
            lambda n, k=state: logarithm(sm.evaluate(limit, N=n, k=k(n))) - exact[n][int(k(n))],
        )


def test_the_potential_of_two_players_is_closed():
    general = _limit(sm.stationary_distribution, sm.moran())
    assert not any(case.expr.has(sp.Integral) for case in general.cases[:4])
    names = {case.name.split(",")[0] for case in general.cases}
    assert names >= {"dominance of A", "dominance of B", "coexistence", "coordination"}


@pytest.mark.slow
def test_a_general_game_has_the_variance_of_each_concrete_one():
    general = _limit(sm.stationary_variance, sm.moran(mu="1/2"))
    for game in ["1,4,2,3", "1,1,2,2", "5,1,3,2", "3,3,3,1"]:
        values = dict(zip((a, b, c, d), sp.S(game))) | {N: 100}
        (case,) = [case for case in general.cases if case.condition.subs(values).doit()]
        concrete = _limit(sm.stationary_variance, sm.moran(game, mu="1/2"))
        assert case.name == concrete.cases[0].name
        assert float(case.expr.subs(values)) == pytest.approx(float(concrete.expr.subs(values)))


def test_equal_peaks_share_the_distribution():
    assert _limit(sm.stationary_variance, sm.moran("2,1,1,2")).expr == N**2 / 4


def test_it_prints_with_steps_and_pickles():
    limit = _limit(sm.stationary_skewness, sm.moran("0,3,1,2"))
    assert "order 1/N" in str(limit)
    assert "Euler-Maclaurin" in sm.latex(limit, steps=True)
    assert pickle.loads(pickle.dumps(limit)) == limit


def test_the_curvature_at_a_root_without_a_formula_is_given_in_decimals():
    chain = sm.fermi("0.5,4,2,1.5", beta="0.7", mu="0.02", mutation="everywhere")
    variance = sm.stationary_variance(chain)
    (curvature,) = re.findall(r"Phi''\(x_star\) = ([\d.]+)", str(sm.large_population(variance)))
    assert 10**9 / float(curvature) == pytest.approx(sm.lambdify(variance)(N=10**9), rel=1e-8)
