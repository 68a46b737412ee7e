"""The degenerate case a = b: the root N5 leaves, and with it two Gamma functions."""

import sympy as sp

import symmoran as sm
from derivations import require, require_balance, with_evaluators

ratio = sm.stationary_ratio(sm.moran([["a", "a"], ["c", "d"]], w="w"))
require_balance(ratio)
require(sp.Symbol("N5") not in ratio.roots, "there is no root N5")
require(len(ratio.cases[0].expr.atoms(sp.gamma)) == 2, "two Gamma functions are left")

FILES = with_evaluators("ratio", ratio)
