"""A payoff matrix in a pandas table, or in the dictionaries and JSON that such a table becomes."""

from collections.abc import Mapping, Sequence
from typing import Any

from symmoran.errors import SymmoranError, quoted
from symmoran.model.tables.long_form import from_long_form
from symmoran.model.tables.matrices import (
    Grid,
    PayoffMatrix,
    ShapeError,
    counts_up,
    from_grid,
    is_number,
    labelled,
    matching_columns,
)


def from_data_frame(frame: Any) -> PayoffMatrix:
    """Its labels name the strategies, unless they are the 0, 1, ... that pandas gives by itself."""
    columns = [frame.iloc[:, column].to_numpy() for column in range(frame.shape[1])]
    grid = [list(row) for row in zip(*columns)]
    if getattr(frame.index, "nlevels", 1) == 2:  # a long table, grouped by its two strategies
        return from_data_frame(frame.reset_index())
    corner = getattr(frame.index, "name", None)
    if corner is not None:  # as read_csv leaves it with index_col=0
        _check_for_a_lost_row([corner, *frame.columns], list(frame.index))
    return from_labels(grid, list(frame.index), list(frame.columns))


def from_records(records: Sequence[Mapping[Any, Any]]) -> PayoffMatrix:
    """From one dictionary for each row."""
    heads = list(records[0])
    if any(record.keys() != records[0].keys() for record in records):
        raise ShapeError("its rows have different keys")
    return from_labels([[record[head] for head in heads] for record in records], [], heads)


def from_labels(grid: Grid, index: Sequence[Any], columns: Sequence[Any]) -> PayoffMatrix:
    """From the cells and the labels of the two axes."""
    stubs, heads = (
        None if list(axis) == list(range(len(axis))) else list(map(str, axis))
        for axis in (index, columns)
    )
    if heads and (found := from_long_form([heads, *grid])):
        return found
    if not stubs and not heads:  # read with header=None, so any labels are among the cells
        cells = [["" if cell != cell else cell for cell in row] for row in grid]
        return from_long_form(cells) or from_grid(cells)
    if heads and not stubs and grid and len(heads) == len(grid) + 1:  # read_csv without index_col
        stubs, grid = [str(row[0]) for row in grid], [row[1:] for row in grid]
        _check_for_a_lost_row(heads, stubs)
        heads = heads[1:]
    if len(grid) < 2 or any(len(row) != len(grid) for row in grid):
        raise ShapeError(f"it has {len(grid)} rows of {len(columns)}")
    if len(stubs or grid) != len(grid) or len(heads or grid) != len(grid):
        raise ShapeError("it does not have one label for each row and each column")
    return labelled(grid, stubs, heads)


def _check_for_a_lost_row(headings: Sequence[Any], first_column: Sequence[Any]) -> None:
    """pandas takes a file's first row for headings, also when it holds payoffs."""
    heads, stubs = [str(head) for head in headings], [str(stub) for stub in first_column]
    if len(stubs) > 1 and matching_columns(stubs, heads[1:]) and not is_number(heads[0]):
        return
    are_names = not any(map(is_number, stubs))
    is_numbered = counts_up(stubs) and not any(map(is_number, heads))
    if len(stubs) < 2 or not (are_names or is_numbered):
        raise SymmoranError(
            f"This table lacks a row: its headings {quoted(', '.join(heads))} look like the first"
            " row of payoffs. Read the file with header=None, or pass the file's name itself."
        )
