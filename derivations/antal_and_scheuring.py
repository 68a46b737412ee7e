"""Fixation in a large population, after Antal and Scheuring (2006).

A mutant that invades fixes with the probability 1 - d/b, if it dominates or if the two types
coexist and A is the harder one to lose. Under dominance that takes a time of the order N ln N.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

b, d, N = sp.symbols("b d N")
fixation = sm.large_population(sm.fixation_probability(sm.moran()))
dominance, coexistence, *_ = fixation.cases
require_equal(dominance.expr, 1 - d / b)
require_equal(coexistence.expr, 1 - d / b)
require_equal(sm.evaluate(fixation, a=1, b=3, c=3, d=1), sp.Rational(1, 3))  # both equally hard

# The rates at which A grows when it is rare, and B declines when it is, are 2 and 1/2.
time = sm.large_population(sm.fixation_time(sm.moran([[4, 3], [2, 1]])))
require_equal(sp.expand(time.expr).coeff(N * sp.log(N)), sp.Rational(1, 2) + 2)

FILES = typeset("fixation", fixation) | typeset("time", time)
