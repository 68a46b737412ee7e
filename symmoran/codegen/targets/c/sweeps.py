"""A sweep as C runs it: tables of its terms, and the lines of its quick step."""

from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.chain import POPULATION, REST, STATE
from symmoran.codegen.lowering.nodes import Group
from symmoran.codegen.plans.recurrences import LoweredRecurrence, LoweredSweep
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP

ODDS, EXCESS = Label("odds"), Label("odds_excess")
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
_PLACES = {STATE: "STATE", REST: "REST", POPULATION: "POPULATION"}


class Term(NamedTuple):
    """number * factors. The sequence and the factors are constants of the C code."""

    sequence: str
    number: sp.Expr
    factors: tuple[str, ...]
    value: sp.Expr  # the whole, in the fields of the cells


class Step(NamedTuple):
    """The quick step of one sequence: a function of methods/quick.h."""

    sequence: LoweredRecurrence
    verb: str
    arguments: tuple[sp.Expr, ...]


class Unit(sp.Symbol):
    """The number in the term of this index, times what takes it to the scale of its sequence."""


class CSweep:
    """What the templates need to know of one lowered sweep."""

    def __init__(
        self, lowered: LoweredSweep, prefix: str, traced: set[Label], *, is_fine: bool
    ) -> None:
        """traced: sequences that are read along the axis. is_fine: the file has fine steps."""
        self.lowered, self.name, self._is_fine = lowered, prefix + lowered.name, is_fine
        self.constant = f"{self.name}_sweep".upper()
        self.recurrences = lowered.recurrences
        self.constants = {x.name: f"{prefix}{x.name}".upper() for x in lowered.recurrences}
        self.traced = [x.name for x in lowered.recurrences if x.name in traced]
        self.starts = self._terms({x.name: x.initial for x in lowered.recurrences})
        self.terms = self._terms({x.name: x.forcing for x in lowered.recurrences})
        self.has_memory = any(x.power is not None for x in lowered.recurrences)
        powers = [x.power for x in lowered.recurrences if x.power]
        self.has_gain = bool(powers)
        # The field whose size shows how fast the sequences can change.
        self.odds = ODDS if powers and powers[0] < 0 else INVERSE_ODDS

    def _terms(self, values: dict[Label, sp.Expr]) -> list[Term]:
        return [
            self._term(name, _in_cells(term))
            for name, value in values.items()
            for term in sp.Add.make_args(sp.expand(value.subs(POPULATION - STATE, REST)))
            if term != 0
        ]

    def _term(self, name: Label, term: sp.Expr) -> Term:
        kinds = {field: field.name.upper() for field in CELL_FIELDS} | _PLACES
        kinds |= {x: f"COEFFICIENT + {n}" for n, x in enumerate(self.lowered.coefficients)}
        kinds |= {x.name: f"NOW + {self.constants[x.name]}" for x in self.recurrences}
        kinds |= {x.before: f"BEFORE + {self.constants[x.name]}" for x in self.recurrences}
        number, rest = term.as_independent(*kinds, as_Add=False)
        powers = {base: sp.sympify(n) for base, n in rest.as_powers_dict().items() if base != 1}
        factors = [kind for factor, kind in kinds.items() for _ in range(powers.get(factor, 0))]
        return Term(self.constants[name], number, tuple(factors), term)

    @cached_property
    def steps(self) -> list[Step]:
        """One for each sequence, in their order."""
        return [self._step(sequence) for sequence in self.recurrences]

    def _step(self, sequence: LoweredRecurrence) -> Step:
        own = self.constants[sequence.name]
        terms = [
            Unit(str(n)) * x.value / x.number for n, x in enumerate(self.terms) if x.sequence == own
        ]
        forcing = sp.Add(*terms)
        if not sequence.power:
            return Step(sequence, "set" if sequence.power is None else "add", (forcing,))
        gain = _in_cells(INVERSE_ODDS**sequence.power)
        excess = (self._excess_of(sequence.power),) * self._is_fine
        return Step(sequence, "carry", (gain, *excess, forcing))

    def _excess_of(self, power: int) -> sp.Expr:
        """gain - 1 as a geometric sum, from EXCESS = odds - 1."""
        odds: sp.Expr = CELL_FIELDS[self.odds]
        power = -power if self.odds == ODDS else power
        lower = sp.Add(*[_in_cells(odds**n) for n in range(min(power, 0), max(power, 0))])
        return sp.sign(power) * EXCESS * (Group(lower) if lower.is_Add else lower)

    @cached_property
    def step_reads(self) -> set[sp.Symbol]:
        """The fields, sequences and places that the quick step reads."""
        return sp.Tuple(*[x for step in self.steps for x in step.arguments]).free_symbols

    @cached_property
    def start_reads(self) -> set[sp.Symbol]:
        """The fields and places that the initial values read."""
        return sp.Tuple(*[term.value for term in self.starts]).free_symbols

    @property
    def inputs(self) -> dict[Label, str]:
        """What the quick step reads before it changes anything, as C."""
        state = f"span.first {'+' if self.lowered.upward else '-'} n"
        known = {STATE: state, REST: f"span.size - ({state})", POPULATION: "span.size"}
        known |= {field: f"cells->rate[{field.name.upper()}][cell]" for field in CELL_FIELDS}
        for place, coefficient in enumerate(self.lowered.coefficients):
            known[coefficient] = f"cells->coefficient[{place}][cell]"
        known[EXCESS] = "is_fine ? cells->excess[cell] : 0.0"
        known |= {x.before: f"value_of(x, {self.constants[x.name]})" for x in self.recurrences}
        return {name: text for name, text in known.items() if name in self.step_reads}

    @property
    def fused_inputs(self) -> dict[Label, str]:
        """The `inputs` in the loop that computes its own rates."""
        own = {field: f"rate[{field.name.upper()}]" for field in CELL_FIELDS} | {EXCESS: "0.0"}
        return {name: own.get(name, text) for name, text in self.inputs.items()}

    @property
    def is_nested_sum(self) -> bool:
        """Whether it is the one sequence x = odds (x' + a number), as in Horner's rule."""
        forcings = [term.value / term.number for term in self.terms]
        powers = [abs(x.power or 0) for x in self.recurrences]
        return powers == [1] and forcings == [self.odds] and not self.traced

    @property
    def uses_cells(self) -> bool:
        """Whether the quick step reads or writes any."""
        return bool(self.traced or self.step_reads & {*CELL_FIELDS, *self.lowered.coefficients})

    def is_product(self, name: Label) -> bool:
        """Whether this sequence is a product of odds and rates, and no sum goes into it."""
        (own,) = [x for x in self.recurrences if x.name == name]
        sources = [x.name for x in self.recurrences if own.forcing.has(x.name, x.before)]
        if own.forcing.has(*self.lowered.coefficients):  # which may rise where the odds fall
            return False
        is_sum = own.forcing.is_Add or (own.power is not None and own.forcing != 0)
        return not is_sum and all(map(self.is_product, sources))


def _in_cells(product: sp.Expr) -> sp.Expr:
    """A product of powers, with each rate that divides it as a field that multiplies."""
    return sp.Mul(
        *[
            _FIELD_OF[1 / base] ** -power if base in CELL_FIELDS and power < 0 else base**power
            for base, power in product.as_powers_dict().items()
        ]
    )
