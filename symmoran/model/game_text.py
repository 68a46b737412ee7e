"""A game as people type or paste it, cut into its payoffs."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symmoran.errors import SymmoranError, TooLargeError, quoted
from symmoran.model.brackets import split, split_at_spaces, unwrap
from symmoran.model.named_games import is_name, named_payoffs
from symmoran.model.tables.matrices import (
    PayoffMatrix,
    ShapeError,
    from_grid,
    of_row_player,
    read_payoff,
    warn_if_pairs,
)
from symmoran.model.tables.sheets import read_sheet
from symmoran.model.tokens import normalise
from symmoran.model.values import read_value

_ENVIRONMENT = re.compile(r".*?\\begin\{[pbBvV]?(?:small)?matrix\}(.*)\\end\{\w+\}[^0-9]*", re.S)
_CONSTRUCTOR = re.compile(r"(?:\w+\.)?(?:array|[Mm]atrix|tensor)(?=\()")
_KEY = re.compile(r"(?:^|[,;\s])\s*([A-Za-z]\w*)\s*=(?!=)")

Payoffs = list[sp.Expr]


def is_formula_text(text: str) -> bool:
    """Whether a file's text is written as one would type a game, and is no spreadsheet."""
    text = text.strip()
    if _CONSTRUCTOR.match(text):
        return True
    is_keyed = _KEY.match(text) and not text.startswith("sep=")
    return bool(is_keyed) or text[0] in "[{$\\" or len(text.splitlines()) == 1


def read_keyed(text: str) -> dict[str, str] | None:
    """The parts of a text such as "A=[0, 3], B=[1, 5]" or "R=3 S=0 T=5 P=1", by their names."""
    clean = unwrap(normalise(text))
    if not _KEY.match(clean):
        return None
    _, *pieces = _KEY.split(clean)
    keys, values = pieces[::2], [value.strip(",; \t\r\n") for value in pieces[1::2]]
    if len(set(keys)) < len(keys):
        raise SymmoranError(f"The game names {', '.join(keys)}. Give each name once.")
    return dict(zip(keys, values))


def read_r_call(text: str) -> PayoffMatrix:
    """R's matrix(c(3, 5, 0, 1), nrow = 2), which is filled by columns unless it says byrow."""
    entries, *options = split(unwrap(text[text.index("matrix(") + len("matrix") :], 1), ",")
    payoffs = read_list(entries.removeprefix("c"))
    size = math.isqrt(len(payoffs))
    settings = [re.sub(r"\s|n(row|col)\s*=", "", option) for option in options]
    by_row = {"byrow=T", "byrow=TRUE"}
    if size < 2 or size**2 != len(payoffs) or str(size) not in settings:
        raise ShapeError(f"it has {len(payoffs)} entries, or its size is not given")
    for unknown in set(settings) - {str(size), "byrow=F", "byrow=FALSE", *by_row}:
        raise SymmoranError(f"{quoted(unknown)} is not read in R's matrix(). Paste what R prints.")
    rows = [tuple(payoffs[start : start + size]) for start in range(0, len(payoffs), size)]
    return PayoffMatrix(tuple(rows if by_row.intersection(settings) else zip(*rows)))


def is_list(text: str, length: int | None) -> bool:
    """Whether the text is a list, and not one formula such as "b*m -c", whose spaces part nothing.

    length: how many entries a list would have, if that is known.
    """
    counts = [len(cells) for cells in _cuts(unwrap(normalise(text)))]
    return counts[0] > 1 or (counts[-1] > 1 and length in (None, counts[-1]))


def read_list(text: str, what: str = "A payoff") -> Payoffs:
    """The values of a list such as "[1, 2, b]"."""
    inner = unwrap(normalise(text))
    cells = next((cells for cells in _cuts(inner) if len(cells) > 1), [inner])
    return [read_value(cell, what) for cell in cells]


