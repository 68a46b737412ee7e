"""mu=(u, v): an A turns into a B with the chance u, and a B into an A with v."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symmoran as sm
from tests.helpers.by_hand import assert_values, expected_values, formula_of
from tests.helpers.languages import values_in

N, U, V = 6, Fraction(1, 20), Fraction(1, 7)
VALUES, PAIR = {"N": N, "u": U, "v": V}, ("u", "v")
GAME, BLOCKING = (3, 1, 4, 2), (2, 0, 0, 1)


def payoffs(game, i):
    a, b, c, d = game
    return (a * (i - 1) + b * (N - i)) / (N - 1), (c * i + d * (N - i - 1)) / (N - 1)


def moran_everywhere(i):
    f, g = payoffs(GAME, i)
    births_a = (i * f * (1 - U) + (N - i) * g * V) / (i * f + (N - i) * g)
    return births_a * (N - i) / N, (1 - births_a) * i / N


def moran_at_the_boundary(i):
    if i in (0, N):
        return V * (i == 0), U * (i == N)
    f, g = payoffs(BLOCKING, i)
    meet = i * (N - i) / N / (i * f + (N - i) * g)
    return f * meet or V, g * meet or U


def imitation(adopt):
    def rates(i):
        p = adopt(*payoffs(GAME, i))
        return (N - i) / N * ((1 - V) * i / N * p + V), i / N * (
            (1 - U) * (1 - i / N) * (1 - p) + U
        )

    return rates


def best_response(i):
    game = (2, 0, 0, 1)
    up = payoffs(game, i + 1)[0] > payoffs(game, i)[1]
    down = payoffs(game, i - 1)[1] > payoffs(game, i)[0]
    return (N - i) / N * ((1 - V) * up + V / 2), i / N * ((1 - U) * down + U / 2)


EVERYWHERE = {"mu": PAIR, "mutation": "everywhere"}
MODELS = {
    "moran": (lambda: sm.moran(GAME, **EVERYWHERE), moran_everywhere),
    "blocked steps": (lambda: sm.moran(BLOCKING, mu=PAIR), moran_at_the_boundary),
    "fermi": (
        lambda: sm.fermi(GAME, beta=1, **EVERYWHERE),
        imitation(lambda f, g: 1 / (1 + math.exp(g - f))),
    ),
    "pairwise": (lambda: sm.pairwise(GAME, **EVERYWHERE), imitation(lambda f, g: f / (f + g))),
    "local update": (
        lambda: sm.local_update(GAME, **EVERYWHERE),
        imitation(lambda f, g: 1 / 2 + (f - g) / 6),
    ),
    "best response": (lambda: sm.best_response("2,0,0,1", mu=PAIR), best_response),
    "cycle": (
        lambda: sm.cycle("neutral", mu=PAIR),
        lambda i: (1 / N if i else V, 1 / N if i < N else U),
    ),
    "own rates": (
        lambda: sm.birth_death("(i - 2)^2/20", "(i - 4)^2/30", mu=PAIR),
        lambda i: (i and (i - 2) ** 2 / 20 or V, i < N and (i - 4) ** 2 / 30 or U),
    ),
}


def model(name):
    make, rates = MODELS[name]
    return make(), expected_values(*zip(*map(rates, range(N + 1))))


@pytest.mark.parametrize("name", MODELS)
def test_every_rule_and_quantity(name):
    chain, expected = model(name)
    assert pickle.loads(pickle.dumps(chain)) == chain
    assert_values(chain, expected, VALUES)


@pytest.mark.parametrize("name", MODELS)
def test_the_mirror_swaps_the_rates(name):
    chain, expected = model(name)
    mean = sm.lambdify(sm.stationary_mean(chain.mirrored()))(N=N, u=float(U), v=float(V))
    assert N - mean == pytest.approx(expected["stationary_mean(chain)"], rel=1e-12)
    assert chain.mirrored().mu == sp.symbols("v u")


@pytest.mark.slow
@pytest.mark.parametrize("target", ["c", "mpmath", "r", "matlab"])
def test_every_target(target, tmp_path):
    calls, expected = [], []
    for chain, values in map(model, ("moran", "blocked steps")):
        for call in ("stationary_mean(chain)", "hitting_time(chain, 3, 0)"):
            calls.append((formula_of(call, chain), False, (N, float(U), float(V))))
            expected.append(values[call])
    assert values_in(target, tmp_path, calls) == pytest.approx(expected, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["moran", "blocked steps"])
def test_closed_forms_are_proved(name):
    law = sm.stationary_distribution(MODELS[name][0]())
    assert sm.verify(law, targets=["numpy"])
    assert "u > 0" in str(law) and "v > 0" in str(law)
    assert name == "moran" or "up has the rate v, and one down u" in " ".join(str(law).split())


def test_neutral_drift_is_beta_binomial_and_tends_to_wrights_distribution():
    law = sm.stationary_distribution(sm.moran("neutral", **EVERYWHERE))
    size, u, v = 40, 0.03, 0.1
    expected = stats.betabinom(size, size * v / (1 - u - v), size * u / (1 - u - v))
    assert sm.lambdify(law)(size, u, v) == pytest.approx(expected.pmf(range(41)), rel=1e-11)
    assert not law.cases[0].expr.has(sp.Sum, sp.Product)
    limit = sm.lambdify(sm.diffusion_limit(law))(N=1000, u=0.002, v=0.003, k=300)
    assert limit == pytest.approx(stats.beta(3, 2).pdf(0.3) / 1000, rel=1e-9)


@pytest.mark.parametrize("mutation", ["boundary", "everywhere"])
def test_limits_approach_the_exact_mean(mutation):
    for limit, options, values, tolerance in (
        (sm.large_population, {"beta": 1, "mu": (0.05, 0.2)}, {"N": 20_000}, 1e-3),
        (sm.diffusion_limit, {"mu": PAIR}, {"N": 20_000, "beta": 1e-4, "u": 1e-4, "v": 3e-4}, 1e-2),
        (sm.weak_selection, {"N": 10, "mu": PAIR}, {"beta": 1e-5, "u": 0.05, "v": 0.2}, 1e-8),
    ):
        mean = sm.stationary_mean(sm.fermi("0,3,1,2", mutation=mutation, **options))
        exact = sm.lambdify(mean)(**values)
        assert sm.lambdify(limit(mean))(**values) == pytest.approx(exact, rel=tolerance)


def test_the_mean_field():
    field = sm.mean_field(sm.moran("neutral", **EVERYWHERE))
    u, v = sp.symbols("u v")
    assert sp.expand(field.drift - (v * (1 - field.x) - u * field.x)) == 0


@pytest.mark.parametrize(
    ("chain", "options"),
    [
        (sm.moran(BLOCKING, mu=(U, V), N=N), {}),
        (sm.pairwise(GAME, mu=(U, V), N=N, mutation="everywhere"), {"partners": N - 1}),
    ],
)
def test_simulations(chain, options):
    run = sm.simulate(chain, steps=30_000, seed=1, **options)
    law = sm.lambdify(sm.stationary_distribution(chain))()
    assert np.all(abs(run.histogram - law) < 4.5 * run.error)


def test_mutation_one_way():
    chain = sm.moran("neutral", mu=(0.5, 0), mutation="everywhere", N=2)
    # From 1: up 1/8, down 3/8. From 2: down 1/2.
    assert sm.evaluate(sm.hitting_time(chain, 1, 0)) == Fraction(10, 3)
    with pytest.raises(sm.SymmoranError, match="one way only.*hitting_time"):
        sm.stationary_mean(chain)
    mean = sm.stationary_mean(sm.moran(BLOCKING, mu=PAIR))
    assert np.isnan(sm.lambdify(mean)(N=5, u=[0, 0.1, 2], v=[0.1, 0, 0.1])).all()


@pytest.mark.parametrize(
    "mu", [[0.1, "1/2"], np.array([0.1, 0.5]), "0.1,0.5", "(1/10, 1/2)", "[.1 .5]", "0,1; 0,5"]
)
def test_spellings_of_a_pair(mu):
    assert sm.moran(mu=mu).mu == (sp.Rational(1, 10), sp.S.Half)


def test_one_rate_stays_one():
    assert sm.moran(mu="0,5") == sm.moran(mu=(0.5, "1/2")) == sm.moran(mu=0.5)
    assert sm.moran(mu="2 u").mu == sm.moran(mu="max(2*u, 2*u)").mu == 2 * sp.Symbol("u")


@pytest.mark.parametrize(("mu", "message"), [((0.1, 2), "mu = 2"), ([0.1, 0.2, 0.3], "not 3")])
def test_refusals(mu, message):
    with pytest.raises(sm.SymmoranError, match=message):
        sm.moran(mu=mu)


def test_the_command_line(cli):
    line = "eval mean --game neutral -N 12 --mutation everywhere --exact --mu".split()
    assert cli(*line, "0.1,0.02") == cli(*line, "u,v", "--set", "u=1/10,v=1/50") == (0, "2\n", "")
