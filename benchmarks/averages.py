"""Averages against the stationary mean, and first derivatives against their own formulas."""

from functools import partial

import numpy as np

import symmoran as sm
from benchmarks.measuring import TARGETS, best_times, evaluators, rounded, table

GAME = [[1, "S"], [2, 1]]
MORAN = sm.moran(GAME, w="w", mu="1/100")
FERMI = sm.fermi(GAME, beta="w", mu="1/100")
FERMI_EVERYWHERE = sm.fermi(GAME, beta="w", mu="1/100", mutation="everywhere")
WORK = {
    "One game, N = 100": {"S": 2.0, "N": 100, "w": 0.1},
    "1,000 games, N = 100": {"S": np.linspace(0.5, 3, 1000), "N": 100, "w": 0.1},
    "N = 1e4": {"S": 2.0, "N": 10**4, "w": 0.01},
    "N = 1e12": {"S": 2.0, "N": 10**12, "w": 1e-11},
}


def _ratios(pairs: dict[str, tuple[sm.Formula, sm.Formula]]) -> str:
    """The time of the first formula of each pair over that of the second, for each target."""
    rows = []
    for name, formulas in pairs.items():
        by_target = list(zip(*map(evaluators, formulas)))
        row = [name]
        for values in WORK.values():
            works = [[partial(function, **values) for function in pair] for pair in by_target]
            times = [best_times(*pair, rounds=6, budget=0.2) for pair in works]
            row.append(", ".join(rounded(own / baseline) for own, baseline in times))
        rows.append(row)
    return table([", ".join(TARGETS), *WORK], rows)


def averages() -> str:
    functions = ("2*i*(N - i)/N^2", "1/(i + 1)", "payoff", "i >= N/2")
    mean = sm.stationary_mean(MORAN)
    return _ratios({f"`{f}`": (sm.average(MORAN, f), mean) for f in functions})


def derivatives() -> str:
    formulas = {
        "Fixation probability, Moran": sm.fixation_probability(MORAN),
        "Fixation probability, Fermi": sm.fixation_probability(FERMI),
        "Conditional time, Moran": sm.fixation_time(MORAN),
        "Mean, Moran": sm.stationary_mean(MORAN),
        "Mean, Fermi with mutation everywhere": sm.stationary_mean(FERMI_EVERYWHERE),
    }
    return _ratios({name: (sm.derivative(x, "w"), x) for name, x in formulas.items()})
