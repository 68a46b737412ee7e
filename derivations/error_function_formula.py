"""Fixation in any 2x2 game under the Fermi rule, as a quotient of error functions.

Traulsen, Nowak and Pacheco (2006). With the payoff difference 2 (u k + v)
at k players of type A, the argument at that state is sqrt(beta/u) (u k + v).
"""

import sympy as sp

import symmoran as sm
from derivations import require, with_evaluators

a, b, c, d, N, m, beta = sp.symbols("a b c d N m beta")
u, v = (a - b - c + d) / (2 * N), (b - d) / 2
at_zero, at_start, at_size = (sp.erf(sp.sqrt(beta / u) * (u * k + v)) for k in (0, m, N))
published = (at_start - at_zero) / (at_size - at_zero)

limit = sm.diffusion_limit(sm.fixation_probability(sm.fermi(beta=beta), start=m))
for case, game in zip(limit.cases, [(5, 1, 3, 2), (0, 3, 1, 2)]):  # u > 0, and u < 0 with erfi
    point = dict(zip((a, b, c, d), game)) | {N: 50, m: 7, beta: sp.Rational(1, 10)}
    require(case.condition.subs(point), f"{game} is a game of the case {case.name}")
    require(abs((case.expr / published).subs(point).evalf(30) - 1) < 1e-25, "the two agree")

FILES = with_evaluators("fixation", limit)