def read_matrix_text(text: str) -> PayoffMatrix:
    """A matrix in any of the usual notations, the name of one, or a pasted table."""
    clean = normalise(text).replace("\r\n", "\n").replace("\r", "\n")
    if is_name(clean):
        return read_matrix_text(named_payoffs(clean))
    if environment := _ENVIRONMENT.fullmatch(clean):
        clean = environment[1].replace("\n", " ").replace("\\\\", "\n")
    clean = _CONSTRUCTOR.sub("", clean)
    if pairs := _bimatrix(clean):
        return PayoffMatrix(of_row_player(pairs))
    lines = len(clean.splitlines())
    if lines > 2 and not is_formula_text(clean):  # the first line may be labels
        with suppress(ShapeError):
            return read_sheet(text)
    try:
        return PayoffMatrix(tuple(map(tuple, _matrix(unwrap(clean)))))
    except ShapeError:
        if lines == 2 and not is_formula_text(clean):
            return read_sheet(text)
        cells = [max(_cuts(row), key=len) for row in _rows(unwrap(clean))]
        if len(cells) == 2 and len(cells[0]) == len(cells[1]):  # labels at the side, or a group
            return from_grid(cells)
        raise


def _bimatrix(text: str) -> list[list[list[str]]] | None:
    """The cells of "(3,3) (0,5); (5,0) (1,1)", if the text is a square of such pairs."""
    # Between tabs or & a pair needs no brackets, if a space shows that its comma is no decimal's.
    cells = split(text, r"[\t&\n]")
    if re.search(r"[\t&]", text) and all(", " in cell for cell in cells):
        text = " ".join(f"({unwrap(cell, 1)})" for cell in cells)
    pairs = _pairs(text, depth=4)
    size = math.isqrt(len(pairs or ()))
    if pairs is None or size < 2 or size**2 != len(pairs):
        return None
    return [pairs[start : start + size] for start in range(0, len(pairs), size)]


def _pairs(text: str, depth: int) -> list[list[str]] | None:
    """The innermost bracketed pairs in order, or None if the text holds anything else."""
    found = []
    for group in split(re.sub(r"\)\s*\(", ") (", text) if depth > 3 else text, r"[\s,;&]"):
        inner = unwrap(group, 1)
        if inner == group or not depth:
            return None
        parts = split(inner, ";") if ";" in inner else split(inner, ",")
        deeper = _pairs(inner, depth - 1)
        if not deeper and len(parts) != 2:
            return None
        found += deeper or [parts]
    return found


def _matrix(text: str) -> list[Payoffs]:
    rows = _rows(text)
    if len(rows) == 1:
        a, b, c, d = _cells(rows[0], 4)
    elif len(rows) == 4 and all(len(cells) != 4 for cells in _cuts(rows[0])):
        a, b, c, d = (_cells(row, 1)[0] for row in rows)
    elif rows:
        matrix = [_cells(row, len(rows)) for row in rows]
        if len(cells := [cell for row in rows for cell in list(_cuts(row))[-1]]) == len(rows) ** 2:
            warn_if_pairs(cells, len(rows))
        return matrix
    else:
        raise ShapeError("it is empty")
    return [[a, b], [c, d]]


def _rows(text: str) -> list[str]:
    nested = split(re.sub(r"([\]})])\s*(?=[\[{(])", r"\1,", text), r"[,;\n]")
    if len(nested) > 1 and all(
        row != unwrap(row) and any(len(cells) > 1 for cells in _cuts(unwrap(row))) for row in nested
    ):
        return [unwrap(row) for row in nested]
    lines = [line for line in split(text, r"\n") if line.strip(",;\t ")]
    return lines if len(lines) > 1 else split(text, ";")


def _cuts(row: str) -> Iterator[list[str]]:
    """Each way to cut a row into cells."""
    for separator in ("\t", "&", ";"):
        if len(cells := split(row, separator)) > 1:
            yield cells
            return
    yield split(row, ",")
    yield split_at_spaces(row)


def _cells(row: str, count: int) -> Payoffs:
    cuts = [[row]] if count == 1 else list(_cuts(row))
    readings: list[Payoffs] = []
    failure: SymmoranError = ShapeError(f"it has a row of {max(map(len, cuts))}, not of {count}")
    for cells in reversed([cells for cells in cuts if len(cells) == count]):
        try:
            reading = [read_payoff(cell.strip("\"'"), "A payoff") for cell in cells]
        except TooLargeError:
            raise
        except SymmoranError as error:
            failure = error
        else:
            readings += [reading] if reading not in readings else []
    if len(readings) > 1:
        raise SymmoranError(
            f"{quoted(row)} is ambiguous: its commas may separate payoffs or mark decimals."
            " Use a point for decimals and a comma between payoffs."
        )
    if not readings:
        raise failure
    return readings[0]
