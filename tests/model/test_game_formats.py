"""Games as other programs hold and write them."""

import json
import sys
from fractions import Fraction
from itertools import product

import nashpy
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

import symmoran as sm
from symmoran.model.game_input import read_matrix

pytestmark = pytest.mark.filterwarnings("error::symmoran.SymmoranWarning")
DILEMMA = ((3, 0), (5, 1))
MATRICES = [np.array(DILEMMA), *[np.arange(n * n).reshape(n, n) ** 2 / 8 - 2 for n in (2, 3, 4, 5)]]


def exact(matrix):
    return tuple(tuple(map(Fraction, row)) for row in matrix.tolist())


def frame_of(matrix):
    names = ["C", "D", "TFT", "WSLS", "GRIM"][: len(matrix)]
    return pd.DataFrame(matrix, index=names, columns=names)


def long_form(matrix, names):
    pairs = product(range(len(matrix)), repeat=2)
    rows = [(names[r], names[c], matrix[r, c], matrix[c, r]) for r, c in pairs]
    return pd.DataFrame(rows, columns=["mine", "theirs", "my_payoff", "their_payoff"])


@pytest.fixture
def saved(tmp_path):
    def save(text, name="game.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize("matrix", MATRICES, ids=len)
def test_what_pandas_makes_of_a_labelled_table(matrix, saved):
    frame = frame_of(matrix)
    texts = [frame.to_csv(), frame.to_csv(index=False), frame.to_csv(index_label=0), str(frame)]
    texts += [frame.to_json(orient=orient) for orient in ("split", "records", "table")]
    texts += [frame.to_latex(), frame.iloc[:, ::-1].to_csv()]
    tables = [frame, pd.read_csv(saved(frame.to_csv())), frame.to_dict("split")]
    tables.append(pd.read_csv(saved(frame.to_csv(index_label=0))))
    for given in [*texts, *tables]:
        assert read_matrix(given) == (exact(matrix), tuple(frame)), given
    for text in texts:
        assert read_matrix(saved(text)) == (exact(matrix), tuple(frame)), text


@pytest.mark.parametrize("names", [range(5), range(1, 6), ["C", "D", "TFT", "WSLS", "GRIM"]])
@pytest.mark.parametrize("matrix", MATRICES, ids=len)
def test_long_tables_and_their_pivots(matrix, names, saved):
    both = long_form(matrix, names)
    pivot = both.pivot(index="mine", columns="theirs", values="my_payoff")
    pivot = pivot.loc[names[: len(matrix)]]
    expected = exact(matrix), tuple(map(str, names[: len(matrix)]))
    own, turned = both.iloc[:, :3], both.iloc[:, ::-1]
    half = both[[r <= c for r, c in product(range(len(matrix)), repeat=2)]]
    for table in (both, own, turned, half):
        for text in (table.to_csv(index=False), table.reset_index(drop=True).to_csv()):
            assert read_matrix(saved(text)) == expected, text
        assert read_matrix(table) == read_matrix(table.to_json(orient="records")) == expected
    assert read_matrix(own.set_index(["mine", "theirs"])) == expected
    for given in (pivot, str(pivot), pd.read_csv(saved(pivot.to_csv())), saved(pivot.to_csv())):
        assert read_matrix(given).payoffs == expected[0], given


LATEX = r"""\begin{table}[h] \centering % the game
\begin{tabular}{cc|c|c|}
  & \multicolumn{1}{c}{} & \multicolumn{2}{c}{Player 2} \\
  & & $C$ & \textbf{D} \\ \cline{3-4}
  \multirow{2}{*}{Player 1} & $C$ & $(3, 3)$ & $(0, 5)$ \\[2pt] \cline{3-4}
  & \textbf{D} & $(5, 0)$ & $(1, 1)$ \\ \hline
\end{tabular} \caption{Payoffs in 2 rounds} \end{table}"""
OUTCOMES = """NFG 1 R "A dilemma" { "Row" "Column" }
{ { "C" "D" } { "C" "D" } }
""
{ { "" 1, 1 } { "both" 3, 3 } { "" 5, 0 } { "" 0, 5 } }
2 3 4 1
"""


@pytest.mark.parametrize(
    "text",
    [
        "own,1,2\n1,3,0\n2,5,1",
        "own,2,1\n1,0,3\n2,1,5",
        "own,1.0,2.0\n1,3,0\n2,5,1\nTotal,8,1",
        "a,b,payoff,other,note\n1,1,3,3,ok\n1,2,0,5,ok\n2,1,5,0,to do\n2,2,1,1,ok",
        '```json\n{"payoffs": [[3, 0], [5, 1]]}\n```',
        "0,C,D\nC,3,0\nD,5,1",
        "mine,theirs,my_payoff,their_payoff\n1,1,3,3\n1,2,0,5\n2,1,5,0\n2,2,1,1",
        "p1;p2;u1;u2\n1;1;3,0;3,0\n1;2;0;5\n2;1;5;0\n2;2;1;1",
        "C,C,3\nC,D,0\nD,C,5\nD,D,1",
        "| | **C** | **D** |\n|:-|-:|-:|\n| **C** | $3$ | 0 |\n| **D** | 5 | *1* |",
        "Payoffs\n\n| C | D |\n|---|---|\n| 3 | 0 |\n| 5 | 1 |\n",
        LATEX,
        r"\[ \begin{array}{c|cc} & C & D \\ \hline C & 3 & 0 \\ D & 5 & \frac{2}{2} \end{array} \]",
        r"\left(\begin{array}{cc} 3 & 0 \\ 5 & 1 \end{array}\right)",
        'NFG 1 R "A dilemma" { "Row" "Column" } { 2 2 }\n\n3 3 5 0 0 5 1 1\n',
        OUTCOMES,
        '{"payoffs": [[3, 0], [5.0, 1]], "N": 10}',
        '{"strategies": ["C", "D"], "matrix": [[3, 0], [5, 1]]}',
        '{"payoffs": {"C": {"C": 3, "D": 0}, "D": {"C": 5, "D": 1}}}',
        '{"R": 3, "S": 0, "T": 5, "P": 1}',
        "     [,1] [,2]\n[1,]    3    0\n[2,]    5    1\n",
        "     C D\n[1,] 3 0\n[2,] 5 1\n",
        "  [,1] [,2]\nC    3    0\nD    5    1\n",
        '"","V1","V2"\n"1",3,0\n"2",5,1\n',
        "matrix(c(3, 5, 0, 1), nrow = 2)",
        "m <- matrix(c(3, 0, 5, 1), 2, 2, byrow = TRUE)",
        repr(np.array(DILEMMA, float)),
        repr(np.array(DILEMMA, np.float32)),
        repr(np.matrix(DILEMMA).view(np.ndarray).tolist()),
        str(np.array(DILEMMA, float)),
        repr([list(row) for row in np.array(DILEMMA, float)]),
        "300%,0%\n500 %,100.0%",
    ],
)
def test_the_dilemma_as_programs_write_it(text, saved):
    assert read_matrix(text).payoffs == read_matrix(saved(text, "game.txt")).payoffs == DILEMMA


@pytest.mark.parametrize("matrix", MATRICES, ids=len)
def test_binary_files(matrix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("game.npy", matrix)
    np.savez("game.npz", payoffs=matrix, N=10)
    scipy.io.savemat("game.mat", {"A": matrix, "N": 10})
    frame_of(matrix).to_excel("game.xlsx", startrow=2, startcol=1)
    for ending in ("npy", "npz", "mat", "xlsx"):
        assert read_matrix(f"game.{ending}").payoffs == exact(matrix)
    assert read_matrix(pd.read_excel("game.xlsx", header=2, usecols=range(1, len(matrix) + 2))) == (
        read_matrix("game.xlsx")
    )


def test_a_workbook_needs_one_sheet_with_a_game(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "game.xlsx"
    book.active.append(["Notes"])
    for title in ("first", "second"):
        sheet = book.create_sheet(title)
        sheet.append([1 / 3, 0.1]), sheet.append([1.125, "67,5%"])
        book.save(path)
        if title == "first":
            payoffs = map(Fraction, ["1/3", "0.1", "1.125", "0.675"])
            assert sum(read_matrix(path).payoffs, ()) == tuple(payoffs)
    with pytest.raises(sm.SymmoranError, match="'first', 'second'"):
        read_matrix(path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(sm.SymmoranError, match="pip install openpyxl"):
        read_matrix(path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("game.ods", "PK", "OpenDocument"),
        ("game.rds", "x", "write.csv"),
        ("game.pkl", "x", "pickle"),
        ("game.yaml", "a: 1", "YAML"),
        ("game.mat", "MATLAB 7.3 MAT-file", "-v7"),
        ("game.npz", "PK\x03\x04", "NumPy"),
        ("game.nfg", OUTCOMES[:-5], "cut short"),
        ("game.nfg", OUTCOMES.replace("5, 0", "4, 0"), "asymmetric"),
        ("game.nfg", 'NFG 1 R "" { "1" "2" "3" } { 2 2 2 }', "3 players"),
        ("game.txt", 'EFG 2 R "" { "1" "2" }', "game tree"),
        ("game.json", '{"payoffs": [[3, 0], [5, 1]', "JSON"),
        ("game.json", frame_of(MATRICES[0]).to_json(), "orient='split'"),
        ("game.csv", "mine,theirs,payoff,their\n1,1,2,1\n1,2,0,0\n2,1,0,0\n2,2,1,2", "asymmetric"),
        ("game.csv", "mine,theirs,payoff\nC,C,3\nC,D,0\nD,D,1", "no row for 'D' against 'C'"),
    ],
)
def test_what_is_not_read_is_named(name, text, message, saved):
    with pytest.raises(sm.SymmoranError, match=message):
        read_matrix(saved(text, name))


@pytest.mark.parametrize("options", [{}, {"index_col": 0}])
@pytest.mark.parametrize("text", ["3,0\n5,1", "1.0,5.0,2.5\n0,3,1\n4,2,2", "0,1,2\n1,0,3\n2,4,0"])
def test_a_first_row_that_pandas_took_for_headings(text, options, saved):
    with pytest.raises(sm.SymmoranError, match="lacks a row.*header=None"):
        read_matrix(pd.read_csv(saved(text), **options))
    assert read_matrix(pd.read_csv(saved(text), header=None)) == read_matrix(text)


@pytest.mark.parametrize(
    ("given", "message", "first_row"),
    [
        (frame_of(MATRICES[0]).to_dict(), "read as a row.*transposed", "(3, 5)"),
        (frame_of(MATRICES[0]).to_dict("list"), "read as a row.*transposed", "(3, 5)"),
        ("3,about -0.5\n5,1", "about as a symbol", "(3, about - 1/2)"),
        ([[3, "2 points"], [5, 1]], "points as a symbol", "(3, 2*points)"),
        (",C,D\nC,3,unknown\nD,5,1", "row 1, column 2.*unknown as a symbol", "(3, unknown)"),
        ("0,1\n3,0\n5,1", "headings that pandas writes", "(3, 0)"),
        ("x,1,2\n1,3,0\n2,5,1", "corner empty", "(x, 1, 2)"),
        ("1,1,3,3\n1,2,0,5\n2,1,5,0\n2,2,1,1", "4x4 matrix", "(1, 1, 3, 3)"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(given, message, first_row):
    with pytest.warns(sm.SymmoranWarning, match=message):
        assert str(read_matrix(given).payoffs[0]) == first_row


def test_formulas_and_symmetric_dictionaries_give_no_warning():
    for given in ("3, cost - 0.5, 5, 1", "3;2 beta\n5;1", {"x": [1, 2], "y": [2, 0]}):
        read_matrix(given)
    read_matrix(json.dumps({"x": {"x": 1, "y": 2}, "y": {"x": 2, "y": 0}}))


@pytest.mark.parametrize("matrix", MATRICES, ids=len)
def test_nashpy_games_of_one_matrix_or_two(matrix):
    for game in (nashpy.Game(matrix), nashpy.Game(matrix, matrix.T)):
        assert read_matrix(game).payoffs == exact(matrix)


@pytest.mark.parametrize("table", [[[-0.5, 2, 1, 3], [0, 0, 1, 2]], "-0.5 2 1 3; 0 0 1 2"])
def test_the_group_table_of_egttools_is_shown_as_a_game(table):
    with pytest.raises(sm.SymmoranError, match="EGTtools") as refusal:
        sm.fermi(table)
    shown = str(refusal.value).split("Game(")[1].partition(")")[0]
    rho = sm.fixation_probability(sm.fermi(shown, N=100, beta=1), mutant="B")
    assert sm.lambdify(rho)() == pytest.approx(0.0201041593646, rel=1e-11)
