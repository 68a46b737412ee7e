"""`repeated_game`, against published payoffs and against playing the rounds out."""

import pickle
import random
import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.languages import program, run

pytestmark = pytest.mark.filterwarnings("error::symmoran.SymmoranWarning")
AXELROD = "3,0,5,1"
EXTORTIONER = ("11/13", "1/2", "7/26", 0)
b, c, delta, epsilon = sp.symbols("b c delta epsilon")


@pytest.mark.parametrize(
    ("strategies", "options", "earned"),
    [
        (["WSLS"], {"error": 0.01}, "2.951092"),
        (["TFT", "ALLD"], {"continuation": 0.9}, "0.9"),
        (["TFT"], {"error": "vanishing"}, "9/4"),
        (["TFT"], {}, "3"),
        ([EXTORTIONER, "ALLC"], {}, "41/11"),
        (["TFT", (1, 0, 1, 0, 0)], {}, "5/2"),  # they take turns for ever
        (["ALLC", "ALLD"], {"error": 1}, "5"),
        (["ALLD", "TFT"], {"continuation": 0}, "5"),
    ],
)
def test_known_payoffs(strategies, options, earned):
    assert sm.repeated_game(strategies, AXELROD, **options).payoffs[0, -1] == Fraction(earned)


def played_out(own, other, error, continuation):
    """The share of rounds with each pair of moves: a weighted mean over the first 2^40."""
    moves = list(product((1, 0), repeat=2))

    def next_moves(own_chance, other_chance):
        p, q = (x * (1 - error) + (1 - x) * error for x in (own_chance, other_chance))
        return [(p if mine else 1 - p) * (q if theirs else 1 - q) for mine, theirs in moves]

    steps = np.array([next_moves(own[moves.index(x)], other[moves.index(x[::-1])]) for x in moves])
    total, power = np.eye(4), steps
    for doubling in range(40):
        total = total + continuation ** (2**doubling) * total @ power
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    shares = next_moves(own[4], other[4]) @ total
    return shares / shares.sum()


def assert_as_played(payoffs, cooperation, strategies, error, continuation):
    for (row, own), (column, other) in product(enumerate(strategies), repeat=2):
        shares = played_out(*(list(map(float, x)) for x in (own, other)), error, continuation)
        assert payoffs[row][column] == pytest.approx(shares @ [3, 0, 5, 1], abs=1e-9)
        assert cooperation[row][column] == pytest.approx(shares[:2].sum(), abs=1e-9)


@pytest.mark.parametrize(("error", "continuation"), list(product([0, 0.03, 1], [1, 0.8])))
def test_random_strategies_with_many_certain_moves(error, continuation):
    draw = random.Random(0)
    chances = [0, 0, 0, 1, 1, 1, Fraction(1, 3), Fraction(9, 10)]
    strategies = list({tuple(draw.choices(chances, k=5)) for _ in range(14)})
    game = sm.repeated_game(strategies, AXELROD, error=error, continuation=continuation)
    tables = (np.array(matrix, float) for matrix in (game.payoffs, game.cooperation))
    assert_as_played(*tables, strategies, error, continuation)


PURE = [(*moves, int(any(moves))) for moves in product((0, 1), repeat=4)]


@pytest.mark.slow
def test_the_16_pure_strategies_with_a_symbol_for_the_error():
    game = sm.repeated_game("memory-one", AXELROD, error=epsilon)
    known = [game.names[n] for n in (0, 1, 8, 9, 10, 15)]
    assert known == ["ALLD", "DDDC", "GRIM", "WSLS", "TFT", "ALLC"]
    tables = sp.lambdify(epsilon, [game.payoffs, game.cooperation])
    assert_as_played(*tables(0.07), PURE, 0.07, 1)
    limit = sm.repeated_game("memory-one", AXELROD, error="vanishing")
    assert limit.payoffs == game.payoffs.xreplace({epsilon: sp.S.Zero})


