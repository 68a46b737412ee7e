"""The value of a formula in time to any number of digits, where it cannot be written out."""

from functools import lru_cache
from typing import Any

import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.dynamics.method import method_of
from symmoran.dynamics.methods import long_numbers
from symmoran.dynamics.tables import long_rates
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.formula import Formula

_GUARD_BITS = (64, 1000, 8000)


def long_value(formula: Formula, state: sp.Expr | None) -> Any:
    """At the precision of `mp`. The formula has no symbols but k, whose value is the `state`."""
    method = method_of(formula)
    index = int(state) if state is not None and method.question == "eigenvalues" else None
    for guard in _GUARD_BITS:
        value = long_answer(formula, 2 * mp.prec + guard, index)
        value = value[int(state)] if isinstance(value, list) and state is not None else value
        if not mp.isnan(value):
            return +value
    raise SymmoranError(method.no_value)


@lru_cache(maxsize=8)
def long_answer(formula: Formula, bits: int, index: int | None = None) -> Any:
    """What its question gives at this precision: a number, or a list along the axis."""
    method = method_of(formula)
    with mp.workprec(bits):
        inputs = [
            mp.mpf(x.evalf(mp.dps + 5)) if name == "time" else int(x)
            for name, x in method.inputs.items()
        ]
        question = getattr(long_numbers, f"long_{method.question}")
        rates, switches = long_rates(formula), method.switches.values()
        try:
            return question(rates, *inputs, *switches, *[index] * (index is not None))
        except ValueError as refusal:
            raise TooLargeError(str(refusal)) from None
