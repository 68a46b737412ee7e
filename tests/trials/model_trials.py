"""Puts random models through all that a user would ask of their formulas.

`python -m tests.trials.model_trials 0 1000` tries those seeds, and prints each model that fails.
"""

import contextlib
import random
import sys
import time
import traceback
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import mpmath
import sympy as sp

import symmoran as sm
from symmoran.check.printed import PrintedCase
from symmoran.check.references import Numbers, true_value
from symmoran.formulas.exact_values import put_states
from symmoran.formulas.past_walls import has_moving_wall
from symmoran.model.interpreter import long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible
from tests.trials.random_models import random_model, random_values
from tests.trials.time_limit import OutOfTime, time_limit

SECONDS = 30
PROGRESS = 25  # seeds between two lines on the standard error
POINTS, ATTEMPTS = 4, 16
TINY = Fraction(1, 2**100)  # the intensity at which a series is compared


def examine(seed):
    """The number of points that agreed with direct products, or None for a refusal."""
    try:
        formula = random_model(seed).build()
        assert repr(formula)
        assert sm.latex(formula, steps=True, cases=True)
        assert isinstance(formula.expr, sp.Expr)
        evaluator = sm.lambdify(formula)
    except sm.SymmoranError:
        return None
    rng, points = random.Random(seed), []
    for _ in range(ATTEMPTS):
        values = random_values(formula, rng)
        is_wanted = values not in points and len(points) < POINTS
        if is_wanted and check_point(formula, values, evaluator):
            points.append(values)
    return len(points)


def check_point(formula, values, evaluator=None):
    """Compare every route to the value with direct products. False if those give no value."""
    if not formula.is_exact:
        values = values | {formula.chain.intensity: TINY}
    truth = _truth(formula, values)
    if truth is not None:
        _compare(formula, values, truth, evaluator)
    return truth is not None


def _truth(formula, values):
    exact = formula if formula.is_exact else formula.inner
    unseen = sp.Tuple(*formula.chain.constants.values()).free_symbols - values.keys()
    values = values | dict.fromkeys(unseen, Fraction(1))
    with long_decimals(200), contextlib.suppress(Inadmissible):
        value = true_value(exact, Numbers({s: to_decimal(x) for s, x in values.items()}, {})).value
        is_defined = not value.is_nan() and (exact is formula or value.is_finite())
        return value if is_defined else None
    return None


def _compare(formula, values, truth, evaluator):
    order = getattr(formula, "order", 0)
    tolerance = Decimal(2) ** (-100 * order - 70)
    numbers = {symbol: sp.Rational(value) for symbol, value in values.items()}
    states = {symbol: numbers[symbol] for symbol in numbers if symbol.name in ("j", "k")}
    others = {symbol: numbers[symbol] for symbol in numbers.keys() - states.keys()}

    def substituted(expr):
        return put_states(expr.xreplace(others), states).doit()

    def check(what, value, tolerance=tolerance):
        assert _agrees(value, truth, tolerance), (
            f"{what} is {sp.N(value)}, not {truth:.15} at {numbers}"
        )

    check("evaluate", sm.evaluate(formula, **{s.name: x for s, x in values.items()}))
    if order and has_moving_wall(formula.cases[0].context).xreplace(numbers) == sp.true:
        return  # the general series says that no step may be blocked
    check("expr", substituted(formula.expr))
    with mpmath.workdps(30):
        function = sp.lambdify(list(values), formula.expr, "mpmath")
        found = function(*[mpmath.mpf(x.numerator) / x.denominator for x in values.values()])
        check("sympy.lambdify", sp.sympify(found), Decimal("1e-12"))
    if evaluator is not None:
        found = evaluator(*[float(values[symbol]) for symbol in formula.arguments])
        check("lambdify", sp.sympify(float(found)), Decimal("1e-10"))
    size = formula.chain.N.xreplace(numbers)
    is_inside = all(0 < state.xreplace(numbers) < size for state in formula.states)
    is_whole_axis = formula.name == "distribution" and formula.is_exact
    for case in formula.cases if is_inside or is_whole_axis else ():
        if not case.expr.has(sp.hyper) and substituted(case.holds) == sp.true:
            check(f"the case {case.name!r}", substituted(case.expr))
    for case in formula.cases:
        if (printed := PrintedCase(formula, case)).holds_at(values):
            check(f"the printed case {case.name!r}", printed.value_at(values), Decimal("1e-20"))


def _agrees(value, truth, tolerance):
    if not truth.is_finite():
        return value == sp.oo
    with mpmath.workdps(150):
        try:
            gap = abs(_numeric(value, {}) - mpmath.mpf(str(truth)))
        except (ValueError, ZeroDivisionError):
            return False
        return gap <= mpmath.mpf(str(tolerance)) * max(1, abs(mpmath.mpf(str(truth))))


def _numeric(expr, known):
    """Each part once: `evalf` would go through a repeated part again and again."""
    operations = {sp.Add: mpmath.fsum, sp.Mul: mpmath.fprod, sp.Pow: lambda x: mpmath.power(*x)}
    if expr not in known:
        if expr.func in operations:
            known[expr] = operations[expr.func]([_numeric(part, known) for part in expr.args])
        else:
            known[expr] = expr._to_mpmath(mpmath.mp.prec, allow_ints=False)
    return known[expr]


def main(seeds):
    tally = Counter()
    for seed in seeds:
        if seed % PROGRESS == 0 and tally:
            print(f"before {seed}:", dict(tally), file=sys.stderr, flush=True)
        try:
            with time_limit(SECONDS):
                points = examine(seed)
            tally["refused" if points is None else "agreed" if points else "no point"] += 1
        except (Exception, OutOfTime) as error:
            tally["failed"] += 1
            frames = [
                f for f in traceback.extract_tb(error.__traceback__) if "symmoran/" in f.filename
            ]
            where = " > ".join(f"{frame.name}:{frame.lineno}" for frame in frames[-8:])
            print(f"{seed}: {random_model(seed)}\n    {error!r:.300}\n    {where}", flush=True)
    print(dict(tally), f"{time.process_time():.0f} s")
    return tally["failed"]


if __name__ == "__main__":
    sys.exit(bool(main(range(int(sys.argv[1]), int(sys.argv[2])))))
