"""What users may have pickled. `format_1/` holds each of these as release 1e171d6 wrote it."""

import sympy as sp

import symmoran as sm
from tests.release.program import CHAINS, FORMULAS, open_formula


def _used(chain):
    """A chain that has been looked at carries its cached values in its pickle."""
    repr(sm.stationary_ratio(chain)), chain.ratio
    return chain


def _own_symbols():
    state, size = sp.symbols("i N", positive=True)
    return sm.birth_death((size - state) / size / 2, state / size / 3, N=size)


def _evaluator(name, target):
    return lambda: sm.lambdify(open_formula(name), target)


KINKED = "i*(N - i)/N^2*Piecewise((1/T, i < 3), (1/2, True))", "i*(N - i)/N^2*w"
CUBIC = sm.Game(A=[1, 0, 3, 7], B=[2, 5, 1, 1])
GAMES = {"game": lambda: sm.Game(A=["b - c", 1, 0.5], B=[0, "1/3", 2])}
STORED_CHAINS = {
    **{f"chain {name}": make for name, make in CHAINS.items()},
    "chain used": lambda: _used(sm.local_update(w="w")),
    "chain with own symbols": _own_symbols,
}
STORED_FORMULAS = {
    **{f"formula {name}": lambda name=name: open_formula(name) for name in FORMULAS},
    "formula of own series": lambda: sm.weak_selection(
        sm.fixation_probability(sm.birth_death("(1 + w)*i*(N-i)/N^2", "i*(N-i)/N^2"))
    ),
}
EXPRESSIONS = {
    **{f"expr {name}": lambda name=name: open_formula(name).expr for name in FORMULAS},
    "expr kinked": lambda: sm.stationary_distribution(sm.birth_death(*KINKED, mu="mu")).expr,
    "expr spread": lambda: sm.fixation_probability(sm.local_update("3,1,T,2", w="w")).expr,
    "expr cubic": lambda: sm.stationary_ratio(sm.moran(CUBIC, w="w")).expr,
    "expr held": lambda: sm.fixation_probability(sm.moran("2,2,1,1", N=1001)).expr,
    "expr long": lambda: sm.evaluate(sm.fixation_probability(sm.moran("99,99,1,1", N=2500))),
}
EVALUATORS = {
    f"{target} {name}": _evaluator(name, target)
    for name in ("ratio", "distribution", "time")
    for target in ("numpy", "c", "mpmath")
}
STORED = GAMES | STORED_CHAINS | STORED_FORMULAS | EXPRESSIONS | EVALUATORS
