"""Closed forms in doubles at hard points: python -m tests.trials.closed_form_trials SEED TARGET...

Up to N = 60 the true values come from the recurrences in mpmath. Beyond, they come from the closed
form with 200 guard bits, which shows its rounding alone.
"""

import random
import sys
import warnings
from contextlib import suppress

import mpmath
import numpy as np

import symmoran as sm
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output
from symmoran.codegen.writing.python import defined_in
from tests.helpers.closed_forms import CHAINS, QUESTIONS, by_recurrences, hard_point, share_of_bound

SMALL, LARGE = (2, 3, 5, 6, 7, 20, 60), (1000, 10**6, 10**12)


def closed_formulas(rng):
    """Every question that closes, with its name. Some have a number for N."""
    for chain_name, make in CHAINS.items():
        for name, ask in QUESTIONS.items():
            try:
                formula = ask(make(**rng.choice([{}, {}, {}, {"N": 20}])))
            except sm.SymmoranError:
                continue
            if Plan(formula, Output.VALUE).closed:
                yield f"{chain_name}, {name}", formula


def errors(formula, target, rng, count):
    """For `count` points: the share of the bound, and the point."""
    log = not formula.is_signed and rng.random() < 0.5
    evaluator, closed = sm.lambdify(formula, target, log=log), sm.lambdify(formula, "mpmath")
    with by_recurrences():
        stepwise = sm.lambdify(formula, "mpmath")
    fixed = [int(formula.chain.N)] if formula.chain.N.is_Integer else []
    sizes = [rng.choice(fixed or SMALL + LARGE) for _ in range(count)]
    cases = [(size, hard_point(formula, size, rng)) for size in sizes]
    cases = [(size, point) for size, point in cases if size in SMALL or _is_served(closed, point)]
    swept = evaluator(*map(np.array, zip(*[point for _, point in cases])))
    for (size, point), found in zip(cases, swept):
        truth, results = stepwise if size in SMALL else closed, {found, evaluator(*point)}
        yield max(share_of_bound(formula, truth, point, float(x), log) for x in results), point


def _is_served(evaluator, point):
    """Whether the closed form gives the value here, so that mpmath visits no state."""
    if evaluator.program.is_pointwise:
        return True
    closed_form = defined_in(evaluator.program.source, "_closed_form")
    with suppress(ZeroDivisionError), closed_form.__globals__["mp"].workprec(253):
        return not mpmath.isnan(closed_form(*map(closed_form.__globals__["mp"].mpf, point)))
    return False


def main(seed, *targets):
    warnings.simplefilter("ignore", sm.SymmoranWarning)
    rng, count = random.Random(int(seed)), 0
    for name, formula in closed_formulas(rng):
        for target in targets:
            found = sorted(errors(formula, target, rng, 60), key=lambda pair: -pair[0])
            count += len(found)
            for error, point in found[:3]:
                if error > 0.5:
                    values = dict(zip(formula.arguments, point))
                    print(f"{name}, {target}: {error:.3g} at {values}", flush=True)
    print(f"{count} points")


if __name__ == "__main__":
    main(*sys.argv[1:])
