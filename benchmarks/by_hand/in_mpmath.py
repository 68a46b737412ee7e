"""What a user would write in mpmath, which has no need of logarithms."""

from itertools import accumulate
from operator import mul

import mpmath as mp


def fitnesses(a, b, c, d, N, w):
    a, b, c, d, w = map(mp.mpf, (a, b, c, d, w))
    for i in range(1, N):
        f = 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
        g = 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
        yield i, f, g


def chance_products(a, b, c, d, N, w):
    return 1 / (1 + sum(accumulate((g / f for _, f, g in fitnesses(a, b, c, d, N, w)), mul)))


def wait_products(a, b, c, d, N, w):
    states = list(fitnesses(a, b, c, d, N, w))
    up = [i * f / (i * f + (N - i) * g) * (N - i) / N for i, f, g in states]
    t = list(accumulate((g / f for _, f, g in states), mul))
    S = list(accumulate(t, initial=1))
    return sum((S[-1] - S[n]) * S[n] / (t[n] * up[n]) for n in range(N - 1)) / S[-1]


def law_products(a, b, c, d, N, w, mu):
    up, down = [mu], []
    for i, f, g in fitnesses(a, b, c, d, N, w):
        both = i * (N - i) / (N * (i * f + (N - i) * g))
        up.append(f * both)
        down.append(g * both)
    W = list(accumulate((x / y for x, y in zip(up, [*down, mu])), mul, initial=1))
    Z = sum(W)
    return [weight / Z for weight in W]


chance_logs, wait_logs, law_logs = chance_products, wait_products, law_products
