"""A result at every state from 0 to N."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import NEEDS_INTERPOLATION, Game, Numbers
from symmoran.codegen.targets.numpy.methods.interpolation import _fill
from symmoran.codegen.targets.numpy.methods.kernels import _NUMBERS
from symmoran.codegen.targets.numpy.methods.layout import _evaluate
from symmoran.codegen.targets.numpy.methods.visits import _MOST_VISITED, _VISITED_AT_ONCE


def _state_count(size: Numbers, smallest: int) -> int:
    """N + 1, which must be the same for every game."""
    sizes = [size] if type(size) in _NUMBERS else np.unique(size)
    if len(sizes) != 1 or not smallest <= sizes[0] <= _MOST_VISITED or sizes[0] % 1:
        raise ValueError(
            f"Without k, N must be one whole number from {smallest} to {_MOST_VISITED:,}."
            " Pass k for single entries."
        )
    return int(sizes[0]) + 1


def _with_last_axis(values: Numbers) -> list:
    return [x if type(x) in _NUMBERS else np.expand_dims(x, -1) for x in values]


def _by_batches(function: Callable, count: int, arguments: list) -> np.ndarray:
    """The function of all states from 0 on, without an array of them all."""
    batch = 2**18
    if count <= batch:
        return function(np.arange(count, dtype=float))
    result = np.empty((*np.broadcast(0, *arguments).shape[:-1], count))
    for first in range(0, count, batch):
        states = np.arange(first, min(first + batch, count), dtype=float)
        result[..., first : first + batch] = function(states)
    return result


def _at_all_states(function: Callable, count: int, arguments: list) -> np.ndarray:
    arguments = _with_last_axis(arguments)
    return _by_batches(lambda k: function(*arguments, k), count, arguments)


def _whole(make_game: type[Game], count: int, parameters: list, states: list) -> Numbers:
    """The result at every state, along a last axis."""
    if NEEDS_INTERPOLATION and count > _VISITED_AT_ONCE + 1:
        games = np.broadcast(0, *parameters, *states)
        result = np.zeros((*games.shape, count))
        for out, (_, *values) in zip(result.reshape(-1, count), games):
            values = [*map(np.float64, values)]
            _fill(make_game, values[: len(parameters)], values[len(parameters) :], out)
        return result
    parameters, states = _with_last_axis(parameters), _with_last_axis(states)
    return _by_batches(
        lambda k: _evaluate(make_game, parameters, [*states, k]), count, parameters + states
    )
