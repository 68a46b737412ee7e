"""Means over a group as they are written, against every group counted one by one."""

import itertools
import pickle
from fractions import Fraction

import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.symbols import i
from symmoran.model.group_sums import ways_to_subtract, ways_to_write
from symmoran.model.groups import EARNERS, GroupMean

N, M, c, d, m, r = sp.symbols("N M c d m r")
RISK = {"A": "1 - r + r*theta(m + 1 - M) - c", "B": "1 - r + r*theta(m - M)"}
GAMES = [
    RISK,
    {"A": "r*c*(m + 1)/players - c", "B": "r*c*m/players"},
    {"A": "r*(m + 1)^2 - c", "B": "r*m^2"},
    {"A": "r - c/(m + 1)", "B": "Piecewise((r, m >= 1), (0, True))"},
    {"A": "r*min(m + 1, M) - c", "B": "r*min(m, M)"},
    {"A": "r*(m + 1)*(m + 1 > M) - 1", "B": "r*m*(m > M)"},
    {"A": "r*(m == players - 1) - c", "B": "Piecewise((c/m, 2*m > 3), (r, True))"},
    {"A": "r^(m + 1) - c", "B": "r^m*(1 <= m & m < 3)"},
]


def counted(payoffs, type_a, type_b, with_replacement):
    pool, draws = [1] * type_a + [0] * type_b, len(payoffs) - 1
    every = (
        itertools.product(pool, repeat=draws)
        if with_replacement
        else itertools.combinations(pool, draws)
    )
    values = [payoffs[sum(group)] for group in every]
    return sum(values) / len(values)


def means(game, own):
    pools = {"a": (i - own, N - i), "b": (i, N - i - own)}
    return [GroupMean(EARNERS[x], game.formulas[x], game.players - 1, *pools[x], own) for x in "ab"]


@pytest.mark.parametrize("own", [1, 0], ids=["others", "self_interaction"])
@pytest.mark.parametrize("players", [4, "d"])
@pytest.mark.parametrize("payoffs", GAMES, ids=lambda x: x["A"])
def test_every_way_to_write_a_mean_or_a_difference(payoffs, players, own):
    of_a, of_b = means(sm.Game(**payoffs, players=players), own)
    ways = ways_to_write(of_a, m), ways_to_write(of_b, m), ways_to_subtract(of_a, of_b, m)
    opposite = ways_to_subtract(of_b, of_a, m)
    for threshold, size, state in [(1, 4, 1), (2, 6, 3), (4, 5, 4), (3, 6, 1)]:
        numbers = {r: sp.Rational(5, 3), c: sp.Rational(2, 7), M: sp.Integer(threshold)}
        game = sm.Game(**payoffs, players=4).substitute(numbers)
        a = counted(game.A, state - own, size - state, not own)
        b = counted(game.B, state, size - state - own, not own)
        numbers |= {N: sp.Integer(size), i: sp.Integer(state), d: sp.Integer(4)}
        for forms, truth in zip([*ways, opposite], [a, b, a - b, b - a]):
            assert {multiplied_out(x).xreplace(numbers).doit() for x in forms} <= {truth}


def test_the_difference_of_a_threshold_game_is_one_term():
    (found,) = ways_to_subtract(*means(sm.Game(**RISK, players="d"), 1), m)
    pivotal = sp.binomial(i - 1, M - 1) * sp.binomial(N - i - 1, d - M) / sp.binomial(N - 1, d - 1)
    assert multiplied_out(found) == r * pivotal - c


@pytest.mark.parametrize("players", [2, 3, 5])
@pytest.mark.parametrize("payoffs", GAMES[:4], ids=lambda x: x["A"])
def test_a_symbol_for_the_size_gives_the_same_chain(payoffs, players):
    free = sm.moran(sm.Game(**payoffs, players="d"), w="1/2", mutation="everywhere")
    assert d in free.parameters()
    assert pickle.loads(pickle.dumps(free)) == free
    fixed = sm.moran(sm.Game(**payoffs, players=players), w="1/2", mutation="everywhere")
    numbers = {s: sp.Integer(2) for s in (r, M, i)} | {c: sp.S.Half, N: sp.Integer(7)}
    size = {d: sp.Integer(players)}
    for one, other in [
        (free.substitute(size), fixed),
        (free.mirrored().substitute(size), fixed.mirrored()),
        (free.substitute(size).mirrored(), fixed.mirrored()),
    ]:
        assert one.game == other.game
        for own, right in zip(*[(x.t_plus, x.t_minus, *x.end_rates) for x in (one, other)]):
            assert sp.cancel((own - right).xreplace(numbers).doit()) == 0


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("theta(m - 1)", (0, 1, 1)),
        (r"\theta(m - 1)", (0, 1, 1)),
        ("Heaviside(m - 1)", (0, 1, 1)),
        ("heaviside(m - 1, 0)", (0, 0, 1)),
        ("theta*Heaviside(m - 1, 1/2)", (0, sp.Symbol("theta") / 2, sp.Symbol("theta"))),
        ("theta(m + 1)", tuple(count * sp.Symbol("theta") for count in (1, 2, 3))),
        (sp.Heaviside(m - 1, 1), (0, 1, 1)),
    ],
)
def test_step_functions_are_read(text, values):
    assert values == sm.Game(A=text, B=0, players=3).A


def test_sympys_own_step_keeps_its_half():
    with pytest.warns(UserWarning, match="1/2 at x = 0"):
        assert sm.Game(A=sp.Heaviside(m - 1), B=0, players=3).A[1] == Fraction(1, 2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"A": [1, 2], "B": [1, 2], "players": "d"}, "one formula in m"),
        ({"A": "1/m", "B": 0, "players": "d"}, "no value at m = 0"),
        ({"A": "m", "B": 0, "players": "d + 1"}, "one name other than m"),
        ({"A": [1, 2], "B": [1, 2], "names": ("C", "C")}, "two different names"),
        ({"A": [1, 2], "B": [1, 2], "names": ("C", r"\input{x}")}, "cannot stand in a formula"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(sm.SymmoranError, match=message):
        sm.fermi(sm.Game(**keywords))


def test_names_travel_with_the_game():
    game = sm.fermi(sm.Game([0, 3], [1, 5], names="C, D")).game
    assert pickle.loads(pickle.dumps(game)).names == game.substitute({}).names == ("C", "D")
    assert game.mirrored().names == ("D", "C")
