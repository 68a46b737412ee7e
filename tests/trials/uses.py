"""Everything that a user does with a formula, each compared with the true value.

A use raises AssertionError if its answer is wrong. One that has nothing to compare at the trial's
points, such as a derivative of a formula without parameters, raises `Undefined`.
"""

import functools
import multiprocessing
import pickle
import re
import sys
import tempfile
import threading
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import sympy as sp
from matplotlib.figure import Figure

import symmoran as sm
from tests.helpers.languages import results_in, run_mathics
from tests.trials import textbook
from tests.trials.textbook import Undefined, mp

WHOLE = ("N", "j", "k", "m", "n")
DOUBLE, EXACT = 1e-9, 1e-17  # relative errors that are allowed


class Trial:
    """A formula, and the points at which `truth` knows its value."""

    def __init__(self, known, formula, truth, points, rng):
        self.known, self.formula, self.rng = known, formula, rng
        self._truth, self.points, self.point = truth, points, points[0]
        self._known_values = {}
        self.names = [str(symbol) for symbol in formula.arguments]

    def truth(self, point):
        if (key := tuple(point.items())) not in self._known_values:
            self._known_values[key] = self._truth(numbers_of(point))
        return self._known_values[key]

    def exact(self, point):
        return {name: point[name] for name in self.names}

    def doubles(self, point):
        return [int(x) if name in WHOLE else float(x) for name, x in self.exact(point).items()]

    def columns(self):
        return list(zip(*map(self.doubles, self.points)))

    def substituted(self, expr, point):
        return expr.subs(
            {sp.Symbol(n): sp.Rational(x) for n, x in self.exact(point).items()}
        ).doit()

    def real_parameter(self):
        if names := [name for name in self.names if name not in WHOLE]:
            return self.rng.choice(names)
        raise Undefined("no real parameter")

    def slope(self, name):
        return textbook.derivative(self._truth, numbers_of(self.point), name)

    def check(self, found, point, tolerance=DOUBLE, *, log=False):
        truth = self.truth(point)
        floor = tolerance / 100 if self.known.is_signed else 0
        if log:
            truth, floor = mp.log(truth), tolerance
        elif isinstance(found, float):
            truth, floor = mp.mpf(float(truth)), floor + 1e-300
        assert agrees(found, truth, tolerance, floor), self.mismatch(found, truth, point)

    def mismatch(self, found, truth, point):
        shown = ", ".join(f"{name}='{value}'" for name, value in self.exact(point).items())
        return f"{mp.nstr(as_number(found), 15)}, not {mp.nstr(truth, 15)}, at {shown}"


def numbers_of(point):
    return {name: textbook.number(value) for name, value in point.items()}


def as_number(value):
    """NaN for all that is no real number."""
    if isinstance(value, sp.Basic):
        value = value.evalf(20, maxn=3000)
        if value.is_number and value.is_finite and value.has(sp.I):
            value, imaginary = value.as_real_imag()
            value = value if abs(imaginary) <= 1e-17 * abs(value) else sp.nan
        if value.is_Float:
            return mp.make_mpf(value._mpf_)
        return {0: mp.zero, sp.oo: mp.inf, -sp.oo: mp.ninf}.get(value, mp.nan)
    return mp.convert(value)


def agrees(found, truth, tolerance, floor):
    found = as_number(found)
    return found == truth or (
        mp.isfinite(truth) and abs(found - truth) <= tolerance * abs(truth) + floor
    )


def printing(trial):
    text = str(trial.formula)
    assert not re.search(r"\b(nan|zoo|Dummy)\b", text), text


def typesetting(trial):
    text = sm.latex(trial.formula, steps=True)
    assert not re.search(r"NaN|\\tilde\{\\infty\}|Dummy", text), text
    bare = re.sub(r"\\[{}]", "", text)
    assert bare.count("{") == bare.count("}"), text


