"""Random rough chains in time, against the textbook's methods in 420 digits.

Run `python -m tests.trials.time_trials FIRST LAST`. It prints each seed that disagrees.
"""

import random
import sys
from fractions import Fraction

import symmoran as sm


def rough_chain(draw):
    """Rates over many powers of ten, with a blocked step now and then."""
    size, continuous = draw.randint(2, 9), draw.random() < 0.5
    spread, blocked = draw.choice([1, 4, 12]), draw.choice([0, 0, 0.15])

    def rates():
        values = [
            Fraction(draw.randint(1, 50), 10 ** draw.randint(2, 2 + spread)) for _ in range(size)
        ]
        return [0 if draw.random() < blocked else x * 1000**continuous for x in values]

    up, down = [*rates(), 0], [0, *rates()]
    absorbing = draw.choice([(), (0,), (0, size)])
    for end in absorbing:
        up[end] = down[end] = 0
    return sm.birth_death(up, down, continuous=continuous), absorbing


def formulas_of(seed):
    draw = random.Random(seed)
    chain, absorbing = rough_chain(draw)
    start, target = draw.randint(1, chain.N - 1), draw.randint(0, chain.N)
    yield sm.transient_distribution(chain, start)
    yield sm.hitting_time_distribution(chain, start, target, cumulative=draw.random() < 0.5)
    yield sm.eigenvalues(chain)
    if absorbing:
        yield sm.quasi_stationary_distribution(chain)
    if len(absorbing) == 2:
        options = {"mutant": draw.choice("AB"), "cumulative": draw.random() < 0.5}
        try:
            yield sm.fixation_time_distribution(chain, start, draw.random() < 0.7, **options)
        except sm.SymmoranError as refusal:
            assert "never takes over" in str(refusal)


def failures(seed, targets=("numpy", "c", "mpmath")):
    """The reports in which a check failed at a point that was found."""
    reports = [sm.verify(formula, targets=targets, seed=seed) for formula in formulas_of(seed)]
    return [x for x in reports if not x and any(check.error is not None for check in x.checks)]


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:3])):
        for report in failures(seed):
            print(f"seed {seed}: {report}", flush=True)
