"""How evaluators take their arguments and give their results."""

import ast
import inspect
import math
import pickle
import sys
import tracemalloc
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symmoran as sm
from symmoran.check.evaluators import arguments_of
from symmoran.check.points import ALLOWED, Point, worst_error
from tests.helpers.chains import QUANTITIES, evaluator, formula

pytestmark = pytest.mark.filterwarnings("error")
DILEMMA = {"a": 3, "b": 0, "c": 5, "d": 1}
fast = pytest.mark.parametrize("target", ["numpy", "c"])
in_python = pytest.mark.parametrize("target", ["numpy", "mpmath"])  # with no wait for a compiler
every = pytest.mark.parametrize("target", ["numpy", "c", "mpmath"])


@every
def test_signature_docstring_source_and_pickle(target):
    f = evaluator("ratio", target)
    assert list(inspect.signature(f).parameters) == list("abcdNwjk")
    assert "Gamma(k - N5)" in f.__doc__
    assert f.source == sm.export(formula("paper", "ratio"), target)
    value = pickle.loads(pickle.dumps(f))(3, 0, 5, 1, k=6, j="2", w=Fraction(1), N=np.int8(10))
    assert isinstance(value, mpmath.mpf if target == "mpmath" else float)
    assert value == pytest.approx(15984 / 3963575, rel=1e-14)


@every
@pytest.mark.parametrize("quantity", ["ratio", "distribution", "fixation from any start", "time"])
def test_broadcasting_is_point_by_point(quantity, target):
    f = evaluator(quantity, target, True)
    arguments = [
        3,
        np.array([0.5, -9]).reshape(2, 1, 1),
        5,
        1,
        np.array([7, 1, 120], np.uint8),
        0.5,
    ]
    more = {"ratio": [2], "distribution": [0.1]}.get(quantity, [])
    arguments += [*more, np.array([[1], [6], [8], [2.5]])]
    expected = [f(*point) for point in np.broadcast(*arguments)]
    found = np.array(f(*arguments), float)
    assert found.shape == (2, 4, 3)
    np.testing.assert_allclose(found.ravel(), np.array(expected, float), rtol=1e-12)
    assert np.isfinite(found).sum() == 5  # the rest are outside the domain


@every
def test_without_k_the_states_are_the_last_axis(target):
    f = evaluator("distribution", target)
    found = np.array(f(a=0, b=[[1], [-1]], c=1, d=0, N=4, w=1, mu=[0.5] * 3), float)
    assert found.shape == (2, 3, 5)
    np.testing.assert_allclose(found[0], np.tile([1, 4, 6, 4, 1], (3, 1)) / 16, rtol=1e-14)
    assert np.isnan(found[1]).all()
    for size in ([4, 5], 10**12, 1):
        with pytest.raises(sm.SymmoranError, match="N must be"):
            f(0, 1, 1, 0, size, 1, 0.5)


@pytest.mark.parametrize(
    ("quantity", "target"),
    [(name, "numpy") for name in QUANTITIES] + [(name, "c") for name in ("ratio", "mean", "time")],
)
def test_empty_and_not_finite_input(quantity, target):
    f = evaluator(quantity, target, True)
    good = [3, 1, 5, 2, 10, 0.5, 1, 1][: len(inspect.signature(f).parameters)]
    assert f(np.empty((0, 2)), *good[1:]).shape == (0, 2)
    for position in range(len(good)):
        for bad in (math.nan, math.inf):
            assert math.isnan(f(*good[:position], bad, *good[position + 1 :]))


@every
def test_wrong_arguments(target):
    f, rest = evaluator("fixation", target, True), {"N": 10, "w": 1}
    for values, message in [
        (DILEMMA | {"n": 10, "w": 1}, "Did you mean 'N'"),
        (DILEMMA | {"N": 10}, "needs a value for w"),
        (DILEMMA | rest | {"a": 1j}, "real"),
        (DILEMMA | rest | {"a": "x"}, "not a number"),
        (DILEMMA | rest | {"a": [1, 2], "b": [1, 2, 3]}, "broadcast"),
    ]:
        with pytest.raises(sm.SymmoranError, match=message):
            f(**values)


