"""A payoff matrix as a spreadsheet saves it: with labels, a title, margins and notes."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from symmoran.errors import SymmoranError, quoted
from symmoran.model.brackets import split_at_spaces
from symmoran.model.tables.long_form import from_long_form
from symmoran.model.tables.matrices import (
    PayoffMatrix,
    ShapeError,
    are_labels,
    from_grid,
    is_number,
    is_word,
    warn_of_words,
)

Rows = list[list[str]]
_MONTH = "(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_DATE = re.compile(
    rf"\d+[-. /]+{_MONTH}([-. /]+\d+)?|{_MONTH}[-. /]+\d+|\d{{4}}-\d\d-\d\d.*|\d\d?/\d\d?/\d{{4}}",
    re.I,
)
_TOTAL = re.compile(r"(grand |row |column )?(total|sum)s?:?", re.I)
_SPACED = re.compile(r"[-+−]?[1-9][0-9]{0,2}([ \u00a0\u202f][0-9]{3})+([.,][0-9]+)?")
_MISSING = re.compile(r"NA|NULL|null|None|#[A-Z/0]+[!?]?")
_DECIMAL_COMMA = re.compile(r"[-+−]?[0-9]+(\.[0-9]{3})*,[0-9]+([eE][-+]?[0-9]+)?")
_MAY_BE_THOUSANDS = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_sheet(text: str) -> PayoffMatrix:
    """The one table of payoffs in the text, whatever separates its cells."""
    failures = []
    for rows in _cuts(text):
        try:
            return read_cells(rows)
        except ShapeError as failure:
            failures.append((sum(is_number(x) for row in rows for x in row), failure))
    raise max(failures, key=lambda entry: entry[0])[1]  # from the cut that finds most numbers


def read_cells(rows: Rows) -> PayoffMatrix:
    """The one table of payoffs among the cells of a sheet."""
    table = _table_in([list(map(_bare, row)) for row in rows])
    table = table[:1] + [row for row in table[1:] if not _TOTAL.fullmatch(row[0])]
    matrix = from_long_form(table, _with_plain_numbers)
    while len(table) > len(table[0]) + 1 and not _numbers(table[:1]):
        del table[0]
    matrix = matrix or from_grid(_with_plain_numbers(_without_extras(table)))
    warn_of_words(matrix)
    return matrix


def _cuts(text: str) -> Iterator[Rows]:
    """Each way to cut the text into cells. A comma comes late, as it may mark decimals."""
    lines = [line for line in text.splitlines() if not re.match(r"\s*(#\s|sep=.$|[-|: ]+$)", line)]
    for separator in "\t;|,":
        reader = csv.reader(
            io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True
        )
        try:
            yield list(reader)
        except csv.Error:
            continue
    yield [split_at_spaces(line) for line in lines]


def _bare(cell: str) -> str:
    """Without spaces, and without the marks by which a spreadsheet keeps a cell as text."""
    cell = unicodedata.normalize("NFC", cell).strip(" \t\n\u00a0\u200b")
    cell = "".join(cell.split()) if _SPACED.fullmatch(cell) else cell  # 2 000,25
    return re.sub(r"""^=?"(.*)"$|^'(.*?)'?$""", lambda found: found[1] or found[2] or "", cell)


def _width(row: list[str]) -> int:
    """Up to the last filled cell; 0 for a row that has too few to be part of a table."""
    filled = [column for column, cell in enumerate(row) if cell]
    return filled[-1] + 1 if len(filled) > 1 else 0


def _numbers(rows: Rows) -> int:
    return sum(is_number(cell) for row in rows for cell in row)


def _table_in(rows: Rows) -> Rows:
    """The rows of equal width that hold the payoffs, without titles, notes and empty margins."""
    runs = [list(run) for _, run in groupby(_without_index_name(list(filter(any, rows))), _width)]
    tables = [index for index, run in enumerate(runs) if _width(run[0])]
    if not tables:
        raise ShapeError("it has no row with two or more cells")
    best = max(tables, key=lambda index: (len(runs[index]) > 1, _numbers(runs[index])))
    width = _width(runs[best][0])
    for stray in (row for run in runs if run is not runs[best] for row in run):
        if _numbers([stray]) > 1 and _is_data(stray):
            raise ShapeError(f"the row {quoted(', '.join(stray))} does not have {width} cells")
    table = [row[:width] for row in runs[best]]
    if any(cell.count("(") != cell.count(")") for row in table for cell in row):
        raise ShapeError("a bracket in it is not closed")
    above = runs[best - 1][-1] if best else []
    if _width(above) == width - 1 == len(table) and not _numbers([above]):
        heads = above[: width - 1]  # R and pandas leave out the corner
        labels_come_last = {row[-1] for row in table} == set(heads)
        table.insert(0, [*heads, ""] if labels_come_last else ["", *heads])
    # A margin is empty, or holds one caption such as "Player 1".
    columns = [list(x) for x in zip(*table) if sum(map(bool, x)) > 1 or _numbers([list(x)])]
    if not columns:
        raise ShapeError("it has one row, and no number")
    return [list(row) for row in zip(*columns)]


def _without_index_name(rows: Rows) -> Rows:
    """pandas prints the name of a pivot's rows on a line of its own, under the headings."""
    if len(rows) > 3 and _width(rows[0]) == _width(rows[2]) == len(rows) - 1:
        is_name = rows[1][0] and not _width(rows[1]) and not is_number(rows[1][0])
        return [rows[0], *rows[2:]] if is_name else rows
    return rows


