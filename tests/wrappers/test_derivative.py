import inspect
import math
import pickle

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from symmoran.quantities import find_quantity, quantity_names
from tests.helpers.languages import values_in

N, R = sp.symbols("N r")
CONSTANT = sm.fixation_probability(sm.moran("r,r,1,1"))
GENERAL = sm.fixation_probability(sm.moran(w="w"))
HALF, THIRD = sp.Rational(1, 2), sp.Rational(1, 3)


def by_sympy(formula, by, values, log=False):
    """SymPy's derivative of the formula's exact value, as a function of the symbols."""
    symbols = [sp.Symbol(name) for name in by]
    value = sm.evaluate(formula, **{name: x for name, x in values.items() if name not in by})
    slope = (value.diff(symbols[0]) / value if log else value.diff(symbols[0])).doit()
    for symbol in symbols[1:]:
        slope = slope.diff(symbol)
    return slope.subs({symbol: values[symbol.name] for symbol in symbols}).evalf(30)


def check(formula, by, values, log=False, written=True):
    values = {symbol.name: values[symbol.name] for symbol in formula.arguments}
    slope, expected = sm.derivative(formula, *by, log=log), by_sympy(formula, by, values, log)
    given = {symbol.name: values[symbol.name] for symbol in slope.arguments}
    assert abs(sm.evaluate(slope, **given).evalf(30) - expected) <= 1e-25 * (1 + abs(expected))
    found = sm.lambdify(slope)(**{name: float(value) for name, value in given.items()})
    assert found == pytest.approx(float(expected), rel=1e-10, abs=1e-13)
    if written:
        value = slope.expr.subs({symbol: given[symbol.name] for symbol in slope.arguments}).doit()
        assert abs(value.evalf(30) - expected) <= 1e-25 * (1 + abs(expected))
        assert str(slope).startswith(slope.heading) and sm.latex(slope, steps=True)


def test_constant_fitness_at_its_special_case():
    slope = pickle.loads(pickle.dumps(sm.derivative(CONSTANT, "r")))
    assert sm.evaluate(slope, r=1, N=10) == slope.expr.subs({R: 1, N: 10}) == sp.Rational(9, 20)
    assert sm.lambdify(slope)(r=1, N=10) == pytest.approx(0.45, rel=1e-14)
    assert [case.expr for case in slope.cases][1:] == [(N - 1) / (2 * N)]
    assert "sum" not in str(slope)
    assert sm.evaluate(slope.subs(r=1), N=10) == sp.Rational(9, 20)


def test_by_each_payoff():
    values = {"a": 3, "b": 3, "c": 1, "d": 1, "N": 20, "w": 0.5}
    found = [sm.lambdify(sm.derivative(GENERAL, name))(**values) for name in "abcd"]
    assert found == pytest.approx([0.00657763606, 0.118420099, -0.0263129284, -0.223682542], 1e-8)


def test_weak_selection_keeps_its_digits():
    rho = sm.fixation_probability(sm.fermi("2,2,1,1"))
    # rho = 1/N + beta (N - 1)/(2N) + beta^2 (N - 1)(N - 2)/(12 N) + ...
    expected = 99 / 200 + 2e-9 * 99 * 98 / 1200
    found = sm.lambdify(sm.derivative(rho, "beta"))(N=100, beta=1e-9)
    assert found == pytest.approx(expected, rel=1e-13)


def test_the_logarithm_far_below_a_double():
    """ln rho = ln(1/r - 1) + N ln r, up to r^N."""
    slope = sm.lambdify(sm.derivative(CONSTANT, "r", log=True))
    assert slope(r=0.5, N=10**9) == pytest.approx(2e9 - 4, rel=1e-12)


def quantity_of(name, chain):
    constructor = getattr(sm, find_quantity(name).constructor)
    own = {"start": 2, "target": "N - 1", "f": "payoff*i + (members >= 1)*b"}
    parameters = inspect.signature(constructor).parameters
    return constructor(chain, **{x: value for x, value in own.items() if x in parameters})


VALUES = {"b": sp.Rational(3, 2), "N": 5, "w": THIRD, "beta": THIRD, "mu": HALF**3, "j": 1, "k": 3}


@pytest.mark.slow
@pytest.mark.parametrize("name", quantity_names())
def test_every_quantity(name):
    check(quantity_of(name, sm.moran("1,b,2,1", w="w")), ["b"], VALUES)


