"""An outline as lines of plain text."""

import re
import textwrap
from collections.abc import Iterable

import sympy as sp

from symmoran.formulas.stating.statement import Between, Table
from symmoran.text.spelling import listed
from symmoran.typeset.blocks import Block, Conditions, Definitions, Heading
from symmoran.typeset.breaking import Piece, break_lines
from symmoran.typeset.plain_printer import PlainPrinter
from symmoran.typeset.tables import plain_table

COLUMNS = 96
_TEXT, _EQUATION, _CONTINUED = " " * 2, " " * 4, " " * 8
_UNBROKEN = "\0"  # stands for a space inside math, while a sentence is wrapped
# Where a line may end, and by how much less a break is welcome there than between two terms.
# Each branch of a brace that does not fit on one line gets a line of its own.
_BREAKS = {" + ": 0.0, " - ": 0.0, "; ": -1.0, " * ": 0.85, "/": 0.9, "*": 1.2, ", ": 0.9}
_SHORT_CALL, _DEPTH_OF_A_CALL = re.compile(r"(?<!sum)(?<!product)(?<!integral)(?<=\w)$"), 2.5
_BREAK_OR_BRACKET = re.compile(f"({'|'.join(map(re.escape, _BREAKS))}|[(){{}}])")


def plain_lines(
    blocks: Iterable[Block], printer: PlainPrinter, columns: int = COLUMNS
) -> list[str]:
    lines = []
    for block in blocks:
        if isinstance(block, Heading):
            texts = list(map(printer.doprint, block.values))
            lines += ["", block.template.replace("$", "").format(*texts)]
        elif isinstance(block, Table):
            lines += _sentence(block.template.replace("$", ""), columns)
            rows = plain_table(block, printer, columns - len(_EQUATION))
            lines += [row and _EQUATION + row for row in rows]
        elif isinstance(block, Conditions):
            items = [_kept_whole(_condition(item, printer), columns) for item in block.items]
            lines += _sentence(f"{block.template} {listed(items)}.", columns)
        else:
            values = () if isinstance(block, Definitions) else block.values
            texts = [_kept_whole(printer.doprint(value), columns) for value in values]
            lines += _sentence(block.template.replace("$", "").format(*texts), columns)
            for lhs, rhs in block.equations:
                lines += _equation(printer.doprint(lhs), printer.doprint(rhs), columns)
    return lines


def _kept_whole(math: str, columns: int) -> str:
    return math.replace(" ", _UNBROKEN) if len(math) < columns / 2 else math


def _sentence(text: str, columns: int) -> list[str]:
    lines = textwrap.wrap(text, columns - len(_TEXT), break_on_hyphens=False)
    return [_TEXT + line.replace(_UNBROKEN, " ") for line in lines]


def _equation(lhs: str, rhs: str, columns: int) -> list[str]:
    if len(whole := f"{_EQUATION}{lhs} = {rhs}") <= columns:
        return [whole]
    first, *rest = _pieces(rhs, columns - len(_CONTINUED + _EQUATION))
    lines = break_lines([first.wrapped(f"{_EQUATION}{lhs} = "), *rest], columns, len)
    return [line.rstrip() for line in lines]


def _pieces(text: str, room: int) -> list[Piece]:
    """The text cut before each operator, after each comma, and inside numbers that fill a line."""
    pieces = [Piece("")]
    depths = [0.0]  # of each bracket that is open
    for token in filter(None, _BREAK_OR_BRACKET.split(text)):
        if token in _BREAKS:
            depth = depths[-1] + _BREAKS[token]
            if token[0] in ",;":
                pieces[-1] = pieces[-1].wrapped(after=token[0])
                pieces.append(Piece("", " ", _CONTINUED, depth))
            else:
                indent = _CONTINUED + _EQUATION * text.startswith("{")
                pieces.append(Piece(token.lstrip(), " " * (token[0] == " "), indent, depth))
            continue
        if token in ("(", "{"):
            is_call = _SHORT_CALL.search(pieces[-1].text) or (token == "{" and len(pieces) > 1)
            depths.append(depths[-1] + (_DEPTH_OF_A_CALL if is_call else token == "("))
        elif token in (")", "}"):
            depths.pop()
        share = room // 2 if len(token) > room // 2 and token.isdigit() else len(token) + 1
        pieces[-1] = pieces[-1].wrapped(after=token[:share])
        for start in range(share, len(token), share):
            pieces.append(Piece(token[start : start + share], "", _CONTINUED, depths[-1] + 1))
    return pieces


def _condition(item: sp.Basic | Between, printer: PlainPrinter) -> str:
    if not isinstance(item, Between):
        return printer.doprint(item)
    low, high = printer.doprint(item.low), printer.doprint(item.high)
    below, above = ("<" if x else "<=" for x in (item.is_open_below, item.is_open_above))
    return f"{low} {below} {printer.stringify(item.what, ', ')} {above} {high}"
