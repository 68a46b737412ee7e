"""What a subject has to say about itself, before any notation or page is chosen."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import sympy as sp

from symmoran.formulas.records import Step
from symmoran.formulas.stating.definitions import Meanings
from symmoran.model.game import Game


class Between(NamedTuple):
    """The condition low <= each of `what` <= high, with < at an end that is open."""

    low: sp.Expr
    what: tuple[sp.Expr, ...]
    high: sp.Expr
    is_open_below: bool = False
    is_open_above: bool = False

    @property
    def relations(self) -> list[sp.Basic]:
        """The condition as single comparisons."""
        below, above = (sp.Lt if x else sp.Le for x in (self.is_open_below, self.is_open_above))
        return [test for x in self.what for test in (below(self.low, x), above(x, self.high))]

    def xreplace(self, values: Mapping[sp.Expr, sp.Expr]) -> "Between":
        """With values put in, as for a SymPy condition."""
        low, what, high = sp.Tuple(self.low, sp.Tuple(*self.what), self.high).xreplace(values)
        return self._replace(low=low, what=tuple(what), high=high)


class Table(NamedTuple):
    """Expressions under the user's own names, after a sentence that introduces them."""

    template: str
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    cells: tuple[tuple[sp.Expr, ...], ...]


class Setting(NamedTuple):
    """What the typesetter may need to know of where a statement comes from."""

    size: sp.Expr = sp.Symbol("N")
    model: Meanings = {}  # the payoffs, the fitnesses and the rates
    roots: Collection[sp.Expr] = ()
    keeps_roots: bool = False  # even a trivial one keeps its name
    is_exact: bool = False
    game: Game | None = None
    numbers: Mapping[sp.Symbol, sp.Expr] = {}  # a number for N, which the typesetter puts in


class Style(Enum):
    """How far the typesetter may rewrite a statement."""

    CLOSED_FORM = auto()  # one result, whose names may be merged, dropped or newly made
    STEPS = auto()  # results that define their names themselves
    DERIVATION = auto()  # steps on the way to a result, whose notation the result explains
    AS_WRITTEN = auto()  # not at all


@dataclass(frozen=True, eq=False)
class Statement:
    """A result with all that a reader needs to use it.

    Any object whose `statement()` returns one can be printed and typeset. `definitions` may hold
    more names than are used: each is shown once, after the first step that needs it. `derivation`
    is shown only on request.
    """

    title: str
    steps: Sequence[Step]
    definitions: Meanings = field(default_factory=dict)
    conditions: Sequence[sp.Basic | Between] = ()
    remarks: Sequence[Step] = ()
    derivation: Sequence[Step] = ()
    style: Style = Style.STEPS
    setting: Setting = Setting()
    tables: Sequence[Table] = ()  # which follow the steps


class Passage(NamedTuple):
    """A statement in its place in a text. It repeats nothing of the one that it comes `after`."""

    heading: str  # empty for none
    statement: Statement
    after: Statement | None = None


def with_derivation(statement: Statement, steps: bool, heading: str = "") -> list[Passage]:
    """The statement; and before it, if `steps` are asked for, its own `derivation`."""
    if not (steps and statement.derivation):
        return [Passage(heading, statement)]
    derivation = Statement(
        "",
        statement.derivation,
        statement.definitions,
        style=Style.DERIVATION,
        setting=statement.setting,
    )
    return [
        Passage(heading or "Derivation", derivation),
        Passage("" if heading else "Result", statement, derivation),
    ]
