"""A sweep as C runs it: a table of its terms, and the lines of its quick step."""

from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.course import Leg, Sequence
from symmoran.codegen.lowering import POPULATION, REST, STATE
from symmoran.codegen.nodes import Group
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP

ODDS, EXCESS = Label("odds"), Label("excess")
# What a block of cells can hold. With the inverses at hand, a step needs no division.
CELL_FIELDS = {
    INVERSE_ODDS: INVERSE_ODDS,
    ODDS: 1 / INVERSE_ODDS,
    UP: UP,
    DOWN: DOWN,
    Label("over_t_plus"): 1 / UP,
    Label("over_t_minus"): 1 / DOWN,
}
_FIELD_OF = {value: field for field, value in CELL_FIELDS.items()}
_INGREDIENTS = UP, DOWN, INVERSE_ODDS, STATE, REST, POPULATION  # in the order of the C struct


class Term(NamedTuple):
    """number * the ingredients to their powers * the factors, which are numbers of sequences."""

    sequence: int
    number: sp.Expr
    powers: tuple[int, ...]
    factors: tuple[str, ...]
    value: sp.Expr  # the whole, in the fields of the cells


class Step(NamedTuple):
    """The quick step of one sequence. Each term comes with the number of its unit."""

    sequence: Sequence
    gain: sp.Expr
    excess: sp.Expr  # gain - 1
    forcing: sp.Expr


class Unit(sp.Symbol):
    """The factor that takes the term of this number to the scale of its sequence."""


class Sweep:
    """What the templates need to know of one leg."""

    def __init__(self, leg: Leg, prefix: str) -> None:
        self.leg, self.name = leg, prefix + leg.name
        self.sequences = leg.sequences
        self.numbers = {x.name: n for n, x in enumerate(leg.sequences)}
        self.starts = self._terms([x.initial for x in leg.sequences])
        self.terms = self._terms([x.forcing for x in leg.sequences])
        self.has_memory = any(x.power is not None for x in leg.sequences)

    def _terms(self, values: list[sp.Expr]) -> list[Term]:
        expanded = [sp.expand(value.subs(POPULATION - STATE, REST)) for value in values]
        return [
            self._term(sequence, term)
            for sequence, value in enumerate(expanded)
            for term in sp.Add.make_args(value)
            if term != 0
        ]

    def _term(self, sequence: int, term: sp.Expr) -> Term:
        factors = {x.name: str(n) for n, x in enumerate(self.sequences)}
        factors |= {x.before: f"BEFORE + {n}" for n, x in enumerate(self.sequences)}
        number, rest = term.as_independent(*_INGREDIENTS, *factors, as_Add=False)
        powers = {base: sp.sympify(n) for base, n in rest.as_powers_dict().items() if base != 1}
        is_product = number.is_number and powers.keys() <= {*_INGREDIENTS, *factors}
        if not (is_product and all(power.is_Integer for power in powers.values())):
            raise NotImplementedError(f"{term} is not a product of whole powers.")
        own = [text for name, text in factors.items() for _ in range(powers.get(name, 0))]
        exponents = tuple(int(powers.get(name, 0)) for name in _INGREDIENTS)
        return Term(sequence, number, exponents, tuple(own), in_cells(term))

    @cached_property
    def steps(self) -> list[Step]:
        """One for each sequence, in their order."""
        steps = []
        for number, sequence in enumerate(self.sequences):
            terms = [
                Unit(str(n)) * x.value for n, x in enumerate(self.terms) if x.sequence == number
            ]
            power = sequence.power or 0
            gain = in_cells(INVERSE_ODDS**power)
            lower = sp.Add(
                *[in_cells(INVERSE_ODDS**n) for n in range(min(power, 0), max(power, 0))]
            )
            excess = sp.sign(power) * EXCESS * (Group(lower) if lower.is_Add else lower)
            steps.append(Step(sequence, gain, excess, sp.Add(*terms)))
        return steps

    @property
    def initial_values(self) -> list[sp.Expr]:
        """In the fields of the cells."""
        numbers = range(len(self.sequences))
        return [sp.Add(*[x.value for x in self.starts if x.sequence == n]) for n in numbers]

    @cached_property
    def step_reads(self) -> set[sp.Symbol]:
        """The fields, sequences and coordinates that the quick step reads."""
        return sp.Tuple(*[x.gain + x.forcing for x in self.steps]).free_symbols

    @cached_property
    def start_reads(self) -> set[sp.Symbol]:
        """The same for the initial values."""
        return sp.Tuple(*self.initial_values).free_symbols

    @property
    def odds_field(self) -> Label:
        """The field whose size shows how fast the sequences can change."""
        return ODDS if ODDS in self.step_reads else INVERSE_ODDS


def in_cells(product: sp.Expr) -> sp.Expr:
    """A product of powers, with each rate that divides it as a field that multiplies."""
    return sp.Mul(
        *[
            _FIELD_OF[1 / base] ** -power if base in CELL_FIELDS and power < 0 else base**power
            for base, power in product.as_powers_dict().items()
        ]
    )
