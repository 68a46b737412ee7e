"""What users may have pickled. `format_2/` holds each of these as release e8cd130 wrote it."""

import symmoran as sm
from tests.release import program_2, stored
from tests.release.program_2 import CHAINS, EVALUATED, FIELDS, FORMULAS, MODELS, THRESHOLD


def _evaluator(name, target):
    return lambda: sm.lambdify(FORMULAS[name](), target, log=target == "c")


WHOLE = {
    **stored.GAMES,
    **stored.STORED_CHAINS,
    **stored.STORED_FORMULAS,
    "game by formula": lambda: sm.Game(**THRESHOLD, players=11),
    **{f"chain {name}": make for name, make in CHAINS.items()},
    **{f"model {name}": make for name, make in MODELS.items()},
    **{f"formula {name}": make for name, make in FORMULAS.items()},
    "chain of a pair": lambda: MODELS["three"]().chain("TFT", "ALLD"),
    "formula abundances of five": lambda: sm.abundance(MODELS["five"]()),
    **{f"field {name}": make for name, make in FIELDS.items()},
}
EXPRESSIONS = {
    **stored.EXPRESSIONS,
    **{f"expr {name}": lambda make=make: make().expr for name, make in FORMULAS.items()},
    "expr drift": lambda: FIELDS["symbols"]().drift.subs("x", "s"),
    "expr group rate": lambda: CHAINS["group by function"]().t_plus.subs("i", "k"),
    "expr group ratio": lambda: FORMULAS["threshold"]().chain.ratio.subs("i", "k"),
    "expr first case": lambda: FORMULAS["large fixation"]().cases[0].expr,
    "expr exact limit": lambda: sm.evaluate(FORMULAS["diffusion mean"](), N=12, w=0.5, mu=0.125),
    "expr neutral": lambda: sm.stationary_distribution(sm.moran("neutral")).expr,
    "expr neutral everywhere": lambda: (
        sm.stationary_distribution(sm.moran("neutral", mutation="everywhere")).expr
    ),
    "expr binomial": lambda: sm.stationary_distribution(sm.moran("anticoordination")).expr,
}
EVALUATORS = {
    **stored.EVALUATORS,
    **{
        f"{target} {name}": _evaluator(name, target)
        for name in EVALUATED
        for target in ("numpy", "c", "mpmath")
    },
}
STORED = WHOLE | EXPRESSIONS | EVALUATORS


def answer(name, value):
    """What a stored expression or evaluator gives at the program's values."""
    return program_2.at_values(value) if name in EXPRESSIONS else program_2.call(value)
