"""An outline set for one page: paragraphs of sentences and displays, in LaTeX math."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Named
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Between, Table
from symmoran.text.spelling import ascii_name, listed
from symmoran.typeset.blocks import (
    Block,
    Conditions,
    Definitions,
    Heading,
    symbols_in,
    variables_in,
)
from symmoran.typeset.breaking import Piece, break_lines
from symmoran.typeset.latex_printer import END_OF_CASES, PaperPrinter
from symmoran.typeset.lines import LineBreaker
from symmoran.typeset.ordering import with_state_first
from symmoran.typeset.pages import Page
from symmoran.typeset.tables import latex_arrays
from symmoran.typeset.widths import is_tall, width

_EQUALS_AND_COMMA = width("=,")
_SIDE_BY_SIDE = r", \qquad "
_WIDEST_IN_TEXT = 135.0  # points
_WIDEST_DEFINITION_IN_TEXT = 90.0
_MOST_DEFINITIONS_IN_TEXT, _MOST_IN_A_BRACE = 2, 5
# As depths of a line break between definitions: less bad than one more line, and worse.
_PARTING_A_KIND, _PARTING_A_FAMILY = 0.25, 0.7
# Heights in points, on the tall side.
_TEXT_LINE, _FLAT_LINE, _TALL_LINE, _AROUND_A_DISPLAY = 12, 16, 34, 22
_LETTER = 4.8


class Display(NamedTuple):
    """Lines of math: aligned at their `&`, or else centred."""

    lines: tuple[str, ...]
    is_aligned: bool = False
    label: str = ""  # of an equation with a number

    @property
    def environment(self) -> str:
        name = "align" if self.is_aligned else "gather" if self.lines[1:] else "equation"
        return name if self.label else f"{name}*"

    def ending_in(self, stop: str) -> "Display":
        return self._replace(lines=(*self.lines[:-1], _ending_in(self.lines[-1], stop)))


@dataclass
class Paragraph:
    """Text, with its math between dollars, and displays. It stays on one page if it can."""

    heading: str = ""
    parts: list[str | Display] = field(default_factory=list)
    is_minor: bool = False

    @property
    def has_display(self) -> bool:
        return any(isinstance(part, Display) for part in self.parts)

    def height(self, page: Page) -> float:
        total = 0.0
        for part in self.parts:
            if isinstance(part, str):
                total += _TEXT_LINE * (1 + len(part) * _LETTER // page.width)
                continue
            rows = [row for line in part.lines for row in line.split(r"\\")]
            total += _AROUND_A_DISPLAY + sum(_TALL_LINE if is_tall(r) else _FLAT_LINE for r in rows)
        return total


def paragraphs(
    blocks: Sequence[Block], printer: PaperPrinter, page: Page, names: Names | None = None
) -> list[Paragraph]:
    """A heading begins a paragraph, and so does each new sentence that leads to a display.

    names: the letters that are free, if the blocks are part of a longer text.
    """
    names = names or Names(symbols_in(blocks))
    layout = _Layout(LineBreaker(printer, names, variables_in(blocks)), page)
    found = [Paragraph()]
    for block, following in zip(blocks, [*blocks[1:], None]):
        if isinstance(block, Heading):
            values = [f"${printer.flat(value)}$" for value in block.values]
            found.append(
                Paragraph(_escaped(block.template).format(*values), is_minor=block.is_minor)
            )
            continue
        if isinstance(block, Table):  # each piece may go on a page of its own
            first, *more = layout.arrays(block)
            found += [Paragraph()] if found[-1].has_display else []
            found[-1].parts += [_escaped(block.template), first]
            found += [*[Paragraph(parts=[array]) for array in more], Paragraph()]
            if not isinstance(following, Definitions) and layout.breaker.has_new_definitions:
                found[-1].parts += layout.parts(Definitions("Here", ()), None)
            continue
        if isinstance(block, Step) and block.equations and not _goes_on(block):
            found += [Paragraph()] if found[-1].has_display else []
        found[-1].parts += layout.parts(block, following)
    return [paragraph for paragraph in found if paragraph.parts or paragraph.heading]


def _escaped(template: str) -> str:
    """Its words as LaTeX text, with the math between dollars left as it is."""
    text = re.sub(r"(\$.*?\$)|([_&%#])", lambda found: found[1] or f"\\{found[2]}", template)
    return re.sub(
        r"[^\x00-\u017f]+", lambda found: ascii_name(found[0]), text
    )  # pdfTeX has no more


def _goes_on(block: Block | None) -> bool:
    """Whether the block continues the sentence before it."""
    return isinstance(block, Step | Definitions) and block.template[:1].islower()


class _Row(NamedTuple):
    """An equation and its two sides in LaTeX. The right one ends in `when` it applies."""

    equation: Equation
    left: str
    right: str
    when: str

    @property
    def whole(self) -> str:
        return f"{self.left} = {self.right}"


class _Layout:
    def __init__(self, breaker: LineBreaker, page: Page) -> None:
        self.breaker, self.printer, self.page = breaker, breaker.printer, page

    def parts(
        self, block: Step | Conditions | Definitions, following: Block | None
    ) -> list[str | Display]:
        """One block, with the definitions of any names that were needed to make it fit."""
        if isinstance(block, Conditions):
            parts = self._conditions(block)
        elif isinstance(block, Definitions):
            parts = self._definitions(block.template, self.breaker.new_definitions(), block)
        else:
            parts = self._step(block)
        is_open = not isinstance(block, Step) or bool(block.equations)
        while not isinstance(following, Definitions) and (new := self.breaker.new_definitions()):
            parts = _stopped(parts, ",") if is_open else parts
            parts += self._definitions("with" if is_open else "Here", new)
            is_open = True
        return _stopped(parts, "," if _goes_on(following) else ".") if is_open else parts

    def arrays(self, table: Table) -> list[Display]:
        """The pieces of a table."""
        return [Display((array,)) for array in latex_arrays(table, self.breaker, self.page)]

    def _step(self, step: Step) -> list[str | Display]:
        room = min(_WIDEST_IN_TEXT, self.page.width / 2)
        # TeX can end a line at a relation.
        fitted = [self.breaker.shortened(x, room * (1 + x.is_Relational / 2)) for x in step.values]
        values = [f"${self.printer.flat(value)}$" for value in fitted]
        text = [_escaped(step.template).format(*values)] if step.template else []
        return [*text, self._display(step.equations)] if step.equations else [*text]

    def _definitions(
        self, word: str, new: list[Equation], block: Definitions | None = None
    ) -> list[str | Display]:
        equations = [*new, *(block.equations if block else ())]
        flat = [f"{self.printer.flat(lhs)} = {self.printer.flat(rhs)}" for lhs, rhs in equations]
        is_short = all(width(x) <= _WIDEST_DEFINITION_IN_TEXT and not is_tall(x) for x in flat)
        if is_short and len(flat) <= _MOST_DEFINITIONS_IN_TEXT:
            return [f"{word} {listed([f'${text}$' for text in flat])}"]
        return [word, self._display(equations)]

    def _display(self, equations: Sequence[Equation]) -> Display:
        """Short equations share a line. They are aligned only if one of them has to be broken."""
        room = self.page.width - width(",")
        rows = [row for equation in equations for row in self._by_branches(equation, room)]
        if all(width(row.whole) <= room for row in rows):
            lines = _shared(rows, room)
            if len(lines) == 1 or len(lines) < len(rows):
                return Display(_with_commas([[line] for line in lines]))
        room = self.page.width - max(width(row.left) for row in rows) - _EQUALS_AND_COMMA
        groups: list[list[str]] = []
        for is_short, neighbours in groupby(rows, lambda row: width(row.right) <= room):
            if is_short:
                lines = _shared(list(neighbours), room, is_aligned=True)
                groups += [[line.replace(" = ", " &= ", 1)] for line in lines]
            else:
                groups += [self._broken(row, room) for row in neighbours]
        return Display(_with_commas(groups), is_aligned=True)

    def _row(self, equation: Equation, when: str = "") -> _Row:
        left, right = map(self.printer.doprint, equation)
        return _Row(equation, left, right + when, when)

    def _by_branches(self, equation: Equation, room: float) -> list[_Row]:
        """A brace that is too wide or too high becomes one equation for each of its branches."""
        row, (lhs, rhs) = self._row(equation), equation
        if not isinstance(rhs, sp.Piecewise):
            return [row]
        if width(row.whole) <= room and len(rhs.args) <= _MOST_IN_A_BRACE:
            return [row]
        rows = []
        for value, condition in rhs.args:
            if isinstance(value, sp.Piecewise):
                value = self.breaker.shortened(value, room / 2)
            test = with_state_first(condition) if isinstance(condition, sp.Eq) else None
            if test is not None and isinstance(lhs, Named) and test.lhs == lhs.state:
                rows.append(self._row(Equation(lhs.func(lhs.label, test.rhs), value)))
            elif condition == sp.true:
                rows.append(self._row(Equation(lhs, value), r" \quad \text{otherwise}"))
            else:
                text = self.printer.flat(self.breaker.shortened(condition, 0.6 * room))
                rows.append(self._row(Equation(lhs, value), rf" \quad \text{{if }} {text}"))
        return rows

    def _broken(self, row: _Row, room: float) -> list[str]:
        first, *more = self.breaker.lines(row.equation.rhs, room, row.when)
        return [f"{row.left} &= {first}", *[rf"&\quad {line}" for line in more]]

    def _conditions(self, block: Conditions) -> list[str | Display]:
        """The short ones stand in the sentence, and any others below it."""
        short, long = [], []
        for item in block.items:
            text = self._condition(item)
            if width(text) <= min(_WIDEST_IN_TEXT, 0.6 * self.page.width) and not is_tall(text):
                short.append(f"${text}$")
            else:
                long.append(text)
        if not long:
            return [f"{block.template} {listed(short)}"]
        opening = f"{block.template} {', '.join(short)} and" if short else block.template
        pieces = [Piece(text, _SIDE_BY_SIDE) for text in long]
        rows = break_lines(pieces, self.page.width - width(","), width)
        return [opening, Display(_with_commas([[row] for row in rows]))]

    def _condition(self, item: sp.Basic | Between) -> str:
        if not isinstance(item, Between):
            return self.printer.flat(self.breaker.shortened(item, 0.85 * self.page.width))
        low, *what, high = (
            self.printer.flat(self.breaker.shortened(part, 0.3 * self.page.width))
            for part in (item.low, *item.what, item.high)
        )
        below, above = ("<" if x else r"\leq" for x in (item.is_open_below, item.is_open_above))
        return f"{low} {below} {', '.join(what)} {above} {high}"


def _shared(rows: list[_Row], room: float, *, is_aligned: bool = False) -> list[str]:
    """On few lines, with those of a kind together. An aligned line's room begins after its =."""
    kinds = [_kind(row) for row in rows]
    pieces = [
        Piece(row.whole, _SIDE_BY_SIDE, depth=_parting(kind) if kind == before else 0)
        for row, kind, before in zip(rows, kinds, [None, *kinds])
    ]

    def measure(text: str) -> float:
        if not text.startswith(_SIDE_BY_SIDE):
            return width(text.split(" = ", 1)[1] if is_aligned else text)
        return math.inf if r"\begin" in text or r"\quad \text" in text else width(text)

    for place, row in enumerate(rows[:-1]):
        if row.when or isinstance(row.equation.rhs, sp.Piecewise):  # nothing follows on its line
            halves = rows[: place + 1], rows[place + 1 :]
            return [line for half in halves for line in _shared(half, room, is_aligned=is_aligned)]
    return break_lines(pieces, room, measure)


def _kind(row: _Row) -> tuple[bool, bool, str]:
    """Functions, Greek letters, Latin ones, and each numbered family."""
    stem, _, number = row.left.partition("_")
    return isinstance(row.equation.lhs, Named), stem.startswith("\\"), stem if number else ""


def _parting(kind: tuple[bool, bool, str]) -> float:
    return _PARTING_A_FAMILY if kind[-1] else _PARTING_A_KIND


def _with_commas(groups: list[list[str]]) -> tuple[str, ...]:
    """The lines of all equations, with a comma after each equation but the last."""
    for group in groups[:-1]:
        group[-1] = _ending_in(group[-1], ",")
    return tuple(line for group in groups for line in group)


def _ending_in(line: str, stop: str) -> str:
    """After a brace, the stop goes at the end of its last branch."""
    if line.endswith(END_OF_CASES):
        return line.removesuffix(END_OF_CASES) + stop + END_OF_CASES
    return line + stop


def _stopped(parts: list[str | Display], stop: str) -> list[str | Display]:
    *leading, last = parts
    return [*leading, last + stop if isinstance(last, str) else last.ending_in(stop)]
