"""The law of the state, and the laws of times, for all points of one game."""

from __future__ import annotations

import decimal
from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.laws import _NEGLIGIBLE, _laws
from symmoran.codegen.targets.numpy.methods.rate_table import (
    NEEDS_LOGS,
    NEEDS_SLOPE,
    _entries,
    _Table,
)
from symmoran.dynamics.methods.passage import given_fixation


def _transient(table: _Table, start: np.ndarray, time: np.ndarray, k: Any = None) -> np.ndarray:
    """The law of the state."""
    is_inside = table.are_states(start) & table.are_times(time)
    laws, rows = _laws_of_points((table.up, table.down, table.stay), start, time, is_inside)
    return _entries(_vouched(laws), k, rows)


def _laws_of_points(
    rates: tuple, start: np.ndarray, time: np.ndarray, is_inside: np.ndarray
) -> tuple:
    """The distinct laws, and the row of each point. The last row is NaN, for those outside."""
    pairs, found = np.unique(start[is_inside] + 1j * time[is_inside], return_inverse=True)
    rows, outside = np.full(len(start), -1), np.full((1, len(rates[0])), np.nan)
    rows[is_inside] = found
    if not len(pairs):
        return outside, rows
    up, down, stay = rates
    return np.vstack([_laws(up, down, stay, pairs.real.astype(int), pairs.imag), outside]), rows


def _vouched(chances: np.ndarray) -> np.ndarray:
    """As the caller gets them. Below 1e-280 they lose digits, so they have no logarithm there."""
    if NEEDS_LOGS:
        chances = np.where((0 < chances) & (chances < 1e-280), np.nan, np.log(chances))
    if not NEEDS_LOGS:
        chances = np.where(chances < 1e-290, 0.0, chances)
    return chances


def _hitting_law(
    table: _Table, start: np.ndarray, target: np.ndarray, time: np.ndarray, cumulative: bool
) -> np.ndarray:
    """The law of the time to the target."""
    results, rates = np.full(len(start), np.nan, table.up.dtype), (table.up, table.down, table.stay)
    is_inside = table.are_states(start) & table.are_states(target) & table.are_times(time)
    for state in np.unique(target[is_inside]):
        own = target == state
        results[own] = _arrival(
            rates, start[own], [int(state)], time[own], is_inside[own], cumulative
        )
    return results


def _fixation_law(
    table: _Table,
    start: np.ndarray,
    time: np.ndarray,
    conditional: bool,
    is_mirrored: bool,
    cumulative: bool,
) -> np.ndarray:
    """The law of the time to N, given that 0 is avoided; or else of the time to either."""
    is_inside, order = table.are_states(start) & table.are_times(time), -1 if is_mirrored else 1
    up, down = [rates[::order] for rates in (table.up, table.down)][::order]
    stay = None if table.stay is None else table.stay[::order]
    if conditional:
        up, down, barrier = _rates_given_fixation(table, order)
        is_inside &= start > barrier
    targets = [table.size] if conditional else [0, table.size]
    return _arrival((up, down, stay), start, targets, time, is_inside, cumulative)


def _rates_given_fixation(table: _Table, order: int) -> tuple[Any, Any, int]:
    """In doubles, and the last state that cannot fix. With the order -1, B is the mutant."""
    rates = table.in_decimals()
    if NEEDS_SLOPE:
        decimal.getcontext().prec = 45  # so that the table's step can be taken as a real one
    *given, barrier = given_fixation(*[side[::order] for side in rates][::order])
    plain = np.array([[max(float(x), 5e-324) if x else 0.0 for x in side] for side in given])
    if NEEDS_SLOPE:
        nudges = [map(decimal.Decimal.from_float, side) for side in table.nudges.tolist()]
        nudged = [[x + x * y for x, y in zip(*sides)] for sides in zip(rates, nudges)]
        moved = given_fixation(*[side[::order] for side in nudged][::order])
        plain = plain + 1j * (np.array(moved[:2]) - np.array(given)).astype(float)
    return plain[0], plain[1], barrier


def _arrival(
    rates: tuple,
    start: np.ndarray,
    targets: list,
    time: np.ndarray,
    is_inside: np.ndarray,
    cumulative: bool,
) -> np.ndarray:
    """The chain stops at the targets. The law is what flows into them, or lies there."""
    up, down, stay = (None if entries is None else np.array(entries) for entries in rates)
    assert up is not None and down is not None
    is_target = np.isin(np.arange(len(up)), targets)
    up[targets] = down[targets] = 0
    if stay is not None:
        stay[targets] = 1
    if cumulative:
        laws, rows = _laws_of_points((up, down, stay), start, time, is_inside)
        return _vouched(np.minimum(laws @ is_target, 1))[rows]
    inflow = up * np.roll(is_target, -1) + down * np.roll(is_target, 1)
    before = time if stay is None else np.maximum(time - 1, 0)
    laws, rows = _laws_of_points((up, down, stay), start, before, is_inside)
    flows = np.maximum(laws @ inflow, _NEGLIGIBLE * (laws @ (inflow > 0) > 0))[rows]
    is_there = np.isin(start, targets)
    at_once = np.where(is_there, np.inf, flows) if stay is None else is_there
    return _vouched(np.where((time == 0) & is_inside, at_once, flows))
