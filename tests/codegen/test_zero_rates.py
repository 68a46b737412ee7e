"""Rates that are zero, listed or in many pieces, in every target."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers import reference
from tests.helpers.languages import values_in

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("recurrences_only")]
TARGETS = [
    "numpy",
    "mpmath",
    *[pytest.param(x, marks=pytest.mark.slow) for x in ("c", "r", "matlab")],
]


def listed(size):
    """Rates with no pattern, and their stationary mean by detailed balance."""
    up = [Fraction(7 * k % 11 + 1, 30) for k in range(size)] + [0]
    down = [0] + [Fraction(5 * k % 13 + 1, 36) for k in range(size)]
    weights = [Fraction(1)]
    for k in range(size):
        weights.append(weights[-1] * up[k] / down[k + 1])
    return up, down, sum(k * weight for k, weight in enumerate(weights)) / sum(weights)


@pytest.mark.parametrize("target", TARGETS)
def test_a_rate_may_be_zero_in_a_piece_or_everywhere(target, tmp_path):
    stops = sm.birth_death("Piecewise((1/4, i < 2), (0, True))", "i/8", N=3)
    no_fitness = sm.moran([[0, 0], [2, 1]])
    cases = [
        (sm.stationary_mean(stops), (), 6 / 5),
        (sm.stationary_mean(sm.birth_death([3, 2, 1, 0], [0, 1, 2, 3])), (), 3 / 2),
        (sm.fixation_probability(no_fitness), (10,), 0),
        (sm.fixation_probability(no_fitness, mutant="B"), (10,), 1),
        (sm.fixation_probability(sm.pairwise("0,0,0,0", N=5)), (), 0),
    ]
    found = values_in(target, tmp_path, [(formula, False, row) for formula, row, _ in cases])
    np.testing.assert_allclose(found, [right for *_, right in cases], rtol=1e-14)


@pytest.mark.parametrize("target", TARGETS)
def test_a_list_of_rates_becomes_a_table(target, tmp_path):
    up, down, mean = listed(60)
    absorbing = [0, *up[1:7], 0], [*down[:7], 0]
    barred = [0, *up[1:4], 0, *up[5:7], 0], absorbing[1]
    calls = [
        (sm.stationary_mean(sm.birth_death(up, down)), False, ()),
        (sm.fixation_probability(sm.birth_death(*barred)), False, ()),
        (sm.fixation_time(sm.birth_death(*absorbing)), False, ()),
    ]
    right = [float(mean), 0, float(reference.absorption(*absorbing)[2][0])]
    np.testing.assert_allclose(values_in(target, tmp_path, calls), right, rtol=1e-13)


@pytest.mark.parametrize("target", TARGETS)
def test_many_pieces_with_symbols_do_not_nest_deeply(target, tmp_path):
    up, down, mean = listed(56)
    chain = sm.birth_death([sp.Symbol("r") * rate for rate in up], [2 * rate for rate in down])
    (found,) = values_in(target, tmp_path, [(sm.stationary_mean(chain), False, (2,))])
    assert found == pytest.approx(float(mean), rel=1e-13)


@pytest.mark.parametrize("target", TARGETS)
def test_a_constant_payoff_difference_may_be_selected_very_strongly(target, tmp_path):
    chance = sm.fixation_probability(sm.fermi("2,2,1,1"), 3)
    ratio = sm.stationary_ratio(sm.fermi("1,1,2,2", mu="1/4", N=6))
    mean = sm.stationary_mean(sm.fermi("1,1,2,2", mu="1/4", N=6))
    calls = [(chance, False, (10, 1000)), (ratio, True, (1000, 2, 4)), (mean, True, (1000,))]
    right = [1, -2000, math.log(9 / 5)]  # state 1 has the weight mu/T-(1) = (1/4)/(5/36)
    right[2] -= math.log(1 + 9 / 5)
    np.testing.assert_allclose(values_in(target, tmp_path, calls), right, rtol=1e-13)


@pytest.mark.parametrize("target", TARGETS)
def test_where_no_one_has_any_fitness_nothing_moves(target, tmp_path):
    """At mu = 1/2 the two rates share the births, which are then 0 over 0."""
    chain = sm.moran("a,a,a,a", mu="1/2", mutation="everywhere", N=4)
    calls = [
        (sm.hitting_time(chain, 1, 3), False, (0,)),
        (sm.selection_gradient(chain), False, (0, 1)),
    ]
    assert values_in(target, tmp_path, calls) == [math.inf, 0]


@pytest.mark.slow
def test_the_longest_list_serves_every_use():
    up, down, right = listed(200)
    mean = sm.stationary_mean(sm.birth_death(up, down))
    assert sm.evaluate(mean) == mean.expr.doit() == right
    assert sm.lambdify(mean)() == pytest.approx(float(right), rel=1e-13)
    assert sm.verify(mean, targets="numpy")
