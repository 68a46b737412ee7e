"""A page of LaTeX, as `latex` gives it, read as it would be from the compiled page."""

import re
from collections.abc import Iterator
from contextlib import suppress

from symmoran.check.reading.grammar import ALWAYS, Grammar, Node, Token, Unreadable, node
from symmoran.check.reading.page import Page

_GROUP = r"\{[^{}]*\}"
for _ in range(4):  # the depth to which braces may nest in a subscript
    _GROUP = rf"\{{(?:[^{{}}]|{_GROUP})*\}}"
_SIZE = r"\\(?:left|right|[Bb]igg?[lr])(?![a-z])"
_MARK = r"(?:\^\{(?:[-+*]|\\mathrm\{\w\w+\})\}|'+)"
_LETTER = (
    r"\\Delta\\pi|\\langle .*? \\rangle|\\(?:bar|mathit|mathrm)\{\w+\}|\\[A-Za-z]+"
    r"|[A-Za-z]"
)
_TOKEN = re.compile(
    rf"(?P<space>\s|&|\\\\(?:\[\w*\.?\w*\])?|\\[, ;!]|\\q?quad|\\displaystyle|\\notag|{_SIZE}(?!\|)"
    rf"|\\label{_GROUP})"
    r"|(?P<sign>\\(?:frac|binom|sqrt|sum|prod|int|cdot|times|[lgn]eq|notin|in|l?dots|approx)(?![a-z])"
    r"|\\(?:text|begin|end)\{.*?\}|\\(?:left|right)\||\\[{}]|\\mathrm\{d\}|\{\}_\{\d+\}F_\{\d+\})"
    rf"|(?P<name>(?:{_LETTER})(?:\^{_GROUP}(?=_))?(?:_{_GROUP}|_\w)?{_MARK}?)"
    rf"(?P<touches>(?=(?:{_SIZE})?(?:[(\[]|\\\{{)))?"
    r"|(?P<number>\d+(?:\.\d+)?)|(?P<other>\S)"
)
_AS_IN_TEXT = {
    r"\leq": "<=",
    r"\geq": ">=",
    r"\neq": "!=",
    r"\approx": "=",
    r"\in": "in",
    r"\notin": "not in",
    r"\dots": "...",
    r"\cdot": "*",
    r"\times": "*",
    r"\{": "{",
    r"\}": "}",
    "{": "begin group",
    "}": "end group",
}
_BRACKETS = {"(": ")", "[": "]", "{": "}", "begin group": "end group"}
_OPERATORS = {r"\sum": "sum", r"\prod": "product", r"\int": "integral"}
_OPENINGS = (*_BRACKETS, *_OPERATORS, r"\frac", r"\binom", r"\sqrt", r"\left|", r"\begin{cases}")
_FUNCTIONS = {r"\ln": "log", r"\mathrm{B}": "Beta", "H": "harmonic"}
_CONSTANTS = {r"\pi": "pi", r"\mathrm{e}": "e", r"\gamma_{\mathrm{E}}": "euler", r"\infty": "inf"}
_DISPLAY = re.compile(r"\\begin\{(equation|align|gather)(\*?)\}(.*?)\\end\{\1\2\}", re.DOTALL)
_MATH = r"\$([^$]*)\$"


def read_latex(text: str) -> Page:
    """Each display counts as math in the sentence that leads to it."""
    page, maths = Page(_expression, _CONSTANTS), []

    def numbered(math: str, is_display: bool) -> str:
        math = re.sub(r"([,.]) (\\end\{cases\})", r"\2\1", math)
        math = re.sub(r"\\label\{.*?\}|\\(begin|end)\{(aligned|gathered|split)\}", "", math).strip()
        stop = math[-1] if is_display and math[-1] in ",." else ""
        maths.append((math.removesuffix(stop), is_display))
        return f" <{len(maths) - 1}>{stop} "

    prose = _DISPLAY.sub(lambda found: numbered(found[3], True), text)
    prose = " ".join(re.sub(_MATH, lambda found: numbered(found[1], False), prose).split())

    def places(opening: str) -> list[int]:
        runs = re.findall(rf"\b(?:{opening}) ((?:<\d+>|and|[, ])+)", prose)
        return [int(place) for run in runs for place in re.findall(r"\d+", run)]

    conditions, inline = places("This holds for"), places("where|with|Here")
    for place, (math, is_display) in enumerate(maths):
        grammar = _LatexGrammar(math)
        if place in conditions:
            page.conditions += grammar.whole(grammar.conditions)
        elif is_display or (place in inline and " = " in math):
            page.add_display(lambda g=grammar: g.whole(g.definitions))  # type: ignore[misc]
    for letter, polynomial in re.findall(r"Here <(\d+)> runs over the roots of <(\d+)>", prose):
        page.add_roots(f"{maths[int(letter)][0]}_", _expression(maths[int(polynomial)][0]))
    return page


