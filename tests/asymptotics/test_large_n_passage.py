"""Large-N forms of hitting probabilities, hitting times and sojourn times."""

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import DirectSums, assert_falls_as_stated
from tests.trials.limit_trials import trial

N, R = sp.symbols("N R")
EPIDEMIC = sm.birth_death("R*i*(N - i)/N", "i", continuous=True)
VOTERS = sm.fermi("3,0,0,2", beta=2, mu="1/50", mutation="everywhere")  # two peaks


def _assert_approaches(formula, direct, **values):
    limit = sm.large_population(
        formula.substitute({sp.Symbol(s): sp.S(x) for s, x in values.items()})
    )
    function = sm.lambdify(limit, log=True)

    def error(size):
        states = [int(state.subs(N, size)) for state in formula.states]
        return function(size) - direct(DirectSums(formula.chain, N=size, **values), *states)

    assert_falls_as_stated(*limit.cases, error, (2000, 32_000))


def test_the_extinction_time_of_an_epidemic():
    limit = sm.large_population(sm.hitting_time(EPIDEMIC, "N/2", 0))
    endemic = limit.cases[0]
    published = R * sp.sqrt(2 * sp.pi / N) * sp.exp(N * (sp.log(R) + 1 / R - 1)) / (R - 1) ** 2
    assert endemic.condition == (R > 1)
    assert sp.simplify(sp.posify(endemic.expr / published)[0]) == 1
    exact = np.exp(DirectSums(EPIDEMIC, R=2, N=100).log_hitting_time(50, 0))
    assert exact / sm.lambdify(limit)(R=2, N=100) == pytest.approx(1.045065, abs=1e-6)


@pytest.mark.parametrize("start", [1, 7, "N/10", "N"])
@pytest.mark.parametrize("reproduction", ["1/2", "1", "3/2"])
def test_an_epidemic_below_at_and_above_its_threshold(start, reproduction):
    formula = sm.hitting_time(EPIDEMIC, start, 0)
    _assert_approaches(formula, DirectSums.log_hitting_time, R=reproduction)


@pytest.mark.parametrize("reproduction", ["1/2", "2"])
def test_a_symbol_for_a_start_near_the_end(reproduction):
    limit = sm.large_population(sm.hitting_time(EPIDEMIC, "m", 0))
    found = sm.lambdify(limit, log=True)(R=float(sp.S(reproduction)), N=50_000, m=3)
    exact = DirectSums(EPIDEMIC, R=reproduction, N=50_000).log_hitting_time(3, 0)
    assert found == pytest.approx(exact, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("start, target", [("N/10", "9*N/10"), ("9*N/10", "N/10")])
def test_the_switching_time_between_two_peaks(start, target):
    _assert_approaches(sm.hitting_time(VOTERS, start, target), DirectSums.log_hitting_time)


@pytest.mark.parametrize("start, target", [("N/2", 0), (3, 1), (0, 4), (0, "N/4"), (2, "N/2")])
@pytest.mark.parametrize("growth", ["1/2", "3"])
def test_rates_that_stay_finite_next_to_0(start, target, growth):
    chain = sm.birth_death("R*(i + 1/2)*(N - i)/N", "i", continuous=True)
    _assert_approaches(sm.hitting_time(chain, start, target), DirectSums.log_hitting_time, R=growth)


@pytest.mark.parametrize("conditional", [True, False])
@pytest.mark.parametrize("up", ["1 + i/N", "1 - i/(2*N)", "2 - i/N", "1/2 + i/N"])
def test_fixation_times_with_rates_that_vanish_at_no_end(up, conditional):
    formula = sm.fixation_time(sm.birth_death(up, "1", continuous=True), 2, conditional)
    _assert_approaches(formula, lambda sums, start: sums.log_time(start, conditional))


def test_the_gamblers_ruin():
    p, q, m = sp.symbols("p q m")
    limit = sm.large_population(sm.hitting_probability(sm.birth_death(p, q), m, "N"))
    assert limit.cases[0].expr.subs({p: 3, q: 1, m: 2}) == sp.S("8/9")
    assert sm.evaluate(limit, p=1, q=1) == m / N


@pytest.mark.parametrize("conditional", [True, False])
@pytest.mark.parametrize("game", ["4,3,2,1", "5,1,3,2", "1,3,5,2"])
def test_sojourn_times_at_every_state(game, conditional):
    chain, size = sm.moran(game), 20_000
    states = np.r_[1:9, 9:size:70, size - 8 : size]
    function = sm.lambdify(sm.large_population(sm.sojourn_time(chain, 3, conditional)), log=True)
    exact = DirectSums(chain, N=size).log_sojourn_times(3, conditional)[states - 1]
    assert function(size, 0) == function(size, size) == -np.inf
    assert function(size, states) == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize(
    "question",
    [
        lambda chain: sm.hitting_probability(chain, "N/4", "3*N/4", "N/10"),
        lambda chain: sm.hitting_time(chain, "N/4", "N/2"),
        lambda chain: sm.sojourn_time(chain, "N/4"),
    ],
    ids=["probability", "time", "sojourn"],
)
def test_their_diffusion_limits(question):
    formula = question(sm.fermi("5,1,3,2", beta="1/2000", mu="1/10", N=4000))
    at = {"k": 500} if formula.axis else {}
    found = sm.lambdify(sm.diffusion_limit(formula))(**at)
    assert found == pytest.approx(sm.lambdify(formula)(**at), rel=3e-3)


def test_a_time_that_is_infinite_is_refused_as_such():
    with pytest.raises(sm.SymmoranError, match="infinite at every N"):
        sm.large_population(sm.hitting_time(EPIDEMIC, 1, "N/2"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_random_chains(seed):
    assert trial(seed).startswith(("agrees", "refused"))
