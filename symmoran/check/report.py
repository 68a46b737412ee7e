"""What `verify` found."""

import html
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from symmoran.check.points import ALLOWED
from symmoran.text.display import aligned

_LEGEND = f"Errors are in units of eps (F + K + |v|), for the logarithm v; the bound is {ALLOWED}."
_HEADINGS = {"proof": "Proofs", "exact": "Exact values against direct products"}
Table = list[list[str]]  # with its heading as the first row


class Check(NamedTuple):
    """A check that ran, or that was asked for and could not."""

    kind: str  # "proof", "exact", or the name of a target
    name: str  # of the case or the regime
    passed: bool
    detail: str = ""
    error: float | None = None  # the worst, in the units of the error bound

    @property
    def status(self) -> str:
        """One of "proved", "sampled" and "failed"."""
        if not self.passed:
            return "failed"
        return "proved" if self.kind == "proof" else "sampled"


class Skip(NamedTuple):
    """A check that was not made, with the reason as its `detail`."""

    kind: str
    name: str
    detail: str

    @property
    def status(self) -> str:
        return "skipped"

    @property
    def passed(self) -> bool:
        """It has not, though it has not failed either."""
        return False


Row = Check | Skip


@dataclass(frozen=True, repr=False)
class Report:
    """True only if every one of its `checks` held. What was not checked is named in `skipped`."""

    title: str
    checks: tuple[Check, ...]
    skipped: tuple[Skip, ...] = ()
    reference: str = "direct products"  # what the evaluators were compared with

    @classmethod
    def of(cls, title: str, rows: Iterable[Row], reference: str) -> "Report":
        """With the rows parted into checks and skips."""
        rows = list(rows)
        checks = tuple(row for row in rows if isinstance(row, Check))
        return cls(title, checks, tuple(row for row in rows if isinstance(row, Skip)), reference)

    def __bool__(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)

    @property
    def _verdict(self) -> str:
        counts = Counter(check.status for check in self.checks)
        counts.update(skip.status for skip in self.skipped)
        tally = ", ".join(f"{counts[word]} {word}" for word in ("proved", "sampled", "skipped"))
        if self:
            return f"{tally}; none failed."
        return f"FAILED: {counts['failed']} failed, {tally}."

    def _tables(self) -> list[Table]:
        rows: list[Row] = [*self.checks, *self.skipped]
        tables = [
            [[heading, "", ""], *[[r.name, _status(r), r.detail] for r in rows if r.kind == kind]]
            for kind, heading in _HEADINGS.items()
        ]
        numeric = [row for row in rows if row.kind not in _HEADINGS]
        notes = [[f"{r.kind}, {r.name}", _status(r), r.detail] for r in numeric if not r.passed]
        held = [c for c in self.checks if c in numeric and c.passed and c.error is None]
        lines = [[f"{c.kind}, {c.name}", _status(c), c.detail] for c in held]
        tables.append([[f"Evaluators against {self.reference}", "", ""], *lines])
        tables += [self._errors(), [["Evaluators that were skipped or failed", "", ""], *notes]]
        return [table for table in tables if len(table) > 1]

    def _errors(self) -> Table:
        """A row for each regime, and a column for each target."""
        cells = {(c.name, c.kind): c for c in self.checks if c.error is not None}
        names = dict.fromkeys(name for name, _ in cells)
        targets = dict.fromkeys(target for _, target in cells)
        table = [[f"Worst error against {self.reference}", "", *targets]]
        for name in names:
            row = [cells.get((name, target)) for target in targets]
            worst = min(filter(None, row), key=lambda check: check.passed)
            table.append([name, _status(worst), *map(_error, row)])
        return table

    def _notes(self) -> list[str]:
        has_errors = any(check.error is not None for check in self.checks)
        return [_LEGEND, self._verdict] if has_errors else [self._verdict]

    def __repr__(self) -> str:
        lines = [self.title]
        for heading, *rows in self._tables():
            lines += ["", *aligned([heading, *[[f"  {row[0]}", *row[1:]] for row in rows]])]
        return "\n".join([*lines, "", *self._notes()])

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            opening = f'<{tag} style="text-align: left">'
            return "<tr>" + "".join(f"{opening}{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        tables = [
            "<table>" + row(heading, "th") + "".join(row(r, "td") for r in rows) + "</table>"
            for heading, *rows in self._tables()
        ]
        notes = f"<p>{html.escape(' '.join(self._notes()))}</p>"
        return f"<h4>{html.escape(self.title)}</h4>{''.join(tables)}{notes}"


def _status(row: Row) -> str:
    return "FAILED" if row.status == "failed" else row.status


def _error(check: Check | None) -> str:
    if check is None:
        return "-"
    return f"{check.error:.2f}" if check.passed else f"{check.error:.3g}!"
