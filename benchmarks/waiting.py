"""The wait for a first result, each time in a new process."""

import compileall
import os
import subprocess
import sys
import tempfile
from functools import partial

import symmoran
from benchmarks.matrix import FOR_EVERY_RULE, rows
from benchmarks.measuring import best_times, duration, table

_FIRST_EVALUATOR = """
import sys, time
begun = time.perf_counter()
import sympy
print(time.perf_counter() - begun)
import symmoran as sm
from benchmarks.questions import QUESTIONS
from benchmarks.rules import RULES
question, rule, target = sys.argv[1:]
begun = time.perf_counter()
sm.lambdify(QUESTIONS[question].formula(RULES[rule]), target)
print(time.perf_counter() - begun)
"""
_run = partial(subprocess.run, check=True, capture_output=True, text=True)


def _compile_as_pip_does() -> None:
    """A checkout may have no bytecode, and would then be compiled anew in every process."""
    compileall.compile_dir(symmoran.__path__[0], quiet=1)


def start_up() -> str:
    _compile_as_pip_does()
    commands = [["-c", "import sympy"], ["-m", "symmoran", "--help"], ["-m", "symmoran", "derive"]]
    times = best_times(*[partial(_run, [sys.executable, *command]) for command in commands])
    names = ['python -c "import sympy"', "symmoran --help", "symmoran derive"]
    lines = [[f"`{name}`", duration(t), f"{t / times[0]:.1f}"] for name, t in zip(names, times)]
    return table(["Command", "Time", "Over the first"], lines)


def _wait(question: str, rule: str, target: str) -> tuple[float, float]:
    """Over the time of `import sympy` in the same process, and in seconds. No cache helps."""
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-c", _FIRST_EVALUATOR, question, rule, target]
        output = _run(command, env=os.environ | {"SYMMORAN_CACHE": empty}).stdout
    importing, making = map(float, output.split())
    return making / importing, making


def first_evaluator() -> str:
    _compile_as_pip_does()
    lines = []
    of_two_players = [row for row in rows() if row[1] != "five players"]
    for target, chosen in (
        ("numpy", of_two_players),
        ("c", [(question, "Moran") for question in FOR_EVERY_RULE]),
    ):
        waits = sorted((_wait(*row, target), row) for row in chosen)
        picked = [waits[len(waits) // 2][0], waits[-1][0]]
        cells = [f"{ratio:.1f} ({duration(seconds)})" for ratio, seconds in picked]
        lines.append([f"{target}, {len(chosen)} formulas", *cells, ", ".join(waits[-1][1])])
    return table(["Over `import sympy`", "Median", "Longest", "The longest is"], lines)
