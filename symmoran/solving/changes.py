"""What `solve` finds."""

from typing import NamedTuple

import sympy as sp


class Change(NamedTuple):
    """One change of sign. For a count, `value` is the first whole number past it."""

    value: sp.Expr
    rises: bool | None  # None if that depends on the other symbols
    through_zero: bool = True  # and not by a pole or a jump


class Findings(NamedTuple):
    """The changes in order, and what else the user should know."""

    changes: list[Change]
    sign: int | None = None  # throughout, if there is no change and it is known
    notes: tuple[str, ...] = ()
