"""`evaluate` and `formula.expr` against linear algebra in fractions."""

import itertools
import random
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symmoran as sm
from tests.helpers import reference
from tests.helpers.chains import formula
from tests.helpers.languages import targets_at_hand
from tests.trials.model_trials import check_point
from tests.trials.random_models import random_values

GAMES = st.tuples(*[st.integers(0, 4)] * 4)
INTENSITIES = st.sampled_from([Fraction(1), Fraction(1, 2), Fraction(1, 10**14), Fraction(0)])
MU = Fraction(1, 100)


def _both_ways(quantity, game, **values):
    own, values = formula("paper", quantity), dict(zip("abcd", game)) | values
    value = sm.evaluate(own, **values)
    numbers = {sp.Symbol(name): sp.Rational(x) for name, x in values.items()}
    assert own.expr.xreplace(numbers).doit() == value
    return value


@pytest.mark.slow
@settings(max_examples=25)
@given(GAMES, st.integers(2, 6), INTENSITIES, st.data())
def test_stationary_quantities(game, size, w, data):
    entries = reference.stationary(*reference.moran_rates(game, size, w, MU))
    k, values = data.draw(st.integers(0, size)), {"N": size, "w": w, "mu": MU}
    mean = sum(state * entry for state, entry in enumerate(entries))
    variance = sum((state - mean) ** 2 * entry for state, entry in enumerate(entries))
    assert _both_ways("distribution", game, k=k, **values) == entries[k]
    assert _both_ways("mean", game, **values) == mean
    assert _both_ways("variance", game, **values) == variance


@pytest.mark.slow
@settings(max_examples=25)
@given(GAMES.filter(lambda x: x[1] or x[2]), st.integers(2, 6), INTENSITIES, st.data())
def test_fixation_and_times(game, size, w, data):
    up, down = reference.moran_rates(game, size, w)
    start = data.draw(st.integers(1, size - 1))
    values = {"N": size, "w": w, "start": start}
    if reference.generator(up, down)[1:-1, 1:-1].det() == 0:  # it can be trapped for ever
        assert _both_ways("fixation from any start", game, **values) == 0
        return
    chance, time, conditional = (column[start - 1] for column in reference.absorption(up, down))
    assert _both_ways("fixation from any start", game, **values) == chance
    assert _both_ways("unconditional time", game, **values) == time
    if chance:
        assert _both_ways("time", game, **values) == conditional


def test_closed_sums_have_no_sum_left():
    for game in ("1,1,1,1", "r,r,1,1", "3,1,4,2", "donation"):
        assert not sm.fixation_probability(sm.moran(game, w="w"), "m").cases[0].expr.has(sp.Sum)
    for game in ("1,1,1,1", "anticoordination"):
        assert not sm.stationary_distribution(sm.moran(game)).cases[0].expr.has(sp.Sum)


def test_the_hypergeometric_form():
    chain = sm.moran([["13/3", "1/2"], ["3/2", "2/7"]], N=8)
    expr = sm.fixation_probability(chain, form="hypergeometric").cases[0].expr
    chances, *_ = reference.absorption(*reference.moran_rates(["13/3", "1/2", "3/2", "2/7"], 8))
    assert expr.has(sp.hyper)
    assert abs(expr.evalf(30) - chances[0]) < 1e-25


def test_symbolic_payoffs_give_a_rational_function():
    value = sm.evaluate(sm.fixation_probability(sm.moran(N=10)))
    chances, *_ = reference.absorption(*reference.moran_rates([3, 1, 5, 2], 10))
    assert value.is_rational_function()
    assert value.subs(dict(zip("abcd", [3, 1, 5, 2]))) == chances[0]


def test_mutation_everywhere():
    chain = sm.moran([[2, 3], [1, 7]], N=4, mu="1/10", mutation="everywhere")
    assert sm.evaluate(sm.stationary_mean(chain)) / 4 == sp.Rational(7485, 14462)
    with pytest.raises(sm.SymmoranError, match="no fixation"):
        sm.fixation_probability(chain)


@pytest.mark.parametrize(
    ("chain", "quantity", "order"),
    [
        ("paper", "fixation from any start", 2),
        ("paper", "mean", 2),
        ("dilemma, weak", "time", 2),
        ("dilemma, weak", "fixation", 5),
        ("fermi", "variance", 1),
        ("everywhere", "mean", 1),
        ("local", "fixation", 2),
        ("threshold", "fixation", 2),
    ],
)
def test_series_against_direct_products(chain, quantity, order):
    series, draw = sm.weak_selection(formula(chain, quantity), order), random.Random(0)
    points = (random_values(series, draw, sizes=(5, 8)) for _ in range(20))
    compared = filter(None, (check_point(series, point) for point in points))
    assert len(list(itertools.islice(compared, 2))) == 2


@pytest.mark.slow
def test_a_series_with_cases_in_every_target():
    series = sm.weak_selection(formula("dilemma, weak", "unconditional time"), 2)
    report = sm.verify(series, targets=targets_at_hand())
    assert report, report


def test_a_long_fraction_prints():
    value = sm.evaluate(sm.fixation_probability(sm.moran("3,1,5,2", w="1/7", N=4000)))
    top, bottom = str(value).split("/")
    assert len(bottom) > 4300
    assert (int(top[-9:]), int(bottom[-9:])) == (value.p % 10**9, value.q % 10**9)
    assert bottom in sp.latex(value)
