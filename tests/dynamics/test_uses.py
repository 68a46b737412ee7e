"""Each formula in time, in each way that a formula is used."""

import pickle

import numpy as np
import pytest

import symmoran as sm
from tests.helpers.c_builds import STRICT
from tests.helpers.languages import program, run

CHAIN = sm.moran("0,3,1,2", N=6, w="w", mu=0)
WALLED = sm.birth_death("r*i*(1 - i/K)", "i", N=6, continuous=True)
FORMULAS = [
    sm.transient_distribution(WALLED, "m"),
    sm.fixation_time_distribution(CHAIN, mutant="B", cumulative=True),
    sm.hitting_time_distribution(sm.aspiration("0,3,1,2", N=6, beta="beta"), 1, "N"),
    sm.quasi_stationary_distribution(CHAIN),
    sm.eigenvalues(WALLED),
    sm.relaxation_time(CHAIN),
    sm.transition_matrix(CHAIN),
]
every_formula = pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)


@every_formula
def test_it_is_verified(formula):
    assert sm.verify(formula, targets=["numpy", "mpmath"])


@every_formula
def test_it_is_pickled(formula):
    assert pickle.loads(pickle.dumps(formula)) == formula
    assert pickle.loads(pickle.dumps(formula.expr)) == formula.expr
    assert pickle.loads(pickle.dumps(sm.lambdify(formula))).source == sm.export(formula)


@pytest.mark.slow
@every_formula
@pytest.mark.parametrize(("compiler", "standard"), [("gcc", "c99"), ("g++", "c++11")])
def test_its_c_has_no_warning(formula, compiler, standard, tmp_path):
    (tmp_path / "f.c").write_text(sm.export(formula, "c", log=True))
    run([program(compiler), f"-std={standard}", *STRICT, "-c", "f.c"], tmp_path)


def test_verify_sees_a_wrong_method(monkeypatch):
    from symmoran.codegen.writing import linking

    text_of = linking.method_file
    monkeypatch.setattr(
        linking, "method_file", lambda *x: text_of(*x).replace("_TERMS = 32", "_TERMS = 4")
    )
    assert not sm.verify(FORMULAS[0], targets="numpy")


def test_a_matrix_makes_its_chain_again():
    matrix = sm.evaluate(sm.transition_matrix(CHAIN), w="1/2")
    assert sm.evaluate(sm.transition_matrix(sm.birth_death(matrix))) == matrix
    stack = sm.lambdify(sm.transition_matrix(CHAIN), "c")([0.5, 0.1])
    assert stack.shape == (2, 7, 7)
    assert stack[0] == pytest.approx(np.array(matrix, float), 1e-15)


@pytest.mark.parametrize("target", ["numpy", "mpmath", "c"])
def test_parameters_may_have_the_names_that_the_code_uses(target):
    names = "table math time start rates slopes observable count n first width status"
    others = "*".join(names.split())
    flips = sm.birth_death(f"{others}*(N - i)", "i", N=1, continuous=True)
    mean = sm.average(sm.transient_distribution(flips, "game", time="results"), "i")
    value = sm.lambdify(mean, target)(**dict.fromkeys(names.split(), 1), game=0, results=0.5)
    assert float(value) == pytest.approx((1 - np.exp(-1)) / 2, 1e-13)
