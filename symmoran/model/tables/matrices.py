"""The payoff matrix of a symmetric game with any number of strategies."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from symmoran.errors import SymmoranError, quoted, warn
from symmoran.model.brackets import split, unwrap
from symmoran.model.tokens import is_greek
from symmoran.model.values import read_value

Grid = Sequence[Sequence[Any]]  # cells as they were given: text, numbers or pairs
_NUMBER = re.compile(r"[-+−(]?\s*[.,]?[0-9][-+−0-9.,'/eE\s()%]*")
_SHOWN_PAYOFFS = 20  # in each row of a message
_SYMBOL = re.compile(r"[^\W\d_](_\w+|\d*)")

_ANNOTATED = re.compile(r"[^\W\d_]{2,} +[-+−]?[0-9.]+|[-+−]?[0-9.]+ +[^\W\d_]{2,}")


class PayoffMatrix(NamedTuple):
    """`payoffs[r][c]` is what strategy r gets against c. `names` is None if there were none."""

    payoffs: tuple[tuple[sp.Expr, ...], ...]
    names: tuple[str, ...] | None = None


class ShapeError(SymmoranError):
    """The cells do not form a square, so another way to cut the text may be the right one."""


def is_number(cell: Any) -> bool:
    """Whether a cell is plainly a payoff and no label."""
    return bool(_NUMBER.fullmatch(cell)) if isinstance(cell, str) else True


def is_word(cell: Any) -> bool:
    """Whether a cell is plainly a label, such as "Hawk" or "vs C", and no symbol such as b_1."""
    if is_number(cell) or _SYMBOL.fullmatch(cell) or is_greek(cell):
        return False
    if re.fullmatch(r"[^\W\d_]{2,}[\w\s'’-]*", cell):
        return True
    try:
        _pair(cell) or read_value(cell, "A payoff")
    except SymmoranError:
        return True
    return False


def are_labels(cells: Sequence[Any]) -> bool:
    """For a row or column that keeps the rest from being square. a and b are payoffs."""
    return all(is_word(x) or (not is_number(x) and x.isalnum() and x[0].isupper()) for x in cells)


def counts_up(cells: Sequence[Any]) -> bool:
    """Whether the cells are 0, 1, ... or 1, 2, ..., as programs number rows and columns."""
    texts = [str(cell) for cell in cells]
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def _as_label(cell: Any) -> float | str:
    """What two labels are compared by: a sheet may have 1 in one place and 1.0 in another."""
    try:
        return float(cell)
    except (ValueError, TypeError, OverflowError):
        return str(cell)


def _has_both_labels(grid: Grid) -> bool:
    """Whether the first row and the first column of a square grid name the strategies."""
    corner, heads, stubs = grid[0][0], grid[0][1:], [row[0] for row in grid[1:]]
    if len(grid) < 3 or any(isinstance(x, str) and not x for x in (*heads, *stubs)):
        return False
    if isinstance(corner, str) and not corner:
        return True
    names = set(map(_as_label, heads))
    are_alike = len(names) == len(heads) and names == set(map(_as_label, stubs))
    if all(map(is_number, (*heads, *stubs))):  # numbered strategies, as a pivot has them
        if are_alike and counts_up(heads) and not is_number(corner) and not is_word(corner):
            warn(
                f"The first row and column are read as payoffs, and {quoted(corner)} as a symbol."
                " If they number the strategies, leave that corner empty."
            )
        return are_alike and is_word(corner)
    if not (are_labels(heads) and are_labels(stubs)):
        return False
    holds_numbers = all(is_number(cell) for row in grid[1:] for cell in row[1:])
    return is_word(corner) or (are_alike and holds_numbers)


def from_grid(grid: Grid) -> PayoffMatrix:
    """The matrix in a grid, which may have labels above it, to its left or both."""
    heads = stubs = None
    rows, columns = len(grid), max(map(len, grid), default=0)
    if any(len(row) != columns for row in grid):
        raise ShapeError(f"its rows have {[len(row) for row in grid[:10]]} entries")
    if rows == columns > 0 and _has_both_labels(grid):
        heads, stubs, grid = grid[0][1:], [row[0] for row in grid[1:]], [r[1:] for r in grid[1:]]
    elif rows == columns + 1 > 2 and are_labels(grid[0]):
        heads, grid = grid[0], grid[1:]
    elif rows == columns + 1 > 2 and list(grid[0]) == list(map(str, range(columns))):
        warn("The first row counts 0, 1, ..., and is read as the headings that pandas writes.")
        grid = grid[1:]
    elif columns == rows + 1 > 2 and are_labels([row[0] for row in grid]):
        stubs, grid = [row[0] for row in grid], [row[1:] for row in grid]
    elif rows != columns or rows < 2:
        raise ShapeError(f"it has {rows} rows of {columns}{_as_group_games(grid)}")
    for line in (grid[0], [row[0] for row in grid]) if heads or stubs else ():
        if all(map(is_word, line)) and any(map(is_number, grid[-1])):
            raise ShapeError(f"it has more labels than strategies, such as {quoted(line[-1])}")
    return labelled(grid, stubs, heads)


def _as_group_games(grid: Grid) -> str:
    """Two long rows may be a game of groups, in either of two layouts that nothing tells apart."""
    if len(grid) != 2 or not 2 < len(grid[0]) <= _SHOWN_PAYOFFS:
        return ""
    of_a, of_b = ([str(cell).strip() for cell in row] for row in grid)
    if not all(map(is_number, of_a + of_b)):
        return ""

    def call(A: list[str], B: list[str]) -> str:
        return f"Game(A=[{', '.join(A)}], B=[{', '.join(B)}])"

    return (
        f". If its columns count the B players in a group of {len(of_a) - 1}, as in EGTtools, it is"
        f" {call(of_a[-2::-1], of_b[:0:-1])}. If they count the A co-players in a group of"
        f" {len(of_a)}, it is {call(of_a, of_b)}"
    )


def labelled(grid: Grid, stubs: Sequence[Any] | None, heads: Sequence[Any] | None) -> PayoffMatrix:
    """The matrix in a square grid. Columns that bear the rows' names are put in their order."""
    stubs, heads = ([str(label) for label in labels or ()] for labels in (stubs, heads))
    names = stubs or heads
    if names and len(set(names)) < len(names):
        twice = next(name for name in names if list(names).count(name) > 1)
        raise SymmoranError(f"Two strategies are both called {quoted(twice)}. Rename one.")
    if stubs and heads and (order := matching_columns(stubs, heads)):
        grid = [[row[column] for column in order] for row in grid]
    return PayoffMatrix(_payoffs(grid), tuple(names) if names else None)


