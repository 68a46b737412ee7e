"""An outline as LaTeX, as terminal text, as Markdown, or as a notebook's math."""

import re
import textwrap
from collections.abc import Sequence

from symmoran.errors import ArgumentError, checks_keywords
from symmoran.text.templates import render
from symmoran.typeset.blocks import Block
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.layout import Display, Paragraph, paragraphs
from symmoran.typeset.outline import Subject, is_subject, outline, renames, title
from symmoran.typeset.pages import PAGES, Page, read_page
from symmoran.typeset.plain_printer import PlainPrinter
from symmoran.typeset.terminal import plain_lines

_SCREEN = Page("screen", 440, 0)
_SCREEN_COLUMNS = 100
_SPECIAL_IN_TEXT = re.compile(r"[\\{}$&#^_%~]")


@checks_keywords
def latex(
    formula: Subject,
    *,
    steps: bool = False,
    document: bool = False,
    cases: bool | None = None,
    width: float | str = "article",
) -> str:
    """LaTeX to paste into the body of a document that loads amsmath.

    By default the formula, the definitions of its names, and its conditions.
    steps: begin with the derivation. document: a whole file.
    cases: go on with the special cases; by default only with `steps` or `document`.
    width: what no line may pass: "article", "twocolumn" for a column of RevTeX, "beamer" for a
        slide, or a number of points at 10 pt type. A whole file is of the matching class.
    """
    if not is_subject(formula):
        raise ArgumentError(
            f"latex takes a formula or a chain, not a {type(formula).__name__}. For a SymPy"
            " expression use sympy.latex."
        )
    page = read_page(width)
    blocks = outline(formula, steps=steps, cases=steps or document if cases is None else cases)
    return as_latex(blocks, formula, document, page)


def as_latex(
    blocks: Sequence[Block], subject: Subject, document: bool = False, page: Page = PAGES["article"]
) -> str:
    set_for_page = _paragraphs(blocks, subject, page)
    body = render(__package__, "body.tex.jinja", paragraphs=set_for_page, page=page).strip() + "\n"
    return as_document([(title(subject), body)], page) if document else body


def as_document(sections: Sequence[tuple[str, str]], page: Page) -> str:
    """A whole file for the page, from titles in plain text and bodies in LaTeX."""
    safe = [(_SPECIAL_IN_TEXT.sub(" ", heading), body.strip()) for heading, body in sections]
    return render(__package__, "document.tex.jinja", sections=safe, page=page)


def _paragraphs(blocks: Sequence[Block], subject: Subject, page: Page) -> list[Paragraph]:
    return paragraphs(blocks, PaperPrinter(renames(subject)), page)


def _as_one_formula(display: Display) -> str:
    if len(display.lines) == 1 and not display.is_aligned:
        return display.lines[0]
    environment = "aligned" if display.is_aligned else "gathered"
    lines = " \\\\\n".join(display.lines)
    return f"\\begin{{{environment}}}\n{lines}\n\\end{{{environment}}}"


def markdown(subject: Subject) -> str:
    """With math in the form that GitHub and GitLab both show."""
    chunks: list[str] = []
    for paragraph in _paragraphs(outline(subject), subject, _SCREEN):
        for before, part in zip([None, *paragraph.parts], paragraph.parts):
            if isinstance(part, Display):
                chunks.append(f"```math\n{_as_one_formula(part)}\n```")
                continue
            text = re.sub(r"\$(.+?)\$", r"$`\1`$", part)
            chunks.append(f"{chunks.pop()}\n{text}" if isinstance(before, str) else text)
    return "\n\n".join(chunks) + "\n"


def notebook(subject: Subject) -> str:
    """One piece of display math, which is what every Jupyter front end renders."""
    rows = []
    for paragraph in _paragraphs(outline(subject), subject, _SCREEN):
        for part in paragraph.parts:
            if isinstance(part, Display):
                rows.append(r"\quad " + _as_one_formula(part).replace("\n", " "))
            else:
                rows += _text_as_math(part)
    return r"$\displaystyle \begin{aligned} &" + r" \\[1ex] &".join(rows) + r" \end{aligned}$"


def _text_as_math(text: str) -> list[str]:
    """Lines of math that read as the text, which has its own math between dollars."""
    unbroken = re.sub(r"\$.+?\$", lambda math: math[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(unbroken, _SCREEN_COLUMNS, break_long_words=False, break_on_hyphens=False)
    return [
        "".join(
            piece.replace("\0", " ") if place % 2 else rf"\text{{{piece}}}"
            for place, piece in enumerate(line.split("$"))
            if piece
        )
        for line in lines
    ]


def plain(subject: Subject) -> str:
    return as_plain(outline(subject), subject)


def as_plain(blocks: Sequence[Block], subject: Subject) -> str:
    return "\n".join([title(subject), *plain_lines(blocks, PlainPrinter(renames(subject)))])
