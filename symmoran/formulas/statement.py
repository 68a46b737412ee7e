"""What a subject has to say about itself, before any notation or page is chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from symmoran.formulas.records import Step


class Between(NamedTuple):
    """The condition low <= each of `what` <= high, with < at an end that is open."""

    low: sp.Expr
    what: tuple[sp.Expr, ...]
    high: sp.Expr
    is_open_below: bool = False
    is_open_above: bool = False

    @property
    def relations(self) -> list[sp.Basic]:
        """The same, one comparison at a time."""
        below, above = (sp.Lt if x else sp.Le for x in (self.is_open_below, self.is_open_above))
        return [test for x in self.what for test in (below(self.low, x), above(x, self.high))]


@dataclass(frozen=True)
class Statement:
    """A result with all that a reader needs to use it.

    Any object whose `statement()` returns one can be printed and typeset. `definitions` may hold
    more names than are used: each is shown once, after the first step that needs it. `derivation`
    is shown only on request.
    """

    title: str
    steps: Sequence[Step]
    definitions: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    conditions: Sequence[sp.Basic | Between] = ()
    remarks: Sequence[Step] = ()
    derivation: Sequence[Step] = ()
