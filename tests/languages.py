"""Run exported source under the programs that people would run it under."""

import math
import os
import shutil
import subprocess

import pytest

import symmoran as sm
from symmoran.check.evaluators import arguments_of
from symmoran.check.points import worst_error


def program(*names):
    """Its path. Without it a test skips, except in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    message = f"{names[0]} is not installed"
    return pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)


def targets_at_hand():
    has_compiler = os.environ.get("CI") or any(map(shutil.which, ("cc", "gcc", "clang")))
    return ["numpy", "mpmath", *["c"] * bool(has_compiler)]


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def run_r(folder, sources, script):
    for name, source in sources.items():
        (folder / f"{name}.R").write_text(source)
    loading = "".join(f'source("{name}.R")\n' for name in sources)
    show = 'options(warn = 2)\nshow <- function(x) cat(sprintf("%.17g", x), "\\n")\n'
    (folder / "main.R").write_text(loading + show + script)
    return _rows(run([program("Rscript"), "main.R"], folder).stdout.replace("NA", "nan"))


def run_octave(folder, sources, script):
    for name, source in sources.items():
        (folder / f"{name}.m").write_text(source)
    show = "show = @(x) fprintf('%s\\n', sprintf('%.17g ', x));\n"
    (folder / "main.m").write_text(show + script)
    return _rows(run([program("octave-cli", "octave"), "--no-init-file", "main.m"], folder).stdout)


def _rows(output):
    return [[float(word) for word in line.split()] for line in output.splitlines()]


def run_mathics(folder, script):
    """What the script prints, line by line. A message from the kernel shows up there too."""
    (folder / "main.wl").write_text(script)
    command = [program("mathics3", "mathics"), "--quiet", "--no-readline", "--file", "main.wl"]
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=280
    )
    lines = (done.stdout + done.stderr).splitlines()
    return [line.strip() for line in lines if line.strip() and not line.startswith(("In[", "Good"))]


def worst_in(target, folder, cases):
    """For each (formula, points), the worst error of one call on vectors and of one on numbers."""
    runner, vector = {"r": (run_r, "c({})"), "matlab": (run_octave, "[{}]")}[target]
    sources, calls = {}, []
    for index, (formula, points) in enumerate(cases):
        rows = [list(map(repr, map(float, arguments_of(point)))) for point in points]
        columns = ", ".join(vector.format(", ".join(column)) for column in zip(*rows))
        for name, log, arguments in (
            ("logged", True, columns),
            ("plain", False, ", ".join(rows[0])),
        ):
            sources[f"{name}{index}"] = sm.export(formula, target, log=log, name=f"{name}{index}")
            calls.append(f"show({name}{index}({arguments}));")
    outputs = iter(runner(folder, sources, "\n".join(calls)))
    for _, points in cases:
        logs, (plain,) = next(outputs), next(outputs)
        if len(logs) != len(points):
            yield math.inf, None
        else:
            logs = [
                log if point.scale is None else math.exp(log) for point, log in zip(points, logs)
            ]
            yield worst_error([*zip(points, logs), (points[0], points[0].log_of(plain))])