def _without_extras(table: Rows) -> Rows:
    """A table with headings, less its totals and remarks, and with the rows' labels in front."""
    if len(table) < 3 or _numbers(table[:1]):
        return table
    columns = [x for x in zip(*table) if not _TOTAL.fullmatch(x[0])]
    heads = set(table[0])
    echoes = [x for x in columns if set(x[1:]) <= heads - {x[0]} and are_labels(x[1:])]
    words = [x for x in columns if all(map(is_word, filter(None, x[1:])))]
    payoffs = [x for x in columns if x not in echoes[:1] + words]
    if len(payoffs) != len(table) - 1:
        return [list(row) for row in zip(*columns)]
    stubs = echoes[:1] or [x for x in words if x is columns[0]]
    return [list(row) for row in zip(*[("", *x[1:]) for x in stubs], *payoffs)]


def _is_data(row: list[str]) -> bool:
    """Whether all but perhaps the first of its cells are numbers, unlike those of a title."""
    return all(map(is_number, [cell for cell in row if cell][1:]))


def _with_plain_numbers(table: Rows) -> Rows:
    """The table, once the spreadsheet's own ways with numbers are undone or refused."""
    cells = [cell for row in table for cell in row]
    has_decimal_commas = any(
        _DECIMAL_COMMA.fullmatch(cell) and not _MAY_BE_THOUSANDS.fullmatch(cell) for cell in cells
    )
    return [[_plain_number(cell, has_decimal_commas) for cell in row] for row in table]


def _plain_number(cell: str, has_decimal_commas: bool) -> str:
    if _DATE.fullmatch(cell):
        raise SymmoranError(
            f"{quoted(cell)} is a date, which a spreadsheet may have made of a fraction. Type that"
            " payoff again as a decimal."
        )
    if _MISSING.fullmatch(cell):
        raise SymmoranError(f"{quoted(cell)} marks a missing value. Give every payoff.")
    if re.fullmatch(r"\([0-9.]+\)", cell):
        raise SymmoranError(
            f"{quoted(cell)} may mean a negative number. Write it without brackets."
        )
    if re.fullmatch(r"[-+−]?[1-9][0-9]{0,2}(,[0-9]{3})+\.[0-9]+", cell):
        return cell.replace(",", "")
    if has_decimal_commas and _MAY_BE_THOUSANDS.fullmatch(cell):
        if "." in cell:
            raise SymmoranError(
                f"{quoted(cell)} is ambiguous among decimal commas: its point may group thousands."
                " Write it without the point, or with a comma."
            )
        return cell.replace(",", ".")
    if _DECIMAL_COMMA.fullmatch(cell) and "." in cell:
        return cell.replace(".", "").replace(",", ".")
    return cell
