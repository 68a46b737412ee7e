"""Run short exports in all five languages, and judge them as their headers promise."""

import math

import mpmath
import numpy as np

from symmoran.check.short_exports import LARGEST_SIZE, short_error
from symmoran.codegen.short import short_source
from symmoran.codegen.short.running import ShortExport
from symmoran.codegen.writing.python import defined_in
from tests.helpers.languages import RUNNERS, program

TARGETS = ["numpy", "mpmath", "c", "r", "matlab"]
_GUARDED = {
    "r": "show(tryCatch(t({}), error = function(e) NaN))",
    "matlab": "try, show(transpose({})); catch, show(NaN); end",
}


def results(target, folder, calls):
    """For each (formula, log, values by symbol), a number or a list; NaN for an error."""
    if target in RUNNERS:
        return _in_another_program(target, folder, calls)
    if target == "c":
        program("cc", "gcc", "clang")
    load = _in_mpmath if target == "mpmath" else lambda f, log: ShortExport(f, target, log=log)
    exports = {key: load(*key) for key in dict.fromkeys(call[:2] for call in calls)}
    found = [np.ravel(exports[formula, log](values)).tolist() for formula, log, values in calls]
    return [list(map(float, x)) if x[1:] else float(x[0]) for x in found]


def _in_mpmath(formula, log):
    text, function = short_source(formula, "mpmath", log=log, describe=False)
    run = defined_in(text, function.name)

    def call(values):
        try:
            result = run(*[mpmath.mpf(float(values[x])) for x in function.arguments])
        except ZeroDivisionError:
            return math.nan
        return _entry(formula, function, values, result) if isinstance(result, list) else result

    return call


def _entry(formula, function, values, result):
    if not function.is_vector:
        return result if result[1:] else result[0]
    state = values[formula.axis]
    return result[int(state)] if state in range(len(result)) else math.nan


def _in_another_program(target, folder, calls):
    keys = dict.fromkeys(call[:2] for call in calls)
    sources = {
        (formula, log): short_source(formula, target, log=log, name=f"f{n}", describe=False)
        for n, (formula, log) in enumerate(keys)
    }
    functions = [sources[call[:2]].function for call in calls]
    lines = [
        _GUARDED[target].format(f"{f.name}({', '.join(repr(float(v[x])) for x in f.arguments)})")
        for f, (_, _, v) in zip(functions, calls)
    ]
    files = {source.function.name: source.text for source in sources.values()}
    rows = RUNNERS[target](folder, files, "\n".join(lines))
    return [
        _entry(formula, function, values, row)
        for (formula, _, values), function, row in zip(calls, functions, rows, strict=True)
    ]


def misses(target, folder, points):
    """The points at which the value, or the logarithm of a positive one, breaks the promise."""
    largest = 300 if target == "mpmath" else LARGEST_SIZE
    points = [point for point in points if point.size <= largest or not point.formula.is_exact]
    asked = [(x, log) for x in points for log in (False, True) if x.scale is None or not log]
    found = results(target, folder, [(point.formula, log, point.values) for point, log in asked])
    return [
        f"{point.formula.heading}, log={log}, at {point}: {result} for {point.value:.12g}"
        for (point, log), result in zip(asked, found)
        if not short_error(point, result, log=log) <= 1
    ]
