import math
import pickle

import numpy as np
import pytest
import sympy as sp

import symmoran as sm

CONSTANT = sm.moran("r,r,1,1")
RHO_A, RHO_B = (sm.fixation_probability(CONSTANT, mutant=mutant) for mutant in "AB")
A, B = sp.Rational(8, 15), sp.Rational(1, 15)  # (1 - 1/r)/(1 - 1/r^N) at r = 2 and 1/2, N = 4


def test_operators_give_what_combine_gives():
    assert RHO_A / RHO_B == sm.combine("x/y", x=RHO_A, y=RHO_B)
    assert 1 - RHO_A == sm.combine("1 - x", x=RHO_A)
    assert "N" * RHO_A == sm.combine("N*x", x=RHO_A)


@pytest.mark.parametrize(
    ("make", "value"),
    [
        (lambda a, b: (a - b) / (a + b), (A - B) / (A + B)),
        (lambda a, b: sum([a, b, a]) * 0.1, (2 * A + B) / 10),
        (lambda a, b: np.float64(0.5) * a - "1/N", A / 2 - sp.Rational(1, 4)),
        (lambda a, b: abs(-a) ** 2 + 2 ** (+b), A**2 + 2**B),
        (lambda a, b: "r" / a / a, 2 / A**2),
    ],
)
def test_arithmetic(make, value):
    formula = pickle.loads(pickle.dumps(make(RHO_A, RHO_B)))
    assert sm.evaluate(formula, r=2, N=4) == value
    assert sm.lambdify(formula)(r=2, N=4) == pytest.approx(float(value), rel=1e-14)


def test_a_symbol_of_the_model_is_not_taken_for_the_formula():
    rho = sm.fixation_probability(sm.moran("x,x,1,1"))
    assert sm.evaluate("x" * rho, x=2, N=4) == 2 * A


def test_with_a_sympy_expression_the_result_is_one():
    size = sp.Symbol("N")
    assert size * RHO_A == RHO_A * size == size * RHO_A.expr


def test_what_cannot_be_combined_is_named():
    with pytest.raises(sm.SymmoranError, match="not a ndarray"):
        np.ones(3) * RHO_A
    with pytest.raises(sm.SymmoranError, match="holds 's'"):
        RHO_A * "s"
    with pytest.raises(sm.SymmoranError, match="must be finite"):
        RHO_A / 0


def test_subs_gives_the_formula_of_the_model_with_the_values():
    rho = sm.fixation_probability(sm.moran([[3, 0], [5, 1]], w="w"))
    assert rho.subs(w=0.1).expr == sm.fixation_probability(sm.moran("3,0,5,1", w=0.1)).expr
    assert rho.subs(w=0.1) == rho.subs("w", 0.1) == rho.subs({sp.Symbol("w"): "1/10"})
    assert sm.evaluate(rho.subs(N=4).subs(w="s/2"), s=1) == sp.Rational(3, 83)
    with pytest.raises(sm.SymmoranError, match="fitness"):
        rho.subs(w=2, N=10)
    with pytest.raises(sm.SymmoranError, match="beta"):
        rho.subs(beta=1)


def _three():
    return sm.abundance(sm.rare_mutation([[1, 0, 2], [2, 1, 0], [0, 3, "z"]], "fermi"))


FERMI = sm.fermi("3,1,5,2")
DISTRIBUTION = sm.stationary_distribution(FERMI)


@pytest.mark.parametrize(
    ("make", "fixed", "rest"),
    [
        (lambda: DISTRIBUTION, {"k": 2, "mu": 0.25}, {"N": 5, "beta": 0.5}),
        (lambda: DISTRIBUTION * "k", {"k": 2}, {"N": 5, "beta": 0.5, "mu": 0.25}),
        (lambda: sm.stationary_ratio(sm.moran("3,1,5,2")), {"j": 1}, {"N": 7, "k": 4}),
        (lambda: sm.weak_selection(sm.fixation_probability(FERMI)), {"beta": 0.125}, {"N": 5}),
        (lambda: sm.large_population(RHO_B), {"N": 50}, {"r": 2}),
        (lambda: sm.diffusion_limit(sm.fixation_probability(FERMI)), {"beta": 0.125}, {"N": 9}),
        (lambda: sm.weak_selection(_three()), {"beta": 0.125, "z": 2}, {"N": 5}),
        (_three, {"beta": 0.125, "z": 2}, {"N": 5}),
    ],
)
def test_subs_on_every_kind_of_formula(make, fixed, rest):
    whole = make()
    expected = np.array(sm.evaluate(whole, **fixed, **rest), dtype=float)
    formula = pickle.loads(pickle.dumps(whole.subs(**fixed)))
    assert {symbol.name for symbol in formula.arguments} == set(rest)
    assert sm.lambdify(formula)(**rest) == pytest.approx(expected, rel=1e-12)
    written = formula.expr.subs(
        {name: sp.nsimplify(x) for name, x in zip(map(sp.Symbol, rest), rest.values())}
    )
    assert np.array(written.doit(), dtype=float) == pytest.approx(expected, rel=1e-12)
    assert sm.latex(formula) and str(formula)


def test_a_series_at_an_intensity_that_shrinks_with_n():
    series = sm.weak_selection(sm.fixation_probability(sm.moran("3,0,5,1", w="w"))).subs(w="1/N")
    assert math.isclose(sm.lambdify(series)(N=10), 1 / 10 - 47 / 600)
    assert "w = 1/N" in str(series)
    assert sm.verify(series * 2, targets=["numpy"])
