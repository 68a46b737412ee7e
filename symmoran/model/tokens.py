"""Typed text, cleaned of typography and LaTeX spacing and cut into tokens."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from symmoran.errors import SymmoranError, TooLargeError, limits, quoted
from symmoran.text.spelling import GREEK

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
    | {"≤": "<=", "≥": ">=", "≠": "!=", "“": '"', "”": '"', "‘": "'", "’": "'"}
)
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SUBSCRIPT = re.compile("[₀-₉]+")
_VULGAR_FRACTION = re.compile("([0-9]*)([¼-¾⅐-⅞])")
_LATEX_SPACING = re.compile(r"(?<!\\)\\(?:left|right|displaystyle|q?quad)\b|(?<!\\)\\[,;:! ]|~")
_LATEX_SHORT_FRACTION = re.compile(r"\\frac\s*(\w)\s*(\w)")
_MODULES = r"\b(?:np|numpy|jnp|math|Math|mp|mpmath|sp|sympy|(?:scipy\.)?special)\."
_MODULE = re.compile(_MODULES + r"(?=\w+\s*\()")  # as in np.exp(x)
_CONSTANT_E = re.compile(_MODULES + r"[eE]\b")
_ELEMENTWISE = re.compile(r"\.(?=[*/^])")  # MATLAB's .* and the like
_LATEX_RELATIONS = {"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "ne": "!=", "neq": "!="}
_TOKEN = re.compile(
    r"""(?P<space>\s+)
      | (?P<number>(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<command>\\[A-Za-z]+(?:_[^\W_]+)?)
      | (?P<name>[^\W\d_]\w*)
      | (?P<operator>\*\*|<=|>=|==|!=|[-+*/^(){}\[\],<>&|!])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str


def normalise(text: str) -> str:
    """The text in the characters that a keyboard has."""
    if len(text) > limits.TEXT_LENGTH:
        raise TooLargeError(
            f"The text has {len(text):,} characters and the limit is {limits.TEXT_LENGTH:,}."
            " Use a symbol for a part of it, and give that a value later."
        )
    # NFKC alone would turn b² into b2 and 1½ into 11/2.
    text = _SUPERSCRIPT.sub(r"^(\g<0>)", text)
    text = _SUBSCRIPT.sub(r"_\g<0>", text)
    text = _VULGAR_FRACTION.sub(lambda match: f"({match[1] or 0}+{match[2]})", text)
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    text = _LATEX_SPACING.sub(" ", text)
    text = re.sub(r"\\(?:cdot|times)(?![A-Za-z])", "*", text)
    text = re.sub(r"\\[dt]frac(?![A-Za-z])", r"\\frac", text)
    text = _LATEX_SHORT_FRACTION.sub(r"\\frac{\1}{\2}", text)
    text = re.sub(r"\\([gln]eq?)(?![A-Za-z])", lambda found: _LATEX_RELATIONS[found[1]], text)
    text = re.sub(r"_\{(\w+)\}", r"_\1", re.sub(r"\\(?:mathrm|text)\{(\w+)\}", r"\1", text))
    return text.replace("{,}", ".").strip().strip("$").strip()


def is_greek(name: str) -> bool:
    """Whether a name spells a Greek letter, as beta, Delta and varepsilon do."""
    return name.lower() in (*GREEK, "omicron", "varkappa", "varpi", "varsigma")


def tokenise(text: str) -> list[Token]:
    """The tokens, with what a programming language adds to a formula left out."""
    text = _ELEMENTWISE.sub("", _MODULE.sub("", _CONSTANT_E.sub("exp(1)", text)))
    text = text.replace("&&", "&").replace("||", "|")
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise SymmoranError(f"{quoted(text[position])} has no meaning in an expression")
        if match.lastgroup != "space":
            tokens.append(Token(str(match.lastgroup), match[0]))
        position = match.end()
    return [*tokens, Token("end", "")]


def decimal_value(text: str) -> Fraction:
    digits, _, exponent = text.lower().partition("e")
    # Python refuses to read integers of more than 4,300 digits.
    if len(digits) > 4000 or len(exponent) > 8 or abs(int(exponent or 0)) > limits.DIGITS:
        raise too_many_digits()
    return Fraction(text)


def too_many_digits() -> TooLargeError:
    return TooLargeError(
        f"A number in a model is limited to {limits.DIGITS:,} digits. Use a symbol in its place."
    )
