"""Computed values as plain text, CSV or JSON."""

import csv
import io
import json
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from symmoran.errors import SymmoranError


class Table(NamedTuple):
    """Rows of text: one entry for each of the `symbols` that vary, and the value last."""

    quantity: str
    heading: str  # of the values
    symbols: list[str]
    rows: list[list[str]]
    is_exact: bool
    log: bool
    named: int = 0  # how many of the last `symbols` head a column of names

    @property
    def with_headings(self) -> list[list[str]]:
        heading = f"log_{self.heading}" if self.heading.isidentifier() else f"log({self.heading})"
        return [[*self.symbols, heading if self.log else self.heading], *self.rows]


def as_text(table: Table) -> str:
    """A single value stands alone."""
    if not table.symbols:
        return table.rows[0][0]
    rows = table.with_headings
    widths = [max(map(len, column)) for column in zip(*rows)][:-1]
    return "\n".join("  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows)


def as_csv(table: Table, delimiter: str = ",") -> str:
    """Names are marked as text where a spreadsheet would run them as formulas."""
    headings, *rows = table.with_headings
    names = range(len(table.symbols) - table.named, len(table.symbols))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_inert, headings))
    writer.writerows([_inert(x) if n in names else x for n, x in enumerate(row)] for row in rows)
    return text.getvalue()


def _inert(name: str) -> str:
    is_formula = name.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{name}" if is_formula and not re.fullmatch(r"[-+][0-9.]+", name) else name


def _no_latex(table: Table) -> str:
    raise SymmoranError("eval writes no table in LaTeX. Write a .csv, .tsv or .json file.")


def as_json(table: Table) -> str:
    """`value` is one value or a list, and `varied` has a list beside it for each symbol."""
    *columns, texts = zip(*table.rows)
    values = [text if table.is_exact else _number_if_safe(text) for text in texts]
    record = {"quantity": table.quantity, "log": table.log}
    if not table.symbols:
        return json.dumps(record | {"value": values[0]})
    if table.symbols == ["k"] and columns[0] == tuple(map(str, range(len(values)))):
        return json.dumps(record | {"value": values})  # a value's place in the list is its state
    numeric = len(columns) - table.named
    lists = [list(map(_coordinate, column)) for column in columns[:numeric]] + columns[numeric:]
    varied = dict(zip(table.symbols, lists))
    return json.dumps(record | {"varied": varied, "value": values})


def _coordinate(text: str) -> float | str | None:
    if text.lstrip("-").isdigit():
        return int(text)
    return text if set(text) - set("0123456789.e+-") else _number_if_safe(text)


def _number_if_safe(text: str) -> float | str | None:
    """What a double would round, or turn into 0 or infinity, stays a string."""
    if text == "nan":
        return None
    digits = text.partition("e")[0].replace(".", "").lstrip("-0")
    is_safe = text == "0" or (1e-307 < abs(float(text)) < 1e308 and len(digits) <= 15)
    return float(text) if is_safe else text


# By the name of the format.
WRITERS: dict[str | None, Callable[[Table], str]] = {
    None: as_text,
    "CSV": as_csv,
    "TSV": partial(as_csv, delimiter="\t"),
    "JSON": as_json,
    "LaTeX": _no_latex,
}
