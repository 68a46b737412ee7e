"""Functions that give NaN outside their domain, and neither raise nor turn complex."""

from __future__ import annotations

from collections.abc import Callable

import mpmath as mp


def _closed_or_swept(closed: Callable, arguments: list, swept: Callable) -> mp.mpf:
    """The closed form, or the recurrences where that is NaN. A part's result is a pair."""
    try:
        result = closed(*arguments)
    except ZeroDivisionError:
        return swept()
    return swept() if mp.isnan(result[0] if isinstance(result, tuple) else result) else result


def _log(x: mp.mpf) -> mp.mpf:
    return mp.log(x) if x >= 0 else mp.nan


def _inverse(x: mp.mpf) -> mp.mpf:
    return 1 / x if x != 0 else mp.inf


def _sqrt(x: mp.mpf) -> mp.mpf:
    return mp.sqrt(x) if x >= 0 else mp.nan


def _power(x: mp.mpf, y: mp.mpf) -> mp.mpf:
    return mp.power(x, y) if x >= 0 or mp.isint(y) else mp.nan


def _log_quotient(top: mp.mpf, bottom: mp.mpf, gap: mp.mpf) -> mp.mpf:
    """log(top/bottom), given gap = top - bottom without cancellation."""
    if not (top > 0 and bottom > 0):
        return _log(top) - _log(bottom)
    return mp.log1p(gap / bottom) if gap > 0 else -mp.log1p(-gap / top)


def _log_rising(least: mp.mpf, slope: mp.mpf, count: mp.mpf) -> mp.mpf:
    """The sum over m < count of log((least + m slope)/(least + count slope))."""
    if not slope:
        return mp.mpf(0)
    x = least / slope
    with mp.extraprec(2 * max(mp.mag(x), 0)):  # the three terms cancel that far
        return mp.loggamma(x + count) - mp.loggamma(x) - count * mp.log(x + count)


def _log_factorial(x: mp.mpf) -> mp.mpf:
    return mp.loggamma(x + 1) if x > -1 else mp.nan


def _harmonic(n: mp.mpf) -> mp.mpf:
    """A line may be computed for a branch that is not taken, so a pole must not raise."""
    return mp.harmonic(n) if n > -1 else mp.nan


def _harmonic_gap(m: mp.mpf, n: mp.mpf) -> mp.mpf:
    """The guard digits outlast this difference."""
    return _harmonic(n) - _harmonic(m)


def _harmonic_squares(n: mp.mpf) -> mp.mpf:
    return mp.pi**2 / 6 - mp.psi(1, n + 1) if n > -1 else mp.nan


def _tabulated(i: mp.mpf, fractions: list) -> mp.mpf:
    """The entry of a list at a state."""
    top, bottom = fractions[int(i)]
    return mp.mpf(top) / bottom


def _group_mean(
    type_a: mp.mpf, type_b: mp.mpf, removed: mp.mpf, draws: mp.mpf, *payoffs: mp.mpf
) -> mp.mpf:
    """The mean payoff with co-players drawn from two pools, by Horner's rule on their chances."""
    total = size = weight = mp.mpf(0)
    for count in range(int(draws), -1, -1):
        left = type_b - removed * (draws - count - 1)
        if left <= 0:  # no group holds so few of type A
            break
        odds = (type_a - removed * count) * (draws - count) / ((count + 1) * left)
        total = total * odds + payoffs[count]
        size = size * odds + abs(payoffs[count])
        weight = weight * odds + 1
    return total / weight if abs(total) > 16 * mp.eps * size else mp.mpf(0)  # a tie
