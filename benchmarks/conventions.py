"""That the arguments in docs/conventions.md give EGTtools' own chain. It fails if they do not."""

import numpy as np
import sympy as sp
from egttools.analytical import StochDynamics

import symmoran as sm
from benchmarks.measuring import table
from benchmarks.peers import egttools_distribution, egttools_fixation, egttools_matrix

_AGREEMENT = 1e-9


def _gap(ours, theirs) -> float:
    return float(np.max(abs(np.divide(ours, theirs) - 1)))


def _two_player_gaps(random: np.random.Generator) -> list[float]:
    payoffs, size = random.uniform(-1, 2, (2, 2)), int(random.integers(3, 16))
    beta, mu = random.uniform(0.05, 0.6), random.uniform(0.01, 0.3)
    rare = sm.fermi(payoffs, N=size, beta=beta, role_model="others")
    chain = sm.fermi(payoffs, N=size, beta=beta, mu=mu, mutation="everywhere", role_model="others")
    matrix = egttools_matrix(payoffs, size, beta, mu).toarray()[::-1, ::-1]
    up, down = (
        sp.lambdify("i", rate)(np.arange(size + 1.0)) for rate in (chain.t_plus, chain.t_minus)
    )
    entries = sm.lambdify(sm.stationary_distribution(chain))()
    return [
        max(_gap(up[:-1], np.diag(matrix, 1)), _gap(down[1:], np.diag(matrix, -1))),
        _gap(sm.lambdify(sm.fixation_probability(rare))(), egttools_fixation(payoffs, size, beta)),
        _gap(entries, egttools_distribution(payoffs, size, beta, mu)),
    ]


def _group_gap(random: np.random.Generator) -> float:
    players, size, beta = 4, 12, 0.5
    A, B = random.uniform(0, 2, (2, players))
    # Each entry is a payoff by the number of the row's own type in the group.
    with_a = [lambda own, *_: A[-1], lambda own, *_: A[own - 1]]
    with_b = [lambda own, *_: B[players - own], lambda own, *_: B[0]]
    payoffs = np.array([with_a, with_b])
    theirs = StochDynamics(2, payoffs, size, group_size=players).fixation_probability(0, 1, beta)
    chain = sm.fermi(sm.Game(A=A, B=B), N=size, beta=beta, role_model="others")
    return _gap(sm.lambdify(sm.fixation_probability(chain))(), theirs)


def agreement() -> str:
    random = np.random.default_rng(0)
    gaps = np.max([[*_two_player_gaps(random), _group_gap(random)] for _ in range(10)], axis=0)
    names = ["T⁺ and T⁻", "Fixation probability", "Stationary distribution", "Fixation, 4 players"]
    if not (gaps < _AGREEMENT).all():
        raise SystemExit(f"symmoran and EGTtools disagree: {dict(zip(names, gaps))}")
    rows = [[name, f"{gap:.0e}"] for name, gap in zip(names, gaps)]
    return table(["Compared", "Largest relative difference"], rows)
