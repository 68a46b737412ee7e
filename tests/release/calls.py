"""Makes a drawn program's calls with whichever symmoran is on the path, and notes the answers.

A program is the source of one formula and the source of each call on it. Run as a module, this
reads programs from the standard input and writes each with its answers, one to a line.
"""

import base64
import contextlib
import functools
import gc
import inspect
import io
import json
import pickle
import sys
import warnings
import zlib
from fractions import Fraction

import mpmath
import numpy as np
import sympy as sp

import symmoran as sm
from tests.trials import spellings
from tests.trials.time_limit import OutOfTime, time_limit

LONGEST_PICKLE = 1500  # characters, once packed


class Session:
    """The names that calls may use. Evaluators are made once."""

    def __init__(self, source):
        self.source = source
        self.evaluator = functools.cache(
            lambda *key, **options: sm.lambdify(self.formula, *key, **options)
        )

    @functools.cached_property
    def formula(self):
        return eval(self.source, spellings.namespace())

    def at(self, expr, **values):
        return expr.subs({sp.Symbol(name): sp.Rational(x) for name, x in values.items()}).doit()

    def arguments(self):
        with contextlib.suppress(sm.SymmoranError):
            return list(inspect.signature(self.evaluator("numpy")).parameters)
        return sorted(map(str, self.formula.expr.free_symbols))

    def answer(self, call, seconds):
        """A list of numbers as text, or {"error": ...}."""
        names = {"evaluator": self.evaluator, "at": self.at, "arguments": self.arguments}
        names |= spellings.namespace() | {"opened": opened, "command": command}
        try:
            with time_limit(seconds), warnings.catch_warnings(action="ignore"):
                if self.source:
                    names["formula"] = self.formula
                return _as_text(eval(call, names))
        except (Exception, OutOfTime) as error:
            return {"error": f"{type(error).__name__}: {error}"[:300]}


def _as_text(value):
    if isinstance(value, list | np.ndarray):
        return [text for entry in value for text in _as_text(entry)]
    if isinstance(value, str | bool):
        return [str(value)]
    if isinstance(value, sp.Basic):
        value = sp.N(value, 20)
        return [str(value) if value.is_Float or value == 0 else "inf" if value == sp.oo else "nan"]
    return [mpmath.nstr(value, 17) if isinstance(value, mpmath.mpf) else repr(float(value))]


def packed(value):
    return base64.b64encode(zlib.compress(pickle.dumps(value), 9)).decode()


def opened(text):
    return pickle.loads(zlib.decompress(base64.b64decode(text)))


def command(*words):
    """The words that a command line prints, if it succeeds."""
    from symmoran.cli import main

    output, messages, before = io.StringIO(), io.StringIO(), sys.argv
    sys.argv = ["symmoran", *words]
    try:
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(messages):
            main()
    except SystemExit as leaving:
        if leaving.code:
            raise RuntimeError(messages.getvalue()) from None
    finally:
        sys.argv = before
    return output.getvalue().split()


def _keywords(values, written):
    return ", ".join(f"{name}={written(value)}" for name, value in values.items())


def _double(text):
    value = Fraction(text)
    return int(value) if value.denominator == 1 else float(value)


def calls_on(session, program):
    """The calls to make, now that the formula's arguments are known."""
    with warnings.catch_warnings(action="ignore"):
        stored = packed(session.formula)
        names = session.arguments()
    points = [{name: point[name] for name in names} for point in program["points"]]
    points = [point for n, point in enumerate(points) if point not in points[:n]]
    calls = ["arguments()", "bool(str(formula))", "bool(sm.latex(formula, steps=True))"]
    for point in points[: program["exact points"]]:
        calls.append(f"sm.evaluate(formula, {_keywords(point, repr)})")
    first, doubles = _keywords(points[0], repr), [_keywords(point, _double) for point in points]
    calls += [f"at(formula.expr, {first})", f"evaluator('mpmath')({doubles[0]})"]
    if len(stored) < LONGEST_PICKLE:
        calls.append(f"sm.evaluate(opened({stored!r}), {first})")
    if len(stored := packed(session.formula.expr)) < LONGEST_PICKLE:
        calls.append(f"at(opened({stored!r}), {first})")
    columns = {name: [_double(point[name]) for point in points] for name in names}
    for evaluator in program["evaluators"]:
        calls += [f"{evaluator}({arguments})" for arguments in doubles]
        calls.append(f"{evaluator}({_keywords(columns, str)})")
        if "k" in names and "stationary_distribution" in session.source:
            few = {name: value for name, value in points[0].items() if name != "k"}
            calls.append(f"{evaluator}({_keywords(few, _double)})")
    return list(dict.fromkeys(calls + program["calls"]))


def record(program, seconds=5):
    """The program's source, with each call that gave an answer."""
    session, calls = Session(program["source"]), program["calls"]
    if session.source:
        try:
            with time_limit(seconds):
                calls = calls_on(session, program)
        except (Exception, OutOfTime):
            calls = []
    answers = {}
    for call in calls:
        answer = session.answer(call, seconds)
        if isinstance(answer, list) and set(answer) - {"nan"}:
            answers[call] = answer
        elif "OutOfTime" in str(answer):
            break
    return {"seed": program["seed"], "source": session.source, "answers": answers}


if __name__ == "__main__":
    gc.set_threshold(200_000)
    assert sm.__file__.startswith(sys.argv[1]), f"{sm.__file__} is not the release"
    for line in sys.stdin:
        if (recorded := record(json.loads(line)))["answers"]:
            print(json.dumps(recorded), flush=True)
