"""An outline set for one page: paragraphs of sentences and displays, in LaTeX math."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.roots import Names
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Between
from symmoran.text.spelling import listed
from symmoran.typeset.blocks import Block, Conditions, Definitions, Heading, symbols_in
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.lines import LineBreaker
from symmoran.typeset.pages import Page
from symmoran.typeset.widths import is_tall, width

_EQUALS_AND_COMMA = width("=,")
_SIDE_BY_SIDE = r", \qquad "
_WIDEST_IN_TEXT = 135.0  # points
_WIDEST_DEFINITION_IN_TEXT = 90.0
_MOST_DEFINITIONS_IN_TEXT = 2
# Heights in points, on the tall side.
_TEXT_LINE, _FLAT_LINE, _TALL_LINE, _AROUND_A_DISPLAY = 12, 16, 34, 22
_LETTER = 4.8


class Display(NamedTuple):
    """Lines of math: aligned at their `&`, or else centred."""

    lines: tuple[str, ...]
    is_aligned: bool = False

    def ending_in(self, stop: str) -> "Display":
        return self._replace(lines=(*self.lines[:-1], self.lines[-1] + stop))


@dataclass
class Paragraph:
    """Text, with its math between dollars, and displays. It stays on one page if it can."""

    heading: str = ""
    parts: list[str | Display] = field(default_factory=list)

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


def paragraphs(blocks: Sequence[Block], printer: PaperPrinter, page: Page) -> list[Paragraph]:
    """A heading begins a paragraph, and so does each new sentence that leads to a display."""
    layout = _Layout(printer, Names(symbols_in(blocks)), page)
    found = [Paragraph()]
    for block, following in zip(blocks, [*blocks[1:], None]):
        if isinstance(block, Heading):
            found.append(Paragraph(block.template))
            continue
        if isinstance(block, Step) and block.equations and not _goes_on(block):
            found += [Paragraph()] if found[-1].has_display else []
        found[-1].parts += layout.parts(block, following)
    return [paragraph for paragraph in found if paragraph.parts or paragraph.heading]


def _goes_on(block: Block | None) -> bool:
    """Whether the block continues the sentence before it."""
    return isinstance(block, Step | Definitions) and block.template[:1].islower()


class _Layout:
    def __init__(self, printer: PaperPrinter, names: Names, page: Page) -> None:
        self.printer, self.page = printer, page
        self.breaker = LineBreaker(printer, names)

    def parts(self, block: Block, following: Block | None) -> list[str | Display]:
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

    def _step(self, step: Step) -> list[str | Display]:
        room = min(_WIDEST_IN_TEXT, self.page.width / 2)
        values = [f"${self.printer.flat(self.breaker.shortened(v, room))}$" for v in step.values]
        text = [step.template.format(*values)] if step.template else []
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
        sides = [[self.printer.doprint(side) for side in equation] for equation in equations]
        whole = [" = ".join(pair) for pair in sides]
        room = self.page.width - width(",")
        if all(width(text) <= room for text in whole):
            rows = _shared(whole, [width(text) for text in whole], room)
            if len(rows) == 1 or len(rows) < len(whole):
                return Display(_with_commas([[row] for row in rows]))
        margin = max(width(lhs) for lhs, _ in sides)
        room = self.page.width - margin - _EQUALS_AND_COMMA
        rows_of_lines: list[list[str]] = []
        used = room  # of the last row, if another equation may join it
        for (lhs, _), text, equation in zip(sides, whole, equations):
            if used + width(_SIDE_BY_SIDE + text) <= room:
                rows_of_lines[-1][0] += _SIDE_BY_SIDE + text
                used += width(_SIDE_BY_SIDE + text)
                continue
            first, *more = self.breaker.lines(equation.rhs, room)
            rows_of_lines.append([f"{lhs} &= {first}", *[rf"&\quad {line}" for line in more]])
            used = room if more else width(first)
        return Display(_with_commas(rows_of_lines), is_aligned=True)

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
        rows = _shared(long, [width(text) for text in long], self.page.width - width(","))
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


def _shared(texts: list[str], widths: list[float], room: float) -> list[str]:
    """As many on each line as fit."""
    rows: list[str] = []
    used = room
    for text, needed in zip(texts, widths):
        if used + width(_SIDE_BY_SIDE) + needed <= room:
            rows[-1] += _SIDE_BY_SIDE + text
            used += width(_SIDE_BY_SIDE) + needed
        else:
            rows.append(text)
            used = needed
    return rows


def _with_commas(rows: list[list[str]]) -> tuple[str, ...]:
    """The lines of all rows, with a comma after each row but the last."""
    for row in rows[:-1]:
        row[-1] += ","
    return tuple(line for row in rows for line in row)


def _stopped(parts: list[str | Display], stop: str) -> list[str | Display]:
    *leading, last = parts
    return [*leading, last + stop if isinstance(last, str) else last.ending_in(stop)]
