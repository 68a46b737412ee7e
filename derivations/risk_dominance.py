"""Under weak selection rho_A > rho_B exactly if (N-2) a + N b > N c + (N-2) d."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

a, b, c, d, N, w = sp.symbols("a b c d N w")
chain = sm.moran(w=w)
rho_a = sm.weak_selection(sm.fixation_probability(chain))

# One B takes over whenever N - 1 players of type A do not.
from_the_top = sm.weak_selection(sm.fixation_probability(chain, start="N - 1"))
rho_b = 1 - from_the_top.expr
require_equal(rho_a.expr - rho_b, w * ((N - 2) * a + N * b - N * c - (N - 2) * d) / (2 * N))

FILES = typeset("fixation_from_the_top", from_the_top)
