"""The stationary distribution of n strategies at any mutation rate, beside EGTtools."""

import time
import warnings
from functools import partial
from importlib.metadata import version

import numpy as np
from egttools.analytical import PairwiseComparison
from egttools.games import Matrix2PlayerGameHolder
from egttools.utils import calculate_stationary_distribution

import symmoran as sm
from benchmarks.measuring import TARGETS, best_times, duration, evaluators, rounded, table

SIZE, BETA, MU = 60, 0.1, 0.01
PAYOFFS = np.array([[30, 0, 30], [50, 10, 14], [29.2, 8.2, 29.2]])


def _law(payoffs: np.ndarray) -> sm.Formula:
    return sm.stationary_distribution(sm.mutation_selection(payoffs, "fermi", role_model="others"))


def egttools_law(payoffs: np.ndarray, size: int, beta: float, mu: float) -> np.ndarray:
    """EGTtools lists the states in the opposite order."""
    game = Matrix2PlayerGameHolder(len(payoffs), payoffs)  # the evolver does not keep it alive
    evolver = PairwiseComparison(size, game)
    with warnings.catch_warnings(action="ignore"):
        matrix = evolver.calculate_transition_matrix(beta, mu)
        return calculate_stationary_distribution(matrix.transpose())[::-1]


def beside_egttools() -> str:
    ours = [partial(own, SIZE, BETA, MU) for own in evaluators(_law(PAYOFFS))]
    theirs = partial(egttools_law, PAYOFFS, SIZE, BETA, MU)
    np.testing.assert_allclose(theirs(), ours[0](), rtol=1e-6, atol=1e-11)
    baseline, *times = best_times(theirs, *ours, rounds=10, budget=3)
    rows = [[f"egttools {version('egttools')}", duration(baseline), "1×"]]
    rows += [
        [f"symmoran, {target}", duration(own), f"{rounded(baseline / own)}×"]
        for target, own in zip(TARGETS, times)
    ]
    return table(["Tool", "Time", "Speed"], rows)


def reach() -> str:
    rows = []
    for count, size, beta in ((3, 300, 0.1), (4, 40, 0.1), (3, 200, 300)):
        times = []
        for evaluator in evaluators(_law(np.diag(1 + np.arange(count) / 20))):
            begun = time.perf_counter()
            states = len(evaluator(size, beta, MU if beta < 1 else 1e-6))
            times.append(duration(time.perf_counter() - begun))
        rows.append([str(count), str(size), f"{states:,}", f"{beta:g}", *times])
    return table(["Strategies", "N", "States", "β", *TARGETS], rows)


if __name__ == "__main__":
    print(beside_egttools(), reach(), sep="\n\n")
