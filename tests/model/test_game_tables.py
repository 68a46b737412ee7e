"""Games from files, tables and textbooks."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from symmoran.model.game_input import read_game, read_matrix
from symmoran.model.named_games import NAMED_GAMES

pytestmark = pytest.mark.filterwarnings("error::symmoran.SymmoranWarning")
DILEMMA = np.array([[3, 0], [5, 1]])
PAYOFFS = ((3, Fraction(-1, 2)), (Fraction(21, 4), 1))


@pytest.mark.parametrize(
    "payoffs",
    [
        "(3,3) (0,5); (5,0) (1,1)",
        "(3, 3), (0, 5), (5, 0), (1, 1)",
        "(3;3)(0;5)\n(5;0)(1;1)",
        "[[(3,3),(0,5)],[(5,0),(1,1)]]",
        "((6)/2, 3) (0, 5); (5, 0) (1, max(0, 1))",
        r"\begin{pmatrix} (3,3) & (0,5) \\ (5,0) & (1,1) \end{pmatrix}",
        r"\begin{pmatrix} 3, 3 & 0, 5 \\ 5, 0 & 1, 1 \end{pmatrix}",
        "3, 3\t0, 5\n5, 0\t1, 1",
        "  C D\nC (3,3) (0,5)\nD (5,0) (1,1)",
        "|   | C | D |\n|---|---|---|\n| C | 3, 3 | 0, 5 |\n| D | 5, 0 | 1, 1 |",
        [[(3, 3), (0, 5)], [(5, 0), (1, 1)]],
        [(3, 3), (0, 5), (5, 0), (1, 1)],
        np.dstack([DILEMMA, DILEMMA.T]),
        (DILEMMA, DILEMMA.T),
        SimpleNamespace(payoff_matrices=(DILEMMA, DILEMMA.T)),  # as Nashpy's Game has them
        {"payoffs": {"C": {"D": 0, "C": 3}, "D": {"C": 5, "D": 1}}},
        {"R": 3, "S": 0, "T": 5, "P": 1},
        "PD",
    ],
    ids=str,
)
def test_the_dilemma_as_textbooks_print_it(payoffs):
    assert read_game(payoffs) == sm.Game(A=[0, 3], B=[1, 5])


@pytest.mark.parametrize(
    "payoffs",
    [
        "(2,1) (0,0); (0,0) (1,2)",
        [[(2, 1), (0, 0)], [(0, 0), (1, 2)]],
        SimpleNamespace(payoff_matrices=(DILEMMA, 1 - DILEMMA)),
        SimpleNamespace(payoff_matrices=(np.ones((2, 3)), np.ones((2, 3)))),
        "Battle of the sexes",
    ],
    ids=str,
)
def test_an_asymmetric_game_is_named_as_such(payoffs):
    with pytest.raises(sm.SymmoranError, match="asymmetric"):
        sm.moran(payoffs)


def test_pairs_without_brackets_stay_decimals():
    with pytest.warns(sm.SymmoranWarning, match="in brackets"):
        assert read_game("3,3 0,5; 5,0 1,1") == read_game("3.3 0.5; 5 1.1")
    assert read_game("3,3 0,5; 5,2 1,1") == read_game("3.3 0.5; 5.2 1.1")


SHEETS = {
    "labels": ",C,D\nC,3,-0.5\nD,5.25,1\n",
    "a named corner": "Payoff,C,D\r\nC,3,-0.5\r\nD,5.25,1",
    "columns in another order": "Payoff,vs D,vs C\nC,-0.5,3\nD,1,5.25\n",
    "labels above": "C,D\n3,-0.5\n5.25,1\n",
    "labels at the side": "C\t3\t−0.5\nD\t5.25\t1\n",
    "a title and a note": "Game 2, of 2024;;\n;;\n;C;D\nC;3;-0,5\nD;5,250;1\n\nSource: notes;;\n",
    "margins and captions": "sep=,\n,,,Player 2,\n,,,C,D,\n,Player 1,C,3,-.5,\n,,D,21/4,1,\n",
    "quoted decimal commas": '"","C","D"\n"C","3","-0,5"\n"D","5,25","1"\n',
    "totals": ",C,D,Sum\nC,3,-0.5,2.5\nD,5.25,1,6.25\nTotal,8.25,0.5,8.75\n",
    "remarks": ",C,D,Remarks\nC,3,-0.5,checked\nD,5.25,1,to do\n",
    "labels last": "D,C,\n-0.5,3,C\n1,5.25,D\n",
    "a letter in the corner": "x,C,D\nC,3,-0.5\nD,5.25,1\n",
    "no corner": '"C" "D"\n"C" 3 -0.5\n"D" 5.25 1\n',
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet(name, encoding, tmp_path):
    path = tmp_path / "game.csv"
    path.write_bytes(SHEETS[name].encode(encoding))
    assert read_matrix(path) == read_matrix(str(path)) == (PAYOFFS, ("C", "D"))


@pytest.mark.parametrize(
    ("sheet", "first"),
    [
        ("dove,hawk,strategy\n2000.25,-0.5,hawk\n1,0,dove", "hawk"),
        ("strategy,hawk,dove,Remarks\nhawk,-0.5,2000.25,checked\ndove,0,1,checked", "hawk"),
        ("strategy;hawk;dove\nhawk;-0,5;2\u00a0000,25\ndove;0;1", "hawk"),
        ("strategy,Ba\u0308r,dove\nBär,-0.5,2000.25\ndove,0,1", "Bär"),
    ],
)
def test_words_are_not_taken_for_a_third_strategy(sheet, first, tmp_path):
    (tmp_path / "game.csv").write_text(sheet, encoding="utf-8")
    assert read_matrix(tmp_path / "game.csv") == (
        ((Fraction(-1, 2), Fraction(8001, 4)), (0, 1)),
        (first, "dove"),
    )


def test_an_old_code_page_is_pointed_out(tmp_path):
    (tmp_path / "game.csv").write_bytes(";Bär;Reh\nBär;3;-0,5\nReh;5,25;1".encode("cp1252"))
    with pytest.warns(sm.SymmoranWarning, match="Windows-1252"):
        assert read_matrix(tmp_path / "game.csv") == (PAYOFFS, ("Bär", "Reh"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b",C,D\nC,3,\nD,5,1", "square matrix"),
        (b",C,D\nC,,0\nD,5,1", "row 1, column 1 is missing"),
        (b",C,D\nC,3,02-Jan\nD,5,1", "is a date"),
        (b",C,D\nC,3,NA\nD,5,1", "missing value"),
        (b",C,D\nC,3,(2)\nD,5,1", "negative number"),
        (b";C;D\nC;3;1,000\nD;5;1", "ambiguous"),
        (b";C;D\nC;3,5;1.000\nD;5;1", "ambiguous"),
        (b",C,C\nC,3,0\nC,5,1", "both called 'C'"),
        (b"3,0\n5,1\n\n1,2,3\n4,5,6\n7,8,9", "does not have 3 cells"),
        (b"strategy,hawk,dove\nhawk,3,0\ndove,5,1\nMean,4,0.5", "more labels than strategies"),
        (b"3,0\n5,1\n8,1", "3 rows of 2"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (b"\x89PNG\x00\x01\x02" + b"x" * 20, "not text"),
        (b" \n", "is empty"),
        (None, "Cannot read the game"),
    ],
)
def test_a_bad_file_names_its_fault(content, message, tmp_path):
    if content is not None:
        (tmp_path / "game.csv").write_bytes(content)
    with pytest.raises(sm.SymmoranError, match=message):
        sm.moran(tmp_path / "game.csv")


@pytest.mark.parametrize(
    "payoffs",
    ["a,b,c; b,1,2; c,3,4", "a b c\nb 1 2\nc 3 4", [list("abc"), ["b", 1, 2], ["c", 3, 4]]],
    ids=str,
)
def test_symbols_are_not_taken_for_labels(payoffs):
    a, b, c = sp.symbols("a b c")
    assert read_matrix(payoffs) == (((a, b, c), (b, 1, 2), (c, 3, 4)), None)
    with pytest.raises(sm.SymmoranError, match="3 strategies.*rare_mutation"):
        sm.moran(payoffs)


@pytest.mark.parametrize(
    ("name", "order"),
    {
        "prisoners-dilemma": "TRPS",
        "snowdrift": "TRSP",
        "chicken": "TRSP",
        "harmony": "RTSP",
        "deadlock": "TPRS",
        "leader": "TSRP",
    }.items(),
)
def test_a_named_game_has_its_order_of_payoffs(name, order):
    payoffs = dict(zip("RSTP", read_game(name).payoffs))
    assert "".join(sorted(payoffs, key=payoffs.get, reverse=True)) == order


def test_every_name_is_a_game():
    assert all(read_matrix(name.title().replace("-", " ")).payoffs for name in NAMED_GAMES)
    assert read_matrix("rps").names == ("rock", "paper", "scissors")


def test_the_command_line_takes_any_file(cli, tmp_path):
    (tmp_path / "my game").write_text(SHEETS["a title and a note"], "utf-16")
    words = ["eval", "fixation", "-N", "5", "-w", "1/4", "--exact", "--game"]
    assert cli(*words, "my game") == cli(*words, "3,-0.5,5.25,1")
    assert cli(*words, "my game")[0] == 0


def test_the_command_line_takes_a_textbook_game(cli):
    line = "eval", "fixation", "-N", "5", "-w", "1/2", "--game"
    assert cli(*line, "(3,3) (0,5); (5,0) (1,1)") == cli(*line, "3,0,5,1")
    assert "asymmetric" in cli(*line, "(2,1) (0,0); (0,0) (1,2)")[2]
