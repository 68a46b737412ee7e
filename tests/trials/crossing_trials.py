"""Crosses every way to give a model with every kind of formula, every use and every strength.

`python -m tests.trials.crossing_trials 0 300` tries those seeds. It prints each use that is wrong,
raises, takes too long, or is refused where there is an answer. Names of uses may follow the seeds.
"""

import contextlib
import functools
import gc
import os
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from fractions import Fraction

import mpmath

import symmoran as sm
from tests.trials.known_formulas import draw_formula
from tests.trials.known_models import STRENGTHS, draw_values
from tests.trials.textbook import Undefined, mp
from tests.trials.time_limit import OutOfTime, time_limit
from tests.trials.uses import USES, Trial, as_number, numbers_of

SECONDS = 30  # for one use
POINTS, ATTEMPTS = 3, 10
DIFFUSION_INTENSITIES = dict(zip(STRENGTHS, [Fraction(1, 2**n) for n in (30, 5, 2)]))
# What docs/large-populations.md and docs/limits.md say is refused, by the kind of formula.
STATED_REFUSALS = {
    "series": r"(needs|Give) a number for N",
    "large_population": r"Give the rule numbers|a kink or a jump",
    "diffusion_limit": r"drift that does not vanish|a kink or a jump",
}


def known_points(known, rng):
    """Points at which the definition gives a value."""
    points = []
    for _ in range(ATTEMPTS):
        point = draw_values(rng, known.model, known.strength, *[(24, 60)] * known.is_limit)
        if known.is_limit:  # which says nothing of the ends
            point["k"] = point["N"] / rng.choice([2, 3, 4])
        if known.kind == "diffusion_limit":
            point |= dict.fromkeys(("w", "beta"), DIFFUSION_INTENSITIES[known.strength])
        with contextlib.suppress(Undefined):
            if (
                point not in points
                and len(points) < POINTS
                and not mp.isnan(known.truth(numbers_of(point)))
            ):
                points.append(point)
    return points


def _own_value(known, formula):
    """A limit has no value but its own: its uses must agree, and `converging` ties it down."""

    @functools.cache
    def evaluated(*values):
        exact = [Fraction(*mpmath.libmp.to_rational(value._mpf_)) for value in values]
        return as_number(sm.evaluate(formula, **dict(zip(map(str, formula.arguments), exact))))

    def value(numbers):
        known.truth(numbers)  # which says whether the point is in the domain
        return evaluated(*[numbers[str(symbol)] for symbol in formula.arguments])

    return value


def converging(trial):
    """The distance from a limit to the exact value shrinks as N grows."""
    known, errors = trial.known, []
    if known.kind == "large_population" and known.strength != "ordinary":
        raise Undefined("N would have to be too large")
    for size in (256, 1024):
        point = trial.point | {"N": Fraction(size), "k": Fraction(size, 4)}
        if trial.point["m"] != 1:
            point["m"] = Fraction(size, 2)
        if known.kind == "diffusion_limit":
            point |= dict.fromkeys(("w", "beta", "mu"), Fraction(2, size))
        limit, exact = trial.truth(point), known.truth(numbers_of(point))
        if not exact or not mp.isfinite(exact):
            raise Undefined("no relative error")
        errors.append(abs(limit - exact) / (abs(exact) + 1e-3 * known.is_signed))
    assert errors[1] < max(0.9 * errors[0], 1e-3), (
        f"errors {[mp.nstr(x, 3) for x in errors]} at {trial.exact(point)}"
    )


def _host_state():
    return mpmath.mp.prec, random.getstate()


def _attempt(known, action):
    """("agreed", None), or another outcome with what is to be said of it."""
    before = _host_state()
    try:
        with time_limit(SECONDS), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", sm.SymmoranWarning)
            action()
        assert _host_state() == before, "a precision or a random generator of the host has changed"
    except Undefined:
        return "void", None
    except (Exception, OutOfTime) as error:
        mpmath.mp.prec = before[0]
        stated = STATED_REFUSALS.get(known.kind)
        if isinstance(error, sm.SymmoranError) and stated and re.search(stated, str(error)):
            return "refused", None
        frames = [f for f in traceback.extract_tb(error.__traceback__) if "symmoran/" in f.filename]
        where = " > ".join(f"{frame.name}:{frame.lineno}" for frame in frames[-4:])
        return "failed", f"{type(error).__name__}: {error!s:.400} {where}"
    return "agreed", None


def trial_of(known, rng):
    """Undefined if no point has a value. The formula may then be refused, but must not fail."""
    points = known_points(known, rng)
    try:
        formula = known.build()
        repr(formula)
    except sm.SymmoranError:
        if points:
            raise
    if not points:
        raise Undefined("no point with a value")
    truth = _own_value(known, formula) if known.is_limit else known.truth
    trial = Trial(known, formula, truth, points, rng)
    trial.truth(trial.point)
    return trial


def outcomes(known, rng, uses):
    """For each use, its name, its outcome and a message."""
    trials = []
    outcome, message = _attempt(known, lambda: trials.append(trial_of(known, rng)))
    yield "build", outcome, message
    if outcome != "agreed":
        return
    actions = {name: USES[name][0] for name in uses}
    if known.is_limit:  # its value is known to 20 digits, too few for a difference quotient
        actions = {n: use for n, use in actions.items() if n not in ("diff", "solve")}
        actions["convergence"] = converging
    for name, use in actions.items():
        outcome, message = _attempt(known, functools.partial(use, trials[0]))
        yield name, outcome, message
        if "OutOfTime" in str(message):  # so would the next be, and a thread cannot be stopped
            return


def outcomes_of_seed(seed, uses=(), draw=draw_formula):
    """With no `uses` named, each is drawn by its share."""
    rng = random.Random(f"uses {seed}")
    drawn = [name for name, (_, share) in USES.items() if rng.random() < share]
    return outcomes(draw(seed), rng, uses or drawn)


def main(seeds, uses, draw=draw_formula):
    tally = Counter()
    for seed in seeds:
        found = list(outcomes_of_seed(seed, uses, draw))
        tally.update(outcome for _, outcome, _ in found)
        if failures := [f"{name}: {message}" for name, _, message in found if message]:
            print(f"{seed}: {draw(seed).source}", *failures, sep="\n    ", flush=True)
    print(dict(tally), f"{time.process_time():.0f} s")
    return tally["failed"]


def from_the_command_line(draw):
    """The exit code, for the seeds and the uses that the command line names."""
    gc.set_threshold(200_000)
    with tempfile.TemporaryDirectory() as os.environ["SYMMORAN_CACHE"]:
        return int(main(range(int(sys.argv[1]), int(sys.argv[2])), sys.argv[3:], draw) > 0)


if __name__ == "__main__":
    sys.exit(from_the_command_line(draw_formula))
