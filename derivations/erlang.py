"""Erlang's chance to wait, in a queue with c servers of rate 1 and a arrivals per unit of time.

With one server it is the load a. With unlimited servers nobody waits, and the number in service
has Poisson's law.
"""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

a, c, k = sp.symbols("a c k")
queue = sm.birth_death(a, "min(i, c)", N="inf", continuous=True)
waits = sm.average(queue, "i >= c").cases[0].expr
for servers in range(1, 5):
    busy = a**servers / sp.factorial(servers) * servers / (servers - a)
    free = sum(a**n / sp.factorial(n) for n in range(servers))
    require_equal(waits.subs(c, servers).doit(), busy / (free + busy))

unlimited = sm.stationary_distribution(sm.birth_death(a, "i", N="inf", continuous=True))
require_equal(unlimited.cases[0].expr.doit(), sp.exp(-a) * a**k / sp.factorial(k))

FILES = typeset("distribution", unlimited)
