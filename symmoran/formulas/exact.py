"""Exact values: a quantity's recurrences, run state by state in exact arithmetic."""

import functools
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.errors import SymmoranError
from symmoran.formulas.exact_rates import ExactRates, Number, Rates
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    UP,
    HighestWall,
    Outcome,
    Previous,
    Read,
    Recurrence,
    Wall,
)
from symmoran.model.chain import SIZE

States = Mapping[Label, sp.Expr]


class ExactRun:
    """One quantity of one chain. Sequences are kept, so a second set of states costs little."""

    def __init__(
        self, quantity: Quantity, rates: Rates, span: tuple[sp.Expr, sp.Expr], limit: int
    ) -> None:
        self.numerics, self.size = quantity.recurrences(), rates.size
        self.rates = ExactRates(rates, int(span[0]), int(span[1]), limit)
        self._sequences: dict[tuple[Label, int], dict[int, Number]] = {}
        self._wall = functools.cache(self._find_wall)

    def outcome(self, states: States) -> tuple[Outcome, States]:
        """The outcome that applies, with the states and landmarks. Refuses one that is NaN."""
        known = {SIZE: self.size, **states}
        for name, landmark in self.numerics.landmarks.items():
            known[name] = self._resolved(landmark, known)
        outcome = next(o for o in self.numerics.outcomes if self._resolved(o.condition, known))
        if outcome.value is sp.nan:
            raise SymmoranError(outcome.refusal.format(**{x.name: n for x, n in known.items()}))
        return outcome, known

    def value(self, states: States) -> sp.Expr:
        """The quantity at these states."""
        outcome, known = self.outcome(states)
        expr = self._resolved(outcome.value, known)
        if not expr.has(Read):
            return expr
        return self._written(expr, lambda read: self._read(read, known))

    def _written(self, expr: sp.Expr, leaf: Callable[[sp.Expr], Number]) -> sp.Expr:
        """Roots and the like are left to SymPy."""
        if _is_rational(expr):
            return self.rates.written(self._computed(expr, leaf))
        return expr.func(*[self._written(part, leaf) for part in expr.args])

    def _resolved(self, expr: sp.Basic, known: States) -> sp.Basic:
        return expr.xreplace(known).replace(lambda node: isinstance(node, Wall), self._wall)

    def _find_wall(self, wall: Wall) -> sp.Expr:
        rate, first, last = wall.args
        rates = self.rates.up if rate == UP else self.rates.down
        blocked = [state for state in range(int(first), int(last) + 1) if not rates[state]]
        if not blocked:
            return wall.if_none
        return sp.Integer(blocked[-1] if isinstance(wall, HighestWall) else blocked[0])

    def _read(self, read: Read, known: States) -> Number:
        origin = int(self._resolved(self.numerics.sweep_of(read.sequence).origin, known))
        return self._at(read.sequence, origin, int(read.state))

    def _at(self, name: Label, origin: int, state: int) -> Number:
        """The sequence at a state, carried on from as far as it is known."""
        values = self._sequences.setdefault((name, origin), {})
        if state not in values:
            sweep = self.numerics.sweep_of(name)
            (recurrence,) = [r for r in sweep.recurrences if r.name == name]
            step = 1 if sweep.upward else -1
            for here in range(origin + step * len(values), state + step, step):
                values[here] = self._step(recurrence, origin, here, here - step)
        return values[state]

    def _step(self, recurrence: Recurrence, origin: int, state: int, before: int) -> Number:
        up, down = self.rates.up[state], self.rates.down[state]

        def leaf(node: sp.Expr) -> Number:
            if isinstance(node, Previous):
                return self._at(node.sequence, origin, before)
            if node in (i, SIZE):
                return self.rates.number(Fraction(state if node == i else int(self.size)))
            return up if node == UP else down if node == DOWN else self._at(node, origin, state)

        return self._computed(_right_side(recurrence, state == origin), leaf)

    def _computed(self, expr: sp.Expr, leaf: Callable[[sp.Expr], Number]) -> Number:
        if expr.is_Rational:
            return self.rates.number(Fraction(expr.p, expr.q))
        if expr.is_Pow:
            return self._computed(expr.base, leaf) ** int(expr.exp)
        if expr.is_Add or expr.is_Mul:
            parts = [self._computed(part, leaf) for part in expr.args]
            return functools.reduce(operator.add if expr.is_Add else operator.mul, parts)
        return leaf(expr)


@functools.cache
def _right_side(recurrence: Recurrence, is_origin: bool) -> sp.Expr:
    later = recurrence.gain * Previous(recurrence.name) + recurrence.forcing
    return (recurrence.initial if is_origin else later).xreplace({INVERSE_ODDS: DOWN / UP})


def _is_rational(expr: sp.Expr) -> bool:
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return all(map(_is_rational, expr.args))
    return expr.is_Rational or isinstance(expr, Read)


def exact_value(quantity: Quantity, rates: Rates, states: tuple[sp.Expr, ...]) -> sp.Expr:
    """The quantity at whole-number states."""
    run = ExactRun(quantity, rates, quantity.span(states, rates.size), quantity.exact_limit)
    return run.value({own.label: state for own, state in zip(quantity.states, states)})
