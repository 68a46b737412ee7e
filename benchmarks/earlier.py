"""This checkout against an earlier commit: `python -m benchmarks.earlier COMMIT`.

Each version runs in its own process, and they take turns, so that a slow spell hits both alike.
"""

import argparse
import compileall
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import symmoran as sm
from benchmarks.flat_cost import MUTATION, ONE_PEAK, REGIMES
from benchmarks.measuring import TARGETS, best_times, duration, table
from benchmarks.speed import CHAIN, grid, random_games

ROOT = Path(__file__).parent.parent
ROUNDS = 8


def _huge(*more: float) -> list[tuple]:
    return [(*game, 10**12, w(10**12), *more) for game, w in REGIMES]


def _one_peak(size: int, w: float) -> list[tuple]:
    return [(*ONE_PEAK, size, w, MUTATION)]


# A quantity, whether as a logarithm, and its calls, of which the slowest counts.
CASES: dict[str, tuple[str, bool, Callable[[], list[tuple]]]] = {
    "Ratio, 1e6 games": ("stationary_ratio", True, lambda: [random_games(10**6)]),
    "Ratio, one call": ("stationary_ratio", True, lambda: [(3, 0.5, 5, 1, 1000, 0.5, 200, 700)]),
    "Fixation, 100×100 grid": ("fixation_probability", False, lambda: [grid(100)]),
    "Mean, 100×100 grid": ("stationary_mean", False, lambda: [(*grid(100), MUTATION)]),
    "Distribution, N = 1e7, weak": (
        "stationary_distribution",
        False,
        lambda: _one_peak(10**7, 5e-7),
    ),
    "Distribution, N = 1e7, w = 1": ("stationary_distribution", False, lambda: _one_peak(10**7, 1)),
    "Time, N = 1e6": ("fixation_time", False, lambda: [(3, 0, 5, 1, 10**6, 0.5)]),
    "Fixation, N = 1e12": ("fixation_probability", True, _huge),
    "One entry, N = 1e12": ("stationary_distribution", True, lambda: _huge(MUTATION, 10**12 // 3)),
    "Mean, N = 1e12": ("stationary_mean", True, lambda: _huge(MUTATION)),
    "Variance, N = 1e12": ("stationary_variance", True, lambda: _huge(MUTATION)),
}


@cache
def _works(case: str, target: str) -> list[Callable]:
    if case == "derive":
        command = [sys.executable, "-P", "-m", "symmoran", "derive"]
        return [partial(subprocess.run, command, check=True, capture_output=True)]
    quantity, log, calls = CASES[case]
    evaluator = sm.lambdify(getattr(sm, quantity)(CHAIN), target, log=log, threads=1)
    return [partial(evaluator, *arguments) for arguments in calls()]


def serve() -> None:
    """Answer each line, a case and a target, with the time of each of its calls."""
    for line in sys.stdin:
        case, target = line.rstrip("\n").split("\t")
        print(*best_times(*_works(case, target), rounds=1 if case == "derive" else 2), flush=True)


def _started(package_folder: Path) -> subprocess.Popen:
    compileall.compile_dir(package_folder / "symmoran", quiet=1)
    command = [sys.executable, "-P", "-c", "from benchmarks.earlier import serve; serve()"]
    settings = os.environ | {"PYTHONPATH": f"{package_folder}{os.pathsep}{ROOT}", "PYTHONUTF8": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=settings, encoding="utf-8", **pipes)


def _compared(versions: list[subprocess.Popen], case: str, target: str) -> str:
    best = [[math.inf] * len(REGIMES) for _ in versions]
    for _ in range(ROUNDS):
        for n, version in enumerate(versions):
            print(case, target, sep="\t", file=version.stdin, flush=True)
            best[n] = list(map(min, best[n], map(float, version.stdout.readline().split())))
    then, now = map(max, best)
    return f"{then / now:.2f}× ({duration(now)} against {duration(then)})"


def against(commit: str, words: str = "") -> str:
    """A table of the cases whose names hold these words. Above 1, this checkout is faster."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "symmoran"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with _started(Path(folder)) as then, _started(ROOT) as now:
            compared = partial(_compared, [then, now])
            chosen = [case for case in CASES if words in case]
            rows = [[case, *[compared(case, x) for x in TARGETS]] for case in chosen]
            if words in "derive":
                rows.append(["`symmoran derive`", compared("derive", ""), ""])
    return table(["Work", *TARGETS], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.earlier", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("words", nargs="?", default="", help="only the cases that hold these")
    print(against(**vars(parser.parse_args())))
