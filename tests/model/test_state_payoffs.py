"""Payoffs that are given as any function of i and N."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.by_hand import assert_values, expected_until_fixation, expected_values

N, MU = 7, 0.125
GAMES = {
    "crowding": ("r*(1 - i/N)", "1", lambda i: (3 * (1 - i / N), 1)),
    "shared prizes": ("r/i", "2/(N - i)", lambda i: (3 / i, 2 / (N - i))),
    "a threshold": ("1 + r*(i >= N/2)", "sqrt(i)", lambda i: (1 + 3 * (i >= N / 2), i**0.5)),
}


def fermi_rates(i, f, g):
    meet = i * (N - i) / N**2
    return meet / (1 + math.exp(g - f)), meet / (1 + math.exp(f - g))


RULES = {
    "moran": ({}, lambda i, f, g: np.array([f, g]) * i * (N - i) / N / (i * f + (N - i) * g)),
    "fermi": ({"beta": 1}, fermi_rates),
    "local_update": (
        {"max_difference": 5},
        lambda i, f, g: (0.5 + np.array([f - g, g - f]) / 10) * i * (N - i) / N**2,
    ),
}


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        *[(name, "moran") for name in GAMES],
        ("shared prizes", "fermi"),
        ("crowding", "local_update"),
    ],
)
@pytest.mark.slow
def test_every_quantity(name, rule):
    (A, B, payoffs), (options, rates) = GAMES[name], RULES[rule]
    chain = getattr(sm, rule)(sm.Game(A=A, B=B), mu=MU, **options)
    assert pickle.loads(pickle.dumps(chain)) == chain
    up, down = zip((MU, 0), *[rates(i, *payoffs(i)) for i in range(1, N)], (0, MU))
    expected = expected_values(up, down) | expected_until_fixation(up, down)
    assert_values(chain, expected, {"N": N, "r": 3})


@pytest.mark.parametrize(
    "rule",
    [
        lambda game: sm.best_response(game, mu=0.1, N=N),
        lambda game: sm.best_response(game, mu=0.1, beta=2, N=N),
        lambda game: sm.aspiration(game, beta=1, level=2, N=N),
        lambda game: sm.pairwise(game, mu=0.1, mutation="everywhere", N=N),
    ],
)
def test_the_mean_payoffs_of_a_matrix_give_its_chain(rule):
    by_state = sm.Game(A="(3*(i - 1) + (N - i))/(N - 1)", B="(2*i + 4*(N - i - 1))/(N - 1)")
    ours, usual = rule(by_state), rule("3,1,2,4")
    for chains in ((ours, usual), (ours.mirrored(), usual.mirrored())):
        found, expected = (sm.lambdify(sm.stationary_distribution(x))() for x in chains)
        assert found == pytest.approx(expected, rel=1e-12)


def test_spellings():
    r, i, size = sp.Symbol("r"), sp.Symbol("i", integer=True), sp.Symbol("N")
    games = [
        sm.Game(A=lambda i, N: r * (1 - i / N), B=lambda i, N: 1),
        sm.Game(A=r * (1 - i / size), B=1.0),
        sm.moran("A=r*(1 - i/N), B=1").game,
        pickle.loads(pickle.dumps(sm.Game(A="r*(1 - i/N)", B=1))),
    ]
    assert set(games) == {sm.Game(A="r*(1 - i/N)", B=1)}


@pytest.mark.slow
@pytest.mark.parametrize("A", ["r*(1 - i/N)", "(i - 3)^2/N", "exp(-r*i/N)"])
@pytest.mark.parametrize("quantity", [sm.fixation_probability, sm.stationary_mean])
def test_printed_and_verified(A, quantity):
    formula = quantity(sm.moran(sm.Game(A=A, B=1)))
    assert "a = b" not in str(formula) + sm.latex(formula, steps=True)
    report = sm.verify(formula, targets=["numpy", "c"])
    assert report, report


def test_limits_approach_the_exact_values():
    game = sm.Game(A="2 - 3*(i/N)^2", B="1 + i/N")
    rho = sm.fixation_probability(sm.fermi(game))
    strong = sm.fermi(game, beta=1, mu=0.1)
    for exact, limit, values, tolerance in (
        (rho, sm.weak_selection, {"N": 10, "beta": 1e-5}, 1e-8),
        (rho, sm.diffusion_limit, {"N": 10_000, "beta": 3e-4}, 1e-3),
        (sm.fixation_probability(strong), sm.large_population, {"N": 10_000}, 1e-3),
        (sm.stationary_variance(strong), sm.large_population, {"N": 10_000}, 1e-2),
    ):
        expected = sm.lambdify(exact)(**values)
        assert sm.lambdify(limit(exact))(**values) == pytest.approx(expected, rel=tolerance)
    field = sm.mean_field(strong)
    assert float(field.drift.subs(field.x, (13**0.5 - 1) / 6)) == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sm.fermi("A=1/(i - 3), B=1", N=9), "payoff of A is not a finite .* i = 3"),
        (lambda: sm.fermi("A=1, B=sqrt(4 - i)", N=9), "payoff of B is not a finite .* i = 5"),
        (lambda: sm.moran("A=4 - i, B=1", N=9), "fitness of A is negative"),
        (lambda: sm.moran("A=i, B=1", self_interaction=True), "Drop self_interaction"),
        (lambda: sm.local_update("A=i, B=1"), "max_difference"),
        (lambda: sm.cycle("A=i, B=1"), "2x2"),
        (lambda: sm.rare_mutation(sm.Game(A="i", B=1)), "payoff matrix"),
        (lambda: sm.Game(A=lambda i, N: math.exp(i), B=1), "not from math"),
        (lambda: sm.Game(A="b*m", B=1), "players"),
        (lambda: sm.simulate(sm.pairwise("A=i, B=1", N=5, mu=0.1), partners=2), "2x2"),
    ],
)
def test_a_refusal_names_its_cause(call, message):
    with pytest.raises(sm.SymmoranError, match=message):
        call()


def test_the_command_line(cli):
    line = "eval", "fixation", "--game", "A=r*(1 - i/N), B=1", "-N", "3", "--set", "r=3"
    assert cli(*line) == (0, "0.5\n", "")