def test_chances_that_are_no_polynomials():
    x = sp.Symbol("x")
    strategies = [(1, 1 / (1 + x), sp.exp(-x), x / (1 + x), 1), (sp.sqrt(2) / 2, 0, 1, 0, x**2)]
    game = sm.repeated_game(strategies, AXELROD, error=x / 10, continuation=1 - x)
    tables = sp.lambdify(x, [game.payoffs, game.cooperation])(0.3)
    assert_as_played(*tables, sp.Matrix(strategies).subs(x, 0.3).tolist(), 0.03, 0.7)


def test_formulas_read_as_in_a_textbook():
    game = sm.repeated_game("TFT, ALLD", "R,S,T,P", continuation=delta)
    R, S, T, P = sp.symbols("R S T P")
    assert game.payoffs.tolist() == [
        [R, S * (1 - delta) + P * delta],
        [T * (1 - delta) + P * delta, P],
    ]
    assert sm.repeated_game(["ALLC"], error=epsilon).payoffs[0] == (1 - epsilon) * (b - c)


@pytest.mark.parametrize("continuation", [1, 1 - 2.0**-40, 0.5])
def test_a_tiny_error_keeps_its_digits_in_an_evaluator(continuation):
    values = {"epsilon": 2.0**-40, "delta": continuation}
    symbolic, exact = (
        sm.repeated_game("TFT, GRIM, WSLS", AXELROD, error=error, continuation=chance)
        for error, chance in (values.keys(), map(Fraction, values.values()))
    )
    found, expected = (
        sm.lambdify(sm.abundance(sm.rare_mutation(game, N=10)))(**own)
        for game, own in ((symbolic, values), (exact, {}))
    )
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "strategies",
    [
        ["tit-for-tat", "Always defect"],
        "TFT, ALLD",
        "[TFT; DDDDD]",
        "first=(1, 0, 1, 0), second=alld",
        "(1,0,1,0,1), [0 0 0 0 0]",
        {"first": "1, 0, 1, 0", "second": np.zeros(5)},
        np.array([[1, 0, 1, 0, 1], [0, 0, 0, 0, 0]]),
        sp.Matrix([[1, 0, 1, 0, 1], [0, 0, 0, 0, 0]]),
    ],
    ids=str,
)
def test_spellings_of_strategies(strategies):
    game = sm.repeated_game(strategies, ",D,C\nD,1,5\nC,0,3", continuation=0.9)
    assert (10 * game.payoffs).tolist() == [[30, 9], [14, 10]]


def test_it_is_taken_wherever_a_game_is():
    pair = sm.repeated_game("TFT, ALLD", AXELROD, continuation=0.9)
    for rule in (sm.moran, sm.fermi, sm.local_update, sm.cycle, sm.best_response, sm.aspiration):
        assert rule(pair) == rule("3, 0.9, 1.4, 1")
    three = sm.repeated_game("ALLC, ALLD, TFT", AXELROD, continuation=0.9)
    by_hand = [[3, 0, 3], [5, 1, 1.4], [3, 0.9, 3]]
    assert sm.rare_mutation(three) == sm.rare_mutation(by_hand, names=["ALLC", "ALLD", "TFT"])


@pytest.mark.parametrize("error", [0, "vanishing", "epsilon"])
def test_pickles(error):
    game = sm.repeated_game({"x": (1, "q", 1, "q"), "y": "ALLD"}, error=error, continuation=delta)
    opened = pickle.loads(pickle.dumps(game))
    assert (opened, opened.payoffs) == (game, game.payoffs)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sm.repeated_game(["TFT", "TTF"]), "Unknown strategy 'TTF'.*TFT"),
        (lambda: sm.repeated_game({"kind": (1, 1.5, 1, 0)}), "'kind' cooperates after CD is 3/2"),
        (lambda: sm.repeated_game([(1, 0, 1, 0, -1)]), "in the first round is -1"),
        (lambda: sm.repeated_game("TFT", error=2), "error is 2"),
        (lambda: sm.repeated_game("TFT", error="vanish"), "vanishing"),
        (lambda: sm.repeated_game("TFT", continuation=10), "continuation is 10"),
        (lambda: sm.repeated_game([(1, 0, 1)]), "has 3 chances"),
        (lambda: sm.repeated_game([1, 0, 1, 0]), "brackets of their own"),
        (lambda: sm.repeated_game("1,0,1,0"), "brackets of their own"),
        (lambda: sm.repeated_game("TFT, tit for tat"), "both called 'TFT'"),
        (lambda: sm.repeated_game([]), "needs a strategy"),
        (lambda: sm.repeated_game(np.random.default_rng(0).random((999, 4))), "limited to"),
        (lambda: sm.repeated_game("TFT", "rps"), "two moves"),
        (lambda: sm.repeated_game("TFT", eror=0), "Did you mean 'error'"),
        (lambda: sm.moran(sm.repeated_game("TFT")), "two strategies or more"),
        (lambda: sm.moran(sm.repeated_game("memory-one")), "16 strategies"),
    ],
)
def test_a_refusal_names_its_cause(call, message):
    with pytest.raises(sm.SymmoranError, match=message):
        call()


