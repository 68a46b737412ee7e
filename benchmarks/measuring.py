"""Timing, memory, and tables."""

import math
import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence

import symmoran as sm

TARGETS = ("numpy", "c")
# On a busy machine, SYMMORAN_BENCHMARK_CLOCK=process_time keeps the other programs out of a ratio.
CLOCK = getattr(time, os.environ.get("SYMMORAN_BENCHMARK_CLOCK", "perf_counter"))
Work = Callable[[], object]


def evaluators(formula: sm.Formula, log: bool = False) -> list[Callable]:
    return [sm.lambdify(formula, target, log=log, threads=1) for target in TARGETS]


def best_times(*works: Work, rounds: int = 20, budget: float = 8.0) -> list[float]:
    """The least time of each. They take turns, so that a slow spell hits all alike."""
    best, spent = [math.inf] * len(works), [0.0] * len(works)
    for turn in range(rounds):
        for index, work in enumerate(works):
            if turn < 2 or spent[index] < budget:
                repeats = max(1, int(0.004 / best[index]))
                begun = CLOCK()
                for _ in range(repeats):
                    work()
                elapsed = CLOCK() - begun
                best[index] = min(best[index], elapsed / repeats)
                spent[index] += elapsed
    return best


def extra_memory(work: Work) -> float:
    """The peak of Python's and NumPy's allocations, in bytes, beyond the result itself."""
    tracemalloc.start()
    result = work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return max(peak - getattr(result, "nbytes", 0), 0)


def duration(seconds: float) -> str:
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= s)
    return f"{rounded(seconds / (scale or 1e-6))} {unit}"


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}"


def megabytes(size: float) -> str:
    return f"{rounded(size / 1e6)} MB"


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
