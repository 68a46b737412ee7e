"""A labelled table, cut into pieces that fit the page."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from symmoran.formulas.stating.statement import Table
from symmoran.text.display import aligned
from symmoran.text.spelling import ascii_name
from symmoran.typeset.lines import LineBreaker
from symmoran.typeset.pages import Page
from symmoran.typeset.plain_printer import PlainPrinter
from symmoran.typeset.widths import Style, width

# In points.
_BETWEEN_COLUMNS, _ROW = 10.5, 17


def plain_table(table: Table, printer: PlainPrinter, columns: int) -> list[str]:
    """Lines of text. A table that is too wide goes on below."""
    heads, stubs = ([" ".join(x.split()) for x in own] for own in (table.columns, table.rows))
    cells = [list(heads), *[list(map(printer.doprint, row)) for row in table.cells]]
    stubs = ["", *stubs]
    widths = [max(map(len, column)) + 2 for column in zip(*cells)]
    lines: list[str] = []
    for part in _runs(widths, columns - max(map(len, stubs))):
        lines += [""] * bool(lines) + aligned([[x, *row[part]] for x, row in zip(stubs, cells)])
    return lines


def latex_arrays(table: Table, breaker: LineBreaker, page: Page) -> Iterator[str]:
    """One array, or several if the table is too wide or too long for the page."""
    heads, stubs = (list(map(_label, own)) for own in (table.columns, table.rows))
    room = page.width - max(map(_label_width, table.rows)) - _BETWEEN_COLUMNS
    cells = [
        [breaker.printer.doprint(breaker.shortened(x, room - _BETWEEN_COLUMNS)) for x in row]
        for row in table.cells
    ]
    widths = [
        max(_label_width(head), *[width(cell, Style.TEXT) for cell in column]) + _BETWEEN_COLUMNS
        for head, column in zip(table.columns, zip(*cells))
    ]
    for across in _runs(widths, room):
        for down in _runs([_ROW] * len(stubs), 0.7 * page.height or len(stubs) * _ROW):
            rows = [" & ".join([stub, *row[across]]) for stub, row in zip(stubs, cells)][down]
            yield (
                rf"\begin{{array}}{{l|{'c' * len(heads[across])}}}"
                + f"\n    & {' & '.join(heads[across])} \\\\ \\hline\n    \\rule{{0pt}}{{2.8ex}}"
                + " \\\\[0.8ex]\n    ".join(rows)
                + "\n  \\end{array}"
            )


def _runs(sizes: Sequence[float], room: float) -> Iterator[slice]:
    """Neighbours that fit into the room together, and at least one at a time."""
    start = 0
    for index in range(1, len(sizes)):
        if sum(sizes[start : index + 1]) > room:
            yield slice(start, index)
            start = index
    yield slice(start, len(sizes))


def _label_width(name: str) -> float:
    return sum(7.6 if letter.isupper() else 5.2 for letter in _in_ascii(name))


def _label(name: str) -> str:
    """A user's name as text. Nothing in it becomes a command."""
    text = re.sub(r"[\\^~<>|\"`]", " ", _in_ascii(name))
    return r"\text{" + re.sub(r"[_&%#${}]", r"\\\g<0>", text) + "}"


def _in_ascii(name: str) -> str:
    """Without accents, and with other letters spelled out, so that any TeX can set it."""
    letters = unicodedata.normalize("NFKD", " ".join(name.split()))
    spelled = (x if x.isascii() else ascii_name(x) if x.isalnum() else "" for x in letters)
    return "".join(filter(str.isprintable, spelled))
