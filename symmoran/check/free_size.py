"""A formula whose N is a large number, with a symbol in its place: so small N can be sampled."""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.symbols import fresh
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.wrapper import Wrapper
from symmoran.model.chain import SIZE
from symmoran.quantities.wrappers.combination import Combination

_NEAR_AN_END = 3  # states


def with_free_size(formula: Formula) -> Formula:
    """A state near an end keeps its distance from it, and any other becomes a symbol too."""
    size, taken = formula.chain.N, list(formula.arguments)
    taken.append(free := fresh("N M", taken))

    def freed(own: Formula) -> Formula:
        is_its_size = size == own.chain.N
        chain = own.chain.with_constant(SIZE, free) if is_its_size else own.chain
        return Formula(chain, freed_quantity(own.quantity)) if is_its_size else own

    def freed_quantity(quantity: Quantity) -> Quantity:
        if isinstance(quantity, Wrapper):
            return replace(quantity, inner=freed_quantity(quantity.inner))
        if isinstance(quantity, Combination):
            return replace(quantity, labelled=tuple((x, freed(p)) for x, p in quantity.labelled))
        states = dict.fromkeys(state.value for state in quantity.states if state.value.is_Integer)
        return quantity.substitute({state: freed_state(state) for state in states})

    def freed_state(state: sp.Expr) -> sp.Expr:
        if state <= _NEAR_AN_END:
            return state
        if size - state <= _NEAR_AN_END:
            return free - (size - state)
        taken.append(fresh("m n start", taken))
        return taken[-1]

    return freed(formula)
