"""Cutting the states into panels on which the rates are smooth."""

from __future__ import annotations

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import NEEDS_COEFFICIENTS, Game, Numbers
from symmoran.codegen.targets.numpy.methods.visits import _coefficients_on, _rates_on

# Where the rates are smooth, a panel stands for many states. It is sampled at Chebyshev points.
_DEGREE = 24
_NARROWEST = 256  # states in a panel
_PANELS_AT_ONCE, _MOST_PANELS = 1024, 10**6
_GENTLE = 8  # the most that a power of the product of T-/T+ may change across a panel, as a log
_STEEP = 64  # or the least that the product itself must change
_CLIFF = 40  # a log of T-/T+ past which each state outweighs all those on one side of it
_NARROW, _BLOCKED, _SMOOTH, _FROZEN, _ROUGH = range(5)  # the kinds of panel
_MOST_PARTS = 48  # that a rough panel is cut into
_DOUBLING = np.r_[-np.exp2(range(_MOST_PARTS // 2))[::-1], 0, np.exp2(range(_MOST_PARTS // 2))]
_ORDERS = np.arange(_DEGREE + 1)
_NODES = np.sin(np.pi * _ORDERS / (2 * _DEGREE)) ** 2  # from 0 to 1
# The Chebyshev polynomials at the nodes, up to one more than the degree, and the way back.
_TURNS = np.outer(_DEGREE - _ORDERS, np.arange(_DEGREE + 2)) % (2 * _DEGREE)
_POLYNOMIALS = np.sin(np.pi * (abs(_TURNS - _DEGREE) - _DEGREE / 2) / _DEGREE)
_HALVED = np.where(_ORDERS % _DEGREE, 1, 0.5)
_TO_SERIES = np.outer(_HALVED, _HALVED) * _POLYNOMIALS[:, :-1].T * 2 / _DEGREE
# How large each term of a series gets within 2.5 half widths. The last terms are mostly rounding.
_REACH = np.cosh(np.minimum(_ORDERS[1:], 8) * np.arccosh(2.5))


def _graded(state: Numbers, distance: Numbers) -> np.ndarray:
    """Edges whose spacing doubles, from a state up to a distance."""
    steps = _NARROWEST / 2 * 2.0 ** np.arange(50)
    return state + np.append(0, steps[steps < distance])


def _middle_and_reach(values: Numbers) -> tuple:
    """The size of a function's mean on each panel, and a bound on how far it strays nearby."""
    series = abs(_TO_SERIES @ values)
    return series[..., 0, :], _REACH @ series[..., 1:, :]


def _judged(game: Game, low: Numbers, width: np.ndarray) -> tuple:
    """The kind of each panel, where to cut the rough ones, and a bound on the others' logs."""
    offsets = _NODES[:, None] * width
    i, rest = low + offsets, (game.size - low) - offsets
    signs, exponents = game.watched_parts(i, rest)
    is_tame = np.ones(len(low), bool)
    if signs:
        middle, reach = _middle_and_reach(np.array(signs))
        is_tame &= ~(reach > middle).any(axis=0)
    if exponents:
        middle, reach = _middle_and_reach(np.array(exponents))
        is_tame &= ~(reach > 1.5 + middle / 2).any(axis=0)
    if NEEDS_COEFFICIENTS:
        for _, exponent in _coefficients_on(game, i, rest):
            is_tame &= ~(np.ptp(exponent, axis=0) > 2)
    up, down, up_exponent, down_exponent, log_odds = _rates_on(game, i, rest)[:5]
    is_blocked = ~((up > 0) & (down > 0)).any(axis=0)  # or invalid
    logs = np.array([np.log(up) + up_exponent, np.log(down) + down_exponent, log_odds])
    variation = np.ptp(logs, axis=1).max(axis=0)
    least, most = abs(log_odds).min(axis=0), abs(log_odds).max(axis=0)
    middle, reach = _middle_and_reach(log_odds)
    gentle_parts = most * width * game.highest_power / _GENTLE
    is_gentle = gentle_parts <= 1
    is_steep = (least * width >= _STEEP) & (reach < middle)
    kinds = np.where((variation <= 2) & (is_gentle | is_steep), _SMOOTH, _ROUGH)
    if game.sums_rates:  # then each change of the rates counts, and a refusal need not wait
        needed = np.minimum(np.ptp(logs[:2], axis=1).max(axis=0) / 2, width / _NARROWEST)
        _check_panels(game, needed.sum(where=is_tame & ~is_blocked & np.isfinite(variation)))
    else:
        kinds[(kinds == _ROUGH) & is_steep & (least >= _CLIFF + 4 * variation)] = _FROZEN
    kinds[is_blocked] = _BLOCKED
    kinds[~is_tame] = _ROUGH
    sizes = (most + abs(up_exponent[0]) + abs(down_exponent[0])) * width
    parts = np.where(is_tame & (variation <= 2), gentle_parts, np.nan)
    is_rough = kinds == _ROUGH
    cuts = (
        _cuts(width[is_rough], log_odds[:, is_rough], parts[is_rough]) if is_rough.any() else None
    )
    return kinds, cuts, sizes.sum(where=(kinds == _SMOOTH) | (kinds == _FROZEN))


def _cuts(width: np.ndarray, log_odds: Numbers, gentle_parts: Numbers) -> np.ndarray:
    """For each rough panel a row of offsets from 0 to its width. Good guesses only save time.

    gentle_parts: how many it would take, if the odds alone make the panel rough, and else NaN.
    """
    parts = np.where(gentle_parts < _MOST_PARTS, np.floor(gentle_parts) + 1, 4)
    even = np.minimum(np.arange(_MOST_PARTS + 1) / parts[:, None], 1) * width[:, None]
    # Where the odds pass 1, the panels double in width to both sides.
    node, panel = np.minimum(abs(log_odds).argmin(axis=0), _DEGREE - 1), np.arange(len(width))
    slope = np.diff(log_odds, axis=0)[node, panel] / (np.diff(_NODES)[node] * width)
    turn = _NODES[node] * width - log_odds[node, panel] / slope
    step = np.maximum(np.sqrt(1.3 * _STEEP / abs(slope)), np.maximum(width / 1024, _NARROWEST))
    is_graded = (
        (gentle_parts >= _MOST_PARTS) & (abs(turn / width - 0.5) < 0.7) & (32 * step < width)
    )
    graded = turn[:, None] + step[:, None] * _DOUBLING
    graded = np.where(graded < _NARROWEST, 0, graded)
    graded = np.where(graded > width[:, None] - _NARROWEST, width[:, None], graded)
    return np.floor(np.where(is_graded[:, None], graded, even))


def _check_panels(game: Game, count: float) -> None:
    if count > _MOST_PANELS:
        raise ValueError(
            f"At N = {game.size:,.0f} these rates change too fast: they need more panels than the"
            f" limit of {_MOST_PANELS:,}. Use a smaller N."
        )


def _cut(game: Game, edges: np.ndarray) -> tuple:
    """Edges between which no panel is rough, the kinds of the panels, and a bound on the logs."""
    waiting, lows, kinds, logs = [(edges[:-1], np.diff(edges))], [], [], 0
    while waiting:
        low, width = waiting.pop()
        if len(low) > _PANELS_AT_ONCE:
            waiting += zip(np.array_split(low, 4), np.array_split(width, 4))
            continue
        kind, is_wide = np.full(len(low), _NARROW), width >= _NARROWEST
        if is_wide.any():
            kind[is_wide], cuts, sizes = _judged(game, low[is_wide], width[is_wide])
            logs += sizes
        is_rough = kind == _ROUGH
        lows.append(low[~is_rough])
        kinds.append(kind[~is_rough])
        if is_rough.any():
            starts, widths = low[is_rough, None] + cuts[:, :-1], np.diff(cuts)
            waiting.append((starts[widths > 0], widths[widths > 0]))
        _check_panels(game, sum(map(len, lows)) - len(edges))
    low = np.concatenate(lows)
    order = np.argsort(low)
    return np.append(low[order], edges[-1]), np.concatenate(kinds)[order], logs
