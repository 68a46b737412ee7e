"""The plain records that a derivation is made of."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import sympy as sp

Exceptions = list[tuple[sp.Expr, sp.Basic]]  # values, each with the condition under which it holds


class Equation(NamedTuple):
    """As it is shown: neither side is evaluated or moved."""

    lhs: sp.Expr
    rhs: sp.Expr


class Step(NamedTuple):
    """A sentence and its equations. The sentence has {} for each value and $...$ around math."""

    template: str
    values: tuple[sp.Basic, ...] = ()
    equations: tuple[Equation, ...] = ()

    @property
    def text(self) -> str:
        """The sentence in plain text."""
        return self.template.replace("$", "").format(*self.values)


class Gammas(Enum):
    """Which quotients of Gamma functions are shown as such."""

    NONE = auto()
    FRACTIONAL = auto()  # those that are no factorials
    ALL = auto()


@dataclass
class Form:
    """A Formula in one of its cases: the expression `shown`, and all that is said about it."""

    shown: sp.Expr
    definitions: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    roots: tuple[sp.Expr, ...] = ()
    unsolved: dict[sp.Expr, sp.Expr] = field(default_factory=dict)  # a letter for all its roots
    assumed: list[sp.Expr] = field(default_factory=list)  # to be nonzero
    has_special_cases: bool = True  # whether it pays to derive those in which `assumed` fails
    is_total: bool = True  # whether `shown` is exact wherever the assumptions hold
    smallest_size: int = 1  # of the populations for which it holds
    gammas: Gammas = Gammas.NONE
    steps: list[Step] = field(default_factory=list)
    remarks: list[Step] = field(default_factory=list)
    tag: str = ""  # follows the name of the case
    # A Case's form has these two filled in.
    pole_free: tuple[sp.Expr, ...] = ()  # none of them may be 0, -1, -2, ...
    unblocked: sp.Basic = sp.true  # that no step is blocked which the formula relies on