def evaluating(trial):
    for point in trial.points:
        trial.check(sm.evaluate(trial.formula, **trial.exact(point)), point, EXACT)


def substituting(trial):
    trial.check(trial.substituted(trial.formula.expr, trial.point), trial.point, EXACT)


def differentiating(trial):
    """SymPy's derivative of `expr` is right, or stays unevaluated."""
    name = trial.real_parameter()
    truth = trial.slope(name)
    found = trial.substituted(sp.diff(trial.formula.expr, sp.Symbol(name)), trial.point)
    if not mp.isnan(as_number(found)) or "Derivative(" not in str(found):
        floor = 1e-20 * (abs(trial.truth(trial.point)) or 1)
        assert agrees(found, truth, 1e-12, floor), (
            f"by {name}: {trial.mismatch(found, truth, trial.point)}"
        )


def sympy_lambdifying(trial):
    function = sp.lambdify([sp.Symbol(name) for name in trial.names], trial.formula.expr, "mpmath")
    with mpmath.workdps(20 if trial.known.is_limit else 100):  # closed forms cancel near neutrality
        for point in trial.points:
            trial.check(function(*map(mpmath.mpf, trial.doubles(point))), point)


def _running(trial, target):
    function = sm.lambdify(trial.formula, target)
    for point in trial.points:
        trial.check(function(*trial.doubles(point)), point)
    for found, point in zip(np.atleast_1d(function(*trial.columns())), trial.points):
        trial.check(found, point)


def _running_in_logarithms(trial, target):
    if trial.known.is_signed:
        raise Undefined("no logarithm")
    function = sm.lambdify(trial.formula, target, log=True)
    trial.check(function(*trial.doubles(trial.point)), trial.point, log=True)
    for found, point in zip(np.atleast_1d(function(*trial.columns())), trial.points):
        trial.check(found, point, log=True)


def _running_outside(trial, target):
    rows = list(map(trial.doubles, trial.points))
    calls = [(trial.formula, False, rows[:1]), (trial.formula, False, rows)]
    with tempfile.TemporaryDirectory() as folder:
        single, array = results_in(target, Path(folder), calls)
    for found, point in zip([*single, *array], [trial.point, *trial.points]):
        trial.check(found, point)


def running_in_mathematica(*trials):
    """Several trials may share one run, since Mathics3 takes seconds to start."""
    trials = [trial for trial in trials if 1e-300 < abs(trial.truth(trial.point)) < 1e300]
    if not trials:
        raise Undefined("outside the range of a machine number")
    script = ""
    for trial in trials:
        arguments = ", ".join(map(str, trial.exact(trial.point).values()))
        script += sm.export(trial.formula, "mathematica", name="found")
        script += f"\nPrint[ToString[N[found[{arguments}]], InputForm]]\n"
    with tempfile.TemporaryDirectory() as folder:
        lines = run_mathics(Path(folder), script)
    assert len(lines) == len(trials), lines
    for trial, line in zip(trials, lines):
        trial.check(float(re.sub(r"`[\d.]*", "", line).replace("*^", "e")), trial.point)


def plotting(trial):
    name = trial.real_parameter()
    points = [trial.point | {name: trial.point[name] / 2 or Fraction(1, 4)}, trial.point]
    truths = [float(trial.truth(point)) for point in points]
    if not all(1e-290 < abs(truth) < 1e290 for truth in truths):
        raise Undefined("outside the range of a figure")
    values = trial.exact(trial.point) | {name: [float(point[name]) for point in points]}
    axes = sm.plot(trial.formula, Figure().add_subplot(), **values)
    curves = [sorted(line.get_ydata()) for line in axes.lines if len(line.get_ydata()) == 2]
    floor = 1e-11 * trial.known.is_signed
    assert any(np.allclose(curve, sorted(truths), DOUBLE, floor) for curve in curves), (
        values,
        curves,
        truths,
    )


