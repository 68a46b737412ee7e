"""Sojourn times and the variance of the time, where only one end absorbs."""

import pickle

import pytest
import sympy as sp

import symmoran as sm

EPIDEMIC = sm.birth_death("r*i*(N - i)/N", "i", continuous=True)
RISING = sm.birth_death("(N - i)/(2*N)", "i*(N - i)/(3*N^2)")


@pytest.mark.parametrize(("chain", "end", "values"), [(EPIDEMIC, 0, {"r": 2}), (RISING, "N", {})])
def test_sojourn_times_add_up_to_the_hitting_time(chain, end, values):
    times = sm.evaluate(sm.sojourn_time(chain, 2), N=6, **values)
    total = sum(times.subs("k", k) for k in range(7))
    assert total == sm.evaluate(sm.hitting_time(chain, 2, end), N=6, **values)


def test_the_variance_of_pure_deaths_and_of_collecting_coupons():
    variance = sm.fixation_time_variance(EPIDEMIC, "m")
    assert sm.evaluate(variance, r=0, N=9, m=3) == 1 + sp.Rational(1, 4) + sp.Rational(1, 9)
    coupons = sm.fixation_time_variance(sm.birth_death("1 - i/N", "0"), 0)
    chances = [sp.Rational(n, 6) for n in range(1, 7)]
    assert sm.evaluate(coupons, N=6) == sum((1 - p) / p**2 for p in chances)


@pytest.mark.parametrize(
    "targets", [["numpy", "mpmath"], pytest.param(["c"], marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("make", [sm.sojourn_time, sm.fixation_time_variance])
@pytest.mark.parametrize("chain", [EPIDEMIC, RISING])
def test_it_is_verified_and_pickled(chain, make, targets):
    formula = make(chain, "m")
    assert sm.verify(formula, targets=targets)
    assert pickle.loads(pickle.dumps(formula)) == formula


def test_a_walk_that_may_never_end_is_refused():
    with pytest.raises(sm.SymmoranError, match="for ever"):
        sm.evaluate(sm.sojourn_time(sm.birth_death([0, 1, 1, 0], [0, 1, 0, 1])), k=1)
