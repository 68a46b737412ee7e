"""A closed form first, and the recurrences for the points that it leaves."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Numbers
from symmoran.codegen.targets.numpy.methods.pointwise import _in_blocks


def _closed_or_swept(
    closed: Callable, swept: Callable, arguments: list, of_game: int, result_type: type = float
) -> Numbers:
    """`closed` is NaN where it does not serve. The first `of_game` arguments are the game's."""
    result = _in_blocks(closed, arguments, result_type)
    if not isinstance(result, np.ndarray):
        return result if result == result else swept(*arguments)
    is_left = np.isnan(result)
    if not (count := np.count_nonzero(is_left)):
        return result
    if count > np.broadcast(0, *arguments[:of_game]).size:  # one sweep serves a game's many states
        return np.where(is_left, swept(*arguments), result)
    places = is_left.nonzero()
    left = [np.broadcast_to(x, result.shape)[places] if np.ndim(x) else x for x in arguments]
    result[places] = swept(*left)
    return result
