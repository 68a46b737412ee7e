"""What text and LaTeX have in common: sums, relations, equations and lists of conditions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

RELATIONS = ("<", "<=", ">", ">=", "=", "!=")


class Unreadable(Exception):
    """The page holds something that a reader could not compute."""


@dataclass(frozen=True)
class Node:
    """An operation and its arguments. A name, a number, a call and a sum begin with a string."""

    operation: str
    arguments: tuple[Any, ...] = ()

    @cached_property
    def _hash(self) -> int:
        return hash((self.operation, self.arguments))

    def __hash__(self) -> int:
        """Kept, since every value begins with a look-up of its node."""
        return self._hash


class Definition(NamedTuple):
    """One printed equation, and when it applies if it is one of several for its left side."""

    left: Node
    right: Node
    condition: Node | None = None


class Token(NamedTuple):
    """Of the kind "number", "name", "function" (a name that touches its bracket) or "sign"."""

    kind: str
    text: str


def node(operation: str, *arguments: Any) -> Node:
    return Node(operation, arguments)


ALWAYS = node("and")
_END = Token("sign", "the end")


class Grammar:
    """A notation supplies `product`, and tokens in which signs and words are spelled as in text."""

    def __init__(self, tokens: Iterable[Token]) -> None:
        self._rest = [_END, *reversed(list(tokens))]

    @property
    def next(self) -> Token:
        return self._rest[-1]

    def take(self) -> Token:
        if self.next is _END:
            raise Unreadable("a formula ends too soon")
        return self._rest.pop()

    def sees(self, *signs: str) -> bool:
        return self.next.kind == "sign" and self.next.text in signs

    def accept(self, *signs: str) -> str:
        """The next sign, taken, if it is one of these."""
        return self.take().text if self.sees(*signs) else ""

    def require(self, sign: str) -> None:
        if not self.accept(sign):
            raise Unreadable(f"{self.next.text} stands where {sign} should")

    def whole(self, rule: Callable[[], Any]) -> Any:
        """What the rule reads, which must be all that there is."""
        found = rule()
        if self.next is not _END:
            raise Unreadable(f"{self.next.text} is out of place")
        return found

    def listed(self, rule: Callable[[], Any], *joints: str) -> list[Any]:
        items = [rule()]
        while self.accept(*joints):
            items.append(rule())
        return items

    def product(self) -> Node:
        raise NotImplementedError

    def sum(self) -> Node:
        terms, sign = [], self.accept("-") or "+"
        while sign:
            term = self.product()
            terms.append(term if sign == "+" else node("negative", term))
            sign = self.accept("+", "-")
        return _joined("+", terms)

    def relation(self) -> Node:
        """A chain such as 0 < x < 1, or a plain value."""
        left, links = self.sum(), []
        if self.accept("not in"):
            self.require("{")
            first, second, _ = self.listed(lambda: self.accept("...") or self.sum(), ",")
            self.require("}")
            return node("not in", left, first, second)
        if self.accept("in"):
            self.require("{")
            first, _, last = self.listed(lambda: self.accept("...") or self.sum(), ",")
            self.require("}")
            return node("in", left, first, last)
        while sign := self.accept(*RELATIONS):
            links.append(node(sign, left, left := self.sum()))
        return _joined("and", links) if links else left

    def alternatives(self) -> Node:
        return _joined("or", self.listed(self.relation, "or"))

    def condition(self) -> Node:
        """Where "and" and "or" meet, the page has brackets."""
        return _joined("and", self.listed(self.alternatives, "and"))

    def proviso(self) -> Node | None:
        """The "if ..." or the "otherwise" after a value."""
        if self.accept("otherwise"):
            return ALWAYS
        return self.condition() if self.accept("if") else None

    def definitions(self) -> list[Definition]:
        def definition() -> Definition:
            left = self.sum()
            self.require("=")
            return Definition(left, self.sum(), self.proviso())

        return self.listed(definition, ",")

    def conditions(self) -> list[Node]:
        """Values with commas between them share a relation, as in 1 <= j, k <= N - 1."""
        found: list[Node] = []
        sharing: list[Node] = []
        for item in self.listed(self.alternatives, ",", "and"):
            if item.operation not in (*RELATIONS, "in", "not in", "and", "or"):
                sharing.append(item)
                continue
            if item.operation in ("<", "<=") and found and _begins_a_range(found[-1]):
                opening = found[-1]
                low, first = opening.arguments
                found += [node(opening.operation, low, x) for x in (*sharing, item.arguments[0])]
                sharing.append(first)
            found += [node(item.operation, x, *item.arguments[1:]) for x in sharing] + [item]
            sharing = []
        return found


def _begins_a_range(item: Node) -> bool:
    return item.operation in ("<", "<=") and item.arguments[0].operation == "number"


def _joined(operation: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else node(operation, *parts)
