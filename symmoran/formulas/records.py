"""The plain records that a derivation is made of."""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp


class Equation(NamedTuple):
    lhs: sp.Expr
    rhs: sp.Expr


class Step(NamedTuple):
    """A sentence and its equations. The sentence has {} for each value and $...$ around math."""

    template: str
    values: tuple[sp.Basic, ...] = ()
    equations: tuple[Equation, ...] = ()

    @property
    def text(self) -> str:
        return self.template.replace("$", "").format(*self.values)


class Claim(NamedTuple):
    """A closed form that `verify` proves from the rates.

    "ratio": expr is P_k/P_j. "weight": expr is proportional to P_k. "odds": expr is the product of
    T-/T+ over anchor < i <= k. "sum": expr is the sum of term over anchor <= k < j.
    """

    kind: str
    expr: sp.Expr
    anchor: sp.Expr = sp.S.Zero
    term: sp.Expr = sp.S.Zero


@dataclass
class Form:
    """One closed form, for one chain and one case."""

    shown: sp.Expr
    definitions: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    roots: tuple[sp.Expr, ...] = ()
    unsolved: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    assumed: list[sp.Expr] = field(default_factory=list)  # to be nonzero
    deeper: bool = True  # whether the cases in which an assumption fails are worth deriving
    is_total: bool = True  # whether `shown` is exact wherever the assumptions hold
    claims: list[Claim] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    remarks: list[Step] = field(default_factory=list)
    tag: str = ""
