"""A short export in no particular language: a few functions, each a list of steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import sympy as sp
from sympy.core.symbol import Str

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.nodes import Operation
from symmoran.errors import SymmoranError
from symmoran.formulas.open_form import OpenForm

STATE = Label("state")  # the index of an Array, of a Total, or of a test at every state


class NoShortForm(SymmoranError):
    """The formula holds something that a page of code cannot compute."""

    def __init__(self, what: str) -> None:
        super().__init__(f"There is no short export of {what}. Export it without `short`.")


class Span(NamedTuple):
    """The states from first to last. It is empty if last = first - 1."""

    first: sp.Expr
    last: sp.Expr

    def shifted(self, offset: sp.Expr) -> "Span":
        return Span(self.first + offset, self.last + offset)

    @property
    def count(self) -> sp.Expr:
        return self.last - self.first + 1


class Fold(Enum):
    """How the terms at several states are joined."""

    SUM = "sum"
    LOG_SUM = "log_sum"  # the terms and their sum are logarithms
    PRODUCT = "product"
    MAX = "max"
    MIN = "min"
    RECURRENCE = "recurrence"  # x = gain x' + term
    LOG_RECURRENCE = "log_recurrence"  # x, the gain and the term are logarithms

    @property
    def of_nothing(self) -> sp.Expr:
        """The value before the first term."""
        others = {"product": sp.S.One, "min": sp.oo, "sum": sp.S.Zero, "recurrence": sp.S.Zero}
        return others.get(self.value, -sp.oo)


class At(Operation):
    """At(name, state): an entry of an Array. A state that holds STATE is STATE plus a number."""

    array = property(lambda self: self.args[0])
    state = property(lambda self: self.args[1])


class Total(Operation):
    """The terms at all states of a span, joined into one number, from an `initial` one on."""

    term = property(lambda self: self.args[1])
    initial = property(lambda self: self.args[4])

    @classmethod
    def of(cls, fold: Fold, term: sp.Expr, span: Span, initial: sp.Expr | None = None) -> "Total":
        return cls(Str(fold.value), term, *span, fold.of_nothing if initial is None else initial)

    @property
    def fold(self) -> Fold:
        return Fold(self.args[0].name)

    @property
    def span(self) -> Span:
        return Span(*self.args[2:4])


class Call(Operation):
    """Call(name, *arguments): another function of the export, or one of the helpers."""

    @classmethod
    def of(cls, function: str, *arguments: sp.Basic) -> "Call":
        return cls(Str(function), *arguments)

    function = property(lambda self: self.args[0].name)
    arguments = property(lambda self: self.args[1:])


class Listed(Operation):
    """A list of values."""


class Integral(Operation):
    """Integral(integrand, variable, first, last)."""

    name = "integral"


class LogIntegral(Integral):
    """The integrand and the result are logarithms."""

    name = "log_integral"


class LogAdd(Operation):
    """log(exp(x) + exp(y))."""

    name = "log_add"


class Whole(Operation):
    """The test that a number is whole."""


class Within(Operation):
    """Within(low, x, high, is_strict): the test low <= x <= high, or low < x <= high."""

    def texts(self, written: Callable[[sp.Expr], str]) -> list[str]:
        """The parts of the chain of comparisons, without a limit that is infinite."""
        low, value, high, is_strict = self.args
        upper = [] if high is sp.oo else ["<=", written(high)]
        return [written(low), "<" if is_strict else "<=", written(value), *upper]


class Finite(Operation):
    """The test that none of these numbers is infinite or NaN."""


class Require(NamedTuple):
    """The result is NaN unless the test holds: with a span, at each of its states."""

    test: sp.Basic
    span: Span | None = None
    comment: str = ""

    @property
    def exprs(self) -> tuple[sp.Basic, ...]:
        return self.test, *(self.span or ())


class Value(NamedTuple):
    """A line that names one number. A count is a whole number, which may be an index."""

    name: Label
    value: sp.Expr
    comment: str = ""
    is_count: bool = False

    @property
    def exprs(self) -> tuple[sp.Basic, ...]:
        return (self.value,)


class Array(NamedTuple):
    """A line that names a number for each state of the span.

    head, tail: further entries, for the state before the first and the one after the last.
    fold: makes each entry the total of the terms so far. It runs from the head, or if it is not
        `upward` from the tail; without one, from `Fold.of_nothing`.
    is_whole: whether the term is the array itself: a list, or the result of a call.
    """

    name: Label
    term: sp.Expr
    span: Span
    head: sp.Expr | None = None
    tail: sp.Expr | None = None
    fold: Fold | None = None
    upward: bool = True
    gain: sp.Expr | None = None  # of a recurrence
    is_whole: bool = False
    comment: str = ""

    @property
    def extent(self) -> Span:
        """The states that have an entry."""
        first, last = self.span
        return Span(first - int(self.head is not None), last + int(self.tail is not None))

    @property
    def exprs(self) -> tuple[sp.Basic, ...]:
        optional = (self.gain, self.head, self.tail)
        return self.term, *[x for x in optional if x is not None], *self.span


class Rescale(NamedTuple):
    """Logarithms of weights lose their largest, so that the weights themselves are at most 1."""

    name: Label

    @property
    def exprs(self) -> tuple[sp.Basic, ...]:
        return ()


class Return(NamedTuple):
    """The result. In a function that `is_vector`, it is that at each STATE from 0 to N."""

    value: sp.Expr

    @property
    def exprs(self) -> tuple[sp.Basic, ...]:
        return (self.value,)


class Branch(NamedTuple):
    """Steps that end in a Return, for where a condition holds."""

    condition: sp.Basic
    steps: list["Step"]

    @property
    def exprs(self) -> tuple[sp.Basic, ...]:
        return self.condition, *[expr for step in self.steps for expr in step.exprs]


Step = Require | Value | Array | Rescale | Return | Branch


@dataclass
class Function:
    """One function of an export.

    counts: the arguments that are whole numbers and serve as indices, or as limits of loops.
    entry: the tests of the arguments, which come before all `steps`.
    size: the symbol for N.
    """

    name: str
    arguments: tuple[sp.Symbol, ...]
    size: sp.Symbol
    counts: tuple[sp.Symbol, ...] = ()
    entry: list[sp.Basic] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    is_vector: bool = False
    has_shape: bool = False  # whether it gives a value for each strategy, or each pair
    form: OpenForm | None = None  # that it computes
    differentiated: sp.Expr | None = None  # the symbol of that form, if it gives a derivative
    summary: str = ""
    conditions: list[str] = field(default_factory=list)  # of its domain, in words

    @property
    def reals(self) -> list[sp.Symbol]:
        return [symbol for symbol in self.arguments if symbol not in self.counts]


def all_steps(steps: list[Step]) -> Iterator[Step]:
    """With those inside each branch after the branch itself."""
    for step in steps:
        yield step
        if isinstance(step, Branch):
            yield from all_steps(step.steps)


def varies(expr: sp.Basic) -> bool:
    """Whether an expression depends on the state. A Total has a state of its own."""
    if isinstance(expr, Total):
        return False
    return expr == STATE or any(map(varies, expr.args))


def entries_read(expr: sp.Basic, span: Span | None) -> Iterator[tuple[Label, Span]]:
    """Each array that an expression reads over a span, with the states at which it does."""
    if isinstance(expr, Total):
        yield from entries_read(expr.term, expr.span)
    elif isinstance(expr, At):
        if span and varies(expr.state):
            yield expr.array, span.shifted(expr.state - STATE)
        else:
            yield expr.array, Span(expr.state, expr.state)
    else:
        for argument in expr.args:
            yield from entries_read(argument, span)
