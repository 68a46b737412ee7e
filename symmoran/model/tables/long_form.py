"""A game in long form: one row for each pair of strategies, with one payoff or both."""

import re
from collections.abc import Callable
from itertools import combinations
from typing import Any

from symmoran.errors import quoted, warn
from symmoran.model.tables.matrices import (
    Grid,
    PayoffMatrix,
    ShapeError,
    are_labels,
    counts_up,
    is_number,
    is_symmetric,
    is_word,
    labelled,
)

Cleaning = Callable[[Any], Grid]
_MOST_COLUMNS = 8
_OF_PAYOFFS = re.compile("pay|utilit|score|reward|fitness|profit|gain", re.I)
_OF_THE_OTHER = re.compile(
    r"their|oppon|other|against|partner|co.?player|resident|^(col|vs|versus)", re.I
)


def from_long_form(grid: Grid, clean: Cleaning = list) -> PayoffMatrix | None:
    """The matrix in such a table, or None if the table is of another kind.

    clean: what to do to the rows before their payoffs are read.
    """
    if len(grid) < 4 or not 3 <= len(grid[0]) <= _MOST_COLUMNS or len(set(map(len, grid))) > 1:
        return None
    has_headings = not any(map(is_number, grid[0]))
    found = _read(list(grid[0]), grid[1:], clean) if has_headings else None
    return found or _read([""] * len(grid[0]), grid, clean)


def _read(headings: list[str], rows: Grid, clean: Cleaning) -> PayoffMatrix | None:
    columns = list(range(len(headings)))
    if len(columns) > 3 and counts_up([row[0] for row in rows]):  # the numbers of the rows
        del columns[0]
    keys = next((x for x in combinations(columns, 2) if _lists_each_pair(rows, *x)), None)
    if keys is None:
        return None
    columns = [c for c in columns if c in keys or not _holds_remarks(rows, c, headings[c])]
    if len(columns) not in (3, 4):
        return None
    mine, theirs = _own_first(list(keys), headings)
    payoffs = _own_first([column for column in columns if column not in keys], headings)
    cells = {(str(row[mine]), str(row[theirs])): [row[c] for c in payoffs] for row in clean(rows)}
    names = list(dict.fromkeys(name for pair in cells for name in pair))
    is_plain = any(map(_OF_PAYOFFS.search, headings)) or are_labels(names)
    if len(cells) < len(names) ** 2 and not is_plain:
        return None
    grid = [[_cell(cells, own, other) for other in names] for own in names]
    may_be_a_matrix = len(rows) == len(columns) and not is_plain
    if may_be_a_matrix and not (any(headings) and is_symmetric(grid)):
        if is_symmetric(grid) or any(headings):
            warn(
                "This table is read as a 4x4 matrix. If each row is a pair of strategies with their"
                " payoffs, give it the headings mine, theirs, my_payoff and their_payoff."
            )
        return None
    return labelled(grid, names, None)


def _lists_each_pair(rows: Grid, first: int, second: int) -> bool:
    """Whether two columns hold every pair of the same names once, in one order or in both."""
    pairs = {(str(row[first]), str(row[second])) for row in rows}
    names = {name for pair in pairs for name in pair}
    mirrored = {pair[::-1] for pair in pairs}
    return len(pairs) == len(rows) and len(pairs | mirrored) == len(names) ** 2


def _holds_remarks(rows: Grid, column: int, heading: str) -> bool:
    are_words = all(row[column] == "" or is_word(row[column]) for row in rows)
    return are_words and not _OF_PAYOFFS.search(heading)


def _own_first(columns: list[int], headings: list[str]) -> list[int]:
    """The player's column before the opponent's: as they stand, unless a heading says otherwise."""
    return sorted(columns, key=lambda column: bool(_OF_THE_OTHER.search(headings[column])))


def _cell(cells: dict[tuple[str, str], list[Any]], own: str, other: str) -> Any:
    """One payoff, or those of both players. A row with both stands for its mirror image too."""
    if payoffs := cells.get((own, other)):
        return payoffs if len(payoffs) > 1 else payoffs[0]
    if len(cells[other, own]) == 1:
        raise ShapeError(f"it has no row for {quoted(own)} against {quoted(other)}")
    return cells[other, own][::-1]
