"""The finite chain that evaluators run in place of one with no largest state."""

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from symmoran.algebra.numerical import Temporary
from symmoran.algebra.symbols import Label
from symmoran.algebra.tails.growth import NEVER, largest, least
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Numerics, Outcome
from symmoran.formulas.states import State
from symmoran.model.chain import SIZE


def size_past(state: sp.Expr) -> sp.Expr:
    """An N such that N - 1 lies past this state. Evaluators give NaN for NEVER.

    It grows in steps of 40%, since the games of a sweep run side by side only at the same N.
    """
    steps = sp.floor(3 * sp.log(least(largest(state, 8), NEVER))) + 1
    return Temporary("last_state", sp.floor(sp.exp(steps / 3)) + 2)


@dataclass(frozen=True, repr=False)
class Truncated(ExactFormula):
    """Its chain's N is an expression in the arguments, and a state at infinity stands for N."""

    @property
    def axis(self) -> None:
        return None

    @property
    def closed_form(self) -> None:
        return None

    @property
    def at_the_end(self) -> list[State]:
        """The quantity's states that are N here, and so no arguments."""
        return [state for state in self.quantity.states if state.value == sp.oo]

    @property
    def named_states(self) -> tuple[State, ...]:
        return tuple(state for state in self.quantity.states if state not in self.at_the_end)

    @cached_property
    def numerics(self) -> Numerics:
        finite = self.quantity.recurrences_for(self.chain)
        ends = {state.label: SIZE for state in self.at_the_end}
        outcomes = [
            Outcome(own.condition.xreplace(ends), own.value.xreplace(ends), own.refusal)
            for own in finite.outcomes
        ]
        sweeps = [own._replace(origin=own.origin.xreplace(ends)) for own in finite.sweeps]
        landmarks = {name: state.xreplace(ends) for name, state in finite.landmarks.items()}
        return replace(finite, outcomes=tuple(outcomes), sweeps=tuple(sweeps), landmarks=landmarks)


@dataclass(frozen=True, repr=False)
class WithRemainder(Truncated):
    """A quantity from several of the truncated chain, and from the sums over the states past N."""

    outcomes: tuple[Outcome, ...]
    labelled: tuple[tuple[Label, Formula], ...]

    @cached_property
    def numerics(self) -> Numerics:
        return Numerics(self.outcomes)

    @property
    def operands(self) -> dict[Label, Formula]:
        return dict(self.labelled)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.labelled[0][1].parameters
