"""Puts random chains with no largest state through every use, near the border of convergence too.

`python -m tests.trials.unbounded_trials 0 200` tries those seeds. The true value is the textbook
one of ever larger finite chains: it has settled, or its limit is extrapolated, or it has run off.
"""

import functools
import random
import sys
from fractions import Fraction
from itertools import accumulate

from tests.trials import crossing_trials, textbook
from tests.trials.known_formulas import Known
from tests.trials.known_models import Model
from tests.trials.textbook import Undefined, mp, value_of

# T+ and T-, in which p and S are positive. Most converge only for some values.
FAMILIES = [
    ("p", "S*min(i, {n})"),
    ("p", "S*i"),
    ("p*({n} + i)", "S*i"),
    ("p/(i + {n})", "S"),
    ("p*(i + 1)", "S*(i + {n})"),
    ("1 + p*i", "i*(S + i/{n})"),
    ("p", "S + max(0, i - {n})/2"),
    ("Piecewise((2*p, i < {n}), (p, True))", "S"),
    ("p", "Piecewise((0, i < {n}), (S, True))"),
    ("p*max(0, {n} - i)", "S*i"),
    ("p*(i - {n})^2", "S*i^2 + 1"),
    ("1 + p*i*exp(-i/{n})", "S*i"),
    ("p*2^(-i)", "S"),
    ("p*sqrt(i + 1)", "S*i"),
    ("p*sqrt(i) + 1", "S*i^(3/4)"),
    ("1/2 + 20*p*i^4/(40^4 + i^4)", "S*i/8"),  # a second peak, far out
    ("p*(1 + tanh(i - {n}))", "2*S"),
    ("i + p", "i + {n} + S"),  # from here on, tails that fall as a power
    ("(i + 1)*(i + p)", "(i + {n})*(i + S + 1)"),
    ("i^2 + p", "i^2 + {n}*S*i + 1"),
]
COLONIES = [("p*i", "S*i"), ("p*i", "i*(S + i/{n})"), ("p*i", "S*i^2/(i + {n})")]
MOMENTS = ("mean", "variance", "skewness", "kurtosis")
NUMBERS = [Fraction(n, 16) for n in (4, 8, 15, 16, 16, 17, 24, 32, 56)]
SIZES = (100, 200, 400, 800, 1600)


@functools.lru_cache(maxsize=64)
def _rates(texts, p, S):
    values = [{"i": mp.mpf(i), "p": p, "S": S} for i in range(SIZES[-1] + 1)]
    return [[value_of(text, x) for x in values] for text in texts]


def _limit(of_size):
    """Undefined unless the values have settled to 25 digits."""
    before = of_size(SIZES[0])
    for size in SIZES[1:]:
        if mp.almosteq(value := of_size(size), before, 1e-25, 0) and size > SIZES[1]:
            return value
        before = value
    raise Undefined("the values have not settled")


def _power_series(up, down, power):
    """The sum of k^power times the weights, by Levin's transformation. Infinite if it diverges."""
    weights = [mp.one]
    for i in range(80):
        weights.append(weights[-1] * up[i] / down[i + 1])
    far = len(up) - 2
    if far * (1 - up[far] / down[far + 1]) - power < 1.02:  # Raabe's test
        return mp.inf
    terms = [k**power * weight for k, weight in enumerate(weights)]
    return mp.levin(method="levin", variant="u").update_psum(list(accumulate(terms))[1:80])[0]


def _at_the_border(name, up, down, state):
    sums = [
        _power_series(up, down, n) for n in range(MOMENTS.index(name) + 2 if name in MOMENTS else 1)
    ]
    if sums[0] == mp.inf or (mp.inf in sums[:3] and len(sums) > 3):
        raise Undefined("no stationary distribution, or no variance")
    if name == "distribution":
        return mp.fprod(up[:state]) / mp.fprod(down[1 : state + 1]) / sums[0]
    if mp.inf in sums:
        return mp.inf
    raw = [total / sums[0] for total in sums]
    central = [
        mp.fsum(mp.binomial(order, n) * raw[n] * (-raw[1]) ** (order - n) for n in range(order + 1))
        for order in range(len(raw))
    ]
    if len(raw) < 4:
        return raw[1] if name == "mean" else central[2]
    return central[-1] / central[2] ** ((len(raw) - 1) / 2) - 3 * (name == "kurtosis")


def draw_formula(seed):
    rng = random.Random(seed)
    name = rng.choice(
        [
            "distribution",
            "distribution",
            "mean",
            *MOMENTS,
            "fall",
            "fall",
            "rise",
            "time",
            "time",
            "ratio",
        ]
    )
    is_passage = name in ("fall", "rise", "time")
    family = rng.choice(FAMILIES + COLONIES * 2 * is_passage)
    texts = tuple(text.format(n=rng.randint(1, 5)) for text in family)
    texts = texts[::-1] if name in ("fall", "rise") and rng.random() < 0.5 else texts
    start, low = rng.choice([2, 5, "m"]), rng.choice([0, 0, 1])

    def truth(values):
        up, down = _rates(texts, values["p"], values["S"])
        up, down = list(up), [0, *down[1:]]
        begin, first, state = (int(value_of(x, values)) for x in (start, "j", "k"))
        if name in ("fall", "rise", "time") and begin <= low:
            raise Undefined("the start is not above the lower end")

        def of_size(size):
            rates = [*up[:size], 0], down[: size + 1]
            if name in ("fall", "rise"):
                ends = (low, size) if name == "fall" else (size, low)
                return textbook.chop(textbook.hitting_probability(*rates, begin, *ends))
            if name == "time":
                return textbook.hitting_time(*rates, begin, low)
            if name == "ratio":
                return textbook.ratio(*rates, first, state)
            law = textbook.stationary(*rates)
            return law[state] if name == "distribution" else textbook.moment(name, law)

        is_stationary = name == "distribution" or name in MOMENTS
        if is_stationary and down[-1] and abs(up[-2] / down[-1] - 1) < 0.01 and all(up):
            return _at_the_border(name, up, down, state)
        if is_stationary and up[-2] > 0.99 * down[-1]:
            raise Undefined("no stationary distribution")
        if name == "time" and up[-2] > 1.01 * down[-1] and all(up[1:]):
            return mp.inf
        return _limit(of_size)

    chain = f"sm.birth_death({texts[0]!r}, {texts[1]!r}, N='inf', continuous=True)"
    source = {
        "fall": f"sm.hitting_probability({chain}, {start!r}, {low}, before='inf')",
        "rise": f"sm.hitting_probability({chain}, {start!r}, 'inf', before={low})",
        "time": f"sm.hitting_time({chain}, {start!r}, {low})",
    }.get(name, f"sm.stationary_{name}({chain})")
    model = Model(
        chain, None, None, None, "w", False, parameters=("p", "S"), numbers=tuple(NUMBERS)
    )
    return Known("unbounded", source, truth, model, is_signed=name in MOMENTS[2:])


if __name__ == "__main__":
    sys.exit(crossing_trials.from_the_command_line(draw_formula))
