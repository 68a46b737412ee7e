"""Sums over pairs of interior states, for terms whose only poles are simple ones at 0 and N."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field
from symmoran.algebra.polynomial_sums import partial_sums
from symmoran.algebra.symbols import i


class OtherPoles(Exception):
    """A term has a pole elsewhere, or a double one."""


class _Fractions(NamedTuple):
    """polynomial + low/i + high/(N - i)."""

    polynomial: Factored
    low: Factored
    high: Factored


def harmonic_numbers(size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The sums of 1/i and of 1/i**2 over the interior states."""
    return sp.harmonic(size - 1), sp.harmonic(size - 1, 2)


class InteriorSums:
    """Sums over the states 1 to N - 1, in a field that has N and the `harmonic_numbers`."""

    def __init__(self, field: Field, size: sp.Expr) -> None:
        self._field, self._size, self._state = field, field.read(size), field.read(i)
        self._harmonic, self._squares = map(field.read, harmonic_numbers(size))

    def single(self, term: Factored) -> Factored:
        """The sum of the term over all these states."""
        polynomial, low, high = self._fractions(term)
        return self._field.at(self._below(polynomial), self._size) + (low + high) * self._harmonic

    def ordered(self, lower: Factored, upper: Factored) -> Factored:
        """The sum of lower(l) upper(j) over the pairs l < j."""
        field, state, size = self._field, self._state, self._size
        first, second = self._fractions(lower), self._fractions(upper)
        total = self.single(self._below(first.polynomial) * upper)
        below = self._below(second.polynomial)
        above = field.at(below, size) - field.at(below, i + 1)
        total += self.single((first.low / state + first.high / (size - state)) * above)
        # What is left are the four sums of 1/l or 1/(N - l), times 1/j or 1/(N - j).
        distinct = self._harmonic**2 - self._squares
        total += (first.low * second.low + first.high * second.high) * distinct / 2
        total += first.low * second.high * distinct
        return total + first.high * second.low * (self._squares - 2 * self._harmonic / size)

    def _below(self, polynomial: Factored) -> Factored:
        """The sum over the interior states below i."""
        sums = partial_sums(self._field, polynomial)
        return sums - self._field.at(sums, 1)

    def _fractions(self, term: Factored) -> _Fractions:
        field, state, size = self._field, self._state, self._size
        cleared = field.irreducible(term * state * (size - state))
        if any(power < 0 for power in field.varying(cleared).factors.values()):
            raise OtherPoles
        low, high = field.at(cleared, 0) / size, field.at(cleared, size) / size
        rest = cleared / (state * (size - state)) - low / state - high / (size - state)
        return _Fractions(rest, low, high)
