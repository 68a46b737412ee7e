"""How wide TeX sets a piece of math at 10 pt. The figures err a little on the wide side.

A letter counts as the wider of its forms in Computer Modern italic and in beamer's sans serif.
"""

import re
from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache

_TOKEN = re.compile(r"\\[A-Za-z]+|\\\\(?:\[[^\]]*\])?|\\.|\S")
_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin|left|bigg)")


class Style(IntEnum):
    """TeX's four sizes of math. A fraction's parts are one step smaller than the fraction."""

    DISPLAY = 0
    TEXT = 1
    SCRIPT = 2
    SCRIPT_OF_SCRIPT = 3

    def smaller(self, at_least: int = 0) -> "Style":
        return Style(min(max(self + 1, at_least), Style.SCRIPT_OF_SCRIPT))


_SCALES = (1.0, 1.0, 0.82, 0.7)
_GLYPHS = {
    token: points
    for points, tokens in [
        (0.0, r"\displaystyle \mathit \mathrm \! ^ _"),
        (0.8, r"\bigl \bigr \text"),  # a delimiter's size adds to the delimiter
        (1.7, r"\,"),
        (2.2, r"\Bigl \Bigr"),
        (2.9, r"[ ] | ! ' . \;"),
        (3.6, r"i l \biggl \biggr"),
        (3.9, "( )"),
        (4.8, "j r s t , ;"),
        (5.0, r"0 1 2 3 4 5 6 7 8 9 / \{ \}"),
        (5.5, "a b c e z I"),
        (5.8, r"h k o p q u v x y \left \right"),
        (8.0, "w"),
        (8.8, "m"),
        (9.2, "H K N X"),
        (11.2, r"M W \quad \infty"),
        (12.0, r"\ln \sqrt \dots"),
        (19.0, r"\exp \log \sin \cos \tan \min"),
        (22.0, r"\max \sinh \cosh \qquad"),
        (24.0, r"\tanh"),
    ]
    for token in tokens.split()
}
_OTHER_CAPITAL, _OTHER_LETTER, _OTHER_COMMAND = 8.6, 6.2, 7.0
_SIGN = 7.8
_SPACE_AROUND = dict.fromkeys(["+", "-", r"\times", r"\cdot", r"\vee", r"\wedge"], 4.5)
_SPACE_AROUND |= dict.fromkeys(r"= < > \neq \leq \geq \in \notin \sim \approx".split(), 5.6)
_BIG_OPERATOR, _AFTER_OPERATOR = 14.5, 3.4
_AROUND = {r"\frac": 2.4, r"\binom": 15.0}
_AROUND_CASES = 24.0


@lru_cache(maxsize=4096)
def width(tex: str, style: Style = Style.DISPLAY) -> float:
    return _group(iter(_TOKEN.findall(tex)), style)


def is_tall(tex: str) -> bool:
    """Whether it reaches well beyond a line of text."""
    return bool(_TALL.search(tex))


def _group(tokens: Iterator[str], style: Style) -> float:
    """Up to the closing brace."""
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _item(token, tokens, style)
    return total


def _argument(tokens: Iterator[str], style: Style) -> float:
    return _item(next(tokens, "^"), tokens, style)


def _item(token: str, tokens: Iterator[str], style: Style) -> float:
    """The width of a token together with the arguments that it takes."""
    if token == "{":
        return _group(tokens, style)
    if token == r"\begin":
        return _cases(tokens)
    if token in _AROUND:
        return _AROUND[token] + max(_argument(tokens, style.smaller()) for _ in range(2))
    if token in ("^", "_"):
        return _argument(tokens, style.smaller(Style.SCRIPT)) + 0.5
    if token in (r"\sum", r"\prod", r"\int"):
        limits = max(_argument(tokens, style) for _ in range(2))
        is_stacked = style == Style.DISPLAY and token != r"\int"
        own = max(_BIG_OPERATOR, limits) if is_stacked else _BIG_OPERATOR + limits
        return own + _AFTER_OPERATOR
    if token in _SPACE_AROUND:
        return _SIGN * _SCALES[style] + (_SPACE_AROUND[token] if style <= Style.TEXT else 0)
    return _glyph(token) * _SCALES[style]


def _glyph(token: str) -> float:
    if token in _GLYPHS:
        return _GLYPHS[token]
    if token.lstrip("\\")[:1].isupper():
        return _OTHER_CAPITAL
    return _OTHER_LETTER if len(token) == 1 else _OTHER_COMMAND


def _cases(tokens: Iterator[str]) -> float:
    """A `cases` environment is as wide as its widest value and its widest condition."""
    _argument(tokens, Style.TEXT)
    widest, column, cell = [0.0, 0.0], 0, 0.0
    for token in tokens:
        if token in ("&", r"\end") or token.startswith("\\\\"):
            widest[column] = max(widest[column], cell)
            column, cell = int(token == "&"), 0.0
            if token == r"\end":
                break
        else:
            cell += _item(token, tokens, Style.TEXT if column else Style.DISPLAY)
    _argument(tokens, Style.TEXT)
    return sum(widest) + _AROUND_CASES
