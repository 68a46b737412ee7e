"""Series, limits, combinations and abundances as short exports, against exact values."""

from fractions import Fraction

import numpy as np
import pytest

import symmoran as sm
from tests.helpers.short_exports import TARGETS, results

GAME = {"a": "3/2", "b": "1/4", "c": "5/2", "d": "1/2", "N": 12, "w": "1/8", "beta": "1/8"}
MORE = {"mu": "1/16", "k": 3, "m": 5, "x": "7/4"}
MORAN, FERMI = sm.moran(w="w"), sm.fermi()
RHO, BACK = sm.fixation_probability(MORAN), sm.fixation_probability(MORAN, mutant="B")
THREE = sm.rare_mutation([[3, 0, 3], [5, 1, "x"], [2, 1, 3]], "moran", w="w")
KINDS = {
    "series": lambda: sm.weak_selection(sm.fixation_time(MORAN)),
    "series with harmonic numbers": lambda: sm.weak_selection(sm.stationary_distribution(FERMI)),
    "series of a variance": lambda: sm.weak_selection(sm.fixation_time_variance(FERMI)),
    "limit in cases": lambda: sm.large_population(sm.fixation_probability(FERMI)),
    "limit with integrals": lambda: sm.large_population(
        sm.fixation_probability(sm.moran("3,1,5,2", w="w"))
    ),
    "diffusion": lambda: sm.diffusion_limit(sm.fixation_probability(FERMI, "m")),
    "difference": lambda: sm.combine("1 - N*rho", rho=RHO),
    "quotient": lambda: sm.combine("back/rho + max(rho, back)", rho=RHO, back=BACK),
    "along an axis": lambda: sm.combine(
        "k*P/mean", P=sm.stationary_distribution(MORAN), mean=sm.stationary_mean(MORAN)
    ),
    "abundances": lambda: sm.abundance(THREE),
    "invasions": lambda: sm.invasion_matrix(THREE),
    "two abundances": lambda: sm.combine("p/q", p=sm.abundance(THREE, 0), q=sm.abundance(THREE, 2)),
    "series of abundances": lambda: sm.weak_selection(sm.abundance(THREE)),
    "a strategy that is never left": lambda: sm.abundance(sm.rare_mutation([[3, 0], [5, 1]])),
    "groups of strategies": lambda: sm.abundance(
        sm.rare_mutation(lambda s, n: 1 + s * n[0] + n[2], "fermi", names=[*"CDL"], players=3)
    ),
}


def _values(formula):
    return {x: Fraction((GAME | MORE)[x.name]) for x in formula.arguments}


@pytest.fixture(scope="module")
def cases():
    formulas = {name: make() for name, make in KINDS.items()}
    exact = {
        name: sm.evaluate(formula, **{x.name: y for x, y in _values(formula).items()})
        for name, formula in formulas.items()
    }
    return {name: (formulas[name], np.array(exact[name], dtype=float).ravel()) for name in KINDS}


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_each_kind_has_its_exact_value_and_logarithm(target, cases, tmp_path):
    asked = [(name, log) for name in cases for log in (False, True)]
    calls = [(cases[name][0], log, _values(cases[name][0])) for name, log in asked]
    for (name, log), found in zip(asked, results(target, tmp_path, calls)):
        value = np.exp(found) if log else found
        np.testing.assert_allclose(np.ravel(value), cases[name][1], rtol=1e-10, err_msg=name)
