"""The fixation probability of a d-player game to first order.

In a large population the payoffs with m co-players of type A count with the weight d - m, which for
two players is the one-third law.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

N, w = sp.symbols("N w")
FILES = {}
for players in (3, 4):
    A, B = sp.symbols(f"a:{players}"), sp.symbols(f"b:{players}")
    series = sm.weak_selection(sm.fixation_probability(sm.moran(sm.Game(A=A, B=B), w=w)))

    weighted = sum((players - m) * (A[m] - B[m]) for m in range(players))
    finite_size = sum((m + 1) * A[m] + (players - m) * B[m] for m in range(players))
    finite_size -= players * (players + 1) * B[0]
    expected = (N * weighted - finite_size) / (N * players * (players + 1))
    require_equal(series.expr, 1 / N + w * expected)
    FILES |= typeset(f"fixation_series_{players}", series)
