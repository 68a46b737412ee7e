"""Sums over the states at N = 1e12, against the direct sum at N = 1e6."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import symmoran as sm
from benchmarks import baselines
from benchmarks.measuring import (
    TARGETS,
    best_times,
    duration,
    evaluators,
    extra_memory,
    megabytes,
    table,
)

CHAIN, MUTATION = sm.moran(w="w"), 1e-3
ONE_PEAK, TWO_PEAKS = (1, 3, 2, 1), (3, 1, 1, 3)
REGIMES: list[tuple[tuple, Callable[[float], float]]] = [
    (game, intensity)
    for game in (ONE_PEAK, TWO_PEAKS, (3, 0, 5, 1))
    for intensity in (lambda N: 0.9, lambda N: 5 / N, lambda N: 0)
]


def _quantities() -> dict[str, tuple]:
    """Each with its formula, its direct sum, and its further arguments at a given N."""
    chance, time = baselines.cumsum_log_fixation, baselines.cumprod_time
    weights = baselines.cumsum_distribution
    return {
        "Fixation probability": (sm.fixation_probability(CHAIN), chance, lambda N: ()),
        "Conditional time": (sm.fixation_time(CHAIN), time, lambda N: ()),
        "Unconditional time": (sm.fixation_time(CHAIN, conditional=False), time, lambda N: ()),
        "One entry of the distribution": (
            sm.stationary_distribution(CHAIN),
            weights,
            lambda N: (MUTATION, N // 3),
        ),
        "Mean": (sm.stationary_mean(CHAIN), weights, lambda N: (MUTATION,)),
        "Variance": (sm.stationary_variance(CHAIN), weights, lambda N: (MUTATION,)),
    }


def flat_cost() -> str:
    rows, size = [], 10**12
    for name, (formula, direct, more) in _quantities().items():
        sums = [partial(direct, *game, 10**6, w(10**6), *more(size)[:1]) for game, w in REGIMES]
        row = [name, duration(min(best_times(*sums, rounds=3)))]
        for evaluator in evaluators(formula, log=True):
            works = [partial(evaluator, *game, size, w(size), *more(size)) for game, w in REGIMES]
            memory = megabytes(max(map(extra_memory, works)))
            row.append(f"{duration(max(best_times(*works, rounds=3)))}, {memory}")
        rows.append(row)
    return table(["Quantity", "Direct sum at 1e6", "numpy at 1e12", "c at 1e12"], rows)


def draw_time_against_size(path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    ax = figure.add_subplot(xlabel="population size $N$", ylabel="seconds for the stationary mean")
    sizes = [int(size) for size in np.logspace(1, 12, 23)]

    def direct(*arguments: float) -> float:
        entries = baselines.cumsum_distribution(*arguments)
        return entries @ np.arange(len(entries))

    curves = {"direct NumPy sum": direct} | dict(
        zip(TARGETS, evaluators(sm.stationary_mean(CHAIN)))
    )
    for (name, work), style in zip(curves.items(), ("o-0.4", "s-#0072B2", "^-#D55E00")):
        reach = [size for size in sizes if size <= 10**7 or work is not direct]
        times = best_times(*[partial(work, *ONE_PEAK, N, 0.9, MUTATION) for N in reach], rounds=4)
        ax.loglog(reach, times, style[:2], color=style[2:], markersize=3.5, label=name)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=130)
