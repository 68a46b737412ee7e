"""A game from whatever the user has: text, a file, lists, an array, a table or a Nashpy game."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import sympy as sp

from symmoran.errors import SymmoranError, quoted
from symmoran.model.game import Game
from symmoran.model.game_text import is_formula_text, read_keyed, read_matrix_text
from symmoran.model.matrices import (
    Grid,
    PayoffMatrix,
    ShapeError,
    from_grid,
    is_symmetric,
    labelled,
    of_row_player,
)
from symmoran.model.sheets import read_file, read_sheet
from symmoran.model.values import read_entries

_FILE_NAME = re.compile(r"[^\n]*\.(csv|tsv|txt|tab|dat|json|xlsx?|ods)", re.I)


def read_game(payoffs: Any) -> Game:
    """A game with two strategies; from None, the general 2x2 game."""
    game = _read(sp.symbols("a b c d") if payoffs is None else payoffs)
    if isinstance(game, Game):
        return game
    if (count := len(game.payoffs)) > 2:
        raise SymmoranError(
            f"This game has {count} strategies, and a chain has two, in a 2x2 matrix. Pass it to"
            " rare_mutation(...) for their long-run abundance (symmoran eval abundance), and take"
            " the chain of one pair from that with .chain(mutant, resident)."
        )
    (a, b), (c, d) = game.payoffs
    return Game(A=[b, a], B=[d, c])


def read_matrix(payoffs: Any) -> PayoffMatrix:
    """A game between two players with any number of strategies, and their names if it has any."""
    game = _read(payoffs)
    if isinstance(game, PayoffMatrix):
        return game
    if game.players > 2:
        raise SymmoranError(
            f"A payoff matrix is for two players, and this game has {game.players}."
        )
    return PayoffMatrix((game.A[::-1], game.B[::-1]))


def _read(given: Any) -> Game | PayoffMatrix:
    is_file = isinstance(given, os.PathLike) or (
        isinstance(given, str) and _FILE_NAME.fullmatch(given)
    )
    try:
        return _from_file(Path(given)) if is_file else _from_value(given)
    except ShapeError as fault:
        which = quoted(given) if is_file or isinstance(given, str) else "this one"
        raise SymmoranError(
            "A game is a square matrix, such as the 2x2 '3,0,5,1' or [[3, 0], [5, 1]], but"
            f" {which} is not: {fault}. For more players give 'A=[...], B=[...]' or a Game."
        ) from None


def _from_file(path: Path) -> Game | PayoffMatrix:
    text = read_file(path)
    return _from_value(text) if is_formula_text(text) else read_sheet(text)


def _from_value(given: Any) -> Game | PayoffMatrix:
    if isinstance(given, Game | PayoffMatrix):
        return given
    if isinstance(given, str):
        keyed = read_keyed(given)
        return read_matrix_text(given) if keyed is None else _from_mapping(keyed)
    if isinstance(given, Mapping):
        return _from_mapping(given)
    if hasattr(given, "payoff_matrices"):  # Nashpy's game
        return PayoffMatrix(of_row_player(_paired(*map(_rows, given.payoff_matrices))))
    if hasattr(given, "columns") and hasattr(given, "index"):
        return _from_data_frame(given)
    return _from_rows(_rows(given))


def _from_mapping(given: Mapping[Any, Any]) -> Game | PayoffMatrix:
    if given and all(isinstance(row, Mapping) for row in given.values()):
        if any(row.keys() != given.keys() for row in given.values()):
            raise ShapeError("each strategy needs a payoff against each")
        grid = [[row[name] for name in given] for row in given.values()]
        return labelled(grid, list(map(str, given)), None)
    if set(given) - {"players"} == {"A", "B"}:
        return Game(**given)
    for order in ("abcd", "RSTP"):
        if set(given) == set(order):
            return _from_rows([given[key] for key in order])
    raise SymmoranError(
        f"The game names {quoted(', '.join(map(str, given)))}. Name each of a, b, c, d once, or"
        " each of R, S, T, P, or give the lists A=[...], B=[...]."
    )


def _from_data_frame(frame: Any) -> PayoffMatrix:
    """Its labels name the strategies, unless they are the 0, 1, ... that pandas gives by itself."""
    stubs, heads = (
        None if list(axis) == list(range(len(axis))) else list(map(str, axis))
        for axis in (frame.index, frame.columns)
    )
    grid = [list(row) for row in zip(*[frame.iloc[:, c].to_numpy() for c in range(frame.shape[1])])]
    if heads and not stubs and len(heads) == len(grid) + 1:  # read_csv without index_col
        stubs, heads, grid = [str(row[0]) for row in grid], heads[1:], [row[1:] for row in grid]
    if len(grid) < 2 or len(grid[0]) != len(grid):
        raise ShapeError(f"it has the shape {frame.shape}")
    return labelled(grid, stubs, heads)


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


def _rows_of_one(entry: Any) -> list[Any]:
    is_matrix = isinstance(entry, sp.MatrixBase) and entry.is_square
    return entry.tolist() if is_matrix else read_entries(entry, "A row")


def _from_rows(rows: list[Any]) -> PayoffMatrix:
    if len(rows) == 4 and (not any(map(_is_list, rows)) or _are_pairs(rows)):
        return labelled([rows[:2], rows[2:]], None, None)
    if not all(map(_is_list, rows)):
        raise ShapeError(f"it has {len(rows)} entries")
    if len(rows) == 2 and all(_is_square(matrix, len(rows[0])) for matrix in rows):
        return _from_two_matrices(rows)
    return from_grid(rows)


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
