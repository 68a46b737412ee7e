"""Optional public goods with punishment: Hauert et al., Science 316, 1905 (2007).

Contributions of 1 are tripled and shared among the participants. Loners, and a lone participant,
get 1. Each punisher contributes, and fines each defector 1 at a cost of 0.3. The paper's figure
shows about 14, 5, 9 and 72 percent for the four strategies.
"""

from fractions import Fraction

import symmoran as sm
from derivations import require, typeset

COOPERATOR, DEFECTOR, LONER, PUNISHER = range(4)


def payoff(strategy: int, counts: tuple[int, ...]) -> Fraction:
    participants = sum(counts) - counts[LONER]
    if strategy == LONER or participants == 1:
        return Fraction(1)
    share = Fraction(3 * (counts[COOPERATOR] + counts[PUNISHER]), participants)
    if strategy == DEFECTOR:
        return share - counts[PUNISHER]
    fines_given = counts[DEFECTOR] if strategy == PUNISHER else 0
    return share - 1 - Fraction(3, 10) * fines_given


names = ["cooperator", "defector", "loner", "punisher"]
abundance = sm.abundance(sm.rare_mutation(payoff, names=names, players=5, N=100, w=0.249))
percent = [round(100 * float(share)) for share in sm.evaluate(abundance)]
require(percent == [14, 5, 9, 72], "the abundances are those of the paper's figure")

FILES = typeset("abundance", abundance)
