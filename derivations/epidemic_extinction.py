"""How long an infection lasts in a population of N, if those who recover can catch it again.

Each case infects others at the rate R, and recovers at the rate 1. Above the threshold R = 1 the
mean time from the endemic state to extinction grows exponentially with N.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

R, N = sp.symbols("R N")
epidemic = sm.birth_death("R*i*(N - i)/N", "i", continuous=True)
extinction = sm.large_population(sm.hitting_time(epidemic, "N/2", 0))

endemic = extinction.cases[0]
barrier = sp.log(R) + 1 / R - 1
require_equal(
    endemic.expr, R * sp.sqrt(2 * sp.pi) / sp.sqrt(N) * sp.exp(N * barrier) / (R - 1) ** 2
)

FILES = typeset("extinction_time", extinction)
