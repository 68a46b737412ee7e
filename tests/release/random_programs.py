"""Seeded programs over the public interface, with many zeros, ties and strong selection."""

import random
from fractions import Fraction

from tests.trials import known_models
from tests.trials.known_formulas import draw_formula
from tests.trials.random_models import random_model

TARGETS = ("numpy", "mpmath", "c", "r", "matlab", "mathematica")
QUANTITIES = ["fixation", "time", "distribution", "mean", "variance", "ratio -j 1 -k 2"]
LATER_QUANTITIES = ["skewness", "sojourn", "gradient", "time_variance", "N*fixation"]
OTHER_NAMES = ["a", "b", "c", "d", "q", "r", "s", "D"]


def draw_program(seed):
    """Three in five come with a known value, one has awkward symbols, and one is command lines."""
    rng = random.Random(f"program {seed}")
    if seed % 5 == 4:
        return {"seed": seed, "source": "", "calls": [_command(rng) for _ in range(4)]}
    known = draw_formula(seed)
    source, model = known.source, known.model
    if seed % 5 == 3:
        source = random_model(seed).source()
        model = model._replace(
            size=None, is_bounded="exponential" not in source and "beta" not in source
        )
    if "time_variance" not in source:  # so that the first release can run it too
        source = source.replace(", continuous=True", "").replace(", mutant='A'", "")
    sizes = [(3, 4, 5, 6, 9)] * 3 + [(2, 3, 4, 10, 17)] * 3 + [(40, 300, 5000)] * 2
    points = [_point(rng, model, n) for n in sizes]
    evaluators = ["evaluator('numpy')", "evaluator('numpy', log=True)"]
    if rng.random() < 0.15:
        evaluators.append("evaluator('c')")
    calls = [f"bool(sm.export(formula, {rng.choice(TARGETS)!r}))"]
    return {
        "seed": seed,
        "source": source,
        "points": points,
        "exact points": 3,
        "evaluators": evaluators,
        "calls": calls,
    }


def _point(rng, model, sizes):
    values = known_models.draw_values(rng, model, rng.choice(known_models.STRENGTHS), sizes)
    values |= {name: rng.choice(known_models.PARAMETERS) for name in OTHER_NAMES}
    return {name: str(Fraction(value)) for name, value in (values | {"K": values["N"]}).items()}


def _command(rng):
    rule = rng.choice(["moran", "moran", "fermi", "pairwise", "local_update"])
    quantity = rng.choice(QUANTITIES * 3 + LATER_QUANTITIES)
    is_stationary = quantity in ("distribution", "mean", "variance", "skewness")
    options = known_models.draw_options(
        rng, rule, rng.choice(known_models.STRENGTHS), not is_stationary, False
    )
    options = {name: "1/2" if value == name else value for name, value in options.items()}
    if is_stationary:
        options.setdefault("mu", "1/8")
    game = ",".join(str(rng.choice(known_models.PAYOFFS)) for _ in range(4))
    words = ["eval", *quantity.split(), "--game", game, "--rule", rule.replace("_", "-")]
    words += [
        "-N",
        str(rng.choice([3, 4, 7, 12])),
        *rng.choice([[], [], ["--log"], ["--digits", "20"]]),
    ]
    for name, value in options.items():
        words.append("-w" if name == "w" else f"--{name.replace('_', '-')}")
        words += [] if value is True else [str(value)]
    return f"command(*{words})"
