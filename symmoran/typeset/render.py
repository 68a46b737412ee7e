"""An outline as LaTeX, as terminal text, as Markdown, or as a notebook's math."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from symmoran.algebra.roots import Names
from symmoran.errors import ArgumentError, checks_keywords
from symmoran.formulas.formula import Formula
from symmoran.model.chain import Chain
from symmoran.text.spelling import ascii_name
from symmoran.text.templates import render
from symmoran.typeset.appendix import Section, appendix
from symmoran.typeset.blocks import Block, symbols_in
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.layout import Display, Paragraph, paragraphs
from symmoran.typeset.outline import Subject, is_subject, outline, renames, title, type_names
from symmoran.typeset.pages import PAGES, Page, read_page
from symmoran.typeset.plain_printer import PlainPrinter
from symmoran.typeset.terminal import plain_lines

_SCREEN = Page("screen", 440, 0)
_SCREEN_COLUMNS = 100
_EQUATION_NUMBER = 16  # points; widths err on the wide side, and leave the rest
_SPECIAL_IN_TEXT = re.compile(r"[\\{}$&#^_%~]")


@checks_keywords
def latex(
    formula: Subject | Sequence[Subject],
    *,
    steps: bool = False,
    document: bool = False,
    cases: bool | None = None,
    width: float | str = "article",
) -> str:
    """LaTeX to paste into the body of a document that loads amsmath.

    By default the formula, the definitions of its names, and its conditions. A list of formulas
    gives one appendix: the model once, each definition once, and numbered equations with labels
    such as eq:fixation_probability.
    steps: begin with the derivation. document: a whole file.
    cases: go on with the special cases; by default only with `steps` or `document`.
    width: what no line may pass: "article", "twocolumn" for a column of RevTeX, "beamer" for a
        slide, or a number of points at 10 pt type. A whole file is of the matching class.
    """
    is_list = isinstance(formula, list | tuple)
    subjects: Any = formula if is_list else [formula]
    for subject in subjects:
        if not is_subject(subject):
            raise ArgumentError(
                "latex takes a formula, a chain or a list of them, not a"
                f" {type(subject).__name__}. For a SymPy expression use sympy.latex."
            )
    if not subjects:
        raise ArgumentError("latex needs at least one formula in its list.")
    page, cases = read_page(width), steps or (document and not is_list) if cases is None else cases
    if not is_list:
        return as_latex(outline(subjects[0], steps=steps, cases=cases), subjects[0], document, page)
    body = _body(_numbered(appendix(subjects, steps=steps, cases=cases), page), page, flows=True)
    return as_document([("Appendix", body)], page) if document else body


def _numbered(sections: list[Section], page: Page) -> list[Paragraph]:
    """The first display of each section has the name of its function as its label."""
    narrower = page._replace(width=page.width - _EQUATION_NUMBER)
    names = Names(symbols_in(block for _, blocks in sections for block in blocks))
    found, counts = [], Counter[str]()
    for subject, blocks in sections:
        printer = PaperPrinter(renames(subject), type_names(subject))
        stem = subject.function_name if isinstance(subject, Formula) else _word_for(subject)
        for paragraph in paragraphs(blocks, printer, narrower, names):
            for place, part in enumerate(paragraph.parts):
                if isinstance(part, Display):
                    counts[stem] += 1
                    ending = f"_{counts[stem]}" if counts[stem] > 1 else ""
                    paragraph.parts[place] = part._replace(label=f"eq:{stem}{ending}")
            found.append(paragraph)
    return found


def _word_for(subject: Subject) -> str:
    return (
        "model"
        if isinstance(subject, Chain)
        else ascii_name(title(subject).partition(":")[0]).lower()
    )


def _body(set_for_page: list[Paragraph], page: Page, *, flows: bool = False) -> str:
    """flows: whether a paragraph may be parted between two pages, as in a long text."""
    text = render(__package__, "body.tex.jinja", paragraphs=set_for_page, page=page, flows=flows)
    return text.strip() + "\n"


def as_latex(
    blocks: Sequence[Block], subject: Subject, document: bool = False, page: Page = PAGES["article"]
) -> str:
    body = _body(_paragraphs(blocks, subject, page), page)
    return as_document([(title(subject), body)], page) if document else body


def as_document(sections: Sequence[tuple[str, str]], page: Page) -> str:
    """A whole file for the page, from titles in plain text and bodies in LaTeX."""
    safe = [(_SPECIAL_IN_TEXT.sub(" ", heading), body.strip()) for heading, body in sections]
    return render(__package__, "document.tex.jinja", sections=safe, page=page)


def _paragraphs(blocks: Sequence[Block], subject: Subject, page: Page) -> list[Paragraph]:
    return paragraphs(blocks, PaperPrinter(renames(subject), type_names(subject)), page)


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
    return "\n".join(
        [
            title(subject),
            *plain_lines(blocks, PlainPrinter(renames(subject), types=type_names(subject))),
        ]
    )
