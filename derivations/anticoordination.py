"""The anticoordination game is binomial for mu = 1/2: Claussen and Traulsen (2005), Eq. (11)."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, with_evaluators

N = sp.Symbol("N")
game = [[0, 1], [1, 0]]

chain = sm.moran(game, mu="1/2")
require_equal(sm.stationary_mean(chain).cases[0].expr, N / 2)
require_equal(sm.stationary_variance(chain).cases[0].expr, N / 4)
for k in range(9):
    require_equal(
        sm.evaluate(sm.stationary_distribution(chain), N=8, k=k), sp.binomial(8, k) / 2**8
    )

FILES = with_evaluators("distribution", sm.stationary_distribution(sm.moran(game)))
