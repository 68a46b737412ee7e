"""Inputs that once hung, raised or gave a wrong number, each with its right value."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers import reference
from tests.trials.model_trials import check_point

N, k, m = sp.symbols("N k m")
bd, rho, tau = sm.birth_death, sm.fixation_probability, sm.fixation_time
FOUR_PLAYERS = sm.Game(A=[0, -1, -1, -1], B=[1, 2, 2, "7/3"])
SHARED_ZERO = "i*(N-i)*(3*i-N)^2/(8*N^4)"


def by_both_routes(formula, **values):
    """The value from `evaluate`, which `expr` must have too."""
    value = sm.evaluate(formula, **values)
    assert formula.expr.subs({name: sp.Rational(x) for name, x in values.items()}).doit() == value
    return value


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        (rho(sm.moran("3,S,T,1", w="w")), {"S": 2, "T": 5, "N": 6, "w": "1/2"}),
        (
            sm.stationary_ratio(sm.moran(FOUR_PLAYERS, w="1/2", mutation="everywhere")),
            {"N": 6, "mu": "1/4", "j": 1, "k": 4},
        ),
        (rho(sm.local_update("3,-1,T,0")), {"T": 5, "N": 6}),
        (rho(sm.moran([["min(a,b)", 1], [1, 2]])), {"a": 4, "b": 3, "N": 5}),
        (
            sm.stationary_ratio(bd("2^(-i)/2", "(i^2+1)/(N^2+1)*2^(-i)/2")),
            {"N": 6, "j": 1, "k": 4},
        ),
    ],
)
def test_derivations_that_hung_or_raised(formula, values):
    assert repr(formula)
    assert sm.latex(formula, steps=True, cases=True)
    assert check_point(formula, {sp.Symbol(name): Fraction(x) for name, x in values.items()})


@pytest.mark.parametrize(
    ("formula", "values", "expected"),
    [
        (rho(bd("(1-i/49)/4", "1/400", N=50)), {}, 0),
        (sm.stationary_distribution(bd("(1-i/5)/4", "1/4", N=6)), {"k": 0}, "625/2194"),
        (rho(bd(SHARED_ZERO, SHARED_ZERO + "/2"), 5), {"N": 30}, 0),
        (
            sm.stationary_ratio(sm.moran([[2, 2], [1, 1]], N=3, mu="mu", mutation="everywhere")),
            {"mu": "1/10", "j": 1, "k": 2},
            "25/13",
        ),
        (rho(bd("(i-2)^2/(2*N^2)", "1/4"), "m"), {"N": 2, "m": 1}, "1/3"),
        (sm.stationary_ratio(bd("1", "max(0, 2 - i)")), {"N": 3, "j": 0, "k": 1}, 1),
        (sm.stationary_distribution(bd(0.2, 0.3, N=1)), {"k": 0}, "3/5"),
        # From 5, 4 and 3 the only way is down: 4 steps each, then 16/3 and 68/9.
        (sm.hitting_time(bd("(1-i/p)/4", "1/4"), 5, 0), {"p": 3, "N": 6}, "224/9"),
    ],
)
def test_exact_values(formula, values, expected):
    assert by_both_routes(formula, **values) == sp.Rational(expected)


def test_mutation_at_the_boundary_is_no_selection():
    gradient = sm.selection_gradient(bd("1", "2*i", N=3, mu="1/10"))
    assert list(sm.lambdify(gradient)()) == [0, -1, -3, 0]


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        (sm.stationary_ratio(bd("(1 - i)*min(i, 3)", "i")), {"N": 4, "j": 3, "k": 2}),
        (sm.stationary_ratio(bd("i^2 - 9*i + 18", "1")), {"N": 8, "j": 4, "k": 6}),
        (rho(bd("1 - i/3", "1"), "m"), {"N": 7, "m": 5}),
        (rho(bd("1", "i - p"), "m"), {"N": 7, "m": 1, "p": 3}),
        (sm.selection_gradient(bd("p - i", "i")), {"N": 7, "k": 5, "p": 3}),
    ],
)
def test_a_rate_past_a_wall_reads_as_zero(formula, values):
    assert check_point(formula, {sp.Symbol(name): Fraction(x) for name, x in values.items()})


def test_erlangs_loss_formula():
    value = by_both_routes(sm.stationary_distribution(bd("A", "i")), A=10, N=14, k=14)
    assert float(value) == pytest.approx(0.0568191434, rel=1e-9)


def test_an_urn_that_never_reaches_zero():
    urn = sm.stationary_distribution(bd("(5-i)/5*(6-i)/5", "i/5*(i-1)/5", N=5))
    assert [42 * by_both_routes(urn, k=state) for state in range(6)] == [0, 1, 10, 20, 10, 1]


def test_the_mean_under_the_strongest_selection():
    chain = sm.moran([[0, 4], [4, 0]], fitness="exponential", w="w", mutation="everywhere")
    value = sm.evaluate(sm.stationary_mean(chain), N=10, w=500, mu=1)
    assert float(value) == pytest.approx(5, rel=1e-14)  # the game is symmetric


@pytest.mark.parametrize("modules", [None, "mpmath"])
def test_sympys_own_lambdify(modules):
    _, times, _ = reference.absorption(*reference.moran_rates([1, 1, 1, 1], 10))
    neutral = sp.lambdify(N, tau(sm.moran("1,1,1,1"), conditional=False).expr, modules)
    assert float(neutral(10)) == pytest.approx(float(times[0]), rel=1e-13)
    chances, *_ = reference.absorption(*reference.moran_rates([3, 1, 5, 2], 10))
    dilemma = sp.lambdify(N, rho(sm.moran("3,1,5,2")).expr, modules)
    assert float(dilemma(10)) == pytest.approx(float(chances[0]), rel=1e-13)


@pytest.mark.slow
def test_a_long_value_in_exponentials_keeps_its_sums():
    chain = sm.fermi([[-0.5, 2], [0, 1]], N=50, beta=1, mu=0.01, mutation="everywhere")
    value = sm.evaluate(sm.stationary_mean(chain))
    step = sp.lambdify(chain.state, chain.ratio, "mpmath")
    with mpmath.workdps(50):
        weights = [mpmath.fprod(step(mpmath.mpf(s)) for s in range(n)) for n in range(51)]
        mean = mpmath.fdot(range(51), weights) / mpmath.fsum(weights)
        assert abs(value.evalf(40) - mean) < 1e-37
    assert len(str(value)) < 500
    assert 34 < value < 35
    assert float(value / 50) == pytest.approx(float(mean / 50), rel=1e-15)


@pytest.mark.parametrize(
    ("chain", "values"),
    [(bd("max(0,1-i/3)/4", "1/4", N=5), {}), (bd("(1-i/p)/4", "1/4"), {"p": 3, "N": 5})],
)
def test_a_distribution_with_a_wall_gives_its_values(chain, values):
    by_state = sm.evaluate(sm.stationary_distribution(chain), **values)
    assert "Stepwise" not in str(by_state)
    assert [26 * by_state.subs(k, state).doit() for state in range(6)] == [9, 9, 6, 2, 0, 0]


def test_without_a_closed_form_each_state_gets_its_value():
    by_start = sm.evaluate(tau(sm.moran("3,1,0,0", N=4), "m"))
    # B never gains, and A takes N/(N - i) steps for each player.
    assert [by_start.subs(m, start) for start in (1, 2, 3, 4)] == [sp.Rational(22, 3), 6, 4, 0]
