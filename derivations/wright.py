"""Wright's distribution under weak selection and mutation.

The share x has a density in proportion to exp(N s x) (x (1 - x))^(N mu - 1).
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

N, k, s, mu, x = sp.symbols("N k s mu x")
chain = sm.moran([[1, 1], [0, 0]], w=s, fitness="1 + w*payoff", mu=mu, mutation="everywhere")
limit = sm.diffusion_limit(sm.stationary_distribution(chain))
density = limit.expr.args[-1].expr.subs(k, N * x)  # the pieces before it are the two ends
wright = sp.exp(N * s * x) * x ** (N * mu - 1) * (1 - x) ** (N * mu - 1)
require_equal((density / wright).diff(x), 0)

FILES = typeset("distribution", limit)
