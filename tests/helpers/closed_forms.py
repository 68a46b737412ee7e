"""Formulas that close, points that are hard for them, and their errors as shares of the bound."""

import contextlib
import math
import random
from unittest import mock

import mpmath
import sympy as sp

import symmoran as sm
from symmoran.formulas.exact_formula import ExactFormula

DONATION = [["b - c", "-c"], ["b", 0]]
PUBLIC_GOODS = sm.Game(A="r*c*(m + 1)/5 - c", B="r*c*m/5", players=5)
CHAINS = {
    "constant fitness": lambda **size: sm.moran("r,r,1,1", **size),
    "constant fitness, w": lambda **size: sm.moran("r,r,s,s", w="w", **size),
    "donation, Fermi": lambda **size: sm.fermi(DONATION, **size),
    "donation, exponential": lambda **size: sm.moran(
        DONATION, w="w", fitness="exponential", **size
    ),
    "donation, Moran": lambda **size: sm.moran(DONATION, w="w", **size),
    "donation, local update": lambda **size: sm.local_update(DONATION, w="w", **size),
    "public goods": lambda **size: sm.fermi(PUBLIC_GOODS, **size),
    "cycle": lambda **size: sm.cycle(DONATION, w="w", **size),
    "neutral": lambda **size: sm.moran("1,1,1,1", mu="mu", **size),
    "beta-binomial": lambda **size: sm.moran("1,1,1,1", mu="mu", mutation="everywhere", **size),
    "queue": lambda **size: sm.birth_death("r", "s", continuous=True, **size),
    "slow queue": lambda **size: sm.birth_death("r/(1 + r + s)", "s/(1 + r + s)/2", **size),
    "urn": lambda **size: sm.birth_death("r*(N - i)", "s*i", continuous=True, **size),
    "ruin": lambda **size: sm.birth_death(
        "r*i*(N - i)/(r*i + N - i)/N", "i*(N - i)/(r*i + N - i)/N", **size
    ),
}
QUESTIONS = {
    "fixation": sm.fixation_probability,
    "fixation from m": lambda chain: sm.fixation_probability(chain, "m"),
    "fixation of B": lambda chain: sm.fixation_probability(chain, "N - m", mutant="B"),
    "fixation from 5": lambda chain: sm.fixation_probability(chain, 5),
    "time": lambda chain: sm.fixation_time(chain, "m"),
    "unconditional time": lambda chain: sm.fixation_time(chain, "m", False),
    "variance of the time": sm.fixation_time_variance,
    "sojourn": lambda chain: sm.sojourn_time(chain, "m"),
    "distribution": sm.stationary_distribution,
    "ratio": sm.stationary_ratio,
    "mean": sm.stationary_mean,
    "variance": sm.stationary_variance,
    "skewness": sm.stationary_skewness,
    "kurtosis": sm.stationary_kurtosis,
    "hitting time": lambda chain: sm.hitting_time(chain, "m", "n"),
    "hitting probability": lambda chain: sm.hitting_probability(chain, "m", "n", 0),
}
_COUNTS = {"N", "j", "k", "m", "n"}


@contextlib.contextmanager
def by_recurrences():
    """Evaluators that are made in this block know of no closed form."""
    with mock.patch.object(ExactFormula, "closed_form", property(lambda formula: None)):
        yield


def hard_point(formula, size, rng: random.Random):
    """Values at and next to the special cases, at the edges of the domain, and in between."""
    near = rng.choice([0, 0, 1e-15, 1e-9, 0.03 / size, 1 / size, 9 / size, 0.1, 0.9])
    base = rng.choice([1.0, rng.uniform(0.2, 5)])
    usual = rng.uniform(0.05, 3)
    choices = {
        "N": [size],
        "r": [base * (1 + near), base * (1 - min(near, 1)), usual, usual, 0.0, 1e-30, 1e30, -0.5],
        "s": [base] * 5 + [0.0],
        "w": [near, near, rng.random() / 3, rng.random(), 1.0],
        "beta": [near, near, usual, 1000.0, -usual],
        "b": [usual, 2 * base * (1 + near), -base * (size - 1) * (1 + near), 0.0, 9.0],
        "c": [base] * 4 + [0.1, 0.0],
        "mu": [near, near, 0.5, 0.5 - near, 1.0, rng.random()],
    }
    states = [0, 1, 2, size - 1, size, *[rng.randint(1, size) for _ in range(5)]]
    return [rng.choice(choices.get(symbol.name, states)) for symbol in formula.arguments]


def share_of_bound(formula, truth, point, found, log):
    """The error of a result in doubles, over the bound of docs/accuracy.md with F = sqrt(N).

    truth: an mpmath evaluator of the value. A signed result is compared on the scale of 1.
    """
    with mpmath.workdps(40):
        right = truth(*point)
        if not (mpmath.isfinite(right) and right):
            expected = float(mpmath.log(right) if log else right)
            is_same = found == expected or (math.isnan(found) and math.isnan(expected))
            return (
                0 if is_same or (formula.is_signed and abs(found - expected) < 1e-13) else math.inf
            )
        scale = max(abs(right), formula.is_signed)
        if not log and not 1e-300 < scale < 1e300:
            return 0 if not 1e-299 < found < 1e299 and found == found else math.inf
        error = abs(found - mpmath.log(right)) if log else abs(found - right) / scale
        size = float(formula.chain.N.xreplace(dict(zip(formula.arguments, map(sp.S, point)))))
        allowed = math.sqrt(size) + abs(mpmath.log(scale))
        if error > 64 * 2.0**-52 * allowed:
            allowed += _condition(formula, truth, point, right) / scale
        return float(error / (64 * 2.0**-52 * allowed)) if error == error else math.inf


def _condition(formula, truth, point, right):
    total, step = 0, mpmath.mpf(10) ** -30
    for n, symbol in enumerate(formula.arguments):
        if symbol.name not in _COUNTS:
            moved = truth(*point[:n], point[n] * (1 - step), *point[n + 1 :])
            total += abs(moved - right) / step if mpmath.isfinite(moved) else 0
    return total
