"""Rare mutation in every target, against brute force."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers import strategy_models as models
from tests.helpers.languages import run_mathics, run_octave, run_r

TARGETS = ["numpy", "c", "mpmath"]
MATRIX = [[3, 0, "S", 2], [5, 1, 1, 0], [2, 2, 2, 7], [1, 4, 0, 3]]
MODEL = sm.rare_mutation(MATRIX, w="w")
LEAD = sm.combine("N*x - y", x=sm.abundance(MODEL, 0), y=sm.abundance(MODEL, 3))
# With a payoff of 0 at w = 1 some chances are 0.
BLOCKED = sm.rare_mutation([[1, 1, "S"], [0, 1, 2], [0, 0, 1]], N=4)


def truth(sucker, size, strength):
    """The invasion matrix and the abundances of MODEL."""
    matrix = [[sucker if x == "S" else x for x in row] for row in MATRIX]
    chances = models.invasions(matrix, size, models.linear(Fraction(strength)))
    return np.array(chances, float), np.array(models.shares(chances), float)


def close(found, expected):
    return np.asarray(found, float) == pytest.approx(expected, rel=1e-13, abs=0, nan_ok=True)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.slow
def test_values_and_their_axes(target):
    shares, matrix = (sm.lambdify(f(MODEL), target) for f in (sm.abundance, sm.invasion_matrix))
    for point in [(4, 2, 0.5), (1, 9, 0.25), (0, 6, 1)]:
        assert close(matrix(*point), truth(*point)[0])
        assert close(shares(*point), truth(*point)[1])
    grid = np.asarray(shares(S=[[1], [2]], N=[3, 4, 5], w=0.5), float)
    assert grid.shape == (2, 3, 4) and close(grid[1, 0], truth(2, 3, 0.5)[1])
    assert np.isnan(np.asarray([shares(-9, 5, 1), shares(1, 2.5, 0.5)], float)).all()
    assert close(pickle.loads(pickle.dumps(shares))(4, 2, 0.5), truth(4, 2, 0.5)[1])


@pytest.mark.parametrize("target", TARGETS)
def test_an_abundance_far_below_a_double(target):
    matrix = models.random_matrix(3, seed=5)
    with mpmath.workdps(30):
        fitness = lambda payoff: mpmath.exp(60 * mpmath.mpf(payoff.numerator) / payoff.denominator)  # noqa: E731
        rho = models.invasions(matrix, 12, fitness)
        trees = [
            rho[b][a] * rho[c][a] + rho[b][c] * rho[c][a] + rho[c][b] * rho[b][a]
            for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1))
        ]
        expected = [float(mpmath.log(tree / sum(trees))) for tree in trees]
    assert min(expected) < -900 * math.log(10)
    logs = sm.lambdify(sm.abundance(sm.rare_mutation(matrix, "fermi", N=12)), target, log=True)
    assert np.asarray(logs(60), float) == pytest.approx(expected, rel=1e-14, abs=1e-14)


@pytest.mark.parametrize("target", TARGETS)
def test_chances_of_zero(target):
    shares = sm.lambdify(sm.abundance(BLOCKED), target)
    assert close(shares(1), [1, 0, 0])
    stuck = sm.lambdify(sm.abundance(sm.rare_mutation([[1, 0], [0, 1]], N=4), 0), target)
    assert math.isnan(stuck())


@pytest.mark.parametrize("target", ["numpy", "c"])
def test_groups(target):
    model = sm.rare_mutation(models.punishment, names=list("CDLP"), players=5, N=100, w="w")
    shares = sm.lambdify(sm.abundance(model), target)(0.249)
    assert shares == pytest.approx(models.PUNISHMENT_SHARES, abs=5e-9)


@pytest.mark.parametrize("target", ["numpy", "c"])
def test_many_strategies_balance(target):
    """More pairs than C takes at once."""
    matrix = models.random_matrix(19, seed=2)
    chances = np.array(models.invasions(matrix, 5, models.linear(Fraction(1, 2))), float)
    shares = sm.lambdify(sm.abundance(sm.rare_mutation(matrix, N=5, w=0.5)), target)()
    assert close(shares @ chances, shares * chances.sum(axis=1)) and close(shares.sum(), 1)


@pytest.mark.parametrize("target", TARGETS)
def test_series(target):
    series = sm.weak_selection(sm.abundance(MODEL))
    expected = np.array(series.expr.subs({"S": 2, sp.Symbol("N"): 6, "w": 0.125}), float)
    assert close(sm.lambdify(series, target)(2, 6, 0.125), expected)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.slow
def test_a_combination_of_abundances(target):
    shares = truth(4, 6, 0.5)[1]
    assert close(sm.lambdify(LEAD, target)(S=4, N=6, w=0.5), 6 * shares[0] - shares[3])
    absent = sm.combine("x + y", x=sm.abundance(BLOCKED, 1), y=sm.abundance(BLOCKED, 2))
    assert sm.lambdify(absent, target)(1) == 0


def test_a_combination_with_another_formula():
    model = sm.rare_mutation([[3, 1], [5, 2]], w="w")
    rho = sm.fixation_probability(model.chain(0, 1))
    chances = models.invasions([[3, 1], [5, 2]], 6, models.linear(Fraction(1, 2)))
    found = sm.lambdify(sm.combine("rho/x", rho=rho, x=sm.abundance(model, 0)))(N=6, w=0.5)
    assert close(found, float(chances[0][1] + chances[1][0]))


def _sources(target):
    formulas = {
        "shares": sm.abundance(MODEL),
        "share": sm.abundance(MODEL, 2),
        "chances": sm.invasion_matrix(MODEL),
        "lead": LEAD,
        "blocked": sm.abundance(BLOCKED),
    }
    return {f"my{name}": sm.export(x, target, name=f"my{name}") for name, x in formulas.items()}


@pytest.mark.parametrize(
    ("target", "runner", "pair", "second", "transposed"),
    [
        ("r", run_r, "c(1, 4)", "myshares(c(1, 4), 6, 0.5)[2, ]", "t(mychances(4, 6, 0.5))"),
        ("matlab", run_octave, "[1, 4]", "myshares([1; 4], 6, 0.5)(2, :)", "mychances(4, 6, 0.5)'"),
    ],
)
@pytest.mark.slow
def test_r_and_matlab(target, runner, pair, second, transposed, tmp_path):
    calls = [second, transposed, f"myshare({pair}, 6, 0.5)", "myblocked(1)", "myshare(-9, 6, 1)"]
    calls.append("mylead(4, 6, 0.5)")
    rows = runner(tmp_path, _sources(target), "\n".join(f"show({call});" for call in calls))
    chances, shares = truth(4, 6, 0.5)
    expected = [shares, chances.ravel(), [truth(1, 6, 0.5)[1][2], shares[2]], [1, 0, 0], [math.nan]]
    expected.append([6 * shares[0] - shares[3]])
    assert [close(row, own) for row, own in zip(rows, expected)] == [True] * 6


@pytest.mark.slow
def test_mathematica(tmp_path):
    model = sm.rare_mutation(models.RECIPROCITY, N=3, w="w")
    lead = sm.combine("x - y", x=sm.abundance(model, 2), y=sm.abundance(model, 0))
    script = sm.export(sm.abundance(model), "mathematica") + sm.export(lead, "mathematica")
    script += "Print[Append[abundance[1/2], combination[1/2]] // InputForm]"
    (line,) = run_mathics(tmp_path, script)
    chances = models.invasions(models.RECIPROCITY, 3, models.linear(Fraction(1, 2)))
    shares = models.shares(chances)
    found = list(map(Fraction, line.strip("{}").replace(" ", "").split(",")))
    assert found == [*shares, shares[2] - shares[0]]


@pytest.mark.parametrize(("target", "runner"), [("r", run_r), ("matlab", run_octave)])
def test_chances_of_zero_in_r_and_matlab(target, runner, tmp_path):
    cases = {"blocked": BLOCKED, "stuck": sm.rare_mutation([[1, 0], [0, 1]], N=4)}
    sources = {name: sm.export(sm.abundance(x), target, name=name) for name, x in cases.items()}
    blocked, stuck = runner(tmp_path, sources, "show(blocked(1)); show(stuck());")
    assert blocked == [1, 0, 0]
    assert np.isnan(stuck).tolist() == [True, True]
