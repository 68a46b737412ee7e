"""The one-third law of Nowak et al., Nature 428, 646 (2004).

In a coordination game, weak selection favours the fixation of A in a large population exactly if
the unstable equilibrium x lies below 1/3.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

a, b, c, d, N, w = sp.symbols("a b c d N w")
series = sm.weak_selection(sm.fixation_probability(sm.moran(w=w)))
first_order = series.expr.diff(w)
require_equal(first_order, ((a + 2 * b - c - 2 * d) * N - (2 * a + b + c - 4 * d)) / (6 * N))

x = (d - b) / (a - b - c + d)
require_equal(sp.limit(first_order, N, sp.oo), (a - b - c + d) / 2 * (sp.Rational(1, 3) - x))

FILES = typeset("fixation_series", series)
