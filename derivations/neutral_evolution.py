"""Without selection P_k goes as 1/(k (N - k)): Claussen and Traulsen (2005), Eq. (7)."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, with_evaluators

N, mu = sp.symbols("N mu")
distribution = sm.stationary_distribution(sm.moran(w=0))

# The weights are 1/(mu N^2) at the ends, and their sum over the interior is 2 H(N-1)/N.
total = 2 / (mu * N**2) + 2 * sp.harmonic(N - 1) / N
require_equal(distribution.cases[0].expr.subs("k", 0), 1 / (mu * N**2) / total)
require_equal(sm.evaluate(distribution, N=9, k=4), (1 / (4 * 5 * total)).subs(N, 9))

FILES = with_evaluators("distribution", distribution)
