"""Evaluators where N is infinite, and the course of such a chain in time."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

import symmoran as sm
from tests.helpers.languages import run_mathics, values_in
from tests.trials import crossing_trials, unbounded_trials

SLOW = pytest.mark.slow


def queue(up, down):
    return sm.birth_death(up, down, N="inf", continuous=True)


@pytest.mark.parametrize(
    "target", ["numpy", *[pytest.param(x, marks=SLOW) for x in ("mpmath", "c", "r", "matlab")]]
)
def test_each_target(target, tmp_path):
    poisson, yule = sm.stationary_distribution(queue("a", "i")), queue("i + 1", "i + b")
    returns = sm.hitting_probability(queue("a*i", "i"), "m", 0, before="inf")
    cases = [
        (poisson, True, [3, 900], stats.poisson.logpmf(900, 3)),
        (sm.stationary_mean(yule), False, [2.25], 4),  # its terms fall as i^(-5/4)
        (sm.stationary_mean(yule), False, [1.5], math.inf),
        (sm.stationary_mean(yule), False, [0.5], math.nan),
        (returns, False, [2, 30], 2.0**-30),
        (returns, False, [1, 30], 1),
    ]
    found = values_in(target, tmp_path, [case[:3] for case in cases])
    assert found == pytest.approx([case[3] for case in cases], rel=1e-12, abs=0, nan_ok=True)


@SLOW
def test_mathematica_gets_the_closed_form(tmp_path):
    script = sm.export(sm.average(queue("a", "min(i, c)"), "i >= c"), "mathematica", name="waits")
    assert run_mathics(tmp_path, script + "Print[waits[8, 10] == 4194304/10250507]") == ["True"]


def test_a_second_peak_far_out():
    """Between the peaks the weights fall to 1e-100 of the first, and then rise far above it."""
    up = "1/2 + 4000*i^8/(600^8 + i^8)"
    states = np.arange(8000.0)
    steps = np.log((0.5 + 4000 * states**8 / (600.0**8 + states**8)) / (states + 1))
    logs = np.concatenate([[0], np.cumsum(steps)[:-1]])
    assert logs[:1000].min() < -230 < 230 < logs.max()
    weights = np.exp(logs - logs.max())
    mean = sm.lambdify(sm.stationary_mean(queue(up, "i")))()
    assert mean == pytest.approx(states @ weights / weights.sum(), rel=1e-11)


def test_up_to_the_border_of_convergence():
    loads = np.array([0, 0.5, 1 - 2.0**-10, 1 - 2.0**-22, 1, 2, -1])
    found = sm.lambdify(sm.stationary_mean(queue("a", 1)))(loads)
    assert found[:4] == pytest.approx(loads[:4] / (1 - loads[:4]), rel=1e-8)
    assert np.isnan(found[4:]).all()


def test_mpmath_goes_as_far_as_its_digits_need():
    function = sm.lambdify(sm.stationary_variance(queue("a", 1)), "mpmath")
    with mpmath.workdps(100):
        assert abs(function("1/2") - 2) < 1e-98


def test_a_vanishing_highest_term():
    """Without crowding, the linear terms decide."""
    mean = sm.lambdify(sm.stationary_mean(queue("1 + a*i", "i + c*i^2")))
    assert mean(a=0.5, c=0) == pytest.approx(2, rel=1e-13)
    assert np.isnan(mean(a=2, c=0))


def test_a_derivative():
    slope = sm.derivative(sm.stationary_mean(queue("a", "b")), "a")
    assert sm.lambdify(slope)(a=[1, 3], b=4) == pytest.approx([4 / 9, 4], rel=1e-12)


def test_a_colony_in_time():
    colony = queue("a*i", "b*i")
    law = sm.transient_distribution(colony, 1)
    lost = sm.hitting_time_distribution(colony, "m", 0, cumulative=True)
    assert sm.lambdify(law)(a=0.3, b=0.2, t=2, k=0) == pytest.approx(0.266075780964713, abs=1e-15)
    assert float(sm.evaluate(lost, a=0.3, b=0.2, t=2, m=1)) == pytest.approx(0.266075780964713)
    # Without growth, and long after a double could hold exp((a - b) t).
    assert sm.lambdify(lost)(a=[1, 2], b=1, m=2, t=[3, 1e4]) == pytest.approx([9 / 16, 1 / 4])
    assert sm.lambdify(law)(a=0, b=1, t=1, k=[1, 2]) == pytest.approx([math.exp(-1), 0])


@pytest.mark.parametrize("start", [3, "m"])
def test_several_founders(start):
    law = sm.transient_distribution(queue("2*i", "i"), start, time="1/2")
    finite = sm.birth_death("2*i", "i", N=150, continuous=True)
    expected = sm.lambdify(sm.transient_distribution(finite, 3, time="1/2"))()[:6]
    given = {"m": 3} if start == "m" else {}
    assert sm.lambdify(law)(k=np.arange(6), **given) == pytest.approx(expected, rel=1e-11)
    assert float(sm.evaluate(law, k=5, **given)) == pytest.approx(expected[5], rel=1e-11)


@pytest.mark.parametrize("down, mean", [("i", 3 * -math.expm1(-2)), (0, 6)])
@pytest.mark.slow
def test_other_chains_in_time_are_cut_with_a_bound(down, mean):
    law = sm.transient_distribution(queue(3, down), 0)
    states = np.arange(40)
    assert sm.lambdify(2 * law)(t=2, k=0) == pytest.approx(2 * math.exp(-mean), rel=1e-11)
    assert sm.lambdify(law)(2, states) == pytest.approx(stats.poisson.pmf(states, mean), rel=1e-11)
    assert float(sm.evaluate(law, t=2, k=3)) == pytest.approx(stats.poisson.pmf(3, mean), rel=1e-13)


@SLOW
@pytest.mark.parametrize(
    "make",
    [
        lambda: sm.average(queue("a", "b*min(i, c)"), "i >= c"),
        lambda: sm.hitting_time(queue("a*i", "b*i"), 1, 0),
        lambda: sm.stationary_mean(queue("i + 1", "i + b")),
        lambda: sm.derivative(sm.stationary_mean(queue("a", "b")), "a"),
        lambda: sm.stationary_mean(queue("a", "b")) / "a",
        lambda: sm.transient_distribution(queue("a*i", "b*i"), 2),
    ],
)
def test_verify(make):
    report = sm.verify(make(), targets=["numpy"])
    assert report, report
    assert {check.kind for check in report.checks} == {"proof", "exact", "numpy"}


@SLOW
def test_verify_catches_a_wrong_sum_and_a_short_cutoff(monkeypatch):
    from symmoran.algebra.tails import hypergeometric
    from symmoran.codegen.lowering import chain

    named = hypergeometric._named
    monkeypatch.setattr(hypergeometric, "_named", lambda *x: (named(*x)[0] + x[2] ** 9, ""))
    monkeypatch.setattr(chain, "_LOG_PRECISION", 12)
    report = sm.verify(sm.stationary_distribution(queue("a", "1 + b")), targets=["numpy"])
    assert {check.kind for check in report.checks if not check.passed} == {
        "proof",
        "exact",
        "numpy",
    }


def test_solve_and_plot():
    waits = sm.average(queue("a", "min(i, c)"), "i >= c")
    assert sm.solve(waits - "1/5", "c", between=(9, 30), a=8) == pytest.approx([11.5], abs=0.51)
    axes = sm.plot(sm.stationary_distribution(queue(1, 2)), k=range(4))
    assert axes.lines[0].get_ydata() == pytest.approx([1 / 2, 1 / 4, 1 / 8, 1 / 16])


@SLOW
@pytest.mark.parametrize("seed", range(16))
def test_random_rates(seed):
    uses = ["print", "latex", "evaluate", "subs", "numpy", "numpy log", "mpmath"]
    found = crossing_trials.outcomes_of_seed(seed, uses, unbounded_trials.draw_formula)
    assert not [f"{name}: {message}" for name, _, message in found if message]
