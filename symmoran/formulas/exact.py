"""Exact values: a quantity's recurrences, run state by state in exact arithmetic."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.errors import SymmoranError, limits
from symmoran.formulas.definition import QuantityDefinition
from symmoran.formulas.exact_rates import ExactRates, Number, Rates
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    UP,
    HighestWall,
    Numerics,
    Outcome,
    Previous,
    Read,
    Recurrence,
    Sweep,
    Wall,
)
from symmoran.formulas.whole_numbers import run_in_whole_numbers
from symmoran.model.chain import SIZE

States = Mapping[Label, sp.Expr]
Span = tuple[sp.Expr, sp.Expr]
_LONG_SWEEP = 100  # steps, from which whole numbers are quicker than fractions


class ExactRun:
    """One quantity of one chain. With `is_table`, sequences are kept for further states.

    table: the rates in other numbers than those of `ExactRates`, such as series.
    """

    def __init__(
        self,
        quantity: QuantityDefinition,
        rates: Rates,
        span: Span,
        *,
        is_table: bool = False,
        table: Any = None,
    ) -> None:
        self.numerics, self.size = quantity.exact_recurrences(), rates.size
        self._places = {_coefficient(n): n for n in range(len(self.numerics.coefficients))}
        self.numerics = _with_named_coefficients(self.numerics)
        limit = limits.EXACT_TIME_STATES if is_table else quantity.exact_limit
        self.rates = table or ExactRates(rates, int(span[0]), int(span[1]), limit)
        self.is_table = is_table
        self._sequences: dict[tuple[Label, int], dict[int, Number]] = {}
        self._wall = functools.cache(self._find_wall)
        self._far_end = functools.cache(self._run_to)

    def outcome(self, states: States) -> tuple[Outcome, States]:
        """The outcome that applies, with the states and landmarks. Refuses one that is NaN."""
        outcome, known = self._outcome(states)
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

    def value_or_nan(self, states: States) -> sp.Expr:
        """The quantity at these states, or NaN where it has no value."""
        outcome, _ = self._outcome(states)
        return sp.nan if outcome.value is sp.nan else self.value(states)

    def _outcome(self, states: States) -> tuple[Outcome, States]:
        known = {SIZE: self.size, **states}
        for name, landmark in self.numerics.landmarks.items():
            known[name] = self._resolved(landmark, known)
        return next(o for o in self.numerics.outcomes if self._resolved(o.condition, known)), known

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
        sweep, state = self.numerics.sweep_of(read.sequence), int(read.state)
        origin = int(self._resolved(sweep.origin, known))
        if self.rates.are_fractions and abs(state - origin) > _LONG_SWEEP and not self.is_table:
            return self._far_end(sweep, origin, state)(read.sequence)
        return self._at(read.sequence, origin, state)

    def _run_to(self, sweep: Sweep, origin: int, last: int) -> Callable[[Label], Fraction]:
        def coefficient_at(expr: sp.Expr, state: int) -> Fraction:
            return self._computed(_in_rates(expr), lambda node: self._of_state(node, state))

        step = 1 if sweep.upward else -1
        initial = {r.name: self._at(r.name, origin, origin) for r in sweep.recurrences}
        states = range(origin + step, last + step, step)
        return run_in_whole_numbers(sweep, initial, states, coefficient_at)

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
        def leaf(node: sp.Expr) -> Number:
            if isinstance(node, Previous):
                return self._at(node.sequence, origin, before)
            if node in (UP, DOWN, i, SIZE) or node in self._places:
                return self._of_state(node, state)
            return self._at(node, origin, state)

        right_side = recurrence.initial if state == origin else _later(recurrence)
        return self._computed(_in_rates(right_side), leaf)

    def _of_state(self, symbol: sp.Symbol, state: int) -> Number:
        if symbol in self._places:
            return self.rates.coefficient(self._places[symbol], state)
        if symbol in (UP, DOWN):
            return (self.rates.up if symbol == UP else self.rates.down)[state]
        return self.rates.number(Fraction(state if symbol == i else int(self.size)))

    def _computed(self, expr: sp.Expr, leaf: Callable[[sp.Expr], Number]) -> Number:
        if expr.is_Rational:
            return self.rates.number(Fraction(expr.p, expr.q))
        if expr.is_Pow:
            return self._computed(expr.base, leaf) ** int(expr.exp)
        if expr.is_Add or expr.is_Mul:
            parts = [self._computed(part, leaf) for part in expr.args]
            return functools.reduce(operator.add if expr.is_Add else operator.mul, parts)
        return leaf(expr)


def _coefficient(place: int) -> Label:
    return Label(f"coefficient_{place}")


def _with_named_coefficients(numerics: Numerics) -> Numerics:
    """Each of its `coefficients` as a label, whose values the table of the rates has."""
    names = {value: _coefficient(place) for place, value in enumerate(numerics.coefficients)}

    def named(sweep: Sweep, expr: sp.Expr) -> sp.Expr:
        terms = sweep.terms_of(expr).items()
        return sp.Add(*[names.get(factor, factor) * monomial for monomial, factor in terms])

    def renamed(sweep: Sweep) -> Sweep:
        recurrences = [
            x._replace(forcing=named(sweep, x.forcing), initial=named(sweep, x.initial))
            for x in sweep.recurrences
        ]
        return sweep._replace(recurrences=tuple(recurrences))

    return replace(numerics, sweeps=tuple(map(renamed, numerics.sweeps))) if names else numerics


@functools.cache
def _later(recurrence: Recurrence) -> sp.Expr:
    return recurrence.gain * Previous(recurrence.name) + recurrence.forcing


@functools.cache
def _in_rates(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({INVERSE_ODDS: DOWN / UP})


def _is_rational(expr: sp.Expr) -> bool:
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return all(map(_is_rational, expr.args))
    return expr.is_Rational or isinstance(expr, Read)


def all_states(symbols: list[sp.Symbol], size: sp.Expr) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Each way to give these symbols a state from 0 to N."""
    for numbers in itertools.product(range(size + 1), repeat=len(symbols)):
        yield dict(zip(symbols, map(sp.Integer, numbers)))


def exact_value(quantity: QuantityDefinition, rates: Rates, states: tuple[sp.Expr, ...]) -> sp.Expr:
    """The quantity at whole-number states."""
    run = ExactRun(quantity, rates, quantity.span(states, rates.size))
    return run.value({own.label: state for own, state in zip(quantity.states, states)})
