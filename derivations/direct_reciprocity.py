"""Always cooperate, always defect and tit for tat, when mutations are rare.

Ten rounds of the Prisoner's Dilemma, with a cost of 0.8 for the complexity of tit for tat.
Defection is the only strict Nash equilibrium, yet a population of 30 spends most of its time at
tit for tat.
"""

import sympy as sp

import symmoran as sm
from derivations import require, with_evaluators

payoffs = [[30, 0, 30], [50, 10, 14], [29.2, 8.2, 29.2]]
model = sm.rare_mutation(payoffs, names=["ALLC", "ALLD", "TFT"], N=30)
abundance = sm.abundance(model)
shares = sp.Matrix(sm.evaluate(abundance))

invasions = sm.evaluate(sm.invasion_matrix(model)).tomatrix()
leaving = shares.multiply_elementwise(invasions * sp.ones(3, 1))
require(invasions.T * shares == leaving, "each strategy is reached as often as it is left")
rounded = [round(float(share), 6) for share in shares]
require(rounded == [0.059963, 0.378634, 0.561403], "tit for tat holds 56% of the time")

FILES = with_evaluators("abundance", abundance)