def solving(trial):
    """The formula crosses its own value at the point."""
    name = trial.real_parameter()
    root, level = trial.point[name], trial.truth(trial.point)
    ends = [root * Fraction(15, 16), root * Fraction(17, 16)]
    below, above = (trial.truth(trial.point | {name: end}) - level for end in ends)
    is_steep = abs(trial.slope(name)) * float(root) > 1e-3 * (abs(level) + trial.known.is_signed)
    if not (is_steep and below * above < 0 and 1e-100 < abs(level) < 1e100):
        raise Undefined("no clear crossing")
    gap = sm.combine(f"value - ({Fraction(float(level))})", value=trial.formula)
    values = {n: x for n, x in trial.exact(trial.point).items() if n != name}
    found = sm.solve(gap, name, between=ends, **values)
    assert any(abs(x / float(root) - 1) < 1e-7 for x in found), (
        f"{name} = {found}, not {root}, at {values}"
    )


def verifying(trial):
    report = sm.verify(trial.formula, targets=["numpy"], seed=trial.rng.randrange(1000))
    assert not (failed := [check for check in report.checks if not check.passed]), failed[:2]


@functools.cache
def _other_process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _opened_values(stored, exact, doubles):
    formula, expr, function = pickle.loads(stored)
    assert expr.free_symbols == formula.expr.free_symbols
    return as_number(sm.evaluate(formula, **exact))._mpf_, function(*doubles)


def pickling(trial):
    formula, point = trial.formula, trial.point
    stored = pickle.dumps((formula, formula.expr, sm.lambdify(formula)))
    asked = _other_process().submit(
        _opened_values, stored, trial.exact(point), trial.doubles(point)
    )
    exact, double = asked.result(timeout=600)
    trial.check(mp.make_mpf(exact), point, EXACT)
    trial.check(double, point)


def threading_through(trial):
    """Four threads share one new formula and one evaluator, and each makes its own too."""
    formula = trial.known.build()
    shared, results = sm.lambdify(trial.formula, "mpmath"), []

    def work(point, target):
        try:
            found = [
                shared(*trial.doubles(point)),
                sm.lambdify(formula, target)(*trial.doubles(point)),
            ]
            results.append(
                (point, [*found, sm.evaluate(formula, **trial.exact(point))], str(formula))
            )
        except Exception as error:
            results.append(error)

    tasks = [(trial.points[n % len(trial.points)], ("numpy", "mpmath")[n % 2]) for n in range(4)]
    threads = [threading.Thread(target=work, args=task, daemon=True) for task in tasks]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():  # a plain join would keep the time limit from being seen
                thread.join(0.2)
    finally:
        sys.setswitchinterval(interval)
    for result in results:
        if isinstance(result, Exception):
            raise result
        point, values, text = result
        assert text == str(trial.formula), text
        for found in values:
            trial.check(found, point)


# Each with the share of random formulas that get it, as some take seconds.
USES = {
    "print": (printing, 1),
    "latex": (typesetting, 1),
    "evaluate": (evaluating, 1),
    "subs": (substituting, 1),
    "diff": (differentiating, 1),
    "sympy.lambdify": (sympy_lambdifying, 1),
    "numpy": (functools.partial(_running, target="numpy"), 1),
    "numpy log": (functools.partial(_running_in_logarithms, target="numpy"), 1),
    "mpmath": (functools.partial(_running, target="mpmath"), 1),
    "c": (functools.partial(_running, target="c"), 0.2),
    "c log": (functools.partial(_running_in_logarithms, target="c"), 0.1),
    "r": (functools.partial(_running_outside, target="r"), 0.2),
    "matlab": (functools.partial(_running_outside, target="matlab"), 0.1),
    "mathematica": (running_in_mathematica, 0.03),
    "plot": (plotting, 0.5),
    "solve": (solving, 0.5),
    "verify": (verifying, 0.15),
    "pickle": (pickling, 0.2),
    "threads": (threading_through, 0.15),
}
