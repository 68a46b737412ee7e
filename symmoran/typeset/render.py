"""An outline as LaTeX, as terminal text, or as a notebook's math."""

import textwrap
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.roots import Names
from symmoran.errors import ArgumentError, checks_keywords
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Step
from symmoran.model.chain import Chain
from symmoran.text.templates import render
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.layout import PAGE, Layout, pack
from symmoran.typeset.outline import Block, Conditions, Heading, outline, title
from symmoran.typeset.plain_printer import PlainPrinter

_COLUMNS = 96


class Typeset(NamedTuple):
    heading: str = ""
    text: str = ""
    environment: str = "align*"
    lines: tuple[str, ...] = ()


@checks_keywords
def latex(
    formula: Formula | Chain,
    *,
    steps: bool = False,
    document: bool = False,
    cases: bool | None = None,
) -> str:
    """LaTeX to paste into the body of a document that loads amsmath.

    By default the formula, the definitions of its roots, and its conditions.
    steps: begin with the derivation. document: a whole file.
    cases: go on with the special cases; by default only with `steps` or `document`.
    """
    if not isinstance(formula, Formula | Chain) and not hasattr(formula, "statement"):
        raise ArgumentError(
            f"latex takes a formula or a chain, not a {type(formula).__name__}. For a SymPy"
            " expression use sympy.latex."
        )
    blocks = outline(formula, steps=steps, cases=steps or document if cases is None else cases)
    return as_latex(blocks, formula, document)


def as_latex(blocks: list[Block], subject: Formula | Chain, document: bool = False) -> str:
    layout = _layout(subject)
    parts = []
    for block, following in zip(blocks, [*blocks[1:], None]):
        goes_on = isinstance(following, Step) and following.template[:1].islower()
        parts += _typeset(block, layout, "," if goes_on else ".")
    body = render(__package__, "body.tex.jinja", parts=parts).strip() + "\n"
    if not document:
        return body
    return render(__package__, "document.tex.jinja", title=title(subject), body=body)


def _renames(subject: Formula | Chain) -> dict[sp.Symbol, sp.Symbol]:
    return subject.derivation.renames if isinstance(subject, Formula) else {}


def _layout(subject: Formula | Chain) -> Layout:
    if hasattr(subject, "statement"):
        return Layout(PaperPrinter(), Names(()))
    symbols = subject.arguments if isinstance(subject, Formula) else subject.parameters()
    return Layout(PaperPrinter(_renames(subject)), Names(symbols))


def _typeset(block: Block, layout: Layout, stop: str) -> list[Typeset]:
    if isinstance(block, Heading):
        return [Typeset(heading=block.template)]
    if isinstance(block, Conditions):
        items = [_latex_condition(item, layout) for item in block.items]
        lines = pack([item + "," for item in items[:-1]] + [items[-1] + stop], r" \quad ", "", PAGE)
        parts = [Typeset(text=block.template, environment="gather*", lines=tuple(lines))]
    else:
        text = block.template.format(*[f"${layout.inline(value)}$" for value in block.values])
        lines = layout.equations(block.equations) if block.equations else []
        parts = [Typeset(text=text, lines=_stopped(lines, stop))]
    if layout.has_pending:
        parts.append(Typeset(text="Here", lines=_stopped(layout.equations([]), ".")))
    return parts


def _stopped(lines: list[str], stop: str) -> tuple[str, ...]:
    return (*lines[:-1], lines[-1] + stop) if lines else ()


def _latex_condition(item: sp.Basic | tuple, layout: Layout) -> str:
    if isinstance(item, tuple):
        low, states, high = item
        sides = [layout.inline(low), ", ".join(map(layout.inline, states)), layout.inline(high)]
        return r" \leq ".join(sides)
    return layout.inline(item, PAGE - 20)


def notebook(subject: Formula | Chain) -> str:
    """One piece of display math, which is what every Jupyter front end renders."""
    layout = _layout(subject)
    blocks = outline(subject)
    equations = [e for block in blocks if isinstance(block, Step) for e in block.equations]
    conditions = [
        _latex_condition(item, layout)
        for block in blocks
        if isinstance(block, Conditions)
        for item in block.items
    ]
    lines = layout.equations(equations)
    lines += [r"&\text{for } " + r",\; ".join(conditions)] if conditions else []
    return r"$\displaystyle \begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}$"


def plain(subject: Formula | Chain) -> str:
    return as_plain(outline(subject), subject)


def as_plain(blocks: list[Block], subject: Formula | Chain) -> str:
    return "\n".join([title(subject), *plain_lines(blocks, PlainPrinter(_renames(subject)))])


def plain_lines(
    blocks: Iterable[Block], printer: PlainPrinter, columns: int = _COLUMNS
) -> list[str]:
    def wrapped(text: str, indent: int, hang: int) -> list[str]:
        margins = {"initial_indent": " " * indent, "subsequent_indent": " " * hang}
        return textwrap.wrap(text, columns, break_on_hyphens=False, **margins)  # type: ignore[arg-type]

    lines = []
    for block in blocks:
        if isinstance(block, Heading):
            lines += ["", block.template.replace("$", "")]
        elif isinstance(block, Conditions):
            items = [_plain_condition(item, printer) for item in block.items]
            lines += wrapped(f"{block.template} {', '.join(items)}.", 2, 2)
        else:
            values = map(printer.doprint, block.values)
            lines += wrapped(block.template.replace("$", "").format(*values), 2, 2)
            for lhs, rhs in block.equations:
                # Lines break between the factors of a row if they can, and else at any space.
                text = f"{printer.doprint(lhs)} = {printer.doprint(rhs)}"
                pieces = text.split(" * ")
                if max(map(len, pieces)) < columns - 12:
                    text = " *\0".join(piece.replace(" ", "\0") for piece in pieces)
                lines += [line.replace("\0", " ") for line in wrapped(text, 4, 8)]
    return lines


def _plain_condition(item: sp.Basic | tuple, printer: PlainPrinter) -> str:
    if not isinstance(item, tuple):
        return printer.doprint(item)
    low, states, high = item
    return f"{printer.doprint(low)} <= {printer.stringify(states, ', ')} <= {printer.doprint(high)}"
