"""What a user would write in NumPy, in logarithms and with plain products."""

import numpy as np


def fitnesses(a, b, c, d, N, w):
    i = np.arange(1, N)
    f = 1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1)
    g = 1 - w + w * (c * i + d * (N - i - 1)) / (N - 1)
    return i, f, g


def chance_products(a, b, c, d, N, w):
    _, f, g = fitnesses(a, b, c, d, N, w)
    return 1 / (1 + np.sum(np.cumprod(g / f)))


def chance_logs(a, b, c, d, N, w):
    _, f, g = fitnesses(a, b, c, d, N, w)
    return np.exp(-np.logaddexp.reduce(np.cumsum(np.log(g / f)), initial=0))


def wait_products(a, b, c, d, N, w):
    i, f, g = fitnesses(a, b, c, d, N, w)
    up, t = i * f / (i * f + (N - i) * g) * (N - i) / N, np.cumprod(g / f)
    S = np.cumsum(np.append(1, t))
    return np.sum((S[-1] - S[:-1]) * S[:-1] / (t * up)) / S[-1]


def wait_logs(a, b, c, d, N, w):
    i, f, g = fitnesses(a, b, c, d, N, w)
    up, t = i * f / (i * f + (N - i) * g) * (N - i) / N, np.cumsum(np.log(g / f))
    S, ahead = np.logaddexp.accumulate(np.append(0, t)), np.logaddexp.accumulate(t[::-1])[::-1]
    return np.sum(np.exp(ahead + S[:-1] - t - S[-1]) / up)


def steps(a, b, c, d, N, w, mu):
    i, f, g = fitnesses(a, b, c, d, N, w)
    both = i * (N - i) / N / (i * f + (N - i) * g)
    return np.append(mu, f * both) / np.append(g * both, mu)


def law_products(a, b, c, d, N, w, mu):
    W = np.append(1, np.cumprod(steps(a, b, c, d, N, w, mu)))
    return W / W.sum()


def law_logs(a, b, c, d, N, w, mu):
    log_W = np.append(0, np.cumsum(np.log(steps(a, b, c, d, N, w, mu))))
    W = np.exp(log_W - log_W.max())
    return W / W.sum()
