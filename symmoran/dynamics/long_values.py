"""The value of a formula in time to any number of digits, where it cannot be written out."""

from functools import lru_cache
from typing import Any

import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import k
from symmoran.dynamics.method import method_of
from symmoran.dynamics.methods import long_numbers
from symmoran.dynamics.tables import long_rates, observed
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.formula import Formula, Values

_GUARD_BITS = (64, 1000, 8000)


def long_value(formula: Formula, given: Values) -> Any:
    """At the precision of `mp`, with a number for each of the formula's arguments."""
    method, (inner,) = method_of(formula), formula.innermost
    if not method.by:
        return _of_bound(formula.bind(given), given.get(k))

    def at_nearby(*values: Any) -> Any:
        nearby = {s: sp.Rational(sp.Float(x, precision=mp.prec)) for s, x in zip(symbols, values)}
        value = _of_bound(inner.bind({**given, **nearby}), given.get(k))
        return mp.log(value) if method.of_log else value

    symbols, bits = list(dict.fromkeys(method.by)), mp.prec
    with mp.workprec(3 * bits + 200):
        values = [mp.mpf(given[symbol].evalf(mp.dps)) for symbol in symbols]
        slope = long_numbers.long_slope(
            at_nearby, values, list(map(symbols.index, method.by)), bits
        )
    if not (isinstance(slope, mp.mpf) and mp.isfinite(slope)):
        raise SymmoranError("The formula is not positive here, so its logarithm has no derivative.")
    return +slope


def _of_bound(formula: Formula, state: sp.Expr | None) -> Any:
    method = method_of(formula)
    index = int(state) if state is not None and method.question == "eigenvalues" else None
    for guard in _GUARD_BITS:
        value = _answer(formula, 2 * mp.prec + guard, index)
        value = value[int(state)] if isinstance(value, list) and state is not None else value
        if not mp.isnan(value):
            return +value
    raise SymmoranError(method.no_value)


@lru_cache(maxsize=8)
def _answer(formula: Formula, bits: int, index: int | None) -> Any:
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
            answer = question(rates, *inputs, *switches, *[index] * (index is not None))
        except ValueError as refusal:
            raise TooLargeError(str(refusal)) from None
        if method.observable is None:
            return answer
        return long_numbers.long_average(
            answer, lambda state: mp.mpf(observed(formula, state).evalf(mp.dps + 5))
        )
