"""From arguments that broadcast to tables of games, and the choice of a way for each game."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.careful import _Careful
from symmoran.codegen.targets.numpy.methods.interface import (
    NEEDS_SWEEPS,
    Flags,
    Game,
    Numbers,
    Shape,
)
from symmoran.codegen.targets.numpy.methods.kernels import _NUMBERS
from symmoran.codegen.targets.numpy.methods.quick import _Quick
from symmoran.codegen.targets.numpy.methods.rescaled import _Rescaled
from symmoran.codegen.targets.numpy.methods.way import _where

_GAMES_AT_ONCE, _POINTS_AT_ONCE = 3000, 2**17


def _evaluate(make_game: type[Game], parameters: list, states: list) -> Numbers:
    """The result for arguments that broadcast together."""
    is_one_game = _NUMBERS.issuperset(map(type, parameters))
    if is_one_game and (result := _one_game(make_game, parameters, states)) is not None:
        return result
    with np.errstate(all="ignore"):
        return _laid_out(make_game, [*map(np.asarray, parameters)], [*map(np.asarray, states)])


@np.errstate(all="ignore", over="raise", under="raise")
def _one_game(make_game: type[Game], parameters: list, states: list) -> Numbers:
    """The quick way with no overhead, or None where that does not apply."""
    try:
        game = make_game(*map(float, parameters))
        if not (game.valid and game.is_open and _Quick.holds_for(game, game.size)):
            return None
        if _NUMBERS.issuperset(map(type, states)):
            states, shape = [*map(float, states)], ()
            is_inside = game.is_inside(*states)
        else:
            points = np.broadcast(*states)
            if not 0 < points.size <= _POINTS_AT_ONCE:
                return None
            states, shape = [np.asarray(state, float)[()] for state in states], points.shape
            is_inside = np.count_nonzero(game.is_inside(*states)) == points.size
        result, is_done = _Quick(game).solve(states) if is_inside else (None, False)
    except ArithmeticError:  # some number left the range of a double
        return None
    if not is_done:
        return None
    if not shape:
        return game.result_type(result)
    return result if getattr(result, "shape", ()) == shape else np.full(shape, result)


def _laid_out(make_game: type[Game], parameters: list, states: list) -> Numbers:
    """Lay the arguments out as games by points, so that each game is solved once."""
    shape, layout = _shape_of(parameters + states), _shape_of(parameters)
    layout = (1,) * (len(shape) - len(layout)) + layout
    axes = sorted(range(len(shape)), key=lambda axis: layout[axis] == 1)
    game_axes = len(layout) - layout.count(1)
    result: np.ndarray = np.empty([shape[axis] for axis in axes], make_game.result_type)
    table = result.reshape(-1, result[(0,) * game_axes].size) if result.size else np.empty((0, 1))
    count, width = table.shape
    height = min(_GAMES_AT_ONCE, max(1, _POINTS_AT_ONCE // width))
    height = -(-count // -(-count // height)) if count else 1  # in equal parts
    parameters = [_spread(x, layout, axes) for x in parameters]
    states = [_spread(x, shape, axes) for x in states]
    for row in range(0, count, height):
        games = [_tile(x, row, height) if x.ndim else x for x in parameters]
        for column in range(0, width, _POINTS_AT_ONCE):
            out = table[row : row + height, column : column + _POINTS_AT_ONCE]
            asked = [_states_for(out, x, row * width + column, game_axes) for x in states]
            _solve_games(make_game, games, asked, out)
    if not shape:
        return make_game.result_type(result)
    return result.transpose([axes.index(axis) for axis in range(len(axes))])


def _shape_of(arrays: list) -> Shape:
    shapes = {x.shape for x in arrays if x.ndim} or {()}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def _spread(array: np.ndarray, shape: Shape, axes: list) -> Numbers:
    """As a number, or as an array of this shape with its axes in this order."""
    if array.size == 1:
        return np.float64(array.item())
    return (array if array.shape == shape else np.broadcast_to(array, shape)).transpose(axes)


def _tile(array: np.ndarray, first: int, count: int) -> np.ndarray:
    flat = array.reshape(-1) if array.flags.c_contiguous else array.flat
    return flat[first : first + count].astype(float)


def _states_for(out: np.ndarray, state: Numbers, first: int, game_axes: int) -> Numbers:
    """A number, one row if every game is asked for the same states, or else a row for each."""
    if not state.ndim:
        return state
    rows = len(out) if any(state.strides[:game_axes]) else 1
    return _tile(state, first, rows * out.shape[1]).reshape(rows, -1)


def _solve_games(make_game: type[Game], parameters: list, states: list, out: np.ndarray) -> None:
    """Fill a row for each game, by the first of the ways that holds for it."""
    games = make_game(*parameters)
    valid = np.full(len(out), games.valid)
    if NEEDS_SWEEPS:
        ways = [_Quick, _Rescaled, _Careful]
    if not NEEDS_SWEEPS:
        ways = [_Quick, _Careful]
    has_one_size = not isinstance(games.size, np.ndarray)
    if has_one_size and np.count_nonzero(valid & games.is_open) == len(out):
        if _Quick.capacity(games, games.size, len(out)) >= len(out):  # as is usual: all at once
            is_done = _solve_rows(ways.pop(0), games, states, out, slice(None))
            if is_done is True:
                return
            valid &= np.logical_not(is_done)
    else:
        out[~valid] = np.nan
    for size in [games.size] if has_one_size else np.unique(games.size[valid]):
        pending = valid & (games.size == size)
        for way in ways:
            (chosen,) = (pending if way is _Careful else pending & games.is_open).nonzero()
            if not (len(chosen) and (capacity := way.capacity(games, size, len(chosen)))):
                continue
            for rows in np.array_split(chosen, -(-len(chosen) // capacity)):
                index = rows[:, None] if way is _Careful else rows
                game = make_game(*[x[index] if x.ndim else x for x in parameters])
                game.size = size
                asked = [x[rows] if x.ndim and len(x) > 1 else x for x in states]
                pending[rows] = np.logical_not(_solve_rows(way, game, asked, out, rows))


def _solve_rows(way: Any, game: Game, states: list, out: np.ndarray, rows: Any) -> Flags:
    """Fill these rows, and say which of them are right."""
    game.valid, count = True, len(out if isinstance(rows, slice) else rows)
    inside = game.is_inside(*states)
    states = [_where(inside, state, np.float64(1)) for state in states]
    is_turned = way is not _Careful  # the quick ways have a column for each game
    try:
        with np.errstate(over=way.on_range, under=way.on_range):
            result, is_done = way(game, count).solve([x.T for x in states] if is_turned else states)
    except FloatingPointError:
        return False
    if count == 1 and not isinstance(rows, slice):  # a slice copies a long row sooner
        rows = slice(rows[0], rows[0] + 1)
    out[rows] = _where(inside, np.atleast_2d(result).T if is_turned else result, np.nan)
    return is_done
