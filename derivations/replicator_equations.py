"""Each update rule has its own replicator equation.

Traulsen, Claussen and Hauert (2005): the Moran process gives the
adjusted one, and local update the standard one. The Fermi process gives a hyperbolic tangent.
"""

import sympy as sp

import symmoran as sm
from derivations import require, require_equal, typeset

a, b, c, d, x, w, beta, spread = sp.symbols("a b c d x w beta Delta")
payoff_a, payoff_b = a * x + b * (1 - x), c * x + d * (1 - x)
mean_payoff = x * payoff_a + (1 - x) * payoff_b
replicator = x * (payoff_a - mean_payoff)

moran = sm.mean_field(sm.moran(w=w))
require_equal(sp.cancel(moran.drift * ((1 - w) / w + mean_payoff) / replicator), 1)

local = sm.mean_field(sm.local_update(w=w, max_difference=spread))
require_equal(sp.cancel(local.drift / replicator), w / spread)

fermi = sm.mean_field(sm.fermi(beta=beta))
tangent = sp.tanh(beta * sp.expand(payoff_a - payoff_b) / 2)
require(fermi.drift == x * (1 - x) * tangent, "the Fermi process has the tanh form")

FILES = typeset("moran", moran) | typeset("local_update", local) | typeset("fermi", fermi)
