"""Chains that between them reach every branch of the algebra and of the generator."""

from functools import cache

import symmoran as sm
from symmoran.check.regimes import regimes
from symmoran.check.sampling import Sampler

THRESHOLD = sm.Game(A=["-c", "-c", "b - c", "b - c", "b - c"], B=[0, 0, 0, "b", "b"])
MAKERS = {
    "paper": lambda: sm.moran(w="w"),
    "paper, w = 1": lambda: sm.moran(),
    "donation": lambda: sm.moran("donation", w="w"),
    "dilemma": lambda: sm.moran([[3, 0], [5, 1]]),
    "dilemma, weak": lambda: sm.moran([[3, 0], [5, 1]], w="w"),
    "anticoordination": lambda: sm.moran([[0, 1], [1, 0]]),
    "coordination": lambda: sm.moran([[1, 0], [0, 1]]),
    "neutral": lambda: sm.moran(w=0),
    "constant": lambda: sm.moran([["r", "r"], [1, 1]]),
    "all numbers": lambda: sm.moran([[1, 3], [2, 1]], N=9, w="1/3", mu="1/100"),
    "scaled": lambda: sm.moran([[1, 3], [2, 1]], w="s/N"),
    "irrational": lambda: sm.moran([["sqrt(2)", 1], ["exp(x)", "1/3"]], w="1/2"),
    "self": lambda: sm.moran(w="w", self_interaction=True),
    "exponential": lambda: sm.moran(w="w", fitness="exponential"),
    "custom": lambda: sm.moran(w="w", fitness="1 + w*payoff"),
    "square": lambda: sm.moran([[1, "b"], [2, 1]], w="w", fitness="(1 + w*payoff)^2"),
    "saturating": lambda: sm.moran([[1, "b"], [2, 1]], w="w", fitness="1 + tanh(w*payoff)"),
    "everywhere": lambda: sm.moran(w="w", mutation="everywhere"),
    "everywhere, neutral": lambda: sm.moran(w=0, mutation="everywhere"),
    "everywhere, exponential": lambda: sm.moran(
        w="w", fitness="exponential", mutation="everywhere"
    ),
    "fermi": lambda: sm.fermi(),
    "fermi, others": lambda: sm.fermi([[1, "S"], ["T", 0]], role_model="others"),
    "fermi, everywhere": lambda: sm.fermi(mutation="everywhere"),
    "local": lambda: sm.local_update(w="w"),
    "local, everywhere": lambda: sm.local_update([[1, "b"], [2, 0]], w="w", mutation="everywhere"),
    "pairwise": lambda: sm.pairwise(w="w"),
    "pairwise, everywhere": lambda: sm.pairwise([[1, 3], [2, "d"]], mutation="everywhere"),
    "threshold": lambda: sm.moran(THRESHOLD, w="w"),
    "threshold, fermi": lambda: sm.fermi(THRESHOLD),
    "threshold, self": lambda: sm.moran(THRESHOLD, w="w", self_interaction=True),
    "threshold, blocked": lambda: sm.moran(sm.Game(A=[0, 0, 2, 2], B=[1, 1, 1, "x"])),
    "public goods": lambda: sm.moran("A=[r/3 - 1, 2r/3 - 1, r - 1], B=[0, r/3, 2r/3]", w="w"),
    "twenty players": lambda: sm.fermi(
        sm.Game(A=[-1] * 9 + [4] * 11, B=[0] * 10 + [5] * 10), beta="beta"
    ),
    "ehrenfest": lambda: sm.birth_death("(N - i)/N", "i/N"),
    "walk": lambda: sm.birth_death("p", "q"),
    "logistic": lambda: sm.birth_death("(1 + s)*i*(N - i)/N^2", "i*(N - i)/N^2", mu="mu"),
    "piecewise": lambda: sm.birth_death(
        "i*(N - i)/N^2*Piecewise((p, i < 3*N/10), (1/2, True))", "i*(N - i)/N^2*q", mu="mu"
    ),
    "one way": lambda: sm.birth_death("p*(N - i)/N*i/N", 0, mu="mu"),
}
QUANTITIES = {
    "ratio": sm.stationary_ratio,
    "distribution": sm.stationary_distribution,
    "mean": sm.stationary_mean,
    "variance": sm.stationary_variance,
    "fixation": sm.fixation_probability,
    "fixation from any start": lambda chain: sm.fixation_probability(chain, "start"),
    "time": lambda chain: sm.fixation_time(chain, "start"),
    "unconditional time": lambda chain: sm.fixation_time(chain, "start", conditional=False),
}


@cache
def formula(chain, quantity):
    return QUANTITIES[quantity](MAKERS[chain]())


def pairs(chains, shift=0):
    """One stationary quantity and one of fixation for each chain, in rotation."""
    stationary, absorbing = list(QUANTITIES)[:4], list(QUANTITIES)[4:]
    found = []
    for index, chain in enumerate(chains, shift):
        is_heavy = "everywhere" in chain or chain == "twenty players"
        found.append((chain, stationary[index % (2 if is_heavy else 4)]))
        if "everywhere" not in chain and chain != "ehrenfest":
            is_stuck = chain in ("dilemma", "coordination", "threshold, blocked")
            found.append((chain, absorbing[index % (2 if is_heavy or is_stuck else 4)]))
    return found


@cache
def quick_points(formula):
    """A few points in each regime, without those that take long to sum directly."""
    sampler = Sampler(formula, 1)
    largest = 300 if formula.chain.smallest_size > 5 else 2048
    quick = [x for x in regimes(formula) if len(x.sizes) > 1 or x.sizes[0] <= largest]
    return {f"{index} {x.name}": sampler.points(x, 2) for index, x in enumerate(quick)}


def all_quick_points(formula):
    return [point for points in quick_points(formula).values() for point in points]


@cache
def evaluator(quantity, target, log=False):
    return sm.lambdify(formula("paper", quantity), target, log=log)
