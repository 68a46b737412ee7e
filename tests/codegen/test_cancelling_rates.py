"""Differences from 1 in rates, and choices between values that no double holds."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.languages import values_in

pytestmark = pytest.mark.filterwarnings("error")
TARGETS = [
    "numpy",
    *[pytest.param(x, marks=pytest.mark.slow) for x in ("mpmath", "c", "r", "matlab")],
]
SIZE = 10
# T+, T- and the values of b to try them at.
RATES = [
    ("(N-i)/N*(1+tanh(b*(2*i/N-1)))/2", "i/N*(1-tanh(b*(2*i/N-1)))/2", [0, 1e-9, 18, 20, 2000]),
    ("1 - 1/(1 + exp(-b*(i - 3)))", "1 - exp(b*i)/(2 + exp(b*i))", [0.5, 30, 900]),
    ("1 - exp(-b*(i + 1))", "exp(2*b*i) - exp(b*i)", [1e-14, 1, 500]),
    ("1 - (1 - b)^(i + 1)", "1/3", [1e-15, 0.25, 1, 1.5]),
    ("b/1000 + (1 - tanh(9*i))/2", "1 - exp(-b)", [1e-25, 2]),
    ("min(1, exp(-b*(i - 2)))/2", "max(exp(-b), 2*exp(-b*i))", [0.1, 1000]),
    ("1/(1 + exp(b))", "1/(1 + exp(-b))", [-1000, 1000]),
]


def log_time_to_the_middle(up, down, b):
    """From state 0, by the sum of the times of single steps, in 3,000 digits."""
    symbols = {name: sp.Symbol(name) for name in ("i", "N", "b")}
    rates = [
        sp.lambdify(list(symbols.values()), sp.sympify(x, symbols), "mpmath") for x in (up, down)
    ]
    with mpmath.workdps(3000):
        step = total = 0
        for i in range(SIZE // 2):
            rise, fall = (rate(mpmath.mpf(i), mpmath.mpf(SIZE), mpmath.mpf(b)) for rate in rates)
            step = (1 + fall * step) / rise
            total += step
        return float(mpmath.log(total))


@pytest.mark.parametrize("target", TARGETS)
def test_a_difference_from_one_keeps_its_digits(target, tmp_path):
    calls, right = [], []
    for up, down, values in RATES:
        time = sm.hitting_time(sm.birth_death(up, down, N=SIZE, continuous=True), 0, SIZE // 2)
        calls += [(time, True, (b,)) for b in values]
        right += [log_time_to_the_middle(up, down, b) for b in values]
    np.testing.assert_allclose(values_in(target, tmp_path, calls), right, rtol=1e-13)


def log_chance(game, size):
    """Of one mutant in the Moran process."""
    a, b, c, d = game
    i = np.arange(1, size)
    odds = np.log((c * i + d * (size - i - 1)) / (a * (i - 1) + b * (size - i)))
    return -np.logaddexp.reduce(np.cumsum(odds), initial=0)


@pytest.mark.parametrize("target", TARGETS)
def test_a_choice_between_parts_sees_their_exponents(target, tmp_path):
    games = {"p": (3, 1, 5, 2), "q": (3, 1, 6, 2)}
    parts = {x: sm.fixation_probability(sm.moran([g[:2], g[2:]])) for x, g in games.items()}
    p, q = (log_chance(game, 2000) for game in games.values())
    assert q < p < -1000
    right = {
        "max(p, q)": p,
        "min(p, q, 1/2)": q,
        "abs(q - p)": p,
        "Piecewise((2, p > q), (3, True))": math.log(2),
        "Piecewise((2, (q > 0) & (q*q < p^2)), (3, True))": math.log(2),
    }
    calls = [(sm.combine(text, **parts), True, (2000,)) for text in right]
    calls.append((calls[3][0], True, (2.5,)))
    found = values_in(target, tmp_path, calls)
    np.testing.assert_allclose(found, [*right.values(), math.nan], rtol=1e-12)
