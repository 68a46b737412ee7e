"""Evaluators compute a formula that closes as it stands, and keep the error bound."""

import random
import re

import mpmath
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.closed_forms import CHAINS, QUESTIONS, by_recurrences, hard_point, share_of_bound
from tests.helpers.languages import RUNNERS, bare_source, results_in

pytestmark = pytest.mark.filterwarnings("error")
COMPLETE = [
    ("constant fitness", "fixation"),
    ("constant fitness, w", "fixation of B"),
    ("public goods", "fixation from 5"),
    ("neutral", "unconditional time"),
    ("neutral", "sojourn"),
    ("beta-binomial", "variance"),
]
WITH_RECURRENCES = [
    ("donation, Moran", "fixation"),
    ("cycle", "fixation from m"),
    ("neutral", "variance of the time"),
    ("queue", "variance"),
    ("queue", "distribution"),
    ("ruin", "hitting probability"),
]
SLOW = [pytest.param(x, marks=pytest.mark.slow) for x in ("mpmath", "c", "r", "matlab")]


def formula_of(chain, question):
    return QUESTIONS[question](CHAINS[chain]())


def swept(target, folder, calls):
    """For each (formula, log, points), the results of one call on all the points."""
    if target in RUNNERS:
        return results_in(target, folder, calls)
    return [sm.lambdify(f, target, log=log)(*map(np.array, zip(*x))) for f, log, x in calls]


@pytest.mark.parametrize("target", ["numpy", *SLOW])
def test_at_and_next_to_the_special_cases(target, tmp_path):
    """The true values are those of the recurrences, in 200 bits."""
    rng, formulas = random.Random(0), [formula_of(*x) for x in COMPLETE + WITH_RECURRENCES]
    formulas.append(sm.combine("p/q", p=formulas[0], q=formula_of("ruin", "fixation from m")))
    calls = [
        (
            formula,
            n % 2 == 1,
            [hard_point(formula, rng.choice([2, 5, 7, 30]), rng) for _ in range(30)],
        )
        for n, formula in enumerate(formulas)
    ]
    for (formula, log, points), found in zip(calls, swept(target, tmp_path, calls)):
        with by_recurrences():
            truth = sm.lambdify(formula, "mpmath")
        for point, value in zip(points, found, strict=True):
            assert share_of_bound(formula, truth, point, float(value), log) <= 1, (
                formula.name,
                point,
            )


@pytest.mark.parametrize("size", [1e6, 1e15])
def test_constant_fitness_in_a_huge_population(size):
    log_chance = sm.lambdify(formula_of("constant fitness", "fixation from m"), log=True)
    for r in (1 - 3 / size, 1 + 2.0**-52, 0.5, 1e-200, 7.0):
        for start in (1, size // 3, size - 1):
            with mpmath.workdps(60):
                inverse = 1 / mpmath.mpf(r)
                right = mpmath.log((1 - inverse**start) / (1 - inverse**size))
            assert log_chance(r, size, start) == pytest.approx(float(right), rel=1e-14, abs=1e-14)


@pytest.mark.parametrize("target", ["numpy", "mpmath", "c", "r", "matlab"])
def test_a_closed_form_that_serves_everywhere_is_all_that_an_export_holds(target):
    for case in COMPLETE:
        source = bare_source(formula_of(*case), target, "f")
        assert not re.search("sweep|t_plus", source, re.I), case
        assert source.count("\n") < (330 if target == "c" else 170), case


def test_only_the_points_that_cancel_go_to_the_recurrences():
    names, sent = {}, []
    exec(bare_source(formula_of("queue", "variance"), "numpy", "variance"), names)
    by_sweeps = names["_swept"]
    names["_swept"] = lambda r, *others: sent.extend(r) or by_sweeps(r, *others)
    loads = np.linspace(0.5, 1.5, 1001)
    found, k = names["variance"](loads, 1, 200), np.arange(201)
    shares = loads[:, None] ** k / (loads[:, None] ** k).sum(axis=1, keepdims=True)
    right = (shares * (k - (shares @ k)[:, None]) ** 2).sum(axis=1)
    np.testing.assert_allclose(found, right, rtol=1e-11)
    assert 0 < len(sent) < 20
    assert np.ptp(sent) < 0.02


@pytest.mark.parametrize("target", ["numpy", pytest.param("c", marks=pytest.mark.slow)])
def test_whole_axes_and_tables_of_games_by_states(target):
    loads, k = np.array([0, 0.5, 1, 1 + 1e-9, 3])[:, None], np.arange(9)
    shares = sm.lambdify(formula_of("queue", "distribution"), target)
    right = loads**k / (loads**k).sum(axis=1, keepdims=True)
    for found in (shares(loads[:, 0], 1, 8), shares(loads, 1, 8, k)):
        np.testing.assert_allclose(found, right, rtol=1e-13)
    visits = sm.lambdify(formula_of("neutral", "sojourn"), target)(8, [1, 1, 1])
    assert visits.tolist() == [[0, *[8] * 7, 0]] * 3


def test_a_symbol_with_assumptions_keeps_its_special_cases():
    chance = sm.fixation_probability(sm.fermi("2,2,1,1", beta=sp.Symbol("beta", positive=True)))
    assert sm.lambdify(chance)(N=8, beta=0) == 1 / 8
