"""The paper's chain, with every parameter free, against hand-written NumPy and SciPy."""

import os
import platform
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np

import symmoran as sm
from benchmarks import baselines
from benchmarks.measuring import (
    best_times,
    duration,
    evaluators,
    extra_memory,
    megabytes,
    rounded,
    table,
)

CHAIN = sm.moran(w="w")


def random_games(count: int) -> tuple:
    random = np.random.default_rng(0)
    states = random.integers(1, 400, count), random.integers(500, 999, count)
    return *random.uniform(0.1, 6, (4, count)), 1000, random.uniform(0.05, 1, count), *states


def grid(side: int) -> tuple:
    sucker, temptation = np.meshgrid(np.linspace(-1, 1, side), np.linspace(0, 2, side))
    return 1, sucker, temptation, 0, 100, 0.1


def _three_ways(formula: sm.Formula, log: bool = False) -> list[Callable]:
    """NumPy, C, and C as it runs on a processor without AVX-512."""
    found = evaluators(formula, log)
    option = " -mno-avx512f" if platform.machine() == "x86_64" else ""
    with mock.patch.dict(os.environ, CC=os.environ.get("CC", "cc") + option):
        return [*found, sm.lambdify(formula, "c", log=log, threads=1)]


def _row(name: str, base: str, baseline: Callable, ours: list, arguments: tuple) -> list[str]:
    expected = baseline(*arguments)
    for evaluator in ours:  # a ratio means nothing unless both compute the same thing
        np.testing.assert_allclose(
            evaluator(*arguments), expected, rtol=1e-4, atol=1e-4 * np.max(expected) / 1e3
        )
    slow, *quick = best_times(*[partial(work, *arguments) for work in (baseline, *ours)])
    cells = [f"**{rounded(slow / t)}×** ({duration(t)})" for t in quick]
    return [name, f"{base}, {duration(slow)}", *cells]


def ratios() -> str:
    paper, games = baselines.lambdified_paper_formula(), random_games(10**6)
    ratio = _three_ways(sm.stationary_ratio(CHAIN), log=True)
    plain = _three_ways(sm.stationary_ratio(CHAIN))
    fixation = _three_ways(sm.fixation_probability(CHAIN))
    whole = _three_ways(sm.stationary_distribution(CHAIN))
    near = (*games[:7], games[6] + 100)  # so that the plain ratio fits a double
    point = (3.0, 0.5, 5.0, 1.0, 1000, 0.5, 200, 700)

    def plain_paper(*arguments):
        return np.exp(paper(*arguments))

    printed, cumprod = "Eq. (15) lambdified", baselines.cumprod_fixation
    rows = [
        _row("Ratio, 1e6 random games, as a log", printed, paper, ratio, games),
        _row("The same, not as a log", printed, plain_paper, plain, near),
        _row("Ratio, one call", printed, paper, ratio, point),
        _row("Fixation, 100×100 grid, N = 100", "cumprod", cumprod, fixation, grid(100)),
    ]
    for w in (5e-7, 1):
        work = baselines.cumsum_distribution, whole, (1, 3, 2, 1, 10**7, w, 1e-3)
        rows.append(_row(f"Distribution, N = 1e7, w = {w:g}", "cumsum of logs", *work))
    others = paper, baselines.four_gammaln, baselines.lambdified_paper_formula(cse=True)
    slow, expert, shared = best_times(*[partial(work, *games) for work in others], rounds=3)
    return (
        table(["Work", "Baseline", "numpy", "c", "c without AVX-512"], rows)
        + f"\n\nOn the first row's work, the form with four `gammaln`, written by hand with SciPy,"
        f"\nis {rounded(slow / expert)}× ({duration(expert)}), and the baseline with `cse=True`"
        f" is {rounded(slow / shared)}×."
    )


def limits() -> str:
    points, states = np.random.default_rng(0).uniform(1, 2, 10**6), np.linspace(-700, 0, 10**7)
    scratch = np.empty(10**7)
    works = {
        "Fill a new array of 1e6 values": lambda: np.full(10**6, 1.0),
        "4e6 logarithms by `numpy.log`, as 1e6 ratios need": lambda: [
            np.log(points, out=scratch[: 10**6]) for _ in range(4)
        ],
        "1e6 divisions, as the fixation grid needs": lambda: np.divide(
            1, points, out=scratch[: 10**6]
        ),
        "Fill a new array of 1e7 values": lambda: np.full(10**7, 1.0),
        "1e7 exponentials by `numpy.exp`, as the distribution needs": lambda: np.exp(
            states, out=scratch
        ),
    }
    times = best_times(*works.values())
    return table(["Work that cannot be avoided", "Time"], zip(works, map(duration, times)))


def growth() -> str:
    def cases(scale: int) -> list[tuple]:
        side, size = round(100 * scale**0.5), 10**7 * scale
        return [
            (sm.stationary_ratio, f"Ratio, {10**6 * scale:,} games", random_games(10**6 * scale)),
            (sm.fixation_probability, f"Fixation, {side}×{side} grid", grid(side)),
            (sm.stationary_mean, f"Mean, {side}×{side} grid", (*grid(side), 1e-3)),
            (
                sm.stationary_distribution,
                f"Distribution, N = {size:,}",
                (1, 3, 2, 1, size, 5 / size, 1e-3),
            ),
            (sm.fixation_time, f"Time, {side}×{side} grid", grid(side)),
            (sm.fixation_time, f"Time, N = {size // 100:,}", (3, 0, 5, 1, size // 100, 0.5)),
        ]

    rows = []
    for pair in zip(cases(1), cases(10)):
        for quantity, name, arguments in pair:
            works = [partial(f, *arguments) for f in evaluators(quantity(CHAIN))]
            cells = zip(map(duration, best_times(*works, rounds=3)), map(extra_memory, works))
            rows.append([name, *[f"{time}, {megabytes(memory)}" for time, memory in cells]])
    return table(["Work", "numpy", "c"], rows)


def threads() -> str:
    formula, games = sm.stationary_ratio(CHAIN), random_games(10**7)
    works = [partial(sm.lambdify(formula, "c", log=True, threads=n), *games) for n in (1, 2)]
    one, two = best_times(*works)
    return f"Ten million ratios take {duration(one)} on one thread and {duration(two)} on two."
