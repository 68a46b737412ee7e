"""A result at every state of a large population, from a few of them."""

from __future__ import annotations

import numpy as np

from symmoran.codegen.targets.numpy.methods.careful import _Careful
from symmoran.codegen.targets.numpy.methods.interface import Game, Numbers
from symmoran.codegen.targets.numpy.methods.layout import _POINTS_AT_ONCE, _one_game
from symmoran.codegen.targets.numpy.methods.on_panels import _interpolating
from symmoran.codegen.targets.numpy.methods.panels import _DEGREE, _NARROWEST, _NODES
from symmoran.codegen.targets.numpy.methods.wide import _real, _Wide


@np.errstate(all="ignore")
def _fill(make_game: type[Game], parameters: list, states: list, out: np.ndarray) -> None:
    """Every state of a large population. Where the result is smooth, its log is interpolated."""
    if len(out) <= _POINTS_AT_ONCE:
        result = _one_game(make_game, parameters, [*states, np.arange(len(out), dtype=float)])
        if result is not None:
            out[:] = result
            return
    game, is_log = make_game(*parameters), make_game.is_log
    if not (game.is_inside(*states, np.float64(1)) and (chain := _Careful(game, 1)).valid):
        out[:] = np.nan
        return

    def logs_at(k: Numbers) -> np.ndarray:
        result = _Wide.of(game.result_on(chain, *states, k[None]))
        return (np.log(result.mantissa) + _real(result.exponent) + 0 * k).ravel()

    # The result may have a kink where the rates have, and at a state that was asked for.
    marks = np.concatenate([chain.edges, *[[state - 1, state + 2] for state in states]])
    marks = np.unique(np.concatenate([[0, len(out)], np.clip(marks, 2, game.size - 1)]))
    waiting = [(marks[:-1], np.diff(marks))]
    while waiting:
        low, width = waiting.pop()
        if len(low) > _RANGES_AT_ONCE:
            waiting += zip(np.array_split(low, 2), np.array_split(width, 2))
            continue
        is_wide = width >= _NARROWEST
        singly = np.concatenate([[], *map(np.arange, low[~is_wide], (low + width)[~is_wide])])
        low, width = low[is_wide], width[is_wide]
        offsets = np.rint((width[:, None] - 1) * _NODES)
        logs = logs_at(np.concatenate([singly, (low[:, None] + offsets).ravel()]))
        out[singly.astype(int)] = logs[: len(singly)] if is_log else np.exp(logs[: len(singly)])
        logs = logs[len(singly) :].reshape(offsets.shape)
        middle = logs[:, _DEGREE // 2, None]
        is_flat = (logs == middle).all(axis=1) | np.isnan(logs).all(axis=1)
        basis = np.polynomial.chebyshev.chebvander(2 * offsets / width[:, None] - 1, _DEGREE)
        rises = np.where(is_flat[:, None], 0, logs - middle)
        series = np.linalg.solve(basis, rises[:, :, None])[:, :, 0]
        allowed = 4 * np.finfo(float).eps * (game.size**0.5 + abs(logs).min(axis=1))
        is_smooth = is_flat | (abs(series[:, -3:]).max(axis=1) <= allowed)
        smooth = low[is_smooth], width[is_smooth], middle[is_smooth, 0], series[is_smooth]
        _interpolate(out, is_log, *smooth)
        if not is_smooth.all():
            cuts = low[~is_smooth, None] + np.floor(width[~is_smooth, None] * np.linspace(0, 1, 9))
            waiting.append((cuts[:, :-1].ravel(), np.diff(cuts).ravel()))


def _interpolate(
    out: np.ndarray,
    is_log: bool,
    low: Numbers,
    width: np.ndarray,
    middle: Numbers,
    series: np.ndarray,
) -> None:
    """Fill ranges in runs. One product of matrices takes a run from its nodes to its states."""
    is_left = is_log | ~(middle + abs(series).sum(axis=1) < -750)  # the others stay zero
    for (narrowest, length, stride), to_run in _TO_RUNS.items():
        (chosen,) = (is_left & (width >= narrowest)).nonzero()
        is_left[chosen] = False
        counts = np.ceil(width[chosen] / length).astype(int)
        owner, ends = np.repeat(chosen, counts), np.cumsum(counts)
        # The last run of a range ends with it, and so may overlap the one before.
        starts = length * (np.arange(len(owner)) - np.repeat(ends - counts, counts))
        starts = np.minimum(starts, width[owner] - length)
        for first in range(0, len(owner), 1024):
            own, start = owner[first : first + 1024], starts[first : first + 1024]
            places = 2 * (start + length * _NODES[::stride, None]) / width[own] - 1
            samples = np.polynomial.chebyshev.chebval(places, series[own].T, tensor=False).T
            level = samples[:, _DEGREE // stride // 2, None]
            samples = np.hstack([samples - level, level + middle[own, None]])
            start = start + low[own]
            for part in range(0, len(own), 16):
                runs = samples[part : part + 16] @ to_run
                for run, state in zip(runs, start[part : part + 16].astype(int).tolist()):
                    if is_log:
                        out[state : state + length] = run
                    else:
                        np.exp(run, out[state : state + length])


_RANGES_AT_ONCE = 256
# The narrowest range for runs of a length, and the stride of their nodes: a run that is a small
# part of its range needs fewer. Each matrix takes the values there, and a level, to the states.
_TO_RUNS = {
    (narrowest, n, stride): np.vstack([_interpolating(np.arange(n) / n, stride), np.ones(n)])
    for narrowest, n, stride in ((65_536, 2048, 3), (2048, 2048, 1), (_NARROWEST, _NARROWEST, 1))
}
