"""Ehrenfest's urn, which is no game: one of N balls is drawn and moved to the other urn."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

N, k = sp.symbols("N k")
urn = sm.birth_death("(N - i)/N", "i/N")
distribution = sm.stationary_distribution(urn)

require_equal(distribution.cases[0].expr, sp.binomial(N, k) / 2**N)
require_equal(sm.stationary_mean(urn).expr, N / 2)
require_equal(sm.stationary_variance(urn).expr, N / 4)

FILES = typeset("distribution", distribution)
