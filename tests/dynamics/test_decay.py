"""Eigenvalues, the relaxation time and the quasi-stationary distribution."""

import math

import numpy as np
import pytest
import sympy as sp

import symmoran as sm

HAWKS = sm.moran("0,3,1,2", N=20, w="1/2", mu=0)
EPIDEMIC = sm.birth_death("2*i*(N - i)/N", "i", continuous=True)
IN_DOUBLES = ["numpy", pytest.param("c", marks=pytest.mark.slow)]
N, k, mu = sp.symbols("N k mu")


@pytest.mark.parametrize("target", [*IN_DOUBLES, "mpmath"])
def test_values_in_high_precision(target):
    def value(formula, *arguments):
        return np.asarray(sm.lambdify(formula, target)(*arguments), float)

    assert value(sm.quasi_stationary_distribution(HAWKS), 10) == pytest.approx(
        0.0779194498605, 1e-11
    )
    assert value(sm.relaxation_time(HAWKS)) == pytest.approx(526.827976969, 1e-11)
    law = value(sm.quasi_stationary_distribution(EPIDEMIC), 50)
    assert law[0] == 0 and law @ range(51) == pytest.approx(23.8311984149, 1e-11)
    assert value(sm.relaxation_time(EPIDEMIC), 50) == pytest.approx(12217.1521766, 1e-11)
    assert value(sm.eigenvalues(EPIDEMIC), 2000, 1) * 1e167 == pytest.approx(1.527551633899, 1e-12)


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_logarithms_past_the_range_of_a_double(target):
    """From the bottom of so deep a well, the mean time to extinction is the relaxation time."""
    size = 20_000
    lifetime = sm.lambdify(sm.hitting_time(EPIDEMIC, "N/2", 0), log=True)(size)
    relaxation = sm.lambdify(sm.relaxation_time(EPIDEMIC), target, log=True)(size)
    last_case = sm.lambdify(sm.quasi_stationary_distribution(EPIDEMIC), target, log=True)(size, 1)
    assert lifetime > 3000
    assert [relaxation, -last_case] == pytest.approx([lifetime, lifetime], 1e-14)


@pytest.mark.parametrize("target", IN_DOUBLES)
@pytest.mark.parametrize("size", [2, 30, 200])
def test_all_eigenvalues_of_a_biased_walk(target, size):
    walk = sm.birth_death([0, *["1/2"] * (size - 1), 0], [0, *["1/8"] * (size - 1), 0])
    expected = 5 / 8 - np.cos(np.pi * np.arange(1, size) / size) / 2
    assert sm.lambdify(sm.eigenvalues(walk), target)() == pytest.approx(expected, 1e-13)


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_eigenvalues_of_rates_that_no_double_holds(target):
    frozen = sm.birth_death("(N - i)*exp(-a)", "i*exp(-a - 1)", N=3, continuous=True)
    logs = sm.lambdify(sm.eigenvalues(frozen), target, log=True)(1000)
    assert logs == pytest.approx(np.log([1, 2, 3]) + math.log1p(math.exp(-1)) - 1000, abs=1e-12)


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_a_mirrored_chain_has_its_even_law(target):
    """Its two least rates agree to 30 digits and more."""
    for chain in sm.fermi("1,0,0,1", N=81, beta=4), sm.fermi("2,-1,3,0", N=80, beta=2):
        law = sm.quasi_stationary_distribution(chain)
        truth = sm.lambdify(law, "mpmath")().astype(float)
        assert sm.lambdify(law, target)() == pytest.approx(truth, rel=1e-11, abs=0)
    assert sm.verify(
        sm.quasi_stationary_distribution(sm.fermi("1,0,0,1", N=21, beta=4)), targets=target
    )


@pytest.mark.parametrize("target", IN_DOUBLES)
def test_doubles_do_not_answer_where_rounding_would_decide(target):
    law = sm.quasi_stationary_distribution(sm.fermi("2,0,0,1", N=30, beta=60))
    assert np.isnan(sm.lambdify(law, target)()[1:-1]).all()
    # The end at which selection is weaker holds out longer.
    assert sm.lambdify(law, "mpmath")(1) > 0.9


@pytest.mark.parametrize(
    ("chain", "rate"),
    [
        (sm.moran(w=0, mu=0), k * (k + 1) / N**2),
        (sm.birth_death("1 - i/N", "i/N"), 2 * k / N),
        (sm.birth_death("(N - i)^2/N^2", "i^2/N^2"), k * (2 * N + 1 - k) / N**2),
        (
            sm.moran(w=0, mu="mu", mutation="everywhere"),
            k * (2 * mu * N + (k - 1) * (1 - 2 * mu)) / N**2,
        ),
    ],
)
def test_polynomial_chains_close(chain, rate):
    formula = sm.eigenvalues(chain)
    assert sp.cancel(formula.cases[0].expr - rate) == 0
    assert sp.cancel(sm.relaxation_time(chain).cases[0].expr - 1 / rate.subs(k, 1)) == 0
    report = sm.verify(formula, targets="numpy")
    assert report and report.checks[0].status == "proved"


def test_a_closed_form_gives_way_where_it_does_not_hold():
    formula = sm.eigenvalues(sm.moran(w=0, mu="mu", mutation="everywhere"))
    assert formula.expr.subs({N: 5, mu: 0, k: 1}).doit() == sp.Rational(2, 25)
    walled = sm.relaxation_time(sm.birth_death("(N - i)*(c - i)", "i^2", continuous=True))
    matrix = sm.evaluate(sm.transition_matrix(walled.chain), N=5, c=2)
    least = sorted(-np.linalg.eigvals(np.array(matrix, float)))[1]
    assert float(walled.expr.subs({N: 5, "c": 2}).doit()) == pytest.approx(1 / least)


def test_exact_values_are_written_out_where_they_are_rational():
    law = sm.quasi_stationary_distribution(sm.moran(w=0))
    assert [sm.evaluate(law, N=6, k=n) for n in range(7)] == [0, *[sp.Rational(1, 5)] * 5, 0]
    rates = sm.eigenvalues(sm.birth_death([0, 1, 1, 1, 0], [0, 1, 1, 1, 0], continuous=True))
    assert sm.evaluate(rates, k=2) == 2
    assert float(sm.evaluate(rates, k=1)) == pytest.approx(2 - math.sqrt(2), 1e-15)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.quasi_stationary_distribution(sm.moran(mu=0.1)), "Neither 0 nor N absorbs"),
        (
            lambda: sm.evaluate(sm.quasi_stationary_distribution(sm.moran()), mu=0.1),
            "Neither 0 nor N",
        ),
        (lambda: sm.evaluate(sm.eigenvalues(HAWKS), k=20), "use 1 <= k <= 19"),
        (lambda: sm.lambdify(sm.eigenvalues(EPIDEMIC))(6000), "limited to N = 5,000"),
        (lambda: sm.lambdify(sm.eigenvalues(EPIDEMIC), "c")(6000), "limited to N = 5,000"),
        (lambda: sm.evaluate(sm.transition_matrix(EPIDEMIC)), "a number for N"),
        (lambda: sm.relaxation_time("moran"), "Expected a Chain"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(sm.SymmoranError, match=message):
        make()
