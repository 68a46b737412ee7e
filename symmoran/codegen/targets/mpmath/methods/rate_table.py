"""For questions in time: the table of one game's rates, and the checks of a question's inputs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath as mp

NEEDS_EXACT_STAY = NEEDS_NEGATIVE_RATES = NEEDS_STEPS = True

_MOST_STATES = 1_000_000


def _table(game: Any, rates_at: Callable, exact_stay: Any = None) -> tuple:
    """T+, T- and the chance to stay, by state. Raises FloatingPointError outside the domain."""
    if not game.valid:
        raise FloatingPointError
    if game.size > _MOST_STATES:
        raise ValueError(f"Long numbers are limited to N = {_MOST_STATES:,}.")
    states = mp.arange(game.size + 1)
    rows = [rates_at(game, i, game.size - i) for i in states]
    up, down = ([row[side] * mp.exp(row[side + 2]) for row in rows] for side in (0, 1))
    stay = None
    if NEEDS_NEGATIVE_RATES:
        # A rate may be negative only past a state where it is zero.
        for side, inside in (0, rows[1:]), (1, rows[-2::-1]):
            if next(row[side + 4] for row in inside if not row[side]):
                raise FloatingPointError
    if NEEDS_STEPS:
        stay = [mp.chop(1 - x - y, 2**20 * mp.eps) for x, y in zip(up, down)]
        if NEEDS_EXACT_STAY:
            exact = [exact_stay(game, i, game.size - i) for i in states]
            stay = [x if abs(x - y) < 2**22 * mp.eps else y for x, y in zip(exact, stay)]
    if not all(0 <= rate < mp.inf for rate in up + down + (stay or [])):
        raise FloatingPointError
    return up, down, stay


def _state(value: Any, game: Any) -> int:
    if not (mp.isint(value) and 0 <= value <= game.size):
        raise FloatingPointError
    return int(value)


def _time(value: Any) -> Any:
    if not 0 <= value < mp.inf:
        raise FloatingPointError
    if NEEDS_STEPS and not mp.isint(value):
        raise FloatingPointError
    return mp.mpf(value)


def _each(change: Callable, result: Any) -> Any:
    """For a number, or for lists of them."""
    return [_each(change, x) for x in result] if isinstance(result, list) else change(result)
