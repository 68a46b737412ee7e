"""A model whose symbols have names that clash with code, or would break out of it."""

import sympy as sp

import symmoran as sm

NAMES = "R S T P E I beta gamma lambda c pi log double np x0 β b_1 size game if result self"
HOSTILE = ['x"""; import os #', "*/ y /*", r"\input{z}", "*) w (*", "a b\n%"]
SYMBOLS = [*map(sp.Symbol, NAMES.split()), *map(sp.Symbol, HOSTILE)]
TERMS = [(n + 1) * symbol for n, symbol in enumerate(SYMBOLS)]
CHAIN = sm.moran([[sum(TERMS[n::4]) for n in (0, 1)], [sum(TERMS[n::4]) for n in (2, 3)]], N=6)
FORMULAS = {"ratio": sm.stationary_ratio(CHAIN), "fixation": sm.fixation_probability(CHAIN)}
