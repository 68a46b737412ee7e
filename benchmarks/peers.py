"""Time and error beside EGTtools and QuantEcon, under the Fermi rule."""

import warnings
from functools import partial
from importlib.metadata import version

import mpmath
import numpy as np
import sympy as sp
from egttools.analytical import PairwiseComparison
from egttools.games import Matrix2PlayerGameHolder
from egttools.utils import calculate_stationary_distribution
from quantecon import MarkovChain

import symmoran as sm
from benchmarks.measuring import TARGETS, best_times, duration, evaluators, table
from benchmarks.speed import grid

mpmath.mp.dps = 40


def egttools_fixation(payoffs, size: int, beta: float) -> float:
    game = Matrix2PlayerGameHolder(2, np.array(payoffs, float))
    return PairwiseComparison(size, game).calculate_fixation_probability(0, 1, beta)


def egttools_matrix(payoffs, size: int, beta: float, mu: float):
    """EGTtools lists the states from N players of the first type down to none."""
    game = Matrix2PlayerGameHolder(2, np.array(payoffs, float))
    return PairwiseComparison(size, game).calculate_transition_matrix(beta, mu)


def egttools_distribution(*arguments) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):
        return calculate_stationary_distribution(egttools_matrix(*arguments).transpose())[::-1]


def _rows(works: dict, truth: np.ndarray) -> list[list[str]]:
    rows = []
    for (name, work), time in zip(works.items(), best_times(*works.values(), rounds=3)):
        errors = abs(np.ravel(work()) / truth - 1)
        rows.append([name, duration(time), f"{errors.max():.0e}", f"{np.mean(errors > 0.01):.0%}"])
    return rows


def _direct_fixation(sucker: float, temptation: float, size: int, beta: float) -> float:
    total = exponent = mpmath.mpf(0)
    for i in range(size):
        total += mpmath.exp(exponent)
        gap = i + mpmath.mpf(sucker) * (size - i - 1) - mpmath.mpf(temptation) * (i + 1)
        exponent -= beta * gap / (size - 1)
    return float(1 / total)


def sweep() -> str:
    _, suckers, temptations, _, size, _ = grid(100)
    games, beta = list(zip(suckers.flat, temptations.flat)), 1.0
    truth = np.array([_direct_fixation(*game, size, beta) for game in games])
    works = {
        f"egttools {version('egttools')}": lambda: [
            egttools_fixation([[1, s], [t, 0]], size, beta) for s, t in games
        ]
    }
    for target, evaluator in zip(TARGETS, evaluators(sm.fixation_probability(sm.fermi()))):
        works[f"symmoran, {target}"] = partial(evaluator, 1, suckers, temptations, 0, size, beta)
    return table(["Tool", "Time", "Worst relative error", "Off by over 1%"], _rows(works, truth))


def distribution() -> str:
    payoffs, size, beta, mu = [[1, 3], [2, 1]], 1000, 0.2, 1e-3
    options = {"mutation": "everywhere", "role_model": "others"}
    chain = sm.fermi(payoffs, N=size, beta=beta, mu=mu, **options)
    rates = [sp.lambdify("i", rate, "mpmath") for rate in (chain.t_plus, chain.t_minus)]
    up, down = ([rate(mpmath.mpf(i)) for i in range(size + 1)] for rate in rates)
    weights = np.cumprod([1, *np.divide(up[:-1], down[1:])])
    matrix = np.diag(np.array(up[:-1], float), 1) + np.diag(np.array(down[1:], float), -1)
    matrix += np.diag(1 - matrix.sum(axis=1))
    works = {
        f"egttools {version('egttools')}": partial(egttools_distribution, payoffs, size, beta, mu),
        f"quantecon {version('quantecon')}": lambda: MarkovChain(matrix).stationary_distributions,
    }
    formula = sm.stationary_distribution(sm.fermi(**options))
    for target, evaluator in zip(TARGETS, evaluators(formula)):
        works[f"symmoran, {target}"] = partial(evaluator, 1, 3, 2, 1, size, beta, mu)
    truth = (weights / weights.sum()).astype(float)
    return table(["Tool", "Time", "Worst relative error", "Off by over 1%"], _rows(works, truth))
