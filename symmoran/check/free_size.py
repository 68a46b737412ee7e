"""A formula whose N is a large number, with a symbol in its place: so small N can be sampled."""

import sympy as sp

from symmoran.algebra.symbols import fresh
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.model.chain import SIZE

_NEAR_AN_END = 3  # states


def with_free_size(formula: Formula) -> Formula:
    """A state near an end keeps its distance from it, and any other becomes a symbol too."""
    size, taken = formula.chain.N, list(formula.arguments)
    taken.append(free := fresh("N M", taken))

    def freed(own: Formula) -> Formula:
        if not isinstance(own, ExactFormula) or size != own.chain.N:
            return own
        states = {x: freed_state(x) for x in dict.fromkeys(own.states) if x.is_Integer}
        return ExactFormula(own.chain.with_constant(SIZE, free), own.quantity.substitute(states))

    def freed_state(state: sp.Expr) -> sp.Expr:
        if state <= _NEAR_AN_END:
            return state
        if size - state <= _NEAR_AN_END:
            return free - (size - state)
        taken.append(fresh("m n start", taken))
        return taken[-1]

    return formula.with_innermost(freed)