GROUPS = sm.Game(A="b*(m >= 2) - 1/5", B="b*(m >= 3)", players=4)
CHAINS = {
    "fermi": lambda: sm.fermi("1,b,2,1", mutation="everywhere"),
    "moran everywhere": lambda: sm.moran("1,b,2,1", w="w", mutation="everywhere"),
    "two rates": lambda: sm.moran("1,b,2,1", w="w", mu=("mu", "1/5")),
    "local update": lambda: sm.local_update("1,b,2,0", w="w", max_difference="2*b"),
    "pairwise": lambda: sm.pairwise("1,b,2,1", w="w", fitness="exponential"),
    "aspiration": lambda: sm.aspiration("1,b,2,1", level="mu"),
    "logit": lambda: sm.best_response("1,b,2,1", beta="beta"),
    "cycle": lambda: sm.cycle("1,b,2,1", w="w"),
    "groups": lambda: sm.moran(GROUPS, w="w"),
    "a blocked step": lambda: sm.moran("b,0,2,1"),
    "own rates": lambda: sm.birth_death("b*(N - i) + mu", "i^b/(1 + mu*i)"),
    "a wall": lambda: sm.birth_death("b*(3 - i)", "i*mu"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAINS)
def test_every_kind_of_chain(name):
    chain, values = CHAINS[name](), VALUES | {"N": 4}
    check(sm.stationary_mean(chain), ["b"], values)
    check(sm.stationary_distribution(chain), ["mu"], values, log=True)
    check(sm.hitting_time(chain, 0, 3), ["mu", "b"], values, written=False)


@pytest.mark.parametrize(("by", "log"), [("ww", False), ("wb", True), ("bwb", False)])
@pytest.mark.slow
def test_higher_derivatives(by, log):
    rho = sm.fixation_probability(sm.moran("1,b,2,1", w="w"), "m", mutant="B")
    check(rho, list(by), VALUES | {"m": 2}, log)


RHO, RHO_B = (sm.fixation_probability(sm.moran("1,b,2,1", w="w"), mutant=x) for x in "AB")
MODEL = sm.rare_mutation([[1, "b", 2], [2, 1, 1], [0, 3, 2]], w="w")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "by", "log"),
    [
        (lambda: "N*b" * RHO / RHO_B, "b", False),
        (lambda: RHO / RHO_B, "b", True),
        (lambda: sm.weak_selection(RHO, 2), "wb", False),
        (lambda: sm.weak_selection(RHO).subs(w="b/9"), "b", False),
        (lambda: sm.stationary_distribution(RHO.chain).subs(k=2), "w", False),
        (lambda: sm.derivative(RHO, "w").subs(w=0), "b", False),
        (lambda: sm.derivative(RHO, "b"), "w", True),
        (lambda: sm.abundance(MODEL, 1), "b", False),
        (lambda: sm.average(MODEL, [1, "b", 0]), "b", True),
    ],
)
def test_every_kind_of_formula(make, by, log):
    formula = make()
    values = {symbol.name: (VALUES | {"N": 3})[symbol.name] for symbol in formula.arguments}
    check(formula, list(by), values, log)
    slope = sm.derivative(formula, *by, log=log)
    assert sm.evaluate(pickle.loads(pickle.dumps(slope)), **values) == sm.evaluate(slope, **values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "formula"),
    [
        (sm.large_population, sm.fixation_probability(sm.fermi("1,b,2,1"))),
        (sm.large_population, sm.stationary_variance(sm.fermi("1,b^2 + 2,2,1", mu="1/9"))),
        (sm.diffusion_limit, sm.fixation_probability(sm.fermi("1,b,2,1"))),
        (
            sm.diffusion_limit,
            sm.stationary_mean(sm.fermi("1,b,2,1", mu="1/9", mutation="everywhere")),
        ),
    ],
)
def test_limits(limit, formula):
    values, step = {"N": 20, "beta": 0.25}, 1e-5
    function, slope = sm.lambdify(limit(formula)), sm.derivative(limit(formula), "b")
    expected = (function(b=3 + step, **values) - function(b=3 - step, **values)) / (2 * step)
    assert sm.lambdify(slope)(b=3, **values) == pytest.approx(expected, rel=1e-7)
    assert float(sm.evaluate(slope, b=3, **values)) == pytest.approx(expected, rel=1e-7)
    assert str(slope) and sm.latex(slope)


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        (sm.stationary_mean(sm.birth_death("max(b, 2*i)", "3", N=4)), {"b": 2}),
        (sm.average(sm.birth_death("1", "2", N=4), "abs(i - b)"), {"b": 2}),
        (sm.stationary_mean(sm.best_response("b,0,0,1", N=5, mu="1/9")), {"b": 1}),
        (sm.fixation_probability(sm.local_update("b,0,2,1", N=4)), {"b": 2}),
        (sm.fixation_probability(sm.moran("3,b,5,1", N=4)), {"b": 0}),
        (sm.fixation_probability(sm.moran("3,0,5,1", N=4, w="b")), {"b": 1}),
        (sm.fixation_probability(sm.moran("3,1,b,1", N=4)), {"b": 0}),
        (sm.stationary_mean(sm.moran("3,b,5,1", N=4, mu="1/9")), {"b": 0}),
        (abs(RHO - RHO_B).subs(N=3, w=1), {"b": 2}),
    ],
)
def test_where_there_is_no_derivative(formula, values):
    slope = sm.derivative(formula, "b")
    with pytest.raises(sm.SymmoranError, match="no derivative"):
        sm.evaluate(slope, **values)
    found = sm.lambdify(slope)(
        b=values["b"] + np.array([0, 1 / 64 if values["b"] != 1 else -1 / 64])
    )
    assert math.isnan(found[0]) and math.isfinite(found[1])


