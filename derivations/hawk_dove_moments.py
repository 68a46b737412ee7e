"""How far the hawk-dove game's fluctuations are from a Gaussian, in a large population."""

import sympy as sp

import symmoran as sm
from derivations import require_equal, typeset

N = sp.Symbol("N")
chain = sm.moran([[0, 3], [1, 2]])
variance = sm.large_population(sm.stationary_variance(chain))
skewness = sm.large_population(sm.stationary_skewness(chain))
kurtosis = sm.large_population(sm.stationary_kurtosis(chain))
require_equal(variance.expr, 3 * N / 4)
require_equal(skewness.expr, -4 / sp.sqrt(3 * N))
require_equal(kurtosis.expr, 22 / (3 * N))

FILES = typeset("variance", variance) | typeset("skewness", skewness)
FILES |= typeset("kurtosis", kurtosis)
