"""The time to cross a chain, from 0 to N, is a sum of N independent exponential waits.

Their rates are the eigenvalues of the chain that stops at N. The first-step equations make the
Laplace transform of the time a constant over a polynomial of degree N. That polynomial is the
characteristic one, so the transform is the product of rate/(rate + s) over the eigenvalues.
"""

import sympy as sp

import symmoran as sm
from derivations import require, require_equal, typeset

s, t = sp.symbols("s t")

# Any rates at all, here for N = 3.
up, down = sp.symbols("u0:3", positive=True), sp.symbols("d1:3", positive=True)
chain = sm.birth_death([*up, 0], [0, *down, 0], continuous=True)
rates = sm.evaluate(sm.transition_matrix(chain))
before_arrival = s * sp.eye(3) - rates[:3, :3]
transform = before_arrival.LUsolve(rates[:3, 3])[0]
characteristic = before_arrival.det()
require_equal(transform, characteristic.subs(s, 0) / characteristic)

# So, with numbers, its moments and its density are those of that sum.
chain = sm.birth_death([3, 1, 2, 0], [0, 2, 5, 0], continuous=True)
decays = [sm.evaluate(sm.eigenvalues(chain), k=k).evalf(40) for k in (1, 2, 3)]
density = sum(
    rate * sp.exp(-rate * t) * sp.prod([x / (x - rate) for x in decays if x != rate])
    for rate in decays
)
law = sm.hitting_time_distribution(chain, 0, "N")
gaps = [
    sm.evaluate(sm.hitting_time(chain, 0, "N")) - sum(1 / rate for rate in decays),
    sm.evaluate(sm.fixation_time_variance(chain, 0)) - sum(1 / rate**2 for rate in decays),
    sm.evaluate(law, t=2).evalf(40) - density.subs(t, 2),
]
require(all(abs(gap) < 1e-30 for gap in gaps), "the time is the sum of these waits")

FILES = typeset("law", law) | typeset("eigenvalues", sm.eigenvalues(chain))