def test_a_step_that_stays_blocked_has_a_derivative():
    slope = sm.derivative(sm.fixation_probability(sm.moran(N=4), 2), "a")
    values = {"a": 3, "b": 0, "c": 0, "d": 1}
    expected = by_sympy(slope.inner, ["a"], values)
    assert sm.lambdify(slope)(**values) == pytest.approx(float(expected), rel=1e-13)
    assert float(sm.evaluate(slope, **values)) == pytest.approx(float(expected), rel=1e-15)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: sm.derivative(RHO, "N"), "whole numbers"),
        (lambda: sm.derivative(sm.stationary_distribution(RHO.chain), "k"), "whole numbers"),
        (lambda: sm.derivative(sm.average(RHO.chain, "i >= M"), "M"), "by jumps"),
        (lambda: sm.derivative(RHO, "ww"), "Did you mean 'w'"),
        (lambda: sm.derivative(RHO), "needs a symbol"),
        (lambda: sm.derivative(RHO, "w", 2), "name it twice"),
        (lambda: sm.derivative(RHO, *"wwww"), "limited to the order 3"),
        (lambda: sm.derivative(sm.abundance(MODEL), "b"), "for each strategy"),
        (lambda: sm.derivative(sm.average(RHO.chain, "factorial(i + b)"), "b"), "factorial"),
        (lambda: sm.evaluate(sm.derivative(RHO, "w"), w=9, b=0, N=4), "fitness"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(sm.SymmoranError, match=message):
        attempt()


def test_the_series_of_a_derivative():
    """rho = 1/N + beta (N - 1)/(2N) + beta^2 (N - 1)(N - 2)/(12 N) + ..."""
    rho = sm.fixation_probability(sm.fermi("2,2,1,1"))
    series = sm.weak_selection(sm.derivative(rho, "beta"))
    assert sm.evaluate(series, N=5, beta=3) == sp.Rational(2, 5) + 3 * sp.Rational(2, 5)
    of_log = sm.weak_selection(sm.derivative(rho, "beta", log=True), 0)
    assert sm.evaluate(of_log, N=5, beta=3) == 2


def test_two_formulas_of_one_symbol_are_told_apart():
    text = str(sm.derivative(RHO / CONSTANT, "w"))
    assert "d(x/y)/dw = dx/y" in text and "dx = d rho(1)/dw" in text and "y = rho(1)" in text


def test_solve_finds_an_optimum():
    """In the binomial with the odds r, the chance of 3 in 10 is highest at r = 3/7."""
    chance = sm.average(sm.birth_death("r*(N - i)", "i"), "i == 3")
    assert sm.solve(sm.derivative(chance, "r"), "r", between=(0.01, 5), N=10) == [sp.Rational(3, 7)]


def test_a_plot():
    slope = sm.derivative(sm.stationary_distribution(RHO.chain), "w")
    heights = sm.plot(slope, b=3, w=0.5, N=10, mu=0.1).lines[0].get_ydata()
    assert len(heights) == 11 and abs(sum(heights)) < 1e-14 < max(heights)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["c", "mpmath", "r", "matlab"])
def test_other_targets(target, tmp_path):
    formulas = [
        sm.derivative(sm.average(sm.moran(GROUPS, w=HALF, mu=THIRD), "members >= 3"), "b"),
        sm.derivative(sm.fixation_time(sm.fermi("1,b,2,1", beta=HALF)), "b", "b", log=True),
        sm.derivative((RHO / RHO_B).subs(w=HALF), "b"),
    ]
    found = values_in(target, tmp_path, [(formula, False, [2, 6]) for formula in formulas])
    expected = [float(sm.evaluate(formula, b=2, N=6)) for formula in formulas]
    assert np.ravel(found) == pytest.approx(expected, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("formula", [sm.stationary_mean(RHO.chain), RHO / RHO_B])
def test_verify(formula):
    assert sm.verify(sm.derivative(formula.subs(N=5), "b"), targets=["numpy"])
