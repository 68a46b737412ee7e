"""A neutral population with mutation in every state is beta-binomial."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

N, mu = sp.symbols("N mu")
chain = sm.moran(w=0, mutation="everywhere")
distribution, variance = sm.stationary_distribution(chain), sm.stationary_variance(chain)

alpha = N * mu / (1 - 2 * mu)
require_equal(variance.cases[0].expr, N * (2 * alpha + N) / (4 * (2 * alpha + 1)))
for k in range(6):
    expected = sp.binomial(N, k) * sp.rf(alpha, k) * sp.rf(alpha, N - k) / sp.rf(2 * alpha, N)
    require_equal(sm.evaluate(distribution, N=5, k=k), expected.subs(N, 5).doit())

FILES = typeset("distribution", distribution) | typeset("variance", variance)
