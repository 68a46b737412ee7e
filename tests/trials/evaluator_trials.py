"""Puts the NumPy evaluators of random models through each of their ways.

`python -m tests.trials.evaluator_trials 0 1000` tries those seeds, and prints each model that
fails. With a third word, "large", it compares panels with a visit to every state, and with "huge"
with other panels, at N up to 1e15.
"""

import math
import random
import sys
import time
import traceback
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import sympy as sp

import symmoran as sm
from symmoran.check.evaluators import arguments_of, in_every_way
from symmoran.check.points import ALLOWED, EPSILON, Point, worst_error
from tests.helpers.numpy_ways import forced
from tests.trials.random_models import random_model, random_values

SECONDS = 5
SIZES = (1, 2, 3, 4, 5, 8, 9, 17, 33, 70)
LARGE_SIZES = (2049, 9000, 40_000, 70_001, 150_000, 300_001)
HUGE_SIZES = (3 * 10**6, 10**9 + 7, 10**12, 10**15)


def _formula(seed):
    try:
        formula = random_model(seed).build()
    except sm.SymmoranError:
        return None
    return formula if formula.is_exact else None


def _values(formula, rng, sizes, factors):
    """Random values, with the selection made stronger or weaker by one of these factors."""
    values = random_values(formula, rng, sizes)
    for symbol in values:
        if symbol.name in ("w", "beta"):
            values[symbol] = Fraction(float(values[symbol] * rng.choice(factors)))
    unseen = sp.Tuple(*formula.chain.constants.values()).free_symbols - values.keys()
    return values | dict.fromkeys(unseen, Fraction(8))


def against_references(seed):
    """The number of points inside the domain that agreed, or None for a model that is refused."""
    if (formula := _formula(seed)) is None:
        return None
    rng, log = random.Random(seed), not formula.is_signed
    points = [Point(formula, _values(formula, rng, SIZES, (1, 1, 1, 2**-30, 64))) for _ in range(6)]
    for way in ("its own", "rescaled", "careful", "careful, five states at a time"):
        function = forced(formula, way, log)
        if way == "its own":
            results = list(in_every_way(function, points))
        else:
            results = [(point, function(*arguments_of(point))) for point in points]
        error, where = worst_error(results)
        found = [value for point, value in results if point is where]
        assert error <= ALLOWED, f"{way}: {found}, not {where.value:.16}, at {where}"
    return sum(point.is_inside for point in points)


def against_every_state(seed):
    """The same in large populations, where the reference is the careful visit to every state."""
    return _against_a_way(seed, "careful, at every state", ("its own", "careful"), LARGE_SIZES)


def against_other_panels(seed):
    """The same where no one can visit every state."""
    return _against_a_way(seed, "careful, on other panels", ("its own",), HUGE_SIZES)


def _against_a_way(seed, trusted, ways, sizes):
    if (formula := _formula(seed)) is None or formula.chain.N.is_Integer:
        return None
    rng, log, count = random.Random(seed), not formula.is_signed, 0
    reference = forced(formula, trusted, log)
    for size in rng.choices(sizes, k=3):
        values = _values(formula, rng, [size], (1, 1, 1e-2, 30 / size, 1 / size, 1e-13, 64))
        arguments = [float(values[symbol]) for symbol in formula.arguments]
        if formula.arguments[-1] not in formula.parameters:
            others = [rng.randint(0, size) for _ in range(3)]
            arguments[-1] = np.array([arguments[-1], *others, 2, 1500, size - 1500, size - 1])
        expected = np.atleast_1d(reference(*arguments))
        count += np.isfinite(expected).any()
        units = size**0.5 if formula.chain.game else size * math.log(size)
        units = units + abs(expected) if log else units * np.maximum(abs(expected), 10)
        for way in ways:
            found = forced(formula, way, log)(*arguments)
            with np.errstate(invalid="ignore"):
                is_same = (found == expected) | (np.isnan(found) & np.isnan(expected))
                gaps = abs(found - expected) / (ALLOWED * EPSILON)
                if not (is_same | (gaps <= units)).all():
                    units = units + _condition(reference, formula, arguments, expected)
                assert (is_same | (gaps <= units) & np.isfinite(gaps)).all(), (
                    f"{way}: {np.round(gaps / units, 1)} times the bound, around {expected[0]}, at"
                    f" {formula.arguments} = {arguments}"
                )
    return count


def _condition(function, formula, arguments, value):
    """K, by differences. Numbers in the model cannot be moved, and count as N w."""
    total, named = 0, dict(zip(map(str, formula.arguments), arguments))
    for n, symbol in enumerate(formula.arguments):
        if symbol in formula.parameters and symbol != formula.chain.N:
            moved = [x * (1 - 1e-9 * (m == n)) for m, x in enumerate(arguments)]
            total += np.nan_to_num(abs(function(*moved) - value)) * 1e9
    return total + named[formula.chain.N.name] * named.get("w", named.get("beta", 1)) / 10


def main(seeds, trial):
    warnings.simplefilter("error")
    tally = Counter()
    for seed in seeds:
        begun = time.process_time()
        try:
            points = trial(seed)
            assert time.process_time() - begun < SECONDS, "it took too long"
            tally["left out" if points is None else "agreed" if points else "no point"] += 1
        except Exception as error:
            tally["failed"] += 1
            frames = traceback.extract_tb(error.__traceback__)[-5:]
            where = " > ".join(f"{frame.name}:{frame.lineno}" for frame in frames)
            print(f"{seed}: {random_model(seed)}\n    {error!r:.400}\n    {where}", flush=True)
    print(dict(tally), f"{time.process_time():.0f} s")
    return tally["failed"]


if __name__ == "__main__":
    trials = {"large": against_every_state, "huge": against_other_panels}
    chosen = trials[sys.argv[3]] if sys.argv[3:] else against_references
    sys.exit(bool(main(range(int(sys.argv[1]), int(sys.argv[2])), chosen)))