def matching_columns(stubs: Sequence[str], heads: Sequence[str]) -> list[int] | None:
    """For each row the column of the same name, as "C" has "C" or "vs C"; None if unclear."""
    heads = [head.casefold() for head in heads]
    order = []
    for stub in map(str.casefold, stubs):
        word = re.compile(rf"(?<![^\W_]){re.escape(stub)}(?![^\W_])")
        found = [heads.index(stub)] if stub in heads else []
        found = found or [column for column, head in enumerate(heads) if word.search(head)]
        order += found if len(found) == 1 else []
    return order if len(set(order)) == len(stubs) else None


def _payoffs(grid: Grid) -> tuple[tuple[sp.Expr, ...], ...]:
    pairs = [[_pair(cell) for cell in row] for row in grid]
    if any(pair for row in pairs for pair in row):
        if not all(pair for row in pairs for pair in row):
            raise SymmoranError("Some cells hold two payoffs and some one. Use one kind.")
        return of_row_player(pairs)
    warn_if_pairs([cell for row in grid for cell in row], len(grid))
    return tuple(
        tuple(_payoff(cell, r, c) for c, cell in enumerate(row, 1)) for r, row in enumerate(grid, 1)
    )


def _payoff(cell: Any, row: int, column: int) -> sp.Expr:
    what = f"The payoff in row {row}, column {column}"
    if isinstance(cell, str) and not cell:
        raise SymmoranError(f"{what} is missing. Write 0 if it is zero.")
    return read_payoff(cell, what)


