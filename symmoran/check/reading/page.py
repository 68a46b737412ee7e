"""The equations and the conditions of one page, and their values at numbers."""

import operator
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise

from symmoran.algebra.precision import mp
from symmoran.check.reading import functions
from symmoran.check.reading.functions import FUNCTIONS, Number, as_real, as_whole, total
from symmoran.check.reading.grammar import Definition, Node, Unreadable, node

Scope = Mapping[str, Number]  # the indices of sums, and the arguments of functions
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_STATES = ("i", "j", "k")
_HIGHEST_DEGREE = 64


class Page:
    """What was read. `result` is the left side of the first display."""

    def __init__(self, read: Callable[[str], Node], constants: Mapping[str, str]) -> None:
        """read: the page's notation, for one expression. constants: their names in mpmath."""
        self.read, self.constants = lru_cache(maxsize=None)(read), constants
        self.result: Node | None = None
        self.definitions: dict[object, list[Definition]] = {}
        self.conditions: list[Node] = []
        self.polynomials: dict[str, Node] = {}
        self.unread: list[str] = []

    def add_display(self, read: Callable[[], list[Definition]]) -> None:
        """One that cannot be read, such as a differential equation, matters only if it is used."""
        try:
            definitions = read()
        except Unreadable as failure:
            self.unread.append(str(failure))
            return
        if not (self.result or self.unread):
            self.result = definitions[-1].left
        for definition in definitions:
            self.definitions.setdefault(_head(definition.left), []).append(definition)

    def add_roots(self, name: str, polynomial: Node) -> None:
        """The function of this name gives the first, the second, ... root of a polynomial in i."""
        self.polynomials[name] = polynomial

    def at(self, values: Mapping[str, Number]) -> "Reading":
        """With a number for each symbol, by its name in the page's notation."""
        return Reading(self, {self.read(name): value for name, value in values.items()})


def _head(left: Node) -> object:
    """W for W(k) and for W(0); anything but a call is its own head."""
    return left.arguments[0] if left.operation == "call" and len(left.arguments) == 2 else left