@in_python
def test_too_many_rough_states_are_refused(target):
    rough = sm.fixation_time(sm.birth_death("2^(-i)", "2^(-i)"))
    with pytest.raises(sm.SymmoranError, match="limit"):
        sm.lambdify(rough, target)(10**10)


@every
def test_values_that_other_tools_get_wrong(target):
    log = evaluator("fixation", target, True)(**DILEMMA, N=10_000, w=0.5)
    assert mpmath.nstr(mpmath.exp(log), 8) == "3.5083528e-2141"
    time = evaluator("time", target, True)(**DILEMMA, N=300, w=0.5, start=1)
    assert mpmath.exp(time) == pytest.approx(6591.50431998, abs=1e-8)
    assert evaluator("fixation", target, True)(**DILEMMA, N=10, w=1) == -math.inf


@in_python
@pytest.mark.parametrize("start", ["i", "k", "N - i"])
def test_a_start_may_have_the_name_of_a_state(start, target):
    f = sm.lambdify(sm.fixation_probability(sm.moran(w=0), start), target)
    assert f(8, 2) == pytest.approx(0.75 if "N" in start else 0.25)


@fast
def test_an_integer_past_a_double_is_refused(target):
    f = evaluator("fixation", target, True)
    with pytest.raises(sm.SymmoranError, match="too large for a double"):
        f(10**400, 0, 5, 1, 10, 1)


def test_mpmath_at_any_precision():
    with mpmath.workdps(300):
        found = evaluator("ratio", "mpmath")(**DILEMMA, N=10, w=1, j=2, k=6)
        assert abs(found * 3963575 - 15984) < mpmath.mpf(10) ** -290


@in_python
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_an_export_imports_one_package(quantity, target):
    tree = ast.parse(evaluator(quantity, target, True).program.source)
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    packages = {alias.name for node in imports for alias in node.names}
    assert packages - sys.stdlib_module_names == {target}


@fast
def test_memory_stays_small_beside_the_result(target):
    column = np.linspace(0.1, 6, 10**6)
    works = {
        "ratio": (column, 1, 2, 3, 1000, 0.5, 7, 900),
        "fixation": (column[: 10**5], 1, 2, 3, 100, 0.5),
        "distribution": (1, 3, 2, 1, 10**7, 5e-7, 0.01),
    }
    for quantity, arguments in works.items():
        f = evaluator(quantity, target, True)
        tracemalloc.start()
        result = f(*arguments)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak - result.nbytes < 20e6, quantity


PAYOFFS = st.sampled_from([0.0, 1.0, 2.0]) | st.floats(1e-9, 1e6) | st.floats(-3, -1e-9)
INTENSITIES = st.sampled_from([0.0, 1.0]) | st.integers(0, 28).map(lambda n: 0.9 * 10 ** (-n / 2))


@pytest.mark.slow
@settings(max_examples=150)
@given(st.tuples(*[PAYOFFS] * 4), INTENSITIES, st.integers(1, 15), st.data())
def test_the_ratio_meets_the_bound_anywhere(game, w, exponent, data):
    size, own = data.draw(st.integers(2, 10**exponent)), formula("paper", "ratio")
    j = data.draw(st.sampled_from([1, size - 1]) | st.integers(1, size - 1))
    k = data.draw(st.integers(max(1, j - 40), min(size - 1, j + 40)))
    point = Point(own, dict(zip(own.arguments, map(Fraction, (*game, size, w, j, k)))))
    arguments = arguments_of(point)
    for target in ("numpy", "c"):
        f = evaluator("ratio", target, True)
        found = f(*arguments), f(*np.array([arguments] * 2).T)[0]
        assert worst_error([(point, value) for value in found])[0] <= ALLOWED, target


@pytest.mark.parametrize("target", ["numpy", "c"])
@pytest.mark.slow
def test_no_games_give_an_empty_table_and_too_many_a_refusal(target):
    shares = sm.lambdify(sm.stationary_distribution(sm.moran("3,1,5,2", w="w", mu="1/2")), target)
    assert shares(N=10, w=[]).shape == (0, 11)
    with pytest.raises(sm.SymmoranError, match="100,000,001,000,000 numbers, or 800,000 GB"):
        shares(N=10**8, w=np.linspace(0, 1, 10**6))
