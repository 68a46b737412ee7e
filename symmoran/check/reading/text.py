"""A page of plain text, as `print` gives it."""

import re

from symmoran.check.reading.grammar import Grammar, Node, Token, Unreadable, node
from symmoran.check.reading.page import Page

_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    r"(?P<sign>(?:not in|in|and|or|if|otherwise|over the|roots)(?= |\})|\.\.\.?|[<>!]=)"
    rf"|(?P<function>(?:\d+F\d+|[Tt][+-]|{_NAME}'*)(?=\())|(?P<name>{_NAME})"
    r"|(?P<number>\d+(?:\.\d+)?(?:e[+-]?\d+)?)|(?P<other>\S)"
)
_CONSTANTS = {"pi": "pi", "EulerGamma": "euler", "oo": "inf"}
_EQUATION_INDENT = 4


def read_text(text: str) -> Page:
    """Equations are indented by four spaces, their further lines by more, and sentences by two."""
    page, words = Page(_expression, _CONSTANTS), []
    equations: list[str] = []
    for line in text.splitlines():
        indent = len(line) - len(line.lstrip())
        if indent > _EQUATION_INDENT:
            equations[-1] += line.strip()
        elif indent == _EQUATION_INDENT:
            equations.append(line.strip())
        elif indent:
            words.append(line.strip())
    for equation in equations:
        grammar = _TextGrammar(equation)
        page.add_display(lambda g=grammar: g.whole(g.definitions))  # type: ignore[misc]
    prose = " ".join(words) + " "
    for conditions in re.findall(r"This holds for (.*?)(?<!\.)\. ", prose):
        grammar = _TextGrammar(conditions)
        page.conditions += grammar.whole(grammar.conditions)
    for letter, polynomial in re.findall(r"Here (\w+) runs over the roots of (.*?)\. ", prose):
        page.add_roots(f"{letter}[", _expression(polynomial))
    return page


def _expression(text: str) -> Node:
    grammar = _TextGrammar(text)
    return grammar.whole(grammar.condition)


class _TextGrammar(Grammar):
    def __init__(self, text: str) -> None:
        kinds = ((found.lastgroup or "", found[0]) for found in _TOKEN.finditer(text))
        super().__init__(Token("sign" if kind == "other" else kind, x) for kind, x in kinds)

    def product(self) -> Node:
        factors = [self._power()]
        while sign := self.accept("*", "/"):
            factors.append(self._power() if sign == "*" else node("inverse", self._power()))
        return factors[0] if len(factors) == 1 else node("*", *factors)

    def _power(self) -> Node:
        base = self._atom()
        if self.accept("!"):
            base = node("call", "factorial", base)
        return node("^", base, self._atom()) if self.accept("^") else base

    def _atom(self) -> Node:
        kind, text = self.take()
        if kind == "number":
            return node("number", text)
        if kind == "name" and not self.accept("["):
            return node("name", text)
        if kind == "name":
            found, closing = node("call", f"{text}[", self.sum()), "]"
        elif kind == "function":
            self.require("(")
            found, closing = self._call(text), ")"
        elif text == "(":
            found, closing = self.condition(), ")"
        elif text == "{":
            pieces = self.listed(lambda: node("piece", self.sum(), self.proviso()), ";")
            found, closing = node("cases", *pieces), "}"
        else:
            raise Unreadable(f"{text} is out of place")
        self.require(closing)
        return found

    def _call(self, name: str) -> Node:
        if name in ("sum", "product", "integral"):
            return self._over_a_range(name)
        if name[0].isdigit():
            return node("hypergeometric", *self.listed(self._parameters, ";"))
        return node("call", name, *self.listed(self.sum, ","))

    def _parameters(self) -> Node:
        return node("list", *([] if self.sees(";") else self.listed(self.sum, ",")))

    def _over_a_range(self, name: str) -> Node:
        term = self.sum()
        self.require(",")
        if self.accept("over the"):
            count = self.sum()
            self.require("roots")
            letter = self.take().text
            root = node("call", f"{letter}[", node("name", "#"))
            return node(name, "#", node("let", letter, term, root), node("number", "1"), count)
        index = self.take().text
        self.require("=")
        first = self.sum()
        self.require("..")
        return node(name, index, term, first, self.sum())
