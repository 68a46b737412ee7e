"""The Prisoner's Dilemma, whose step from 1 to 2 is blocked and so has the rate mu."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, with_evaluators

N, i, mu = sp.symbols("N i mu")
chain = sm.moran([[3, 0], [5, 1]])

# Claussen and Traulsen (2005), Eq. (13).
shared = i * (N - i) / (N * (-(i**2) - 2 * i + 3 * i * N + N * (N - 1)))
require_equal(chain.t_plus, (3 * i - 3) * shared)
require_equal(chain.t_minus, (4 * i + N - 1) * shared)

distribution = sm.stationary_distribution(chain)
one, two = (sm.evaluate(distribution, N=6, k=k) for k in (1, 2))
require_equal(one * mu, two * chain.t_minus.subs({N: 6, i: 2}))

FILES = with_evaluators("distribution", distribution)
