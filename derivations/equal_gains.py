"""The degenerate case (a-b)/(c-d) = 1: the mean fitness is linear, so N3 and N4 leave."""

import sympy as sp

import symmoran as sm
from derivations import require, require_balance, with_evaluators

ratio = sm.stationary_ratio(sm.moran([["a", "b"], ["c", "b + c - a"]], w="w"))
require_balance(ratio)
require(set(ratio.roots) == set(sp.symbols("N1 N2 N5 N6")), "N1, N2, N5 and N6 are left")

FILES = with_evaluators("ratio", ratio)
