"""Both mutants take equally long to fix: Antal and Scheuring (2006).

The conditional time is the sum over j of S(j) (S(N) - S(j)) / (S(N) t(j) T+(j)). Swapping the types
sends j to N - j and leaves each term as it is. That is checked here for any payoffs at small N, and
for any N to second order in w.
"""

import sympy as sp

import symmoran as sm
from derivations import require, typeset

time_a = sm.fixation_time(sm.moran([["a", "b"], ["c", "d"]], w="w"))
time_b = sm.fixation_time(sm.moran([["d", "c"], ["b", "a"]], w="w"))

for size in (2, 3, 4):
    gap = sm.evaluate(time_a, N=size, w=1) - sm.evaluate(time_b, N=size, w=1)
    require(sp.cancel(gap) == 0, f"the times are equal at N = {size}")

series_a, series_b = (sm.weak_selection(time, order=2).expr for time in (time_a, time_b))
require(sp.cancel(series_a - series_b) == 0, "the series are equal")

FILES = typeset("time", time_a)
