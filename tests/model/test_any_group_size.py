"""A symbol for the size of a group, against the same game with each number in its place."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp

import symmoran as sm

N, M, c, d, r = sp.symbols("N M c d r")
RISK = {"A": "1 - r + r*theta(m + 1 - M) - c", "B": "1 - r + r*theta(m - M)"}
PUBLIC_GOODS = {"A": "r*c*(m + 1)/players - c", "B": "r*c*m/players"}
SNOWDRIFT = {"A": "r - c/(m + 1)", "B": "r*theta(m - 2)"}
VALUES = {"r": "9/10", "c": "1/10", "M": 3}


def rho(payoffs, players, **options):
    return sm.fixation_probability(sm.fermi(sm.Game(**payoffs, players=players)), **options)


def at(formula, **values):
    own = {symbol.name for symbol in formula.arguments}
    return sm.evaluate(formula, **{x: y for x, y in (VALUES | values).items() if x in own})


@pytest.mark.parametrize(
    ("payoffs", "critical"),
    [
        (PUBLIC_GOODS, d * (N - 1) / (N - d)),
        (RISK, c * d * (d + 1) * (N - 1) / (2 * (d + 1 - M) * (N - d))),
    ],
)
@pytest.mark.slow
def test_when_a_cooperator_is_favoured(payoffs, critical):
    (found,) = sm.solve(sm.combine("N*x - 1", x=sm.weak_selection(rho(payoffs, "d"))), "r")
    assert sp.cancel(found - critical) == 0


@pytest.mark.parametrize("options", [{}, {"mutant": "B"}, {"start": 3}])
@pytest.mark.parametrize("payoffs", [RISK, SNOWDRIFT])
@pytest.mark.slow
def test_the_series_is_that_of_each_size(payoffs, options):
    free = sm.weak_selection(rho(payoffs, "d", **options))
    for players, threshold in [(2, 1), (4, 4), (5, 2), (3, 7), (4, "5/2")]:
        values = {"M": threshold, "N": 9, "beta": "1/7"}
        fixed = sm.weak_selection(rho(payoffs, players, **options))
        assert at(free, d=players, **values) == at(fixed, **values)


@pytest.mark.parametrize("payoffs", [RISK, PUBLIC_GOODS])
@pytest.mark.slow
def test_evaluators_take_the_size(payoffs):
    formula = rho(payoffs, "d")
    function = pickle.loads(pickle.dumps(sm.lambdify(formula)))
    values = {"r": 0.9, "c": 0.1, "N": 12, "beta": 2} | ({"M": 3} if payoffs is RISK else {})
    found = function(d=[[3, 7], [2.5, 13]], **values)
    exact = [float(at(rho(payoffs, size), N=12, beta=2)) for size in (3, 7)]
    assert found[0] == pytest.approx(exact, rel=1e-13)
    assert np.isnan(found[1]).all()
    assert float(sm.lambdify(formula, "mpmath")(d=3, **values)) == pytest.approx(exact[0])


def test_a_distribution_keeps_its_axis_over_the_sizes():
    chain = sm.fermi(sm.Game(**RISK, players="d"), N=8, beta=1, mu="1/10")
    found = sm.lambdify(sm.stationary_distribution(chain))(r=0.9, c=0.1, M=2, d=[3, 4, 3])
    assert found.shape == (3, 9)
    assert found.sum(axis=1) == pytest.approx(1)


@pytest.mark.slow
def test_a_series_is_exported_and_knows_its_thresholds():
    series = sm.weak_selection(rho(RISK, "d"))
    assert "def fixation_probability_series" in sm.export(series)
    found = sm.lambdify(series)(r=0.9, c=0.1, M=[3, 7, 2.5], d=6, N=20, beta=0.1)
    assert found[0] == pytest.approx(float(at(series, d=6, N=20, beta="1/10")))
    assert np.isnan(found[1:]).all()


def test_what_needs_a_number_says_so():
    with pytest.raises(sm.SymmoranError, match="needs a number for d"):
        sm.export(rho(RISK, "d"))
    with pytest.raises(sm.SymmoranError, match="needs a number for players"):
        sm.weak_selection(rho(RISK, "d"), 2)
    with pytest.raises(sm.SymmoranError, match="needs a number for d"):
        sm.mean_field(sm.moran(sm.Game(**RISK, players="d")))
    with pytest.raises(sm.SymmoranError, match="too small"):
        at(rho(RISK, "d"), d=9, N=8, beta=1)


def test_the_drift_is_that_of_the_binomial_law():
    field = sm.mean_field(sm.fermi(sm.Game(**RISK, players="d"), beta=2))
    gap = 0.9 * math.comb(5, 2) * 0.25**2 * 0.75**3 - 0.1
    found = field.drift.subs({field.x: 0.25, r: 0.9, c: 0.1, M: 3, d: 6})
    assert float(found) == pytest.approx(0.25 * 0.75 * math.tanh(gap))


@pytest.mark.slow
@pytest.mark.parametrize(("threshold", "cost"), [(1, "1/20"), (2, "1/2"), (3, "1/2"), (5, "2")])
def test_a_large_population_approaches_the_form_for_any_size(threshold, cost):
    values = {
        r: sp.Rational(9, 10),
        c: sp.Rational(cost),
        M: sp.Integer(threshold),
        d: sp.Integer(5),
    }
    chain = sm.fermi(sm.Game(**RISK, players="d"), beta="1/2")
    size = 2000  # The next order is the slope of the gap at an end over N times its square.
    cases = sm.large_population(sm.fixation_probability(chain)).cases
    exact = sm.lambdify(sm.fixation_probability(chain), log=True)
    truth = exact(N=size, **{s.name: float(x) for s, x in values.items()})
    forms = [case for case in cases if case.name.startswith("dominance")]
    found = [x.at(values | {N: sp.Integer(size)}).doit().evalf(20) for x in forms]
    assert min(abs(sp.log(x) - truth) for x in found if x.is_positive) < 0.01
