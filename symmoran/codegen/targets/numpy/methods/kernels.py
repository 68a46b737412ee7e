"""Special functions, in forms that neither cancel nor overflow."""

from __future__ import annotations

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Numbers


def _log_quotient(top: Numbers, bottom: Numbers, gap: Numbers) -> Numbers:
    """log(top/bottom), given gap = top - bottom without cancellation."""
    return np.copysign(np.log1p(abs(gap) / np.minimum(top, bottom)), gap)


def _log_near_one(top: Numbers, bottom: Numbers, gap: Numbers) -> Numbers:
    """log(top/bottom), by a series if all quotients are near 1, which takes half the time."""
    z = gap / (top + bottom)
    square = z * z
    if not np.max(square) < 1e-3:
        return _log_quotient(top, bottom, gap)
    return _polynomial(square, (2 / 9, 2 / 7, 2 / 5, 2 / 3, 2)) * z


def _scalar_log_quotient(top: Numbers, bottom: Numbers, gap: Numbers) -> float:
    return float(np.log1p(gap / bottom) if gap > 0 else -np.log1p(-gap / top))


def _scalar_exp(x: Numbers) -> float:
    return np.inf if x > 709.782712893384 else np.exp(x)


def _log_rising(least: Numbers, slope: Numbers, count: Numbers) -> Numbers:
    """The sum over m < count of log((least + m slope)/(least + count slope)).

    With x = least/slope that is log(Gamma(x + count)/Gamma(x)) - count log(x + count).
    """
    x = np.asarray(least / slope)
    first: Numbers = 0
    if (near := x < 16).any():  # too near the pole for Stirling's series: take 16 terms singly
        first, count = np.zeros(x.shape), np.full(x.shape, count)
        start, singly, m = x[near], np.minimum(count[near], 16), np.arange(16)[:, None]
        factors = np.where(m < singly, (start + m) / (start + count[near]), 1)
        first[near] = np.log(factors[0]) + np.log(factors[1:].prod(axis=0))
        x[near] += 16
        count[near] -= singly
    growth = count / x + 1e-300
    log_growth = np.log1p(growth)
    mean = log_growth / growth - 1
    mean += (_mean_log_series(growth) - mean) * (growth < 0.25)  # quicker than np.where
    return first + count * mean - 0.5 * log_growth + (_stirling_rest(x + count) - _stirling_rest(x))


def _scalar_log_rising(least: Numbers, slope: Numbers, count: float) -> float:
    x, first = least / slope if slope else np.inf, 0.0
    if x < 16:
        singly, product = min(count, 16), 1.0
        for m in range(1, int(singly)):
            product *= (x + m) / (x + count)
        first = float(np.log(least) - np.log(least + count * slope) + np.log(product))
        x, count = x + 16, count - singly
    growth = count / x
    log_growth = float(np.log1p(growth))
    mean = _mean_log_series(growth) if growth < 0.25 else log_growth / growth - 1
    return first + count * mean - 0.5 * log_growth + (_stirling_rest(x + count) - _stirling_rest(x))


def _mean_log_series(t: Numbers) -> Numbers:
    """log(1 + t)/t - 1 for t < 1/4."""
    s = t / (2 + t)
    z = s * s
    return _polynomial(z, (1 / 15, 1 / 13, 1 / 11, 1 / 9, 1 / 7, 1 / 5, 1 / 3)) * z * (1 - s) - s


def _stirling_rest(x: Numbers) -> Numbers:
    """What Stirling's formula leaves of log Gamma(x): a Chebyshev fit for x > 16."""
    inverse = 1 / x
    fit = -0.0005887411615228326, 0.0007936349913809965, -0.002777777765450618, 0.08333333333333183
    return _polynomial(inverse * inverse, fit) * inverse


def _polynomial(x: Numbers, coefficients: tuple) -> Numbers:
    """From the highest power down, in place."""
    total = x * coefficients[0]
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= x
    total += coefficients[-1]
    return total


