"""For questions in time: a table of the rates for each game, and the points that share it."""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable
from typing import Any

import numpy as np

NEEDS_EXACT_STAY = NEEDS_LOGS = NEEDS_OBSERVABLE = True
NEEDS_NEGATIVE_RATES = NEEDS_SLOPE = NEEDS_STEPS = True

_MOST_STATES = 10_000_000
_ROUNDING = 2.0**-50


class _Table:
    """The rates of one game at all states. `stay` is None in continuous time."""

    def __init__(self, game: Any) -> None:
        self.size, self.stay = int(game.size), None
        if self.size > _MOST_STATES:
            raise ValueError(f"Results in time are limited to N = {_MOST_STATES:,}.")
        i = np.arange(game.size + 1)
        _, *parts = np.broadcast_arrays(i, *game.careful_rates(i, game.size - i))
        self.mantissas, self.exponents = np.array(parts[:2], float), np.array(parts[2:4], float)
        rates = self.mantissas * np.exp(self.exponents)
        # A rate that is too small for a double still does not block its step.
        self.up, self.down = np.where(self.mantissas > 0, np.maximum(rates, 5e-324), rates)
        self.is_valid = bool(np.isfinite(self.mantissas + self.exponents).all())
        if NEEDS_NEGATIVE_RATES:
            # A rate may be negative only past a state where it is zero.
            for rate, is_negative in (self.up, parts[4]), (self.down[::-1], parts[5][::-1]):
                self.is_valid &= not is_negative[1 + np.argmax(rate[1:] == 0)]
        if NEEDS_STEPS:
            idle = 1 - self.up - self.down
            self.stay = np.where(abs(idle) < _ROUNDING, 0.0, idle)
            if NEEDS_EXACT_STAY:
                exact = game.exact_stay(i, game.size - i)
                self.stay = np.where(abs(exact - idle) < 16 * _ROUNDING, exact, self.stay)
            self.is_valid &= bool((self.stay >= 0).all())
        if NEEDS_OBSERVABLE:
            self.observed = game.observable(i, game.size - i) + 0 * i
        if NEEDS_SLOPE:
            self.nudge_by(*game.slopes(i, game.size - i))

    def nudge_by(self, up_slope: Any, down_slope: Any, observed_slope: Any) -> None:
        """Move the parameter by a tiny imaginary `step`. Then no difference is taken."""
        slopes = np.array(np.broadcast_arrays(up_slope, down_slope, self.up)[:2])
        self.is_valid &= bool(np.isfinite(slopes).all())
        self.step = 1e-20 / (abs(slopes).max() or 1)
        self.nudges = self.step * slopes
        rises, falls = 1j * self.nudges * (self.up, self.down)
        self.up, self.down = self.up + rises, self.down + falls
        if NEEDS_STEPS:
            self.stay = self.stay - rises - falls
        if NEEDS_OBSERVABLE:
            self.observed = self.observed + 1j * self.step * observed_slope

    def are_states(self, states: np.ndarray) -> np.ndarray:
        return (states >= 0) & (states <= self.size) & (states % 1 == 0)

    def are_times(self, times: np.ndarray) -> np.ndarray:
        return (times >= 0) & (times < np.inf) & ((times % 1 == 0) | (self.stay is None))

    def in_decimals(self) -> list[list]:
        """T+ and T- as decimals, whose range has no limit that matters."""
        tens = np.where(abs(self.exponents) < 500, 0, np.rint(self.exponents / math.log(10)))
        scaled = self.mantissas * np.exp(self.exponents - tens * math.log(10))
        as_decimal = decimal.getcontext().create_decimal_from_float
        rates = [list(map(as_decimal, row)) for row in scaled.tolist()]
        for side, state in np.argwhere(tens).tolist():
            rates[side][state] = rates[side][state].scaleb(int(tens[side, state]))
        return rates


def _from_decimals(values: list) -> np.ndarray:
    """As the caller gets them. None is NaN."""
    plain = np.array([np.nan if value is None else float(value) for value in values])
    if NEEDS_LOGS:
        logs = np.log(plain)
        for index in np.flatnonzero(abs(logs) > 690).tolist():
            if value := values[index]:
                tens = value.adjusted()
                logs[index] = math.log(value.scaleb(-tens)) + tens * math.log(10)
        plain = logs
    return plain


