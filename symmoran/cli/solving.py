"""The text of `symmoran solve`."""

import json
import re
from dataclasses import replace

import sympy as sp

from symmoran.cli.options import Options
from symmoran.cli.reading import missing_values, read_varying
from symmoran.cli.sweeps import read_span
from symmoran.errors import SymmoranError, quoted, warn
from symmoran.model.tokens import normalise
from symmoran.solving.changes import Change
from symmoran.solving.solution import NeedsNumbers, find_changes, no_change
from symmoran.text.display import aligned
from symmoran.typeset.plain_printer import PlainPrinter

_DIGITS = 12  # that a search is sure of, short of an ill-conditioned root
_DIRECTIONS = {True: "from negative to positive", False: "from positive to negative", None: ""}
_COMPARISON = re.compile(r"[<>=]=?")


def solved_text(options: Options, unknown: str | None, between: str | None, as_json: bool) -> str:
    """One line for each change of sign."""
    name, _, span = (part.strip() for part in normalise(unknown or "").partition("="))
    if not name:
        raise SymmoranError("Name the symbol to solve for, as in --for b or --for N=2:2000.")
    if span and between:
        raise SymmoranError(f"The range of {name} is given twice.")
    ends = read_span(span or between or "", f"The range of {name}") if span or between else None
    difference, relation = _as_difference(options.quantity)
    question = read_varying(replace(options, quantity=difference), [name])
    try:
        findings = find_changes(question.formula, name, ends, question.keywords)
    except NeedsNumbers as error:
        needs = [] if error.has_range else [f"Give its range, as in --for {name}=FROM:TO."]
        needs += [missing_values(error.missing, question.formula, options)] if error.missing else []
        other = " Or add --weak 1, to solve the series." if options.weak is None else ""
        raise SymmoranError(
            f"No exact expression for {name} was found, so it takes a numerical search."
            f" {' '.join(needs)}{other}"
        ) from None
    for note in findings.notes:
        warn(note)
    if as_json:
        return json.dumps({"symbol": name, "changes": list(map(_record, findings.changes))})
    if not findings.changes and relation in ("<", ">") and findings.sign:
        holds = (findings.sign > 0) == (relation == ">")
        where = f"{name} from {ends[0]} to {ends[1]}" if ends else name
        return f"The comparison {'holds' if holds else 'fails'} for every {where}, ties aside."
    rows = [[f"{name} = {_text(x.value)}", _remark(x, relation)] for x in findings.changes]
    return "\n".join(aligned(rows)) or no_change(findings, name, ends)


def _as_difference(text: str) -> tuple[str, str]:
    """The left side of a comparison less the right, and "<", ">" or "=" for its kind.

    An = in brackets gives an argument. A text with no comparison is left as it is.
    """
    text = normalise(text)
    marks = [
        mark
        for mark in _COMPARISON.finditer(text)
        if text.count("(", 0, mark.start()) == text.count(")", 0, mark.start())
    ]
    if len(marks) > 1:
        raise SymmoranError(f"{quoted(text)} holds more than one comparison.")
    if not marks:
        return text, "="
    return f"({text[: marks[0].start()]}) - ({text[marks[0].end() :]})", marks[0][0][0]


def _text(value: sp.Expr) -> str:
    return f"{float(value):.{_DIGITS}g}" if value.is_Float else PlainPrinter().doprint(value)


def _remark(change: Change, relation: str) -> str:
    direction = _DIRECTIONS[change.rises]
    if direction and relation != "=":
        direction = "becomes true" if change.rises == (relation == ">") else "becomes false"
    remarks = [direction, "" if change.through_zero else "by a pole or a jump"]
    return ", ".join(filter(None, remarks))


def _record(change: Change) -> dict[str, object]:
    value = change.value
    shown = int(value) if value.is_Integer else float(value) if value.is_Float else _text(value)
    return {"value": shown, "rises": change.rises, "through_zero": change.through_zero}
