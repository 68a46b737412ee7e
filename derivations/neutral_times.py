"""One neutral mutant is lost or fixed after N H(N-1) steps; if it fixes, after N (N-1)."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

N = sp.Symbol("N")
chain = sm.moran(w=0)
unconditional, conditional = sm.fixation_time(chain, conditional=False), sm.fixation_time(chain)
require_equal(unconditional.expr, N * sp.harmonic(N - 1))
require_equal(conditional.expr, N * (N - 1))

FILES = typeset("unconditional", unconditional) | typeset("conditional", conditional)