def _averaged(table: _Table, laws: np.ndarray) -> np.ndarray:
    """The mean of the observable, which need not have a value at a state without a chance."""
    return np.where(laws == 0, 0, laws * table.observed).sum(axis=1)


def _slope(table: _Table, values: np.ndarray, of_log: bool) -> np.ndarray:
    """From the imaginary part that the table's step has left in an answer."""
    if of_log:
        return np.where(values.real >= 1e-280, values.imag / values.real, np.nan) / table.step
    return np.where(np.isfinite(values), values.imag, np.nan) / table.step


def _entries(values: np.ndarray, k: np.ndarray | None, rows: Any = 0) -> np.ndarray:
    """Whole rows of a table; or of each row the entry k, with NaN where there is none."""
    if k is None:
        return values[rows]
    is_inside = (k >= 0) & (k < values.shape[1]) & (k % 1 == 0)
    return np.where(is_inside, values[rows, np.where(is_inside, k, 0).astype(int)], np.nan)


def _by_game(make_game: Callable, parameters: list, question: Callable, inputs: list) -> Any:
    """The question for all points, with those of one game taken together. It gets flat inputs."""
    given = [np.asarray(value, float) for value in (*parameters, *inputs) if value is not None]
    layout = np.broadcast_shapes(*[value.shape for value in given])
    columns = [np.broadcast_to(value, layout).ravel() for value in given[len(parameters) :]]
    games = np.broadcast_arrays(*given[: len(parameters)], 0.0)
    numbers = np.broadcast_to(np.arange(games[0].size).reshape(games[0].shape), layout).ravel()
    distinct, kinds = np.stack(games, axis=-1).reshape(-1, len(games)), numbers
    if len(distinct) > 1:
        distinct, kinds = np.unique(distinct, axis=0, return_inverse=True)
        kinds = kinds.ravel()[numbers]
    order = np.argsort(kinds, kind="stable")
    edges = np.searchsorted(kinds[order], np.arange(len(distinct) + 1))
    answers, sizes = [], set()
    context = decimal.Context(19, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    with np.errstate(all="ignore"), decimal.localcontext(context):
        for values, first, beyond in zip(distinct, edges, edges[1:]):
            game, points = make_game(*values[:-1]), order[first:beyond]
            sizes.add(float(game.size))
            if first < beyond and game.valid and (table := _Table(game)).is_valid:
                answers.append((points, question(table, *[column[points] for column in columns])))
    return _assembled(answers, layout, sizes, inputs[-1:] and inputs[-1] is None)


def _assembled(answers: list, layout: tuple, sizes: set, is_whole: Any) -> Any:
    """Each game's answer has its points on the first axis. Outside the domain it is NaN."""
    size = next(iter(sizes), 1.0)
    if is_whole and (len(sizes) > 1 or not (1 <= size <= _MOST_STATES and size % 1 == 0)):
        raise ValueError("For a result at all states, N must be one whole number.")
    shapes = [answer.shape[1:] for _, answer in answers]
    shape = max(shapes, default=(int(size) + 1,) * bool(is_whole))
    results = np.full((math.prod(layout), *shape), np.nan)
    for (points, answer), own in zip(answers, shapes):
        results[(points, *map(slice, own))] = answer
    results = results.reshape(layout + shape)
    return results if results.ndim else float(results)


def _matrix(table: _Table) -> np.ndarray:
    """The transition matrix, or the rate matrix."""
    if table.size > _MOST_ROWS:
        raise ValueError(f"A matrix is limited to N = {_MOST_ROWS:,}.")
    up, down = table.mantissas * np.exp(table.exponents)
    stay = -up - down + 0.0 if table.stay is None else table.stay
    matrix, i = np.diag(stay), np.arange(table.size)
    if NEEDS_LOGS:
        matrix, (up, down) = np.log(matrix), np.log(table.mantissas) + table.exponents
    matrix[i, i + 1], matrix[i + 1, i] = up[:-1], down[1:]
    return matrix[None]


_MOST_ROWS = 10_000
