"""Exact values for large N, by sums over all states in logarithms. Limits are held to these."""

import numpy as np
import sympy as sp
from scipy.special import logsumexp

import symmoran as sm


class DirectSums:
    """A chain with numbers for all of its symbols. A blocked step has the rate mu."""

    def __init__(self, chain, **values):
        values = {sp.Symbol(name): sp.S(value) for name, value in values.items()}
        self.size = int(chain.N.xreplace(values))
        ends = [rate.xreplace(values) for rate in chain.end_rates]
        self.ends = [float(rate) if rate.is_number else np.nan for rate in ends]
        inside, rates = np.arange(1.0, self.size), []
        for rate in (chain.t_plus, chain.t_minus):
            function = sp.lambdify(chain.state, sp.expand_func(rate.xreplace(values)), "numpy")
            rates.append(function(inside) + 0 * inside)
        self.up, self.down = (
            np.log(np.where(abs(rate) < 1e-18, self.ends[0], rate)) for rate in rates
        )
        self.resistance = np.concatenate([[0], np.cumsum(self.down - self.up)])

    def log_distribution(self):
        up, down = (
            np.append(np.log(self.ends[0]), self.up),
            np.append(self.down, np.log(self.ends[1])),
        )
        weights = np.concatenate([[0], np.cumsum(up - down)])
        return weights - logsumexp(weights)

    def moments(self):
        """The mean, the variance, the skewness and the excess kurtosis."""
        chances, states = np.exp(self.log_distribution()), np.arange(self.size + 1.0)
        mode = chances.argmax()
        shift = chances @ (states - mode) / chances.sum()
        second, third, fourth = (chances @ (states - mode - shift) ** n for n in (2, 3, 4))
        return mode + shift, second, third / second**1.5, fourth / second**2 - 3

    def log_fixation(self, start):
        return logsumexp(self.resistance[:start]) - logsumexp(self.resistance)

    def log_hitting_probability(self, start, target, before):
        behind, whole = (self.resistance[slice(*sorted((before, x)))] for x in (start, target))
        return logsumexp(behind) - logsumexp(whole)

    def log_hitting_time(self, start, target):
        """The wait to cross a link is its resistance, times the weights of the states behind it."""
        inside = -self.up - self.resistance[1:]
        if start < target:
            behind = np.logaddexp.accumulate(np.append(-np.log(self.ends[0]), inside))
        else:
            last = -np.log(self.ends[1]) - self.resistance[-1]
            behind = np.logaddexp.accumulate(np.append(inside, last)[::-1])[::-1]
        return logsumexp((self.resistance + behind)[slice(*sorted((start, target)))])

    def log_relaxation_time(self):
        """By power iteration on the inverse, which has no negative entry in terms of the links."""
        up = np.append(np.log(self.ends[0]) if self.ends[0] else -np.inf, self.up)
        down = np.append(self.down, np.log(self.ends[1]) if self.ends[1] else -np.inf)
        inside = -self.up - self.resistance[1:]
        weights = np.concatenate([[-up[0]], inside, [-down[-1] - self.resistance[-1]]])
        if np.isinf(weights[[0, -1]]).all():  # both ends absorb
            return _log_largest(inside, *_sums_beside(self.resistance))
        return _log_largest(self.resistance, *_sums_beside(weights))

    def log_time(self, start, conditional):
        return logsumexp(self.log_sojourn_times(start, conditional))

    def log_sojourn_times(self, start, conditional):
        """The times at the interior states, by the walk's Green's function."""
        below = np.logaddexp.accumulate(self.resistance)
        above = np.logaddexp.accumulate(self.resistance[::-1])[::-1]
        states, start = np.arange(1, self.size), int(start)
        visits = below[np.minimum(states, start) - 1] + above[np.maximum(states, start)] - below[-1]
        times = visits - self.up - self.resistance[1:]
        return times + (below[:-1] - below[start - 1] if conditional else 0)


def _sums_beside(logs):
    """For each gap between two entries: the sum of those below, and of those above."""
    return np.logaddexp.accumulate(logs)[:-1], np.logaddexp.accumulate(logs[::-1])[::-1][1:]


def _log_largest(sizes, below, above):
    """The largest eigenvalue of below[min(m, n)] above[max(m, n)] sizes[n], over their total."""
    total = np.logaddexp(below[0], above[0])
    below, above = (np.zeros_like(x) if np.isinf(x[0]) else x for x in (below, above))
    total, vector, growth = 0 if np.isinf(total) else total, np.zeros_like(sizes), np.inf
    for _ in range(5000):
        lower = np.logaddexp.accumulate(below + sizes + vector)
        upper = np.append(np.logaddexp.accumulate((above + sizes + vector)[::-1])[-2::-1], -np.inf)
        image = np.logaddexp(above + lower, below + upper) - total
        before, growth, vector = growth, image.max(), image - image.max()
        if abs(growth - before) < 1e-10 * (1 + abs(growth)):
            break
    return growth


MOMENTS = [
    sm.stationary_mean,
    sm.stationary_variance,
    sm.stationary_skewness,
    sm.stationary_kurtosis,
]


def logarithm(value):
    """Of an exact value, which may be far beyond a double."""
    return float(sp.log(sp.N(value, 15)))


def assert_falls_as_stated(case, error_at, sizes=(1000, 16000)):
    """`error_at(N)` is small, and over the order that the case states it does not grow."""
    first, last = (abs(error_at(size)) for size in sizes)
    gain = float(case.error.subs("N", sizes[1]) / case.error.subs("N", sizes[0]))
    assert last < 0.1
    assert last <= max(1.5 * gain * first, 1e-7), (first, last, case.error)
