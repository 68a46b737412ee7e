"""The law at a time beside SciPy's `expm`, and how the slowest mode grows with N."""

from functools import partial

import numpy as np
from scipy.linalg import expm

import symmoran as sm
from benchmarks.measuring import TARGETS, best_times, duration, evaluators, rounded, table

SIZE = 300
EPIDEMIC = sm.birth_death("r*i*(N - i)/N", "i", continuous=True)


def by_expm(matrix: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.array([expm(matrix * time)[1] for time in times])


def _course_row(name: str, times: np.ndarray) -> list[str]:
    matrix = sm.lambdify(sm.transition_matrix(EPIDEMIC))(2, SIZE)
    functions = evaluators(sm.transient_distribution(EPIDEMIC))
    works = [partial(by_expm, matrix, times), *[partial(f, 2, SIZE, times) for f in functions]]
    baseline, *own = best_times(*works, rounds=10, budget=1)
    error = abs(works[0]() - works[1]()).max()
    return [name, duration(baseline), *[f"{rounded(baseline / x)}×" for x in own], f"{error:.0e}"]


def course() -> str:
    asked = {f"t = {time:g}": np.array([time]) for time in (0.01, 1, 100, 1e6, 1e15)}
    asked["100 times up to 20"] = np.linspace(0.2, 20, 100)
    asked["100 times from 0.01 to 1e12"] = np.geomspace(0.01, 1e12, 100)
    heading = ["Asked for", "`expm`", *TARGETS, "Error of `expm`"]
    return table(heading, [_course_row(name, times) for name, times in asked.items()])


def slowest_mode() -> str:
    rows = []
    for make in (sm.relaxation_time, sm.quasi_stationary_distribution):
        for target, function in zip(TARGETS, evaluators(make(EPIDEMIC), log=True)):
            works = [partial(function, 2, size) for size in (10**2, 10**4, 10**6)]
            times = [
                best_times(work, rounds=n, budget=0.5)[0] for work, n in zip(works, (20, 3, 1))
            ]
            rows.append([f"`{make.__name__}`", target, *map(duration, times)])
    return table(["Result", "Target", "N = 100", "N = 10,000", "N = 1,000,000"], rows)


if __name__ == "__main__":
    print(course(), slowest_mode(), sep="\n\n")
