"""Weak-selection series against the first-step equations, at an intensity too small to matter."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.trials.model_trials import check_point

N, w = sp.symbols("N w")
NEUTRAL = "i*(N - i)/N^2"
IN_PIECES = [
    "1 + w*min(i, 3)",
    "1 + w*min(N - i, 2)",
    "Piecewise((1 + 2*w, i == 1), (1 - w, i >= N - 2), (1 + w*i, True))",
]
NOT_POLYNOMIAL = [
    "1 + w/(i + 1)",
    "1 + w*sqrt(i)",
    "2 + w",
    "Piecewise((1 + w, i < N/2), (1, True))",
]


def favoured(factor, **options):
    return sm.birth_death(f"{NEUTRAL}*({factor})", NEUTRAL, continuous=True, **options)


def check_series(formula, order, **values):
    """The series is off by no more than the next order."""
    series = sm.weak_selection(formula, order)
    assert check_point(series, {sp.Symbol(name): Fraction(x) for name, x in values.items()})


@pytest.mark.parametrize("factor", IN_PIECES)
@pytest.mark.parametrize("size", [2, 4, 9])
def test_rates_in_pieces_have_series_for_any_size(factor, size):
    check_series(sm.fixation_probability(favoured(factor)), 2, N=size)


@pytest.mark.parametrize("factor", IN_PIECES)
def test_times_and_means_in_pieces(factor):
    check_series(sm.fixation_time(favoured(factor)), 1, N=8)
    check_series(sm.stationary_mean(favoured(factor, mu="1/10")), 1, N=8)


@pytest.mark.parametrize("start", [0, 1, 2, 5, 7, 8])
def test_a_free_start_among_the_pieces(start):
    check_series(sm.fixation_probability(favoured(IN_PIECES[2]), "m"), 1, N=8, m=start)


@pytest.mark.parametrize("factor", NOT_POLYNOMIAL)
def test_a_series_that_needs_a_number_for_n(factor):
    with pytest.raises(sm.SymmoranError, match="Give a number for N"):
        sm.weak_selection(sm.fixation_probability(favoured(factor)))
    check_series(sm.fixation_probability(favoured(factor, N=5)), 2)


@pytest.mark.parametrize(
    ("make", "states"),
    [
        (sm.stationary_distribution, {"k": 3}),
        (sm.stationary_ratio, {"j": 1, "k": 3}),
        (sm.stationary_skewness, {}),
        (sm.fixation_time_variance, {}),
        (lambda chain: sm.hitting_time(chain, 0, "n"), {"n": 3}),
    ],
)
def test_with_a_number_for_n_every_quantity_has_a_series(make, states):
    check_series(make(sm.moran("3,1,5,2", N=4, w="w", mu="1/10")), 2, **states)


def test_rates_that_vanish_without_selection():
    chain = sm.birth_death("w*i*(N - i)", "w*(1 + w)*i*(N - i)", N=4)
    check_series(sm.fixation_probability(chain), 2)
    with pytest.raises(sm.SymmoranError, match="no power series at w = 0"):
        sm.weak_selection(sm.fixation_time(chain))


@pytest.mark.parametrize("conditional", [True, False])
@pytest.mark.slow
def test_the_variance_of_the_time_has_a_series_for_any_size(conditional):
    formula = sm.fixation_time_variance(sm.moran("3,1,5,2", w="w"), 1, conditional)
    for size in (2, 7):
        check_series(formula, 2, N=size)
    series = sm.weak_selection(formula)
    exact = sm.evaluate(series, N=40, w="1/100")
    assert sm.lambdify(series)(40, 0.01) == pytest.approx(float(exact), rel=1e-13)


@pytest.mark.parametrize(("start", "target"), [(0, 7), (7, 0), (2, 5), (6, 1), (3, 3)])
def test_the_hitting_time_has_a_series_for_any_size(start, target):
    formula = sm.hitting_time(sm.moran("3,1,5,2", w="w", mu="1/10"), "m", "n")
    check_series(formula, 1, N=7, m=start, n=target)


@pytest.mark.parametrize(
    "chain",
    [sm.birth_death("2*exp(w*i/N)", "i + 3"), sm.cycle("3,1,5,2", w="w")],
    ids=["own", "cycle"],
)
@pytest.mark.slow
def test_the_gradient_has_a_series_at_the_ends(chain):
    for state in (0, 1, 4, 8):
        check_series(sm.selection_gradient(chain), 1, N=8, k=state)


@pytest.mark.parametrize("state", [0, 1, 4, 7])
def test_the_distribution_and_the_ratio_have_series_for_any_size(state):
    chain = sm.moran("3,1,5,2", w="w", mu="1/10")
    check_series(sm.stationary_distribution(chain), 1, N=7, k=state)
    check_series(sm.stationary_ratio(chain), 1, N=8, j=2, k=max(state, 1))


def test_a_series_sees_the_walls():
    rates = "(i - 3)^2*(1 + w)", "(i - 3)^2"
    with pytest.raises(sm.SymmoranError, match="needs a number for N"):
        sm.weak_selection(sm.fixation_probability(sm.birth_death(*rates)))
    check_series(sm.fixation_probability(sm.birth_death(*rates, N=6), "m"), 1, m=4)
    check_series(sm.selection_gradient(sm.birth_death("(3 - i)*(1 + w)", "i", N=6)), 1, k=5)


def test_cooperation_on_a_cycle():
    """Under death-birth it is favoured if b/c > 2 + 4/(N - 4)."""
    b, c = sp.symbols("b c")
    series = sm.weak_selection(sm.fixation_probability(sm.cycle("donation", w="w")))
    (threshold,) = sp.solve(series.cases[0].expr.diff(w), b)
    assert sp.cancel(threshold / c - 2 - 4 / (N - 4)) == 0


@pytest.mark.parametrize("size", [6, None])
def test_a_symbol_that_puts_a_wall_in_the_way(size):
    shared = "i*(N - i)*(i - p)^2"
    chain = sm.birth_death(f"{shared}*exp(w*i/N)", shared, N=size, continuous=True)
    series = sm.weak_selection(sm.fixation_probability(chain, 3))
    given = {"w": 0} | ({} if size else {"N": 6})
    found = sm.lambdify(series)(p=[5, 5.5, 7], **given)
    np.testing.assert_equal(found, [np.nan, 0.5, 0.5])  # a fair walk from the middle
    assert sm.evaluate(series, p=5, **given) == 0
    assert "Indeterminate" in sm.export(series, "mathematica")
