"""The mpmath target against direct products, for every quantity and every rule."""

import math
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import symmoran as sm
from symmoran.algebra import precision
from symmoran.check.evaluators import arguments_of
from symmoran.check.points import ALLOWED, worst_error
from tests.helpers import language_cases as cases
from tests.helpers.languages import is_positive


@pytest.mark.slow
@pytest.mark.parametrize(
    "group", [cases.of_every_quantity, cases.of_every_rule, cases.of_zeros_and_narrow_features]
)
def test_against_direct_products(group):
    for formula, points in group():
        log = is_positive(points)
        evaluator = sm.lambdify(formula, "mpmath", log=log)
        found = [(x, float(evaluator(*arguments_of(x)))) for x in points if x.size <= 50]
        error, where = worst_error((x, value if log else x.log_of(value)) for x, value in found)
        assert error <= ALLOWED, (formula.title, str(where))


def test_a_series_at_the_ends_meets_no_pole():
    series = sm.weak_selection(sm.fixation_time(sm.moran("3,0,5,1", w="w"), "m", False))
    doubled = sm.combine("2*x", x=series)
    for formula in (series, doubled):
        assert list(sm.lambdify(formula, "mpmath")(N=100, w=1e-4, m=[0, 100])) == [0, 0]


def test_a_masked_entry_is_missing():
    evaluator = sm.lambdify(sm.fixation_probability(sm.moran("r,r,1,1", N=2)), "mpmath")
    with mpmath.workdps(30):
        known, missing = evaluator(np.ma.masked_array([3, 3], [False, True]))
    assert known == 0.75
    assert math.isnan(missing)


def test_threads_leave_one_another_and_the_global_precision_alone(monkeypatch):
    chance = sm.fixation_probability(sm.moran([[3, 0], [5, 1]], w="1/2"))
    shares = sm.abundance(sm.rare_mutation([[2, 1, 1], [3, 1, 2], [1, 2, 2]], "moran"))
    cases = [(sm.lambdify(f, "mpmath"), sm.evaluate(f, N=12)) for f in (chance, shares)]
    changed, usual = [], type(mpmath.mp).prec
    watched = usual.setter(lambda own, bits: (changed.append(own), usual.fset(own, bits)))
    monkeypatch.setattr(type(mpmath.mp), "prec", watched)
    with ThreadPoolExecutor(4) as pool:
        for function, exact in cases:
            for found in pool.map(function, [12] * 12):
                assert isinstance(np.ravel(found)[0], mpmath.mpf)
                assert list(map(float, np.ravel(found))) == [x.p / x.q for x in np.ravel(exact)]
    assert changed
    assert mpmath.mp not in changed


def test_our_own_stages_ask_for_digits_in_a_context_of_their_own():
    evaluator = sm.lambdify(sm.fixation_probability(sm.moran([[3, 0], [5, 1]], w="1/2")), "mpmath")
    with precision.mp.workdps(60):
        assert abs(evaluator.privately(N=4) * 83 - 3) < 1e-58
        assert evaluator(N=4) == 3 / 83
