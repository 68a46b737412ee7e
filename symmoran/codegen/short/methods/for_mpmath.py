"""Helpers of short exports in mpmath."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath as mp


def real_log(x: Any) -> Any:
    return mp.log(x) if x >= 0 else mp.nan


def real_sqrt(x: Any) -> Any:
    return mp.sqrt(x) if x >= 0 else mp.nan


def real_power(x: Any, y: Any) -> Any:
    return mp.power(x, y) if x >= 0 or y % 1 == 0 else mp.nan


def group_mean(payoffs: list, draws: int, type_a: int, type_b: int, removed: int) -> Any:
    """The mean payoff among co-players who are drawn from so many players of each type."""
    ways, total, mass = mp.mpf(1), payoffs[0], 1
    for m in range(1, draws + 1):  # by Horner's rule in the ways to draw the B players
        ways *= mp.mpf(type_a - (m - 1) * removed) * (draws - m + 1) / m
        of_b = type_b - (draws - m) * removed
        total, mass = total * of_b + payoffs[m] * ways, mass * of_b + ways
    return total / mass


def log_quotient(top: Any, bottom: Any, gap: Any) -> Any:
    """log(top/bottom), which keeps its digits by way of gap = top - bottom."""
    is_close = abs(gap) < abs(bottom) / 2
    return mp.log1p(mp.fdiv(gap, bottom)) if is_close else real_log(mp.fdiv(top, bottom))


def integral(f: Callable, first: Any, last: Any) -> Any:
    """On the scale of the integrand, since the tolerance of mp.quad is absolute."""
    scale = max(abs(f(x)) for x in mp.linspace(first, last, 7)[1:-1]) or 1
    total, error = mp.quad(lambda x: f(x) / scale, [first, last], error=True, maxdegree=12)
    return total * scale if error <= 1e5 * mp.eps * max(abs(total), abs(last - first)) else mp.nan


def log_integral(f: Callable, first: Any, last: Any) -> Any:
    """The logarithm of the integral of exp(f). A first sum finds the scale of the second."""
    if first == last:
        return -mp.inf
    scale = mp.quad(lambda x: mp.exp(f(x)), [first, last], maxdegree=3)
    total, error = mp.quad(lambda x: mp.exp(f(x)) / scale, [first, last], error=True, maxdegree=12)
    return mp.log(total * scale) if error <= 1e5 * mp.eps * total else mp.nan


def shares(rho: list) -> list:
    """The stationary distribution, by the elimination of Grassmann, Taksar and Heyman (1985)."""
    left, eliminated = list(range(len(rho))), []
    while len(left) > 1:
        leaving, n = max((mp.fsum(rho[r][m] for m in left if m != r), r) for r in left)
        left.remove(n)
        eliminated.append((n, into := {r: rho[r][n] / leaving for r in left}))
        for r in left:
            rho[r] = [rate + into[r] * onward for rate, onward in zip(rho[r], rho[n])]
    x = {left[0]: mp.mpf(1)}
    for n, into in reversed(eliminated):
        x[n] = mp.fsum(x[r] * into[r] for r in into)
    return [x[n] / mp.fsum(x.values()) for n in sorted(x)]
