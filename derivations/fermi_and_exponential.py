"""The Fermi rule and the Moran process with exponential fitness fix with the same probability."""

import sympy as sp

import symmoran as sm
from derivations import require, require_equal, typeset

a, b, c, d, N, w = sp.symbols("a b c d N w")
fermi = sm.fixation_probability(sm.fermi(beta=w))
exponential = sm.fixation_probability(sm.moran(w=w, fitness="exponential"))
require(fermi.cases[0].expr == exponential.cases[0].expr, "the two formulas are the same")

# rho_A is 1 over a sum, and rho_B is the sum's last term over the sum.
(total,) = fermi.cases[0].expr.atoms(sp.Sum)
last_term = total.function.subs(total.variables[0], N - 1)
require_equal(1 / last_term, sp.exp(w * ((N - 2) * (a - d) + N * (b - c)) / 2))

FILES = typeset("fixation", fermi)
