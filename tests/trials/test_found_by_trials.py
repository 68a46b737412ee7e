"""Faults that the random trials found, each with its right value."""

import pytest

import symmoran as sm
from tests.trials import crossing_trials, model_trials, textbook
from tests.trials.time_limit import time_limit
from tests.trials.uses import as_number


def test_a_rate_out_of_an_end_may_be_next_to_one():
    """Everyone is discontent and switches at once, as in the Ehrenfest urn."""
    chain = sm.aspiration("0,0,0,0", level=2, beta=1000, N=6)
    assert float(sm.evaluate(sm.stationary_variance(chain))) == pytest.approx(6 / 4, rel=1e-14)


@pytest.mark.parametrize(
    "seed, use",
    [
        pytest.param(75, "evaluate", marks=pytest.mark.slow),  # a long root, of unknown sign
        pytest.param(115, "diff", marks=pytest.mark.slow),  # of sums of Fermi functions
        (80, "sympy.lambdify"),  # a closed form that cancels 1,700 digits
        (83, "solve"),  # a long sum of exponentials, which is not to be multiplied out
    ],
)
def test_uses_that_were_wrong_or_hung(seed, use):
    found = crossing_trials.outcomes_of_seed(seed, [use])
    assert [outcome for _, outcome, _ in found] == ["agreed", "agreed"]


def test_a_long_skewness_goes_to_mathematica():
    chain = sm.birth_death("1/(1 + exp(w*i))", "i", mu="1/10")
    assert "^(3/2)" in sm.export(sm.stationary_skewness(chain), "mathematica")


def test_a_value_that_has_no_closed_form_and_would_fill_pages():
    """A blocked step leaves no closed form, and each state has its own tanh."""
    up, down = "(i - 3)^2*(1 + tanh(i/7))", "i*(1 + tanh(i/5))"
    chain = sm.birth_death(up, down, N=14, mu="1/10")
    rates = [
        [textbook.value_of(rate, {"i": textbook.mp.mpf(i)}) or textbook.ONE / 10 for i in range(15)]
        for rate in (up, down)
    ]
    rates[0][0] = rates[1][14] = textbook.ONE / 10
    rates[0][14] = rates[1][0] = 0
    truth = textbook.moment("variance", textbook.stationary(*rates))
    assert abs(as_number(sm.evaluate(sm.stationary_variance(chain))) / truth - 1) < 1e-18


@pytest.mark.slow
@pytest.mark.parametrize("seed", [10092, 11025, 11304, 10067, 10270, 11134, 9018, 10401])
def test_long_values_in_exponentials_and_roots(seed):
    with time_limit(3 * model_trials.SECONDS):
        assert model_trials.examine(seed)
