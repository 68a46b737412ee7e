"""The case a = b and c = d: Claussen and Traulsen (2005), Eq. (8), and Moran's geometric sum."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, with_evaluators

r, N, i = sp.symbols("r N i")
chain = sm.moran([[r, r], [1, 1]])

ratio = sm.stationary_ratio(chain)
step = r * (r * (i + 1) + N - i - 1) / (r * i + N - i) * i / (i + 1) * (N - i) / (N - i - 1)
require_equal(ratio.cases[0].expr.subs({"j": i, "k": i + 1}), step)

fixation = sm.fixation_probability(chain)
require_equal(fixation.cases[0].expr, (1 - 1 / r) / (1 - (1 / r) ** N))

FILES = with_evaluators("ratio", ratio) | with_evaluators("fixation", fixation)
FILES |= with_evaluators("distribution", sm.stationary_distribution(chain))
