"""Helpers of short exports in NumPy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np


def recurrence(first: float, gains: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """x(i) = gain x(i - 1) + term, from the first x on."""
    values = [first]
    for gain, term in zip(gains.tolist(), terms.tolist()):
        values.append(values[-1] * gain + term)
    return np.array(values)


def log_recurrence(first: float, log_gains: np.ndarray, log_terms: np.ndarray) -> np.ndarray:
    """The logarithms of x(i) = gain x(i - 1) + term, from the logarithm of the first x on."""
    logs = [first]
    for log_gain, log_term in zip(log_gains, log_terms):
        logs.append(np.logaddexp(logs[-1] + log_gain, log_term))
    return np.array(logs)


def binomial(pool: Any, count: int) -> Any:
    return np.prod([(pool - drawn) / (drawn + 1) for drawn in range(count)], axis=0)


def group_mean(payoffs: np.ndarray, draws: int, type_a: Any, type_b: Any, removed: int) -> Any:
    """The mean payoff among co-players who are drawn from so many players of each type."""
    ways, total, mass = 1.0, payoffs[0], 1.0
    for m in range(1, draws + 1):  # by Horner's rule in the ways to draw the B players
        ways = ways * (type_a - (m - 1) * removed) / (type_a + type_b) * (draws - m + 1) / m
        of_b = (type_b - (draws - m) * removed) / (type_a + type_b)
        total, mass = total * of_b + payoffs[m] * ways, mass * of_b + ways
    return total / mass


def log_quotient(top: Any, bottom: Any, gap: Any) -> Any:
    """log(top/bottom), which keeps its digits by way of gap = top - bottom."""
    return np.where(abs(gap) < abs(bottom) / 2, np.log1p(gap / bottom), np.log(top / bottom))[()]


def lgamma(x: Any) -> Any:
    import math

    return np.vectorize(lambda value: math.lgamma(value) if value > 0 else np.inf)(x)[()]


def integral(f: Callable, first: float, last: float) -> float:
    """With ever more points, until two sums agree."""
    total = np.nan
    for level in range(2, 13):
        terms = np.array([f(x) * weight for x, weight in tanh_sinh(first, last, level)])
        before, total = total, terms.sum()
        if abs(total - before) <= 1e-10 * abs(terms).sum():
            return total
    return np.nan


def log_integral(f: Callable, first: float, last: float) -> float:
    """The logarithm of the integral of exp(f), with ever more points until two sums agree."""
    total = np.nan
    for level in range(2, 13):
        terms = [f(x) + np.log(weight) for x, weight in tanh_sinh(first, last, level)]
        before, total = total, np.logaddexp.reduce(terms)
        if total == before or abs(total - before) <= 1e-10 + 1e-14 * abs(total):
            return total
    return np.nan


def tanh_sinh(first: float, last: float, level: int) -> zip:
    """The points and the weights of the rule of Takahasi and Mori."""
    t = np.linspace(-4, 4, 8 * 2**level + 1)
    near = 1 / (1 + np.exp(np.pi * np.sinh(abs(t))))  # the share of the way to the nearer limit
    x = np.where(t < 0, first + (last - first) * near, last - (last - first) * near)
    weights = (last - first) * np.pi * np.cosh(t) * near * (1 - near) / 2**level
    return zip(x[(x != first) & (x != last)], weights[(x != first) & (x != last)])


def log_shares(log_rho: np.ndarray) -> np.ndarray:
    """The stationary distribution, by the elimination of Grassmann, Taksar and Heyman (1985)."""
    log_x, eliminated = np.zeros(len(log_rho)), []
    for _ in range(len(log_rho) - 1):
        np.fill_diagonal(log_rho, -np.inf)
        n = np.argmax(exits := np.logaddexp.reduce(log_rho, axis=1))  # the one most easily left
        eliminated.append((n, into := log_rho[:, n] - exits[n]))
        log_rho = np.logaddexp(log_rho, into[:, None] + log_rho[n])
        log_rho[n] = log_rho[:, n] = log_x[n] = -np.inf
    for n, into in reversed(eliminated):
        log_x[n] = np.logaddexp.reduce(log_x + into)
    return log_x - np.logaddexp.reduce(log_x)
