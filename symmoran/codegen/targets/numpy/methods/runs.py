"""Recurrences in plain doubles, over one run of states."""

from __future__ import annotations

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Game, Numbers, Sequences, Shape, Sweep
from symmoran.codegen.targets.numpy.methods.way import _CACHED

_FEWEST_LANES = 160  # games, from which a loop over the states beats `accumulate`
_ONES = np.ones(_CACHED)


class _Step:
    """Recurrences at one state. `last` holds each sequence at the state before, and is updated."""

    coefficients: list

    def __init__(self, game: Game, last: Sequences, inverse_odds: Numbers) -> None:
        self.game, self.last, self.inverse_odds = game, last, inverse_odds

    def recur(
        self, name: str, power: int, forcing: Numbers = None, feeds_others: bool = True
    ) -> tuple:
        """x = (T-/T+)**power * (x before) + forcing. Gives x, and x before."""
        before = self.last[name]
        value = before * self.inverse_odds**power if power else before
        return value if forcing is None else value + forcing, before


class _Run:
    """Recurrences over a run of states, by running products and sums."""

    coefficients: list

    def __init__(
        self, game: Game, last: Sequences, inverse_odds: Numbers, shape: Shape, is_read: bool
    ) -> None:
        self.game, self.last, self.shape, self.is_read = game, last, shape, is_read
        self.powers: dict[str, int] = {}
        self.in_lanes = len(shape) > 1 and shape[1] >= _FEWEST_LANES
        if inverse_odds is None:
            return
        if self.in_lanes or getattr(inverse_odds, "ndim", 0) < len(shape):
            self.product = self.running(np.multiply, 1, inverse_odds)[1:]
        else:
            self.product = np.multiply.accumulate(inverse_odds)

    def through(self, sweep: Sweep, *state_and_rates: Numbers) -> Sequences:
        return sweep.advance(self, *state_and_rates)

    def running(self, operation: np.ufunc, first: Numbers, others: Numbers) -> np.ndarray:
        """Running products or sums down the rows, from a first one."""
        values = np.empty((self.shape[0] + 1, *self.shape[1:]))
        values[0] = first
        if self.in_lanes and np.ndim(others) == 2:
            above = values[0]
            for own, row in zip(others, values[1:]):
                above = operation(above, own, row)
            return values
        values[1:] = others
        return operation.accumulate(values, 0, None, values)

    def recur(
        self, name: str, power: int, forcing: Numbers = None, feeds_others: bool = True
    ) -> tuple:
        """x = (T-/T+)**power * (x before) + forcing. Gives x, and x before."""
        before, shape = self.last[name], self.shape
        if power:
            self.powers[name] = power
            product = self.product if power * power == 1 else self.product ** abs(power)
            apply, undo = (np.multiply, np.divide) if power > 0 else (np.divide, np.multiply)
        is_total = not (feeds_others or self.is_read or forcing is None)
        if is_total and (power or getattr(forcing, "ndim", 0) == len(shape)):
            total = before + _ONES[: shape[0]].dot(undo(forcing, product) if power else forcing)
            if power:
                total = total * product[-1] if power > 0 else total / product[-1]
            self.last[name] = total
            return (total,), None  # only its last row is wanted
        if forcing is None:
            values = np.empty((shape[0] + 1, *shape[1:]))
            values[0] = before
            own = apply(before, product, values[1:])
        else:
            values = self.running(np.add, before, undo(forcing, product) if power else forcing)
            own = values[1:]
            if power:
                apply(own, product, own)
        self.last[name] = values[-1]
        return own, values[:-1]

    def correct(self, log_odds: Numbers) -> None:
        """Take out of `last` what the roundings of T-/T+ have added up to, all in one direction."""
        length = self.shape[0]
        has_states = np.ndim(log_odds) == len(self.shape)
        log_product = -(_ONES[:length].dot(log_odds) if has_states else length * log_odds)
        for name, power in self.powers.items():
            self.last[name] = self.last[name] * (np.exp(log_product) / self.product[-1]) ** power