def _harmonic(n: Numbers) -> Numbers:
    """1 + 1/2 + ... + 1/n."""
    return _harmonic_gap(0, n)


def _harmonic_gap(m: Numbers, n: Numbers) -> Numbers:
    """The sum of 1/k over m < k <= n: from a table up to 32, and then by the asymptotic series."""
    first = _harmonic_up_to_32(m) - _harmonic_up_to_32(n)
    m, n = np.maximum(m, 32.0), np.maximum(n, 32.0)
    return first + _log_quotient(n, m, n - m) + (_harmonic_rest(n) - _harmonic_rest(m))


def _harmonic_up_to_32(n: Numbers) -> Numbers:
    """The sum of 1/k over n < k <= 32."""
    return _HARMONIC_TAILS.take(np.asarray(n).astype(np.int64), mode="clip")


_HARMONIC_TAILS = np.append(np.cumsum(1 / np.arange(32.0, 0, -1))[::-1], 0)


def _harmonic_rest(n: Numbers) -> Numbers:
    """What log(n) and Euler's constant leave of 1 + 1/2 + ... + 1/n, from n = 32 on."""
    x = 1 / n
    return x * (0.5 + x * _polynomial(x * x, (1 / 240, -1 / 252, 1 / 120, -1 / 12)))


def _harmonic_squares(n: Numbers) -> Numbers:
    """1 + 1/4 + ... + 1/n^2: term by term up to 32, and then by the asymptotic series."""
    first = sum((k <= n) / k**2 for k in range(32, 0, -1))
    x = 1 / np.maximum(n, 32.0)
    return first + (_squares_beyond(1 / 32) - _squares_beyond(x))


def _squares_beyond(x: Numbers) -> Numbers:
    """The sum of 1/k^2 over k > 1/x."""
    z = x * x
    return x * (1 - x / 2 + z * (1 / 6 - z * (1 / 30 - z * (1 / 42 - z / 30))))


def _log_factorial(n: Numbers) -> Numbers:
    """log Gamma(n + 1) for n > -1, by Stirling's series from 16 on."""
    x = np.where(n > -1, n + 1.0, np.nan)
    product: Numbers = 1.0
    for _ in range(16):
        product, x = np.where(x < 16, product * x, product), np.where(x < 16, x + 1, x)
    z = 1 / (x * x)
    rest = (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z / 1188)))) / x
    return (x - 0.5) * np.log(x) - x + np.log(np.sqrt(2 * np.pi) / product) + rest


def _group_mean(
    type_a: Numbers, type_b: Numbers, removed: Numbers, draws: int, *payoffs: Numbers
) -> Numbers:
    """The mean payoff with co-players drawn from two pools, by Horner's rule on their chances."""
    counts_b = type_a > type_b  # counting the rarer type, no sum overflows
    few, many = np.minimum(type_a, type_b), np.maximum(type_a, type_b)
    total: Numbers = 0.0
    size, weight = total, total
    for count in range(draws, -1, -1):
        payoff: Numbers = np.where(counts_b, payoffs[draws - count], payoffs[count])
        left = many - removed * (draws - count - 1)
        is_possible = left > 0  # that the group holds so few
        odds = (few - removed * count) * (draws - count) / ((count + 1) * left)
        odds = np.where(is_possible, odds, 1.0)
        total = total * odds + payoff * is_possible
        size = size * odds + abs(payoff) * is_possible
        weight = weight * odds + is_possible
    return np.where(abs(total) < 4e-15 * size, 0.0, total / weight)  # a tie, but for rounding


def _all_of(*tests: Numbers) -> Numbers:
    """Their conjunction. NumPy is slow to join a single truth value with an array."""
    result: Numbers = True
    for test in tests:
        if isinstance(test, np.ndarray):
            result = test if result is True else result & test
        elif not test:
            return False
    return result


def _tabulated(i: Numbers, numbers: list) -> Numbers:
    """The entry of a list at each state."""
    return np.array(numbers, float).take(np.asarray(i).astype(int), mode="clip")


_NUMBERS = frozenset({float, int, np.float64, np.int64})