class Reading:
    """A page at numbers, in the working precision of `mp`. Nothing is simplified first."""

    def __init__(self, page: Page, given: Mapping[Node, Number]) -> None:
        self._page, self._given = page, given
        self._known: dict[tuple, Number] = {}
        self._ordered: dict[object, list[Definition]] = {}
        self._depends: dict[Node, frozenset[str]] = {}

    def holds(self) -> bool:
        """Whether all of the page's conditions are met."""
        return all(self.value(condition, {}) for condition in self._page.conditions)

    def result(self, text: str = "") -> Number:
        """The value of this expression, or else that of the first display."""
        wanted = self._page.read(text) if text else self._page.result
        if wanted is None:
            raise Unreadable(next(iter(self._page.unread), "there is no formula"))
        value = self.value(wanted, {})
        return value if isinstance(value, bool) else as_real(value)

    def value(self, part: Node, scope: Scope) -> Number:
        operation, arguments = part.operation, part.arguments
        if operation == "name" and arguments[0] in scope:
            return scope[arguments[0]]
        if part in self._given:
            return self._given[part]
        if rows := self._rows(_head(part)):
            return self._defined(part, rows, scope)
        if operation == "number":
            return self._remembered(part, {}, lambda *_: mp.mpf(arguments[0]))
        if (
            operation in ("name", "call")
            or len(self._names_in(part) & scope.keys()) == len(scope) > 0
        ):
            return self._computed(part, scope)
        return self._remembered(part, scope, self._computed)  # it is the same for other indices

    def _remembered(
        self, part: Node, scope: Scope, compute: Callable[[Node, Scope], Number]
    ) -> Number:
        names = self._names_in(part)
        key = (part, *sorted((name, x) for name, x in scope.items() if name in names))
        if key not in self._known:
            self._known[key] = compute(part, scope)
        return self._known[key]

    def _rows(self, head: object) -> list[Definition]:
        """In the order in which they are tried: W(0) before a W(k) that has no condition."""
        if head not in self._page.definitions:
            return []
        if head not in self._ordered:
            rows = self._page.definitions[head]
            self._ordered[head] = sorted(
                rows, key=lambda x: not x.condition and bool(self._variable(x))
            )
        return self._ordered[head]

    def _computed(self, part: Node, scope: Scope) -> Number:
        operation, arguments = part.operation, part.arguments
        if operation == "name":
            return self._constant(arguments[0])
        if operation == "call":
            return self._call(arguments[0], [self.value(x, scope) for x in arguments[1:]])
        if operation in ("sum", "product", "integral"):
            return self._over_a_range(part, scope)
        if operation == "let":
            name, body, meaning = arguments
            return self.value(body, {**scope, name: self.value(meaning, scope)})
        if operation == "cases":
            pieces = (piece.arguments for piece in arguments)
            return self.value(_first(x for x, when in pieces if self.value(when, scope)), scope)
        if operation in ("and", "or"):
            return (all if operation == "and" else any)(self.value(x, scope) for x in arguments)
        return _applied(operation, [self.value(x, scope) for x in arguments])

    def _constant(self, name: str) -> Number:
        if name not in self._page.constants:
            raise self._undefined(name)
        return +getattr(mp, self._page.constants[name])

    def _undefined(self, name: str) -> Unreadable:
        return Unreadable("; ".join([f"{name.rstrip('_[')} is not defined", *self._page.unread]))

    def _call(self, name: str, arguments: list[Number]) -> Number:
        if name in FUNCTIONS:
            return FUNCTIONS[name](*arguments)
        whole = as_whole(arguments[0])
        if name in self._page.polynomials and whole:
            return self._roots(name)[whole - 1]
        if (entry := node("call", name, node("number", str(whole)))) in self._given:
            return self._given[entry]
        raise self._undefined(name)

    def _defined(self, part: Node, rows: list[Definition], scope: Scope) -> Number:
        """By the first equation that applies."""
        for row in rows:
            inner, variable = scope, self._variable(row)
            if variable and row.left != part:
                inner = {**scope, variable: self.value(part.arguments[1], scope)}
            elif not variable and row.left != part and not self._is_at(row, part, rows, scope):
                continue
            if row.condition is None or self.value(row.condition, inner):
                return self._remembered(row.right, inner, self.value)
        name, *arguments = part.arguments
        return self._call(name, [self.value(x, scope) for x in arguments])

    def _is_at(self, row: Definition, part: Node, rows: list[Definition], scope: Scope) -> bool:
        """Whether W(N) is the W(j) that is asked for. One that is spelled the same goes first."""
        if any(other.left == part and not self._variable(other) for other in rows):
            return False
        own, asked = (self.value(x.arguments[1], scope) for x in (row.left, part))
        return total([own, -asked]) == 0

    def _variable(self, row: Definition) -> str:
        """The k of W(k); none for a single value, such as W(N)."""
        if _head(row.left) is row.left or row.left.arguments[1].operation != "name":
            return ""
        argument = row.left.arguments[1]
        (name,) = argument.arguments
        is_fixed = argument in self._given or argument in self._page.definitions or name.isupper()
        return name if name in _STATES or not is_fixed else ""

    def _names_in(self, part: Node) -> frozenset[str]:
        """Those on which its value may depend, through the definitions too."""
        if part not in self._depends:
            self._depends[part] = frozenset()  # for a definition that uses itself
            inner = [self._names_in(x) for x in part.arguments if isinstance(x, Node)]
            if part.operation in ("sum", "product", "integral", "let"):
                inner[0] -= {part.arguments[0]}
            for row in self._page.definitions.get(_head(part), ()):
                used = self._names_in(row.right) | self._names_in(row.condition or row.right)
                inner.append(used - {self._variable(row)})
            own = part.arguments if part.operation == "name" else ()
            self._depends[part] = frozenset(own).union(*inner)
        return self._depends[part]

    def _over_a_range(self, part: Node, scope: Scope) -> Number:
        """Limits in reverse undo the terms that they skip, as the page says."""
        index, body, *ends = part.arguments
        limits = [self.value(end, scope) for end in ends]

        def term(at: Number) -> Number:
            return self.value(body, {**scope, index: mp.mpf(at)})

        if part.operation == "integral":
            return functions.integral(term, *limits)
        first, last = map(as_whole, limits)
        if first is None or last is None:
            raise Unreadable(f"a {part.operation} has limits that are not whole numbers")
        is_reversed = last < first - 1
        terms = list(map(term, range(last + 1, first) if is_reversed else range(first, last + 1)))
        if part.operation == "sum":
            return -total(terms) if is_reversed else total(terms)
        return 1 / mp.fprod(terms) if is_reversed else mp.fprod(terms)

    def _roots(self, name: str) -> list[Number]:
        """From the polynomial's values at 0, 1, 2, ..., by Newton's forward differences."""
        if (name,) not in self._known:
            polynomial = self._page.polynomials[name]
            row = [self.value(polynomial, {"i": mp.mpf(n)}) for n in range(_HIGHEST_DEGREE)]
            noise = max(map(abs, row)) * mp.eps**0.5
            leading: list[Number] = []
            while any(abs(x) > noise for x in row):
                leading.append(row[0] / mp.factorial(len(leading)))
                row = [after - before for before, after in pairwise(row)]
            powers = [leading.pop()]
            while leading:  # times (i - n), plus the next coefficient
                shift = len(leading) - 1
                powers = [x - shift * y for x, y in zip([*powers, leading.pop()], [0, *powers])]
            self._known[name,] = mp.polyroots(powers, maxsteps=2000, extraprec=4 * mp.prec)
        return self._known[name,]


def _first(values: Iterator[Node]) -> Node:
    for value in values:
        return value
    raise ZeroDivisionError  # no case applies


def _applied(operation: str, arguments: list[Number]) -> Number:
    if operation in (*_COMPARISONS, "=", "!="):
        gap = total([arguments[0], -arguments[1]])
        if operation in ("=", "!="):
            return (gap == 0) == (operation == "=")
        gap = as_real(gap)
        return isinstance(gap, mp.mpf) and _COMPARISONS[operation](gap, 0)
    return _OPERATIONS[operation](*arguments)


_OPERATIONS: dict[str, Callable[..., Number]] = {
    "+": lambda *terms: total(terms),
    "*": lambda *factors: mp.fprod(factors),
    "negative": operator.neg,
    "inverse": lambda x: 1 / x,
    "^": functions.power,
    "in": lambda x, first, last: functions.is_pole(first - x) and functions.is_pole(x - last),
    "not in": lambda x, first, second: not functions.is_pole((x - first) * (first - second)),
    "list": lambda *entries: list(entries),
    "hypergeometric": functions.hypergeometric,
}
