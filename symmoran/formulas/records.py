"""The plain records that a derivation is made of."""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, j, k, named

STATIONARY = ("ratio", "distribution", "mean", "variance")


def constructor_name(quantity: str) -> str:
    """The public function that derives the quantity."""
    others = {"fixation": "fixation_probability", "time": "fixation_time"}
    return others.get(quantity, f"stationary_{quantity}")


class Request(NamedTuple):
    """Which quantity of a chain is meant."""

    quantity: str  # one of STATIONARY, "fixation" or "time"
    form: str = "gamma"
    start: sp.Expr = sp.S.One
    conditional: bool = True
    order: int | None = None  # of the weak-selection series; None for the exact value

    @property
    def states(self) -> tuple[sp.Expr, ...]:
        """The quantity's own arguments."""
        own = {"ratio": (j, k), "distribution": (k,), "mean": (), "variance": ()}
        return own.get(self.quantity, (self.start,))

    @property
    def title(self) -> str:
        title = {
            "ratio": "ratio of stationary probabilities",
            "distribution": "stationary distribution",
            "mean": "stationary mean",
            "variance": "stationary variance",
            "fixation": "fixation probability",
            "time": f"{'' if self.conditional else 'un'}conditional fixation time",
        }[self.quantity]
        return title if self.order is None else f"{title} under weak selection"

    @property
    def symbol(self) -> sp.Expr:
        """The left-hand side of the formula."""
        return {
            "ratio": named("@P", k) / named("@P", j),
            "distribution": named("@P", k),
            "mean": Label("@mean"),
            "variance": Label("@variance"),
            "fixation": named("@rho", self.start),
            "time": named("@tau_A" if self.conditional else "@tau", self.start),
        }[self.quantity]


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
