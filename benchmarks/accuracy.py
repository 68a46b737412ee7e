"""The worst error of each evaluator against direct products, over many seeded points."""

import symmoran as sm
from benchmarks.measuring import TARGETS, table
from symmoran.check.chains import regime_points
from symmoran.check.evaluators import evaluator_checks

POINTS = 60
QUANTITIES = {
    "ratio": sm.stationary_ratio,
    "distribution": sm.stationary_distribution,
    "mean": sm.stationary_mean,
    "variance": sm.stationary_variance,
    "fixation": lambda chain: sm.fixation_probability(chain, "start"),
    "time": lambda chain: sm.fixation_time(chain, "start"),
}


def _worst(formula: sm.Formula, count: int) -> dict[str, float]:
    """By regime, over both targets."""
    points, worst = regime_points(formula, 0, count), {}
    degenerate = {case.name for case in formula.cases}
    for target in TARGETS:
        for check in evaluator_checks(formula, target, points):
            name = "degenerate" if check.name in degenerate else check.name
            worst[name] = max(worst.get(name, 0), check.error)
    return worst


def paper_errors() -> str:
    columns = [_worst(quantity(sm.moran(w="w")), POINTS) for quantity in QUANTITIES.values()]
    names = dict.fromkeys(name for column in columns for name in column)
    del names["outside the domain"]
    rows = [[n, *[f"{c[n]:.1f}" if n in c else "" for c in columns]] for n in names]
    return table(["Regime", *QUANTITIES], rows)


def other_errors() -> str:
    threshold = sm.Game(A=["-c", "-c", "b - c", "b - c", "b - c"], B=[0, 0, 0, "b", "b"])
    chains = {
        "exponential fitness": sm.moran(w="w", fitness="exponential"),
        "mutation everywhere": sm.moran(w="w", mutation="everywhere"),
        "fermi": sm.fermi(),
        "fermi, mutation everywhere": sm.fermi(mutation="everywhere"),
        "local_update": sm.local_update(w="w"),
        "pairwise": sm.pairwise(w="w"),
        "five players": sm.moran(threshold, w="w"),
    }
    rows = []
    for name, chain in chains.items():
        quantities = list(QUANTITIES.values())[: 4 if chain.mutation == "everywhere" else None]
        cells = [f"{max(_worst(q(chain), POINTS // 6).values()):.1f}" for q in quantities]
        rows.append([name, *cells, *[""] * (len(QUANTITIES) - len(cells))])
    return table(["Chain", *QUANTITIES], rows)
