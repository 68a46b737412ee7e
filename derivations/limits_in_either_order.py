"""Weak selection in a large population: the one-third law, by two routes.

Expand in w and then let N grow, or hold N w fixed and then expand. If N grows first at a fixed w,
a single mutant that loses when it is rare is instead exponentially unlikely to fix.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

a, b, c, d, w, N = sp.symbols("a b c d w N")
fixation = sm.fixation_probability(sm.moran(w=w))
series_first = sm.large_population(sm.weak_selection(fixation))
diffusion_first = sm.weak_selection(sm.diffusion_limit(fixation))

law = 1 / N + w * (a + 2 * b - c - 2 * d) / 6
require_equal(series_first.expr, law)
require_equal(diffusion_first.expr, law)

FILES = typeset("one_third_law", series_first)