def read_payoff(cell: Any, what: str) -> sp.Expr:
    """The value of one cell, with a warning for a remark or a unit beside its number."""
    payoff = read_value(cell, what)
    if isinstance(cell, str) and _ANNOTATED.fullmatch(cell) and _words_in(payoff):
        _warn_of_formula(what, payoff)
    return payoff


def warn_of_words(matrix: PayoffMatrix) -> None:
    """For a sheet: words among numbers are more likely labels or remarks than symbols."""
    cells = [(r, c, x) for r, row in enumerate(matrix.payoffs, 1) for c, x in enumerate(row, 1)]
    others = [cell for cell in cells if not cell[2].is_number]
    are_few = 0 < 2 * len(others) < len(cells)
    are_bare = 0 < len(others) < len(cells) and all(payoff.is_Symbol for *_, payoff in others)
    if (are_few or are_bare) and all(_words_in(payoff) for *_, payoff in others):
        row, column, payoff = others[0]
        _warn_of_formula(f"The payoff in row {row}, column {column}", payoff)


def _words_in(payoff: sp.Expr) -> bool:
    return any(is_word(symbol.name) for symbol in payoff.free_symbols)


def _warn_of_formula(what: str, payoff: sp.Expr) -> None:
    names = " and ".join(sorted(map(str, payoff.free_symbols)))
    warn(
        f"{what} is read as the formula {quoted(payoff)}, with {names} as a symbol. If that is a"
        " label, a remark or a unit, leave it out."
    )


def _pair(cell: Any) -> Sequence[Any] | None:
    """The two payoffs of a cell such as (3, 5), "(3,5)" or "3, 5". "3,5" is a decimal."""
    if not isinstance(cell, str):
        is_sequence = isinstance(cell, tuple | list) or getattr(cell, "shape", None) == (2,)
        return list(cell) if is_sequence and len(cell) == 2 else None
    if "," not in cell and ";" not in cell or re.fullmatch(r"[-+−]?[0-9][0-9.,'eE+-]* ?%?", cell):
        return None
    inner = unwrap(cell, 1)
    parts = split(inner, ";") if ";" in inner else split(inner, ",")
    return parts if len(parts) == 2 else None


def _asymmetry(pairs: Grid) -> tuple[int, int] | None:
    """A cell whose second payoff is not the first of the mirrored cell."""
    for r, row in enumerate(pairs):
        for c, (_, second) in enumerate(row):
            if sp.expand(second - pairs[c][r][0]) != 0:
                return r, c
    return None


def _read_pairs(pairs: Grid) -> Grid:
    return [[[read_value(x, "A payoff") for x in pair] for pair in row] for row in pairs]


def is_symmetric(pairs: Grid) -> bool:
    """Whether cells of (row player's, column player's) payoffs treat the two players alike."""
    return _asymmetry(_read_pairs(pairs)) is None


def of_row_player(pairs: Grid) -> tuple[tuple[sp.Expr, ...], ...]:
    """The matrix of a symmetric game whose cells hold the payoffs of both players."""
    pairs = _read_pairs(pairs)
    if cell := _asymmetry(pairs):
        r, c = cell
        raise SymmoranError(
            f"This game is asymmetric: the column player gets {pairs[r][c][1]} in row {r + 1},"
            f" column {c + 1}, but the row player gets {pairs[c][r][0]} in row {c + 1}, column"
            f" {r + 1}. One population needs a symmetric game; give the row player's payoffs alone."
        )
    return tuple(tuple(first for first, _ in row) for row in pairs)


def warn_if_pairs(cells: Sequence[Any], size: int) -> None:
    """3,3 0,5 5,0 1,1 are decimals, but only pairs would be symmetric like this."""
    if not all(isinstance(x, str) and re.fullmatch("-?[0-9]+,[0-9]+", x) for x in cells):
        return
    pairs = [cell.split(",") for cell in cells]
    if is_symmetric([pairs[start : start + size] for start in range(0, len(cells), size)]):
        warn(
            f"{quoted(cells[1])} is read as a decimal. If it is the payoffs of both players, put"
            f" each pair in brackets: ({cells[1]})."
        )
