"""When selection favours cooperators on a ring of players.

A cooperator pays c to give b to each neighbour. Under death-birth updating and weak selection it
fixes more often than a neutral mutant, and more often than a defector, if b/c > 2 + 4/(N - 4).
Under birth-death updating no b will do.
"""

import sympy as sp

import symmoran as sm
from derivations import require, require_equal, typeset

b, c, N, w = sp.symbols("b c N w")
ring = sm.cycle("donation", w=w)
cooperator, defector = (sm.fixation_probability(ring, mutant=mutant) for mutant in "AB")

for advantage in (
    sm.combine("N*x - 1", x=cooperator),
    sm.combine("x - y", x=cooperator, y=defector),
):
    series = sm.weak_selection(advantage)
    (threshold,) = sm.solve(series, b)
    require_equal(threshold / c, 2 + 4 / (N - 4))
    require(sm.evaluate(series, N=10, b=3, c=1, w=1) > 0, "b/c = 3 is enough at N = 10")

other_order = sm.fixation_probability(sm.cycle("donation", w=w, update="birth-death"))
first_order = sm.weak_selection(other_order).cases[0].expr.diff(w)
require_equal(first_order, -(b + (N - 1) * c) / N)

FILES = typeset("fixation_series", sm.weak_selection(cooperator))
