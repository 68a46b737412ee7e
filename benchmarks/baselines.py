"""What a researcher would write without symmoran."""

import numpy as np
import sympy as sp
from scipy.special import gammaln, loggamma

import symmoran as sm


def lambdified_paper_formula(cse=False):
    """The log of Eq. (15) through sympy.lambdify, on complex numbers since its roots can be."""
    formula = sm.stationary_ratio(sm.moran(w="w"), form="paper")
    terms = []
    for factor in sp.Mul.make_args(formula.expr):
        base, power = factor.as_base_exp()
        terms.append(power * (sp.loggamma(*base.args) if base.func == sp.gamma else sp.log(base)))
    arguments = sp.symbols("a b c d N w j k")
    modules = [{"loggamma": loggamma}, "numpy"]
    logarithm = sp.lambdify(arguments, sp.Add(*terms), modules, printer=_plain_printer(), cse=cse)

    def ratio(a, b, c, d, N, w, j, k):
        return logarithm(a + 0j, b + 0j, c + 0j, d + 0j, N, w, j, k).real

    return ratio


def _plain_printer():
    """SymPy's own printers would swap loggamma for the real-only gammaln."""
    from sympy.printing.numpy import NumPyPrinter

    settings = {"fully_qualified_modules": False, "user_functions": {"loggamma": "loggamma"}}
    return NumPyPrinter(settings)


def four_gammaln(a, b, c, d, N, w, j, k):
    """The reduced form, for generic games with j < k."""
    a, b, c, d = (1 - w + w * payoff for payoff in (a, b, c, d))
    upper, lower = (a - b * N) / (a - b), (c + d * (N - 2)) / (d - c)

    def weight(i):
        total = i * (a * (i - 1) + b * (N - i)) + (N - i) * (c * i + d * (N - i - 1))
        return total / (i * (N - i))

    gammas = gammaln(k - upper) - gammaln(j - upper) - gammaln(k - lower) + gammaln(j - lower)
    return (k - j) * np.log(abs((a - b) / (c - d))) + np.log(weight(k) / weight(j)) + gammas


def _fitnesses(a, b, c, d, N, w, i):
    return (
        1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1),
        1 - w + w * (c * i + d * (N - i - 1)) / (N - 1),
    )


def cumprod_fixation(a, b, c, d, N, w):
    games = (np.asarray(payoff)[..., None] for payoff in (a, b, c, d))
    fitness_a, fitness_b = _fitnesses(*games, N, w, np.arange(1.0, N))
    return 1 / (1 + np.cumprod(fitness_b / fitness_a, axis=-1).sum(axis=-1))


def cumsum_log_fixation(a, b, c, d, N, w):
    fitness_a, fitness_b = _fitnesses(a, b, c, d, N, w, np.arange(1.0, N))
    logs = np.cumsum(np.log(fitness_b / fitness_a))
    top = max(logs.max(), 0)
    return -top - np.log(np.exp(-top) + np.exp(logs - top).sum())


@np.errstate(all="ignore")
def cumprod_time(a, b, c, d, N, w):
    """The conditional time. It overflows unless selection is weak, but takes no longer then."""
    i = np.arange(1.0, N)
    fitness_a, fitness_b = _fitnesses(a, b, c, d, N, w, i)
    up = i * (N - i) * fitness_a / (N * (i * fitness_a + (N - i) * fitness_b))
    slope = np.cumprod(fitness_b / fitness_a)
    above = np.cumsum(slope[::-1])[::-1]
    return (above * (1 + np.cumsum(slope) - slope) / (slope * up)).sum() / (1 + above[0])


def cumsum_distribution(a, b, c, d, N, w, mu):
    i = np.arange(1.0, N)
    fitness_a, fitness_b = _fitnesses(a, b, c, d, N, w, i)
    shared = i * (N - i) / (N * (i * fitness_a + (N - i) * fitness_b))
    steps = np.log(np.append(mu, fitness_a * shared) / np.append(fitness_b * shared, mu))
    logs = np.append(0, np.cumsum(steps))
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()
