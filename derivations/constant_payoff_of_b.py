"""The degenerate case c = d: the root N6 leaves, and with it two Gamma functions."""

import sympy as sp

import symmoran as sm
from derivations import require, require_balance, with_evaluators

chain = sm.moran([["a", "b"], ["c", "c"]], w="w")
ratio = sm.stationary_ratio(chain)
require_balance(ratio)
require(sp.Symbol("N6") not in ratio.roots, "there is no root N6")

FILES = with_evaluators("ratio", ratio)
