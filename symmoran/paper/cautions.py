"""Where a reader of the paper must take care, each confirmed by computation."""

from collections.abc import Iterator

import sympy as sp

from symmoran.formulas.evaluation import evaluate
from symmoran.model.rules.moran import moran
from symmoran.paper import printed
from symmoran.paper.figures import Scaling
from symmoran.paper.findings import Finding, are_equal, examples
from symmoran.paper.printed import N, a, b, c, d, i, j, k, mu
from symmoran.quantities.distribution import stationary_distribution
from symmoran.quantities.ratio import stationary_ratio


def cautions(scaling: Scaling) -> Iterator[Finding]:
    yield _cancelling_gammas()
    yield _poles()
    yield _binomial_ends()
    yield _blocked_step()
    slopes = scaling.slopes(scaling.variance_over_size)
    holds = all(abs(slopes[name] - 2 * x - 1) < 0.02 for name, x in printed.SCALING_SLOPES.items())
    shown = ", ".join(f"${round(slopes[name], 2) + 0:.2f}$" for name in printed.SCALING_SLOPES)
    detail = (
        "The caption of Figure 2 speaks of the variance over $N$, but its slopes are those of the"
        f" standard deviation over $N$. For the variance over $N$ we find {shown}."
    )
    yield Finding(
        "Care", "Figure 2 has the slopes of the standard deviation over $N$", holds, detail
    )


def _cancelling_gammas() -> Finding:
    paper, reduced = (stationary_ratio(moran(), form) for form in ("paper", "gamma"))
    counts = [len(formula.cases[0].expr.atoms(sp.gamma)) for formula in (paper, reduced)]
    roots = paper.roots
    shifts = [sp.expand(roots[x] - roots[y]) for x, y in (("N2", "N1"), ("N4", "N3"))]
    detail = (
        "The two quadratics of Eq. (14) are one polynomial $Q$, at $i$ and at $i + 1$. So"
        " $N_1 = N_2 - 1$ and $N_3 = N_4 - 1$, and the eight Gamma functions that hold these roots"
        " reduce to $Q(k)/Q(j)$. No complex root is needed."
    )
    holds = counts == [12, 4] and shifts == [1, 1]
    return Finding("Care", "eight of the twelve Gamma functions cancel", holds, detail)


def _poles() -> Finding:
    point = dict(zip((a, b, c, d), printed.ANTICOORDINATION)) | {N: 10, j: 2, k: 6}
    general = stationary_ratio(moran(), "paper")
    roots = {root: value.subs(point) for root, value in general.roots.items()}
    is_undefined = printed.GAMMA_FORMULA.subs(roots | point, simultaneous=True) is sp.nan
    value = stationary_ratio(moran()).expr.subs(point).doit()
    holds = (
        is_undefined
        and roots[printed.N5] == 10
        and value == sp.binomial(10, 6) / sp.binomial(10, 2)
    )
    detail = (
        "For the anticoordination game $N_5 = N$, so $\\Gamma(k - N_5)$ and $\\Gamma(j - N_5)$"
        " are both infinite. Rising factorials have no such poles: with $N = 10$ they give"
        f" $P_6/P_2 = {value}$."
    )
    return Finding("Care", "Eq. (15) has poles at the anticoordination game", holds, detail)


def _binomial_ends() -> Finding:
    game = dict(zip((a, b, c, d), printed.ANTICOORDINATION))
    rates = printed.rates(*printed.fitnesses(a, b, c, d, 1))
    fractions = [sp.fraction(rate) for rate in rates]
    parts = [part.subs(game).subs(i, end) for pair in fractions for part in pair for end in (0, N)]
    is_undefined = not any(parts)
    distribution = stationary_distribution(examples()["anticoordination"])
    ends = [evaluate(distribution, N=10, k=state) for state in (0, 1, 10, 9)]
    needed = [sp.solve(ends[n] / ends[n + 1] - sp.Rational(1, 10), mu) for n in (0, 2)]
    detail = (
        "For that game Eq. (4) reads $0/0$ at $i = 0$ and $i = N$, where Eq. (10) gives $1/2$. The"
        " rate out of these states is $\\mu$, so the binomial distribution holds there only for"
        " $\\mu = 1/2$. Between interior states it holds for any $\\mu$."
    )
    holds = is_undefined and needed == [[sp.S.Half]] * 2
    return Finding("Care", "the binomial holds at $0$ and $N$ only for $\\mu = 1/2$", holds, detail)


def _blocked_step() -> Finding:
    chain = examples()["Prisoner's Dilemma"]
    holds = are_equal([chain.t_plus.subs(i, 1), chain.t_minus.subs(i, 1)], [0, 1 / N])
    detail = (
        "The paper calls the state $i = 1$ of the Prisoner's Dilemma absorbing. Only its upward"
        " step is blocked: the lone cooperator is lost with probability $1/N$ in each step."
    )
    return Finding("Care", "in the Prisoner's Dilemma $i = 1$ is not absorbing", holds, detail)
