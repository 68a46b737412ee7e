"""Fixation times to first order: Altrock and Traulsen (2009).

With the payoff difference written as u i + v, the unconditional time depends on v alone, and the
conditional time on u alone, that is on a - b - c + d.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

a, b, c, d, N, w = sp.symbols("a b c d N w")
u, v = (a - b - c + d) / (N - 1), (N * (b - d) - a + d) / (N - 1)
harmonic = sp.harmonic(N - 1)
chain = sm.moran(w=w)

unconditional = sm.weak_selection(sm.fixation_time(chain, conditional=False))
first_order = v * N / 2 * (N + 1 - 2 * (harmonic + 1 / N))
require_equal(unconditional.expr, N * harmonic + w * first_order)

conditional = sm.weak_selection(sm.fixation_time(chain))
require_equal(conditional.expr, N * (N - 1) - w * u * N**2 * (N**2 - 3 * N + 2) / 36)

FILES = typeset("unconditional", unconditional) | typeset("conditional", conditional)
