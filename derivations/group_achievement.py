"""Group achievement against risk, in a collective-risk dilemma.

Each of six players has an endowment of 1, and a cooperator pays 1/10. A group with fewer than M
cooperators loses everything with the chance r, the risk. The achievement is the long-run share of
groups that reach M. `python -m derivations.group_achievement` draws docs/figures/achievement.png.
"""

from math import comb, exp, prod
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import symmoran as sm
from derivations import require, typeset

keeps = "(1 - r*({} < M))"
game = sm.Game(A=keeps.format("m + 1") + " - 1/10", B=keeps.format("m"), players=6)
chain = sm.fermi(game, N=50, beta=5, mu="1/100", mutation="everywhere")
achievement = sm.average(chain, "members >= M")


def by_direct_sums(r: float, M: int) -> float:
    def reach(cooperators: int, others: int, drawn: int, needed: int) -> float:
        ways = [comb(cooperators, m) * comb(others, drawn - m) for m in range(needed, drawn + 1)]
        return sum(ways) / comb(cooperators + others, drawn)

    def switches(i: int, to_cooperation: bool) -> float:
        models = i if to_cooperation else 50 - i
        if models == 0:
            return 0.01
        gain = r * (reach(i - 1, 50 - i, 5, M - 1) - reach(i, 49 - i, 5, M)) - 0.1
        return 0.01 + 0.99 * models / 50 / (1 + exp(-5 * gain if to_cooperation else 5 * gain))

    steps = [(50 - i) * switches(i, True) / ((i + 1) * switches(i + 1, False)) for i in range(50)]
    weights = [prod(steps[:i]) for i in range(51)]
    return sum(x * reach(i, 50 - i, 6, M) for i, x in enumerate(weights)) / sum(weights)


value = sm.lambdify(achievement)
gaps = [value(r=r, M=M) / by_direct_sums(r, M) - 1 for r in (0.1, 0.4, 0.7) for M in (2, 3, 4)]
require(max(map(abs, gaps)) < 1e-12, "the achievement is that of direct sums")

risks = np.linspace(0, 1, 201)
slope = sm.derivative(achievement.subs(M=3), "r")
require(all(sm.lambdify(slope)(risks) > 0), "achievement rises with the risk")

FILES = typeset("achievement", achievement)

if __name__ == "__main__":
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    ax = sm.plot(achievement, figure.add_subplot(), r=risks, M=[2, 3, 4])
    ax.set(xlabel="risk $r$", ylabel="share of groups that succeed")
    figure.savefig(Path(__file__).parents[1] / "docs/figures/achievement.png", dpi=130)
