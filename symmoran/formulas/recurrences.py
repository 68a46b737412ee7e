"""How a quantity states its numerics: recurrences over the states, and a last expression.

Exact values and the code of every target come from this one statement. A recurrence is

    x(i) = gain x(one state before) + forcing,

with nothing negative in it, so that nothing cancels. "Before" is i - 1 in an upward sweep and
i + 1 in a downward one.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label

# At the current state i. T-(0) and T+(N) are zero.
UP, DOWN = Label("t_plus"), Label("t_minus")
INVERSE_ODDS = Label("inverse_odds")  # T-/T+, which is known more accurately than either rate


class Previous(sp.Expr):
    """Previous(x): the sequence x, one state before."""

    is_commutative = True

    @property
    def sequence(self) -> Label:
        return self.args[0]


class Recurrence(NamedTuple):
    """One sequence.

    gain: 0, 1 or a whole power of INVERSE_ODDS.
    forcing: a polynomial in the sequences listed before this one and their `Previous` values. Its
        coefficients are made of UP, DOWN, INVERSE_ODDS, i and SIZE.
    initial: the value at the sweep's origin, made of those five and the sequences before.
    meaning: a few words, for comments in generated code.
    """

    name: Label
    gain: sp.Expr
    forcing: sp.Expr
    initial: sp.Expr
    meaning: str


class Sweep(NamedTuple):
    """Recurrences that run together, from the state `origin` as far as they are read."""

    name: str
    origin: sp.Expr
    upward: bool
    recurrences: tuple[Recurrence, ...]


class Read(sp.Expr):
    """Read(x, state): the sequence x at a state, which is its sweep's origin or lies beyond."""

    is_commutative = True

    @property
    def sequence(self) -> Label:
        return self.args[0]

    @property
    def state(self) -> sp.Expr:
        return self.args[1]


class Wall(sp.Expr):
    """Wall(rate, first, last): a state from first to last at which the rate, UP or DOWN, is 0."""

    is_commutative = True

    def __new__(cls, rate: Label, first: sp.Expr | int, last: sp.Expr | int) -> "Wall":
        return super().__new__(cls, rate, sp.sympify(first), sp.sympify(last))

    @property
    def if_none(self) -> sp.Expr:
        """The value where no step of the range is blocked."""
        raise NotImplementedError


class HighestWall(Wall):
    """The highest such state, or first - 1."""

    @property
    def if_none(self) -> sp.Expr:
        return self.args[1] - 1


class LowestWall(Wall):
    """The lowest such state, or last + 1."""

    @property
    def if_none(self) -> sp.Expr:
        return self.args[2] + 1


class Outcome(NamedTuple):
    """The result where a condition on the states holds. NaN comes with the reason for it."""

    condition: sp.Basic
    value: sp.Expr
    refusal: str = ""  # with {name} for the value of a state or a landmark


@dataclass(frozen=True)
class Numerics:
    """The whole statement. Its states are the labels of `Quantity.states`, and N is SIZE.

    outcomes: the first whose condition holds is the result; the last always holds. The conditions
        see to it that no sweep divides by a zero rate on its way to a state that is read. A value
        is any expression in reads, states, and the formula's `operands` and symbols.
        It may be signed.
    landmarks: further states by name, each made of walls, states and the landmarks before it.
    """

    outcomes: tuple[Outcome, ...]
    sweeps: tuple[Sweep, ...] = ()
    landmarks: dict[Label, sp.Expr] = field(default_factory=dict)

    def sweep_of(self, sequence: Label) -> Sweep:
        """The sweep that computes a sequence. No two sequences have the same name."""
        return next(s for s in self.sweeps if any(r.name == sequence for r in s.recurrences))


def otherwise(value: sp.Expr) -> Outcome:
    """The last outcome."""
    return Outcome(sp.true, value)


def product(name: Label, gain: sp.Expr, initial: sp.Expr | int, meaning: str) -> Recurrence:
    """x = gain x'."""
    return Recurrence(name, gain, sp.S.Zero, sp.sympify(initial), meaning)


def total(name: Label, term: sp.Expr, initial: sp.Expr | int, meaning: str) -> Recurrence:
    """x = x' + term."""
    return Recurrence(name, sp.S.One, term, sp.sympify(initial), meaning)


def term(name: Label, value: sp.Expr, initial: sp.Expr | int, meaning: str) -> Recurrence:
    """x = value, with no memory of x'."""
    return Recurrence(name, sp.S.Zero, value, sp.sympify(initial), meaning)
