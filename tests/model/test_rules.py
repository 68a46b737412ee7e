"""The rates of the update rules, against populations that are walked player by player."""

import inspect
import math
import pickle
import random
from fractions import Fraction
from itertools import combinations

import pytest
import sympy as sp

import symmoran as sm
from symmoran.model.registry import RULES, find_rule


def rates_of(chain):
    """(T+, T-) at each state from 0 to N."""
    size, (leave_zero, leave_full) = int(chain.N), chain.end_rates
    inside = [(chain.t_plus.subs("i", i), chain.t_minus.subs("i", i)) for i in range(1, size)]
    return [float(rate) for pair in [(leave_zero, 0), *inside, (0, leave_full)] for rate in pair]


def walked(size, switches):
    """The same from `switches(population, player)`, the chance that a step changes that player."""
    rates = []
    for count in range(size + 1):
        population = [1] * count + [0] * (size - count)
        for kind in (0, 1):
            players = [player for player in range(size) if population[player] == kind]
            rates.append(sum(switches(population, player) for player in players))
    return pytest.approx([float(rate) for rate in rates], rel=1e-13, abs=0)


def random_game(seed, players):
    draw = random.Random(seed)
    return [[draw.randrange(4) for _ in range(players)] for _ in "BA"]


def earned(table, strategy, population, player):
    """The mean over every group that the player can be in."""
    others = population[:player] + population[player + 1 :]
    groups = list(combinations(others, len(table[0]) - 1))
    return Fraction(sum(table[strategy][sum(group)] for group in groups), len(groups))


def game_of(table):
    return sm.Game(A=table[1], B=table[0])


WELL_MIXED = [(0, 2, 2), (1, 2, 5), (2, 2, 7), (3, 3, 3), (4, 3, 6), (5, 4, 7)]


@pytest.mark.parametrize(("seed", "players", "size"), WELL_MIXED)
def test_aspiration(seed, players, size):
    table = random_game(seed, players)

    def switches(population, player):
        payoff = earned(table, population[player], population, player)
        return 1 / (1 + math.exp(0.7 * (payoff - 1.5))) / size

    chain = sm.aspiration(game_of(table), N=size, beta=0.7, level=1.5)
    assert rates_of(chain) == walked(size, switches)


@pytest.mark.parametrize("beta", [None, 0.7])
@pytest.mark.parametrize(
    ("table", "size"),
    [(random_game(seed, players), size) for seed, players, size in WELL_MIXED]
    + [([[1, 0], [0, 1]], 5), ([[1, 1], [1, 1]], 3)],  # with ties
)
def test_best_response(table, size, beta):
    def switches(population, player):
        own = population[player]
        gain = earned(table, 1 - own, population, player) - earned(table, own, population, player)
        chosen = 1 / (1 + math.exp(-beta * gain)) if beta else (gain > 0) + (gain == 0) / 2
        return (0.9 * chosen + 0.1 / 2) / size

    chain = sm.best_response(game_of(table), N=size, mu=0.1, beta=beta)
    assert rates_of(chain) == walked(size, switches)


def test_best_response_keeps_the_rarest_state():
    distribution = sm.stationary_distribution(sm.best_response([[2, 0], [0, 1]], N=3, mu=1e-14))
    values = [sm.lambdify(distribution, target)(k=1) for target in ("numpy", "mpmath")]
    for value in (sm.evaluate(distribution, k=1), *values):
        assert float(value) == pytest.approx(7.5e-29, rel=1e-12, abs=0)


@pytest.mark.parametrize("update", ["death-birth", "birth-death"])
@pytest.mark.parametrize("fitness", ["linear", "exponential"])
@pytest.mark.parametrize("size", [2, 3, 4, 5, 8])
def test_the_cycle(size, fitness, update):
    table = [[2, 7], [1, 4]]

    def neighbours(player):
        return (player - 1) % size, (player + 1) % size

    def fit(ring, player):
        payoff = sum(table[ring[player]][ring[other]] for other in neighbours(player))
        return 0.7 + 0.3 * payoff if fitness == "linear" else math.exp(0.3 * payoff)

    def switches(ring, player):
        rivals = sum(fit(ring, x) for x in neighbours(player) if ring[x] != ring[player])
        if update == "death-birth":
            return rivals / sum(fit(ring, x) for x in neighbours(player)) / size
        return rivals / sum(fit(ring, x) for x in range(size)) / 2

    chain = sm.cycle(game_of(table), N=size, w=0.3, fitness=fitness, update=update, mu=0)
    assert rates_of(chain) == walked(size, switches)


def with_numbers(name, payoffs="3,1,5,2"):
    rule, numbers = find_rule(name), {"N": 6, "w": 0.25, "beta": 0.5, "mu": 0.1, "level": 2}
    accepted = inspect.signature(rule).parameters
    return rule(payoffs, **{key: x for key, x in numbers.items() if key in accepted})


OWN = ("(N - i)^2/50", "Piecewise((i/9, i < 3), (1/3, True))")


@pytest.mark.parametrize(
    "chain", [*map(with_numbers, RULES), sm.birth_death(*OWN, N=6)], ids=[*RULES, "own"]
)
def test_the_mirror_counts_the_other_type(chain):
    assert rates_of(chain.mirrored()) == pytest.approx(rates_of(chain)[::-1], rel=1e-14)
    assert chain.mirrored().mirrored() == chain


@pytest.mark.parametrize("name", sorted(set(RULES) - {"cycle"}))
def test_the_mirror_of_a_game_in_which_one_payoff_is_linear(name):
    chain = with_numbers(name, sm.Game(A=[1, 3, 5], B=[4, 4, 3]))
    assert rates_of(chain.mirrored()) == pytest.approx(rates_of(chain)[::-1], rel=1e-14)


@pytest.mark.parametrize("name", RULES)
def test_each_rule_is_public_and_on_the_command_line(name, cli):
    assert getattr(sm, name) is find_rule(name.upper().replace("_", "-"))
    assert with_numbers(name).rule == name
    assert name.replace("_", "-") in "".join(cli("eval", "--help")[1].split())


@pytest.mark.parametrize(
    ("words", "chain"),
    [
        ("aspiration --beta 0 --level 2", sm.aspiration("3,1,5,2", N=5, beta=0, level=2)),
        ("best-response --mu 1/9", sm.best_response("3,1,5,2", N=5, mu="1/9")),
        (
            "cycle --update birth-death --mu 1/9",
            sm.cycle("3,1,5,2", N=5, update="birth-death", mu="1/9"),
        ),
    ],
    ids=RULES[:3],
)
def test_the_command_line_agrees_with_python(words, chain, cli):
    output = cli(*f"eval mean --game 3,1,5,2 -N 5 --exact --rule {words}".split())[1]
    assert sp.Rational(output.strip()) == sm.evaluate(sm.stationary_mean(chain))


@pytest.mark.parametrize("name", RULES)
def test_a_chain_is_stored_as_the_call_that_made_it(name):
    chain = find_rule(name)("a,1,5,2")
    stored = pickle.dumps(chain)
    assert name.encode() in stored
    assert b"symmoran.model" not in stored
    changed = chain.substitute({sp.Symbol("a"): sp.Symbol("N"), chain.N: sp.Integer(9)}).mirrored()
    assert [pickle.loads(stored), pickle.loads(pickle.dumps(changed))] == [chain, changed]
