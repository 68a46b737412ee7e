"""A quantity's statement for the targets that visit every state, in numbers of unlimited range.

They need no rescaling, so they take the recurrences as they are written.
"""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.codegen.lowering.chain import POPULATION, STATE, folded
from symmoran.codegen.lowering.nodes import INFINITY, NAN, Greatest, Least, Operation, compare
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    UP,
    HighestWall,
    Numerics,
    Previous,
    Read,
    Sweep,
    Wall,
)
from symmoran.model.chain import SIZE


class Entry(Operation):
    """Entry(sweep's name, sequence, state): a sequence at a state."""


class Search(Operation):
    """Search(rate, first, last): a wall. See recurrences.Wall."""


class HighestZero(Search):
    name = "highest_zero"


class LowestZero(Search):
    name = "lowest_zero"


class Update(NamedTuple):
    """One sequence: its value at the origin, and at each later state."""

    name: Label
    initial: sp.Expr
    later: sp.Expr
    meaning: str


class Visit(NamedTuple):
    """One sweep. The sequences that are read are `kept`; those one state before, `recalled`."""

    name: Label
    origin: sp.Expr
    step: int
    updates: list[Update]
    kept: list[Label]
    recalled: list[Label]


class Answer(NamedTuple):
    """An outcome, with the states at which it reads each sweep."""

    condition: sp.Basic
    value: sp.Expr
    reach: dict[Label, list[sp.Expr]]


class Visiting:
    """The `landmarks`, `visits` and `answers` of a statement, in nodes that a Printer knows."""

    def __init__(self, numerics: Numerics) -> None:
        self._numerics = numerics
        self.answers = [self._answer(x.condition, x.value) for x in numerics.outcomes]
        entries = sp.Tuple(*[answer.value for answer in self.answers]).atoms(Entry)
        read = {entry.args[1] for entry in entries}
        visits = [self._visit(sweep, read) for sweep in numerics.sweeps]
        self.visits = [visit for visit in visits if visit.kept]
        self.landmarks = self._needed_landmarks()

    def _needed_landmarks(self) -> dict[Label, sp.Expr]:
        used = sp.Tuple(*[x for answer in self.answers for x in answer[:2]]).atoms(Label)
        used |= sp.Tuple(*[visit.origin for visit in self.visits]).atoms(Label)
        needed = []
        for name, value in reversed(self._numerics.landmarks.items()):
            if name in used:
                used |= value.atoms(Label)
                needed.append((name, self._lowered(value)))
        return dict(reversed(needed))

    def _answer(self, condition: sp.Basic, value: sp.Expr) -> Answer:
        value, reach = self._lowered(value), {}  # type: ignore[var-annotated]
        for entry in sorted(value.atoms(Entry), key=sp.default_sort_key):
            sweep, _, state = entry.args
            reach[sweep] = list(dict.fromkeys([*reach.get(sweep, []), state]))
        return Answer(self._lowered(condition), value, reach)

    def _visit(self, sweep: Sweep, read: set[Label]) -> Visit:
        updates: list = []
        needed = set(read)
        for x in reversed(sweep.recurrences):
            if x.name in needed:
                needed |= x.forcing.atoms(Label) | x.initial.atoms(Label)
                later = self._lowered(x.gain * Previous(x.name) + x.forcing)
                updates.insert(0, Update(x.name, self._lowered(x.initial), later, x.meaning))
        names = [update.name for update in updates]
        steps = sp.Tuple(*[update.later for update in updates])
        return Visit(
            name=Label(sweep.name),
            origin=self._lowered(sweep.origin),
            step=1 if sweep.upward else -1,
            updates=updates,
            kept=[name for name in names if name in read],
            recalled=[name for name in names if steps.has(last(name))],
        )

    def _lowered(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, Previous):
            return last(expr.sequence)
        if expr.is_Atom:
            plain = {SIZE: POPULATION, i: STATE, INVERSE_ODDS: DOWN / UP}
            return (plain | {sp.nan: NAN, sp.oo: INFINITY}).get(expr, expr)
        arguments = [self._lowered(argument) for argument in expr.args]
        if isinstance(expr, Read):
            return Entry(Label(self._numerics.sweep_of(expr.sequence).name), *arguments)
        if isinstance(expr, Wall):
            return (HighestZero if isinstance(expr, HighestWall) else LowestZero)(*arguments)
        if isinstance(expr, sp.Min | sp.Max):
            return folded(Least if isinstance(expr, sp.Min) else Greatest, arguments)
        if expr.is_Relational:
            return compare(arguments[0], expr.rel_op, arguments[1])
        return expr.func(*arguments)


def last(name: Label) -> Label:
    """The name of a sequence's value one state before."""
    return Label(f"last_{name}")
