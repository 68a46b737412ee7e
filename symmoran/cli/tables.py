"""Computed values as plain text, CSV or JSON."""

import csv
import io
import json
from typing import NamedTuple


class Table(NamedTuple):
    quantity: str
    texts: list[str]
    is_whole: bool  # one for each state
    is_exact: bool
    log: bool

    @property
    def heading(self) -> str:
        return "log_" * self.log + ("probability" if self.is_whole else self.quantity)


def as_text(table: Table) -> str:
    if not table.is_whole:
        return table.texts[0]
    width = len(str(len(table.texts) - 1))
    return "\n".join(
        f"{k:>{width}}  {x}" for k, x in [("k", table.heading), *enumerate(table.texts)]
    )


def as_csv(table: Table) -> str:
    rows = [("k", table.heading), *enumerate(table.texts)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row[not table.is_whole :] for row in rows)
    return text.getvalue()


def as_json(table: Table) -> str:
    values = [text if table.is_exact else _number_if_safe(text) for text in table.texts]
    value = values if table.is_whole else values[0]
    return json.dumps({"quantity": table.quantity, "log": table.log, "value": value})


def _number_if_safe(text: str) -> float | str:
    """What a double would round, or turn into 0 or infinity, stays a string."""
    digits = text.partition("e")[0].replace(".", "").lstrip("-0")
    is_safe = text == "0" or (1e-307 < abs(float(text)) < 1e308 and len(digits) <= 15)
    return float(text) if is_safe else text
