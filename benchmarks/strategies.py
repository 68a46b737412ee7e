"""Abundances of random matrices under the Fermi rule, beside NumPy with a linear solve."""

import time
from functools import partial

import numpy as np

import symmoran as sm
from benchmarks.measuring import TARGETS, best_times, duration, rounded, table

SIZE, BETA = 100, 1.0


def by_hand(payoffs: np.ndarray, size: int, beta: float) -> np.ndarray:
    """What a researcher would write, with no guard against overflow."""
    mutants, own = np.arange(1, size), np.diag(payoffs)
    of_mutant = own[None, :, None] * (mutants - 1) + payoffs.T[:, :, None] * (size - mutants)
    of_resident = payoffs[:, :, None] * mutants + own[:, None, None] * (size - mutants - 1)
    exponents = np.cumsum(beta * (of_resident - of_mutant) / (size - 1), axis=-1)
    chances = 1 / (1 + np.exp(exponents).sum(axis=-1))
    balance = (chances - np.diag(chances.sum(axis=1))).T
    balance[-1] = 1
    return np.linalg.solve(balance, np.eye(len(payoffs))[-1])


def _row(count: int) -> list[str]:
    payoffs = np.random.default_rng(count).random((count, count))
    works, waits = [partial(by_hand, payoffs, SIZE, BETA)], []
    for target in TARGETS:
        begun = time.perf_counter()
        formula = sm.abundance(sm.rare_mutation(payoffs, "fermi"))
        works.append(partial(sm.lambdify(formula, target, threads=1), SIZE, BETA))
        waits.append(duration(time.perf_counter() - begun))
        np.testing.assert_allclose(works[-1](), works[0](), rtol=1e-6)
    baseline, *times = best_times(*works, budget=2)
    ratios = [f"{rounded(baseline / own)}×" for own in times]
    return [str(count), duration(baseline), *ratios, ", ".join(waits)]


def abundances() -> str:
    heading = ["Strategies", "Baseline", *TARGETS, "Making the evaluators"]
    return table(heading, map(_row, (4, 16, 64, 256)))


if __name__ == "__main__":
    print(abundances())
