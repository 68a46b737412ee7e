"""What `verify` found."""

import html
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from symmoran.check.points import ALLOWED
from symmoran.text.display import aligned

_LEGEND = (
    f"Errors are those of the logarithm v, in units of eps (F + K + |v|); the bound is {ALLOWED}."
)


class Check(NamedTuple):
    kind: str  # "proof", "exact", or the name of a target
    name: str  # of the case or the regime
    passed: bool
    detail: str = ""
    error: float | None = None  # the worst, in the units of the error bound


@dataclass(frozen=True, repr=False)
class Report:
    """True only if every one of its `checks` ran and held."""

    title: str
    checks: tuple[Check, ...]

    def __bool__(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)

    @property
    def _verdict(self) -> str:
        failed = sum(not check.passed for check in self.checks)
        if self:
            return f"All {len(self.checks)} checks ran and held."
        return f"FAILED: {failed} of {len(self.checks)} checks did not hold or could not run."

    def _tables(self) -> list[list[list[str]]]:
        """Each with its heading as the first row."""
        headings = {"proof": "Proof", "exact": "Exact values against direct products"}
        tables = [
            [[headings[kind], "", ""], *[[c.name, _status(c), c.detail] for c in checks]]
            for kind, checks in groupby(self.checks, key=lambda check: check.kind)
            if kind in headings
        ]
        numeric = [check for check in self.checks if check.kind not in headings]
        cells = {(c.name, c.kind): c for c in numeric if c.error is not None}
        names, targets = (list(dict.fromkeys(key[n] for key in cells)) for n in (0, 1))
        rows = [[name, *[_error(cells.get((name, t))) for t in targets]] for name in names]
        tables += [[["Worst error against direct products", *targets], *rows]] if rows else []
        failures = [[f"{c.kind}, {c.name}", c.detail] for c in numeric if not c.passed]
        return tables + ([[["Failures", ""], *failures]] if failures else [])

    def _notes(self) -> list[str]:
        return [_LEGEND] * any(check.error is not None for check in self.checks) + [self._verdict]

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


def _status(check: Check) -> str:
    return "holds" if check.passed else "FAILS"


def _error(check: Check | None) -> str:
    if check is None:
        return "-"
    return f"{check.error:.2f}" if check.passed else f"{check.error:.3g} FAILS"
