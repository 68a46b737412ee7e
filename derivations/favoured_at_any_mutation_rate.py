"""When weak selection favours one of n strategies, at any mutation rate.

Antal, Traulsen, Ohtsuki, Tarnita and Nowak (J. Theor. Biol. 258, 614, 2009) found that a strategy
is commoner than 1/n in a large population if L + N u H > 0. L decides when mutations are rare, and
H when they are frequent; u is the chance that an offspring takes any strategy at random. Here the
condition is exact in N.
"""

import sympy as sp

import symmoran as sm
from derivations import require, require_equal, typeset

N, mu, u, w, mutants = sp.symbols("N mu u w m", positive=True)
n = 3
a = sp.Matrix(n, n, lambda row, column: sp.Symbol(f"a_{row}_{column}"))
series = sm.weak_selection(sm.abundance(sm.mutation_selection(a, N=N, w=w, mu=mu)))
require(sm.verify(series, targets=[]), "the series follows from the rates")

L = sum(a[0, 0] + a[0, other] - a[other, 0] - a[other, other] for other in range(n)) / n
H = sum(a[0, :]) / n - sum(a) / n**2
lead_of_diagonal = a[0, 0] - a.trace() / n

# The first order, without the factors that are positive for u < 1.
slope = series.expr[0].diff(w).subs(mu, u * (n - 1) / n)
condition = sp.cancel(slope * n * (1 + (N - 1) * u) * (2 + (N - 2) * u) / (N * (1 - u)))
require_equal(condition, L + (N - 2) * u * H - (u + 2 * (1 - u) / N) * lead_of_diagonal)
require_equal(sp.limit(sp.expand(condition.subs(u, mutants / N)), N, sp.oo), L + mutants * H)

FILES = typeset("abundance", series)
