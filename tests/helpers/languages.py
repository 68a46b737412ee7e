"""Run exported source under the programs that people would run it under."""

import os
import shutil
import subprocess

import pytest

import symmoran as sm
from symmoran.check.evaluators import arguments_of
from symmoran.check.points import worst_error
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output
from symmoran.codegen.writing.source import write_source
from symmoran.codegen.writing.target import find_target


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
    show += "invisible(compiler::enableJIT(0))\n"  # compiling takes longer than our calls
    (folder / "main.R").write_text(loading + show + script)
    done = run([program("Rscript"), "--default-packages=base", "main.R"], folder)
    return _rows(done.stdout.replace("NA", "nan"))


def run_octave(folder, sources, script):
    for name, source in sources.items():
        (folder / f"{name}.m").write_text(source)
    show = "show = @(x) fprintf('%s\\n', sprintf('%.17g ', x));\n"
    (folder / "main.m").write_text(show + script)
    done = run([program("octave-cli", "octave"), "--no-init-file", "main.m"], folder)
    assert "warning" not in done.stderr, done.stderr[-3000:]
    return _rows(done.stdout)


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


RUNNERS = {"r": run_r, "matlab": run_octave}
_VECTORS = {"r": "c({})", "matlab": "[{}]"}


def bare_source(formula, target, name, log=False):
    """An export without the closed form in its description, which takes seconds to derive."""
    plan = Plan(formula, Output.LOG if log else Output.VALUE)
    return write_source(plan, find_target(target), name, describe=False).text


def vector(target, numbers):
    """In the target's syntax."""
    return _VECTORS[target].format(", ".join(map(repr, map(float, numbers))))


def results_in(target, folder, calls):
    """For each (formula, log, rows of arguments), the results of one call on all the rows."""
    names, lines = {}, []
    for formula, log, rows in calls:
        name = names.setdefault((formula, log), f"f{len(names)}")
        columns = [vector(target, column) for column in zip(*rows)]
        lines.append(f"show({name}({', '.join(columns)}));")
    sources = {n: bare_source(formula, target, n, log) for (formula, log), n in names.items()}
    return RUNNERS[target](folder, sources, "\n".join(lines))


def values_in(target, folder, calls):
    """For each (formula, log, arguments), its one result in any target that has numbers."""
    if target in RUNNERS:
        return [x for (x,) in results_in(target, folder, [(f, log, [x]) for f, log, x in calls])]
    evaluators = {(f, log): sm.lambdify(f, target, log=log) for f, log, _ in calls}
    return [float(evaluators[formula, log](*row)) for formula, log, row in calls]


def worst_in(target, folder, cases):
    """For each (formula, points), the worst error and its point, over one call for all the points
    and one for the first alone. A result that is positive is asked for as its logarithm."""
    calls = [
        (formula, is_positive(points), list(map(arguments_of, asked)))
        for formula, points in cases
        for asked in (points, points[:1])
    ]
    outputs = iter(results_in(target, folder, calls))
    for formula, points in cases:
        asked = [*(points if formula.arguments else points[:1]), points[0]]
        results, is_log = (
            zip(asked, next(outputs) + next(outputs), strict=True),
            is_positive(points),
        )
        yield worst_error((point, x if is_log else point.log_of(x)) for point, x in results)


def is_positive(points):
    """Whether the error of each result is that of its logarithm."""
    return all(point.scale is None for point in points)
