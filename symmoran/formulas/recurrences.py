"""How a quantity states its numerics: recurrences over the states, and a last expression.

Exact values and the code of every target come from this one statement. A recurrence is

    x(i) = gain x(one state before) + forcing,

where "before" is i - 1 in an upward sweep and i + 1 in a downward one. Nothing cancels along the
way: evaluators run a forcing of either sign as two sums that are not negative.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.monomials import Terms, by_monomial
from symmoran.algebra.symbols import Label, i
from symmoran.model.chain import SIZE

# At the current state i. T-(0) and T+(N) are zero.
UP, DOWN = Label("t_plus"), Label("t_minus")
INVERSE_ODDS = Label("inverse_odds")  # T-/T+, which is known more accurately than either rate
RATES = UP, DOWN, INVERSE_ODDS
_HIGHEST_PLAIN_DEGREE = 4  # of a product of counts that panels take as it is


class Previous(sp.Expr):
    """Previous(x): the sequence x, one state before."""

    is_commutative = True

    @property
    def sequence(self) -> Label:
        return self.args[0]


class Recurrence(NamedTuple):
    """One sequence.

    gain: 0, 1 or a whole power of INVERSE_ODDS.
    forcing: a polynomial in the sequences listed before this one, the `Previous` values of those
        that have a gain, and whole powers of the RATES. Its coefficients are any expressions in i,
        SIZE, the user's symbols and the chain's named parts, of either sign.
    initial: the value at the sweep's origin: a forcing without `Previous`.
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

    def terms_of(self, expr: sp.Expr) -> Terms:
        """A forcing or an initial value, by its monomials in the sequences and the rates."""
        names = [recurrence.name for recurrence in self.recurrences]
        return by_monomial(expr, {*names, *map(Previous, names), *RATES}, {*RATES})


def is_count(coefficient: sp.Expr) -> bool:
    """Whether a coefficient is a sum of positive numbers times low powers of i, N - i and N."""

    def is_product(term: sp.Expr) -> bool:
        number, rest = term.as_coeff_Mul()
        powers = {} if rest == 1 else rest.as_powers_dict()
        are_whole = all(sp.S(n).is_Integer and n > 0 for n in powers.values())
        is_low = are_whole and sum(powers.values()) <= _HIGHEST_PLAIN_DEGREE
        return number.is_Rational and number > 0 and is_low and powers.keys() <= {i, SIZE, SIZE - i}

    return coefficient == SIZE - i or all(map(is_product, sp.Add.make_args(coefficient)))


@lru_cache(maxsize=512)
def _checked_coefficients(sweep: Sweep) -> tuple[sp.Expr, ...]:
    """The coefficients that are more than counts. Raises ValueError for what no target runs."""
    names = {recurrence.name for recurrence in sweep.recurrences}
    earlier: set[sp.Expr] = set()
    remembered: set[sp.Expr] = set()
    found: list[sp.Expr] = []
    for name, gain, forcing, initial, _ in sweep.recurrences:
        base, power = gain.as_base_exp()
        if gain not in (0, 1) and not (base == INVERSE_ODDS and power.is_Integer):
            raise ValueError(f"The gain of {name} must be 0, 1 or a whole power of T-/T+.")
        if sp.Tuple(forcing, initial).atoms(Label) & names - earlier:
            raise ValueError(f"{name} may read only the sequences that are listed before it.")
        if initial.has(Previous) or not forcing.atoms(Previous) <= remembered:
            raise ValueError(f"{name} reads a value one state before, which is not kept.")
        for expr in (forcing, initial):
            found += [x for x in sweep.terms_of(expr).values() if not is_count(x)]
        earlier.add(name)
        remembered |= {Previous(name)} if gain != 0 else set()
    return tuple(found)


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

    def __post_init__(self) -> None:
        """Refuse what not every target could run, before any of them is asked to."""
        names = [x.name for sweep in self.sweeps for x in sweep.recurrences]
        if len(set(names)) < len(names):
            raise ValueError("Two sequences have the same name.")
        if self.outcomes[-1].condition != sp.true and self.sweeps:
            raise ValueError("The last outcome must always hold.")
        values = sp.Tuple(*[x.value for x in self.outcomes if self.sweeps])
        for read in values.atoms(Read):
            if read.sequence not in names:
                raise ValueError(f"{read.sequence} is read, but no sweep computes it.")
        for label in sp.Tuple(*self.coefficients).atoms(Label) & {*names, *self.landmarks}:
            raise ValueError(f"A forcing cannot hold {label}, which is no function of the state.")

    @cached_property
    def coefficients(self) -> tuple[sp.Expr, ...]:
        """Those of its forcings and initial values that are more than counts, each once."""
        return tuple(dict.fromkeys(x for s in self.sweeps for x in _checked_coefficients(s)))

    def sweep_of(self, sequence: Label) -> Sweep:
        """The sweep that computes a sequence."""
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
