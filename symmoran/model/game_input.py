"""A game from whatever the user has: text, a file, lists, an array, a table or a Nashpy game."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import sympy as sp

from symmoran.errors import SymmoranError, quoted, warn
from symmoran.model.game import Game
from symmoran.model.game_text import is_formula_text, read_keyed, read_matrix_text, read_r_call
from symmoran.model.tables.files import is_file_name, read_file
from symmoran.model.tables.frames import from_data_frame, from_labels, from_records
from symmoran.model.tables.gambit import is_gambit, read_gambit
from symmoran.model.tables.long_form import from_long_form
from symmoran.model.tables.markup import is_r_call, without_markup
from symmoran.model.tables.matrices import (
    Grid,
    PayoffMatrix,
    ShapeError,
    from_grid,
    is_symmetric,
    labelled,
    of_row_player,
)
from symmoran.model.tables.sheets import read_sheet
from symmoran.model.values import read_entries

_WRAPPERS = ("payoffs", "payoff_matrix", "payoff", "matrix", "game")  # keys that hold a matrix


def read_game(payoffs: Any) -> Game:
    """A game with two strategies; from None, the general 2x2 game."""
    game = read_any_game(sp.symbols("a b c d") if payoffs is None else payoffs)
    if isinstance(game, Game):
        return game
    if (count := len(game.payoffs)) > 2:
        raise SymmoranError(
            f"This game has {count} strategies, and a chain has two, in a 2x2 matrix. Pass it to"
            " rare_mutation(...) or mutation_selection(...) for their long-run abundance (symmoran"
            " eval abundance), and take the chain of one pair with .chain(mutant, resident)."
        )
    (a, b), (c, d) = game.payoffs
    return Game(A=[b, a], B=[d, c])


def read_matrix(payoffs: Any) -> PayoffMatrix:
    """A game between two players with any number of strategies, and their names if it has any."""
    game = read_any_game(payoffs)
    if isinstance(game, PayoffMatrix):
        return game
    if game.is_by_state:
        raise SymmoranError("A payoff matrix is needed here, and not payoffs by the state i.")
    if game.is_for_groups:
        raise SymmoranError(
            f"A payoff matrix is for two players, and this game has {game.players}."
        )
    return PayoffMatrix((game.A[::-1], game.B[::-1]))


def read_any_game(given: Any) -> Game | PayoffMatrix:
    """With any number of strategies or of players."""
    is_file = isinstance(given, os.PathLike) or (isinstance(given, str) and is_file_name(given))
    try:
        return _from_file(Path(given)) if is_file else _from_value(given)
    except ShapeError as fault:
        which = quoted(given) if is_file or isinstance(given, str) else "this one"
        raise SymmoranError(
            "A game is a square matrix, such as the 2x2 '3,0,5,1' or [[3, 0], [5, 1]], but"
            f" {which} is not: {fault}. For more players give 'A=[...], B=[...]' or a Game."
        ) from None


def _from_file(path: Path) -> Game | PayoffMatrix:
    content = read_file(path)
    return _from_text(content, is_file=True) if isinstance(content, str) else _from_value(content)


def _from_value(given: Any) -> Game | PayoffMatrix:
    if isinstance(given, Game | PayoffMatrix):
        return given
    if isinstance(given, str):
        return _from_text(given, is_file=False)
    if isinstance(given, Mapping):
        return _from_mapping(given)
    if hasattr(given, "payoff_matrix") and callable(given.payoff_matrix):  # a repeated game
        return _from_value(given.payoff_matrix())
    if hasattr(given, "payoff_matrices"):
        return _from_nashpy(*given.payoff_matrices)
    if hasattr(given, "columns") and hasattr(given, "index"):
        return from_data_frame(given)
    return _from_rows(_rows(given))


def _from_text(text: str, *, is_file: bool) -> Game | PayoffMatrix:
    text = re.sub(r"^```\w*\s*$", "", text, flags=re.M)  # Markdown's fence round pasted text
    if is_gambit(text):
        return read_gambit(text)
    if is_r_call(text):
        return read_r_call(text)
    if (data := _json_in(text)) is not None:
        return _from_mapping(data, is_json=True) if isinstance(data, dict) else _from_value(data)
    plain = without_markup(text)
    if is_file and not is_formula_text(plain):
        return read_sheet(plain)
    keyed = read_keyed(plain)
    return read_matrix_text(plain) if keyed is None else _from_mapping(keyed)


def _json_in(text: str) -> Any:
    """JSON with keys, whose decimals stay text and so exact. Bare lists are read as typed ones."""
    if not re.match(r'\s*\[?\s*\{\s*"[^"]*"\s*:', text):
        return None
    try:
        return json.loads(text, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise SymmoranError(f"This game begins as JSON, but is none: {error}.") from None


def _from_nashpy(first: Any, second: Any) -> PayoffMatrix:
    """Nashpy makes a zero-sum game of one matrix, and its own Moran process takes that matrix."""
    pairs = _paired(_rows(first), _rows(second))
    if all(own == -other for row in pairs for own, other in row):
        return from_grid(_rows(first))
    return PayoffMatrix(of_row_player(pairs))


def _from_mapping(given: Mapping[Any, Any], *, is_json: bool = False) -> Game | PayoffMatrix:
    if _is_group_game(given):
        return Game(**given)
    for order in ("abcd", "RSTP"):
        if set(given) == set(order) and not any(map(_is_list, given.values())):
            return _from_rows([given[key] for key in order])
    for key in _WRAPPERS:
        if key in given:
            return _named(given[key], given.get("names", given.get("strategies")))
    if {"columns", "data"} <= given.keys():  # as pandas writes them with orient="split"
        index, columns = (read_entries(given.get(key, ()), key) for key in ("index", "columns"))
        return from_labels(_table_rows(given["data"]), index, columns)
    if {"schema", "data"} <= given.keys():  # and with orient="table"
        return _from_rows(_rows(given["data"]))
    if given and all(map(_is_list, given.values())):
        matrix = _by_strategy(given)
        if matrix.payoffs != tuple(zip(*matrix.payoffs)):
            _point_out_orientation(is_json)
        return matrix
    raise SymmoranError(
        f"The game names {quoted(', '.join(map(str, given)))}. Name each of a, b, c, d once, or"
        " each of R, S, T, P, or give the lists A=[...], B=[...], or a matrix as payoffs."
    )


def _is_group_game(given: Mapping[Any, Any]) -> bool:
    return set(given) - {"players", "names"} == {"A", "B"} and not isinstance(given["A"], Mapping)


def _table_rows(given: Any) -> Grid:
    rows = _rows(given)
    if not all(isinstance(row, list) for row in rows):
        raise ShapeError("its data are not rows")
    return rows


def _named(payoffs: Any, names: Any) -> Game | PayoffMatrix:
    """The game under a key such as "payoffs", with the names that stand beside it."""
    if (
        isinstance(payoffs, Mapping)
        and not _is_group_game(payoffs)
        and all(map(_is_list, payoffs.values()))
    ):
        return _by_strategy(payoffs)
    game = _from_value(payoffs)
    if names is None or isinstance(game, Game):
        return game
    labels = read_entries(names, "The names of the strategies")
    if len(labels) != len(game.payoffs):
        raise SymmoranError(f"There are {len(game.payoffs)} strategies, but {len(labels)} names.")
    return labelled(game.payoffs, labels, None)


def _by_strategy(given: Mapping[Any, Any]) -> PayoffMatrix:
    """Each key is a strategy, and has its own payoffs: in order, or by the opponent's name."""
    grid = []
    for row in given.values():
        if len(row) != len(given) or (isinstance(row, Mapping) and row.keys() != given.keys()):
            raise ShapeError("each strategy needs a payoff against each")
        grid.append([row[name] for name in given] if isinstance(row, Mapping) else list(row))
    if len(grid) < 2:
        raise ShapeError("it has fewer than two strategies")
    return labelled(grid, list(given), None)


