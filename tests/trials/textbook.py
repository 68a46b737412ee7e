"""Each quantity from its definition, in 150 digits. Nothing here imports symmoran.

A chain is two lists, the rates up and down at the states 0 to N. Whatever has no value, such as a
time given an event that never happens, raises `Undefined`.
"""

import functools
import re

import mpmath

mp = mpmath.MPContext()
mp.dps = 150
ZERO, ONE = mp.zero, mp.one


class Undefined(Exception):
    pass


def number(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


def chop(value):
    """Zero for what only rounding keeps from being zero."""
    return ZERO if abs(value) < 1e-130 else value


_FUNCTIONS = {
    **{name: getattr(mp, name) for name in ("mpf", "exp", "log", "sqrt", "tanh")},
    "Piecewise": lambda *pieces: next(value for value, holds in pieces if holds),
}


@functools.cache
def _compiled(text):
    code = re.sub(r"(?<![\w.])\d+\.?\d*", r"mpf('\g<0>')", text).replace("^", "**")
    return compile(code, "drawn text", "eval")


def value_of(text, values):
    """Our own drawn text, as Python reads it, with every number in it taken exactly."""
    try:
        return eval(_compiled(str(text)), _FUNCTIONS, values)
    except ZeroDivisionError:
        raise Undefined(text) from None


def collected(up, down, lowest, highest, gain):
    """For each start, the mean of what is gained until the chain leaves lowest..highest.

    `gain[i]` accrues per unit of time at state i. This is Gaussian elimination on the first-step
    equations, with the pivots formed by addition.
    """
    pivots, gains, escapes, carried = {}, {}, ONE, ZERO
    for i in range(lowest, highest + 1):
        leak = down[i] * escapes
        pivots[i] = up[i] + leak
        gains[i] = gain[i] + _product(down[i], carried)
        escapes = leak / pivots[i] if pivots[i] else ONE
        carried = _quotient(gains[i], pivots[i])
    result = [ZERO] * (len(up) + 1)
    for i in range(highest, lowest - 1, -1):
        result[i] = _quotient(gains[i] + _product(up[i], result[i + 1]), pivots[i])
    return result[:-1]


def _product(x, y):
    return x * y if x and y else ZERO


def _quotient(gain, rate):
    return gain / rate if rate else mp.inf if gain else ZERO


def _only_at(state, value, like):
    return [value if i == state else ZERO for i in range(len(like))]


def chances_to_rise(up, down, lower, upper):
    """For each start, the chance to reach `upper` before `lower`."""
    chances = collected(up, down, lower + 1, upper - 1, _only_at(upper - 1, up[upper - 1], up))
    chances[upper] = ONE
    return chances


def fixation(up, down, start):
    return chances_to_rise(up, down, 0, len(up) - 1)[start]


def hitting_probability(up, down, start, target, before):
    size = len(up) - 1
    if target == before or not min(target, before) <= start <= max(target, before):
        raise Undefined("the start is not between the two ends")
    if target < before:
        return chances_to_rise(down[::-1], up[::-1], size - before, size - target)[size - start]
    return chances_to_rise(up, down, before, target)[start]


def hitting_time(up, down, start, target):
    ends = (0, target - 1) if start < target else (target + 1, len(up) - 1)
    return collected(up, down, *ends, [ONE] * len(up))[start]


def _until_fixation(up, down, start, conditional):
    """The chance of the event that a time is conditioned on, from each state."""
    size = len(up) - 1
    chances = chances_to_rise(up, down, 0, size) if conditional else [ONE] * len(up)
    if not 0 < start < size or not chances[start]:
        raise Undefined("no fixation to wait for")
    return chances


def fixation_time(up, down, start, conditional):
    chances = _until_fixation(up, down, start, conditional)
    return collected(up, down, 1, len(up) - 2, chances)[start] / chances[start]


def time_variance(up, down, start, conditional, continuous):
    if not continuous and any(x + y > 1 + 1e-100 for x, y in zip(up, down)):
        raise Undefined("the rates are no probabilities")
    chances = _until_fixation(up, down, start, conditional)
    first = collected(up, down, 1, len(up) - 2, chances)
    if first[start] == mp.inf:
        raise Undefined("the mean is infinite")
    gain = [2 * time - (0 if continuous else chance) for time, chance in zip(first, chances)]
    second = collected(up, down, 1, len(up) - 2, gain)
    return chop(second[start] / chances[start] - (first[start] / chances[start]) ** 2)


def sojourn(up, down, start, conditional, state):
    chances = _until_fixation(up, down, start, conditional)
    gain = _only_at(state, chances[state], up)
    return collected(up, down, 1, len(up) - 2, gain)[start] / chances[start]


def ratio(up, down, first, second):
    """P_second / P_first, by detailed balance."""
    lower, upper = sorted((first, second))
    if not 0 < lower <= upper < len(up) - 1:
        raise Undefined("a state is not inside")
    rising, falling = mp.fprod(up[lower:upper]), mp.fprod(down[lower + 1 : upper + 1])
    if not rising and not falling:
        raise Undefined("blocked both ways")
    return _quotient(rising, falling) if first < second else _quotient(falling, rising)


def stationary(up, down):
    """By detailed balance within the one set of states that is never left."""
    closed, lowest = [], 0
    for i in range(len(up)):
        if i == len(up) - 1 or not up[i] or not down[i + 1]:
            if not up[i] and not down[lowest]:
                closed.append(range(lowest, i + 1))
            lowest = i + 1
    if len(closed) != 1:
        raise Undefined("no unique stationary distribution")
    weights = _only_at(closed[0][0], ONE, up)
    for i in closed[0][1:]:
        weights[i] = weights[i - 1] * up[i - 1] / down[i]
    total = mp.fsum(weights)
    return [weight / total for weight in weights]


def moment(name, probabilities):
    """The mean, variance, skewness or excess kurtosis."""
    peak = probabilities.index(max(probabilities))  # measured from here, a tiny spread survives
    shift = mp.fsum(p * (k - peak) for k, p in enumerate(probabilities))
    if name == "mean":
        return peak + shift

    def central(order):
        return mp.fsum(p * (k - peak - shift) ** order for k, p in enumerate(probabilities))

    if name == "variance":
        return central(2)
    if not central(2):
        raise Undefined("no spread")
    if name == "skewness":
        return chop(central(3) / central(2) ** 1.5)
    return chop(central(4) / central(2) ** 2 - 3)


def abundances(rates):
    """The stationary law of a few states with `rates[i][j]` from i to j, by the tree theorem."""
    count = len(rates)

    def trees(root, parents):
        pending = [i for i in range(count) if i != root and i not in parents]
        if not pending:
            return mp.fprod(rates[child][parent] for child, parent in parents.items())
        child = pending[0]
        return mp.fsum(
            trees(root, parents | {child: parent})
            for parent in range(count)
            if _top(parent, parents) != child
        )

    weights = [trees(root, {}) for root in range(count)]
    if not any(weights):
        raise Undefined("no unique stationary distribution")
    return [weight / mp.fsum(weights) for weight in weights]


def _top(node, parents):
    while node in parents:
        node = parents[node]
    return node


def derivative(function, values, name, order=1):
    """By central differences. A kink or a jump is Undefined."""
    step = mp.mpf(2) ** -100
    below, here, above = (function(values | {name: values[name] + n * step}) for n in (-1, 0, 1))
    curvature = above - 2 * here + below
    allowed = 1e-15 * abs(above - below) + 1e-45 * (abs(here) or 1)
    if not mp.isfinite(curvature) or abs(curvature) > allowed:
        raise Undefined("not smooth")
    return (above - below) / (2 * step) if order == 1 else curvature / step**2
