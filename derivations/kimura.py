"""Kimura's fixation probability for a constant advantage s.

His exponent is 2 N s for N gene copies that are all replaced at once. The Moran process has twice
that variance in a generation, and so the exponent N s.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, with_evaluators

N, m, s = sp.symbols("N m s")
chain = sm.moran([[1, 1], [0, 0]], w=s, fitness="1 + w*payoff")
limit = sm.diffusion_limit(sm.fixation_probability(chain, start=m))
selected, neutral = limit.cases
require_equal(selected.expr, (1 - sp.exp(-s * m)) / (1 - sp.exp(-s * N)))
require_equal(neutral.expr, m / N)

FILES = with_evaluators("fixation", limit)
