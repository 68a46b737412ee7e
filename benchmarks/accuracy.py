"""The worst error of each evaluator against direct products, as a share of the error bound."""

from collections.abc import Iterable

import symmoran as sm
from benchmarks.measuring import TARGETS, table
from symmoran.check.evaluators import evaluator_checks
from symmoran.check.points import ALLOWED, Point
from symmoran.check.regimes import regimes
from symmoran.check.sampling import Sampler

POINTS = 4  # in each regime
LARGEST = 40_000  # of the sizes at which a direct sum is taken
QUANTITIES = {
    "ratio": sm.stationary_ratio,
    "distribution": sm.stationary_distribution,
    "mean": sm.stationary_mean,
    "variance": sm.stationary_variance,
    "skewness": sm.stationary_skewness,
    "kurtosis": sm.stationary_kurtosis,
    "fixation probability": lambda chain: sm.fixation_probability(chain, "m"),
    "conditional time": lambda chain: sm.fixation_time(chain, "m"),
    "unconditional time": lambda chain: sm.fixation_time(chain, "m", conditional=False),
    "variance of the conditional time": lambda chain: sm.fixation_time_variance(chain, "m"),
    "sojourn time": lambda chain: sm.sojourn_time(chain, "m"),
    "hitting probability": lambda chain: sm.hitting_probability(chain, "m", "n"),
    "hitting time": lambda chain: sm.hitting_time(chain, "m", "n"),
    "gradient of selection": sm.selection_gradient,
    "series of the conditional time": lambda chain: sm.weak_selection(sm.fixation_time(chain)),
}


def _points(formula: sm.Formula) -> list[Point]:
    sampler = Sampler(formula, 0)
    quick = [x for x in regimes(formula) if len(x.sizes) > 1 or x.sizes[0] <= LARGEST]
    return [point for regime in quick for point in sampler.points(regime, POINTS)]


def _worst(formula: sm.Formula, points: list[Point], target: str) -> float:
    (check,) = evaluator_checks(formula, target, {"every regime": points})
    return check.error / ALLOWED


def _row(name: str, formulas: Iterable[sm.Formula]) -> list[str]:
    points = {formula: _points(formula) for formula in formulas}
    errors = [max(_worst(*case, target) for case in points.items()) for target in TARGETS]
    return [name, str(sum(map(len, points.values()))), *[f"{error:.2f}" for error in errors]]


def quantity_errors() -> str:
    """Every quantity, for the Moran process with four free payoffs."""
    rows = [_row(name, [quantity(sm.moran(w="w"))]) for name, quantity in QUANTITIES.items()]
    return table(["Quantity", "Points", *TARGETS], rows)


def rule_errors() -> str:
    """Every rule, for a sum over the stationary law and for a time."""
    game = [[1, "S"], ["T", 0]]
    threshold = sm.Game(A=["-c", "-c", "b - c", "b - c", "b - c"], B=[0, 0, 0, "b", "b"])
    chains = {
        "`moran`, exponential fitness": sm.moran(game, w="w", fitness="exponential"),
        "`moran`, mutation everywhere": sm.moran(game, w="w", mutation="everywhere"),
        "`moran`, five players": sm.moran(threshold, w="w"),
        "`fermi`": sm.fermi(game),
        "`fermi`, mutation everywhere": sm.fermi(game, mutation="everywhere"),
        "`local_update`": sm.local_update(game, w="w"),
        "`pairwise`": sm.pairwise(game, w="w"),
        "`aspiration`": sm.aspiration(game, beta="beta", level=1),
        "`best_response`, logit": sm.best_response(game, mu="mu", beta="beta"),
        "`cycle`": sm.cycle(game, w="w"),
    }
    rows = [
        _row(name, [sm.stationary_variance(chain), sm.hitting_time(chain, "m", "n")])
        for name, chain in chains.items()
    ]
    return table(["Rule", "Points", *TARGETS], rows)
