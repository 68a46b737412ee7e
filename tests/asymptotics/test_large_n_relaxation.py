"""The relaxation time for large N, against power iteration on the exact chain."""

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import DirectSums, assert_falls_as_stated, logarithm

CHAINS = {
    "dominance with both ends absorbing": sm.moran("4,3,2,1", mu=0),
    "coordination with both ends absorbing": sm.moran("5,1,3,2", mu=0),
    "coexistence until an end absorbs": sm.moran("1,3,5,2", mu=0),
    "ends that reflect": sm.moran("4,3,2,1", mu="1/2"),
    "a peak between ends that reflect": sm.moran("hawk-dove", mu="1/2"),
    "one peak": sm.moran("1,3,5,2", mu="1/20", mutation="everywhere"),
    "two peaks at the ends": sm.moran("5,1,3,2", mu="1/2"),
    "two equal peaks": sm.fermi("2,0,0,2", beta=2, mu="1/20", mutation="everywhere"),
    "imported cases": sm.birth_death("3*(i + 1/4)*(N - i)/N", "i", continuous=True),
}


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x == "two equal peaks")) for x in CHAINS]
)
def test_it_approaches_the_exact_value(name):
    limit = sm.large_population(sm.relaxation_time(CHAINS[name]))
    function = sm.lambdify(limit, log=True)
    assert_falls_as_stated(
        *limit.cases, lambda n: function(n) - DirectSums(CHAINS[name], N=n).log_relaxation_time()
    )
    assert logarithm(sm.evaluate(limit, N=300)) == pytest.approx(function(300), abs=1e-9)


def test_an_epidemic_relaxes_by_dying_out():
    R = sp.Symbol("R")
    chain = sm.birth_death("R*i*(N - i)/N", "i", continuous=True)
    endemic, subcritical = sm.large_population(sm.relaxation_time(chain)).cases
    assert endemic.expr == sm.large_population(sm.hitting_time(chain, "N/2", 0)).cases[0].expr
    assert subcritical.expr == 1 / (1 - R)


def test_a_long_queue():
    limit = sm.large_population(sm.relaxation_time(sm.birth_death("1", "2", continuous=True)))
    rate = 3 - 2 * np.sqrt(2) * np.cos(np.pi / 10_001)  # of the queue with 10,001 states
    assert sm.lambdify(limit)(10_000) == pytest.approx(1 / rate, rel=1e-5)


@pytest.mark.slow
def test_verify_takes_it():
    report = sm.verify(sm.large_population(sm.relaxation_time(CHAINS["ends that reflect"])))
    assert report, report