@pytest.mark.slow
def test_the_printed_table_holds_every_payoff():
    game = sm.repeated_game("memory-one", error=epsilon)
    text = str(game).partition("cooperates")[0].partition("earns")[2].replace("^", "**")
    equations = re.findall(r"^    (pi\d+) = (.*(?:\n {8}.*)*)", text, re.M)
    meanings = {name: " ".join(body.split()) for name, body in equations}
    rows = {name: [] for name in game.names}
    for name, cells in re.findall(r"^    ([A-Z]{3,4})  +(.*)", text, re.M):
        rows[name] += [meanings.get(cell, cell) for cell in re.split("  +", cells)]
    point = {b: 7, c: 2, epsilon: sp.Rational(1, 9)}
    assert sp.Matrix(list(rows.values())).xreplace(point) == game.payoffs.xreplace(point)
    assert max(map(len, str(game).splitlines())) <= 100


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("eval payoffs --repeated WSLS --game pd --error 0.01 --csv", "WSLS,WSLS,2.951092"),
        ("eval cooperation --repeated TFT --error e --vary e=0.1,0 --csv", "0,TFT,TFT,1"),
        ("eval payoffs --repeated TFT --error vanishing --exact --csv", "TFT,TFT,(b - c)/2"),
        ("eval fixation --repeated TFT,ALLD --game pd --continuation 0.9 -N 2 --exact", "9/23"),
        (
            "eval fixation --repeated TFT,ALLD --game pd --continuation d --set d=.9 -N 2 --exact",
            "9/23",
        ),
        ("eval abundance --repeated memory-one --set b=3,c=1 -w 0 -N 5 --strategy WSLS", "0.0625"),
    ],
)
def test_the_command_line(cli, line, expected):
    code, output, messages = cli(*line.split())
    assert (code, output.splitlines()[-1], messages) == (0, expected, "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("eval payoffs --repeated TFT", "--set b=...,c=..."),
        ("eval payoffs --game pd", "needs strategies"),
        ("eval payoffs --repeated TFT -N 5", "-N does not go"),
        ("eval fixation --game pd --error 0.1", "needs --repeated"),
        ("eval fixation --repeated TFT,ALLD --error e --set e=2", "error is 2"),
        ("export payoffs --repeated TFT", "derive and eval"),
    ],
)
def test_refusals_on_the_command_line(cli, line, message):
    code, _, messages = cli(*line.split())
    assert code == 2
    assert message in messages


@pytest.mark.parametrize("width", ["article", "twocolumn", "beamer"])
@pytest.mark.slow
def test_the_tables_compile_and_fit_the_page(width, tmp_path):
    names = {"ALLC": "ALLC", "WSLS": "WSLS", r"50% #1_é & \input{x}$": (1, "q", 1, "q")}
    games = sm.repeated_game(names, error=epsilon), sm.repeated_game("memory-one", error=0.01)
    for game in games:
        text = sm.latex(game, steps=True, document=True, width=width)
        (tmp_path / "game.tex").write_text(text)
        run([program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "game"], tmp_path)
        assert "Overfull" not in (tmp_path / "game.log").read_text(errors="replace")
        assert r"\input" not in text and r"\text{WSLS}" in text
