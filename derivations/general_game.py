"""P_k/P_j for any 2x2 game: Claussen and Traulsen (2005), Eqs. (14) and (15)."""

import sympy as sp

import symmoran as sm
from derivations import in_full, require, require_balance, require_equal, typeset, with_evaluators

a, b, c, d, N = sp.symbols("a b c d N")
ratio = sm.stationary_ratio(sm.moran(w="w"))
require_balance(ratio)

# As printed, for w = 1, it has twelve Gamma functions. Two pairs of its roots differ by one.
printed = sm.stationary_ratio(sm.moran(), form="paper")
roots = printed.roots
require_equal(roots["N5"], (a - b * N) / (a - b))
require_equal(roots["N6"], (c + d * (N - 2)) / (d - c))
require_equal(roots["N1"], roots["N2"] - 1)
require_equal(roots["N3"], roots["N4"] - 1)
require(len(ratio.cases[0].expr.atoms(sp.gamma)) == 4, "four Gamma functions are left")

FILES = with_evaluators("ratio", ratio)
FILES |= typeset("ratio_as_printed", printed)
FILES |= typeset("ratio_pochhammer", sm.stationary_ratio(sm.moran(), form="pochhammer"))
FILES |= in_full("ratio", ratio, "numpy", "mpmath", "c", "r", "mathematica")
