"""Averages, derivatives and combinations of the formulas in time."""

import pickle

import numpy as np
import pytest
import sympy as sp

import symmoran as sm

EPIDEMIC = sm.birth_death("r*i*(N - i)/N", "i", continuous=True)
GAME = sm.moran("0,3,1,2", N=7, w="w", mu="mu")
COURSE = sm.transient_distribution(GAME, 2)
N, m, t, a, b = sp.symbols("N m t a b")


@pytest.mark.parametrize("target", ["numpy", "c", "mpmath"])
def test_the_quasi_stationary_mean_of_an_epidemic(target):
    mean = sm.average(sm.quasi_stationary_distribution(EPIDEMIC), "i")
    assert float(sm.lambdify(mean, target)(2, 50)) == pytest.approx(23.8311984149, 1e-11)


@pytest.mark.parametrize(
    ("chain", "f", "expected"),
    [
        (sm.moran(w=0, mu=0), "2*i*(N - i)/N^2", 2 * m * (N - m) / N**2 * (1 - 2 / N**2) ** t),
        (sm.moran(w=0, mu=0), "i", m),
        (sm.birth_death("1 - i/N", "i/N"), "i", N / 2 + (m - N / 2) * (1 - 2 / N) ** t),
        (
            sm.birth_death("a*(N - i)", "b*i", continuous=True),
            "i",
            a * N / (a + b) + (m - a * N / (a + b)) * sp.exp(-t * (a + b)),
        ),
    ],
)
def test_moments_close_and_are_proved(chain, f, expected):
    mean = sm.average(sm.transient_distribution(chain, "m"), f)
    assert sp.simplify(mean.cases[0].expr - expected) == 0
    report = sm.verify(mean, targets="numpy")
    assert report and report.checks[0].status == "proved"


def test_a_wrong_closed_form_is_not_proved(monkeypatch):
    from symmoran.dynamics.polynomials import PolynomialChain

    rate = PolynomialChain.rate
    monkeypatch.setattr(PolynomialChain, "rate", lambda chain, n: rate(chain, n) * (n + 1))
    urn = sm.birth_death("1 - i/N", "i/N")
    for formula in sm.eigenvalues(urn), sm.average(sm.transient_distribution(urn), "i^2"):
        assert sm.verify(formula, targets=[]).checks[0].status == "failed"


FORMULAS = {
    "payoff": sm.average(COURSE, "payoff - c"),
    "threshold": sm.average(sm.transient_distribution(EPIDEMIC), "i > N/2"),
    "score": sm.derivative(COURSE, "w", log=True),
    "by mu": sm.derivative(sm.average(COURSE, "payoff"), "mu"),
    "by a rate": sm.derivative(sm.hitting_time_distribution(EPIDEMIC, 2, 0), "r"),
    "given fixation": sm.derivative(sm.fixation_time_distribution(GAME, mutant="B"), "w", log=True),
    "second": sm.derivative(sm.relaxation_time(EPIDEMIC), "r", "r"),
    "one state": COURSE.subs(k=0),
    "pinned": sm.derivative(COURSE, "w").subs(w="1/2"),
    "variance": sm.average(COURSE, "i^2") - sm.average(COURSE, "i") ** 2,
    "mixed": sm.relaxation_time(GAME) / sm.fixation_time(GAME),
    "along the axis": COURSE / sm.stationary_distribution(GAME),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FORMULAS)
def test_it_is_verified_printed_and_pickled(name):
    formula = FORMULAS[name]
    report = sm.verify(formula, targets=["mpmath", *["numpy"] * (name != "second")])
    assert report, report
    assert "T+" in str(formula) and sm.latex(formula)
    assert pickle.loads(pickle.dumps(formula)) == formula


@pytest.mark.slow
@pytest.mark.parametrize("name", ["payoff", "threshold", "one state"])
def test_it_is_verified_in_c(name):
    assert sm.verify(FORMULAS[name], targets="c")


@pytest.mark.slow
def test_a_slope_is_that_of_the_matrix_power():
    matrix = sm.evaluate(sm.transition_matrix(GAME), mu="1/9")
    expected = (matrix**3)[2, 4].diff("w").subs("w", sp.Rational(1, 2))
    slope = sm.derivative(COURSE, "w")
    assert sm.evaluate(slope, w="1/2", mu="1/9", t=3, k=4) == expected
    assert sm.lambdify(slope)(0.5, 1 / 9, 3, 4) == pytest.approx(float(expected), 1e-13)
    assert np.isnan(sm.lambdify(slope)(9, 1 / 9, 3, 4))
    # At the edge of the domain an end starts to leak, which a rate of 0 would hide.
    assert np.isnan(sm.lambdify(sm.derivative(COURSE, "mu"))(0.5, 0, 30, 4))
    assert np.isfinite(sm.lambdify(slope)(0.5, 0, 30, 4))


def test_a_language_without_the_method_is_refused_by_name():
    with pytest.raises(sm.SymmoranError, match="needs the mpmath target"):
        sm.lambdify(FORMULAS["second"])
    with pytest.raises(sm.SymmoranError, match="numpy and mpmath"):
        sm.export(FORMULAS["mixed"], "c")