def _point_out_orientation(is_json: bool) -> None:
    """People nest a game by rows and pandas by columns, and nothing tells the two apart."""
    if is_json:
        raise SymmoranError(
            "This JSON is ambiguous: its outer keys may be rows, or columns as to_json() has them."
            " From pandas, pass pandas.read_json(...) or write to_json(orient='split'). If each"
            ' outer key has its own payoffs, put the whole in {"payoffs": ...}.'
        )
    warn(
        "Each key of the dictionary is read as a row, with that strategy's own payoffs."
        " DataFrame.to_dict() gives columns, and so the transposed game: pass the table itself. If"
        ' rows are meant, {"payoffs": ...} around the dictionary says so.'
    )


def _is_list(entry: Any) -> bool:
    is_container = isinstance(entry, Iterable | sp.MatrixBase) and not isinstance(entry, str)
    return is_container and getattr(entry, "shape", None) != ()


def _rows(given: Any) -> list[Any]:
    """Plain lists for the first two levels of anything nested."""
    if isinstance(given, sp.MatrixBase):
        return given.tolist()
    given = getattr(given, "A", given) if type(given).__name__ == "matrix" else given  # NumPy's
    entries = read_entries(given, "A game")
    return [_rows_of_one(entry) if _is_list(entry) else entry for entry in entries]


def _rows_of_one(entry: Any) -> Any:
    if isinstance(entry, Mapping):
        return entry
    is_matrix = isinstance(entry, sp.MatrixBase) and entry.is_square
    return entry.tolist() if is_matrix else read_entries(entry, "A row")


def _from_rows(rows: list[Any]) -> PayoffMatrix:
    if rows and all(isinstance(row, Mapping) for row in rows):
        return from_records(rows)
    if len(rows) == 4 and (not any(map(_is_list, rows)) or _are_pairs(rows)):
        return labelled([rows[:2], rows[2:]], None, None)
    if not all(map(_is_list, rows)):
        raise ShapeError(f"it has {len(rows)} entries")
    if len(rows) == 2 and all(_is_square(matrix, len(rows[0])) for matrix in rows):
        return _from_two_matrices(rows)
    return from_long_form(rows) or from_grid(rows)


def _are_pairs(entries: list[Any]) -> bool:
    return all(_is_list(entry) and len(entry) == 2 for entry in entries)


def _is_square(rows: list[Any], size: int) -> bool:
    return len(rows) == size > 1 and all(_is_list(row) and len(row) == size for row in rows)


def _paired(first: Grid, second: Grid) -> Grid:
    if not (_is_square(list(first), len(first)) and _is_square(list(second), len(first))):
        raise SymmoranError("This game is asymmetric: its two players have different strategies.")
    return [list(zip(*rows)) for rows in zip(first, second)]


def _from_two_matrices(both: list[Any]) -> PayoffMatrix:
    """The two players' matrices. With two strategies, this may as well be two rows of pairs."""
    pairs = _paired(*both)
    if len(pairs) > 2:
        return PayoffMatrix(of_row_player(pairs))
    if isinstance(both[0][0], tuple) or not is_symmetric(pairs):
        return PayoffMatrix(of_row_player(both))
    if is_symmetric(both) and of_row_player(both) != of_row_player(pairs):
        raise SymmoranError(
            "This game is ambiguous: it may be two matrices or two rows of pairs. Give the row"
            " player's payoffs alone."
        )
    return PayoffMatrix(of_row_player(pairs))