def _expression(math: str) -> Node:
    grammar = _LatexGrammar(math)
    return grammar.whole(grammar.condition)


def _tokens(math: str) -> Iterator[Token]:
    """Digits with only space between them are one number: a long one runs over several lines."""
    digits = ""
    for found in _TOKEN.finditer(math):
        if found["space"] or found["number"]:
            digits += found["number"] or ""
            continue
        if digits:
            yield Token("number", digits)
        digits, text = "", found[0]
        if found["name"]:
            yield Token("name" if found["touches"] is None else "function", text)
        else:
            word = re.fullmatch(r"\\text\{(\w+) ?\}", text)
            yield Token("sign", word[1] if word else _AS_IN_TEXT.get(text, text))
    if digits:
        yield Token("number", digits)


class _LatexGrammar(Grammar):
    def __init__(self, math: str) -> None:
        super().__init__(_tokens(math))

    def product(self) -> Node:
        """A slash takes one factor. A sum or a product sign takes all that follow it."""
        factors = [self._power()]
        while (sign := self.accept("*", "/")) or self._sees_a_factor():
            factors.append(node("inverse", self._power()) if sign == "/" else self._power())
        return factors[0] if len(factors) == 1 else node("*", *factors)

    def _sees_a_factor(self) -> bool:
        return self.next.kind != "sign" or self.sees(*_OPENINGS) or self.next.text[:2] == "{}"

    def _power(self) -> Node:
        base = self._atom()
        if self.accept("_"):
            base = node("call", "rising", base, self._atom())
        if self.accept("!"):
            base = node("call", "factorial", base)
        return node("^", base, self._atom()) if self.accept("^") else base

    def _atom(self) -> Node:
        kind, text = self.take()
        if kind == "number":
            return node("number", text)
        if kind == "name":
            return _name(text)
        if kind == "function":
            return _call(text, *self._arguments())
        if text in _OPERATORS:
            return self._over_a_range(_OPERATORS[text])
        if text == r"\frac":
            return node("*", self._atom(), node("inverse", self._atom()))
        if text == r"\binom":
            return node("call", "binomial", self._atom(), self._atom())
        if text == r"\sqrt":
            return node("call", "sqrt", self._atom())
        if text.startswith("{}"):
            self.require("(")
            found, closing = node("hypergeometric", *self.listed(self._parameters, ";")), ")"
        elif text == r"\left|":
            found, closing = node("call", "abs", self.sum()), r"\right|"
        elif text == r"\begin{cases}":
            found, closing = node("cases", *self.listed(self._piece, ",")), r"\end{cases}"
        elif text in _BRACKETS:
            found, closing = self.condition(), _BRACKETS[text]
        else:
            raise Unreadable(f"{text} is out of place")
        self.require(closing)
        return found

    def _arguments(self) -> list[Node]:
        closing = _BRACKETS[self.take().text]
        found = self.listed(self.sum, ",")
        self.require(closing)
        return found

    def _parameters(self) -> Node:
        first = self.take()
        if first.text == "-" and self.sees(";"):  # the dash for an empty list
            return node("list")
        self._rest.append(first)
        return node("list", *self.listed(self.sum, ","))

    def _piece(self) -> Node:
        value = self.sum()
        self.require(",")
        return node("piece", value, ALWAYS if self.accept("otherwise") else self.condition())

    def _over_a_range(self, operation: str) -> Node:
        self.require("_")
        below = self._atom()
        self.require("^")
        last, term = self._atom(), self.product()
        if operation == "integral":
            self.require(r"\mathrm{d}")
            return node(operation, self.take().text, term, below, last)
        if below.operation != "=":
            raise Unreadable(f"a {operation} has no index")
        index, first = below.arguments
        return node(operation, index.arguments[0], term, first, last)


def _name(text: str) -> Node:
    """A subscript that can be read is the argument of a function, as in W_k and H_{N - 1}."""
    stem, _, below = text.partition("_{")
    if below.endswith("}") and text not in _CONSTANTS:
        owner, index = re.fullmatch(r"([A-Z],)?(.*)\}", below, re.DOTALL).groups("")  # type: ignore[union-attr]
        with suppress(Unreadable):
            argument = _expression(index)
            is_harmonic = stem.partition("^")[0] == "H"
            return (
                _call(stem, argument) if is_harmonic else node("call", f"{stem}_{owner}", argument)
            )
    return node("name", text)


def _call(name: str, *arguments: Node) -> Node:
    if order := re.fullmatch(r"H\^\{(\(.*\))\}", name):
        return node("call", "harmonic", *arguments, _expression(order[1]))
    word = re.fullmatch(r"\\(?:mathrm\{(\w+)\}|(\w+))", name)
    return node("call", _FUNCTIONS.get(name) or (word[1] or word[2] if word else name), *arguments)
