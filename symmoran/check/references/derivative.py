"""A derivative, from differences of true values at points that agree in many digits."""

from collections.abc import Callable
from decimal import Decimal, getcontext
from math import prod
from typing import Any

import sympy as sp

from symmoran.check.references.direct import NAN, ONE, ZERO, Direct
from symmoran.check.references.lookup import REFERENCES, Numbers, Truth, true_value
from symmoran.model.interpreter import compiled, long_decimals
from symmoran.model.numeric import Inadmissible

# The step's digits, for exact formulas and for approximations, whose references are shorter.
_STEP_DIGITS, _SHORT_STEP_DIGITS = 30, 9
_STATES_LOOKED_AT = 60
Values = dict[sp.Symbol, Decimal]
Function = Callable[[Values], Decimal]


@REFERENCES.register("derivative")
def derivative(formula: Any, numbers: Numbers) -> Truth:
    """Its terms are the value times the changes of the logarithms of all the rates."""
    values = dict.fromkeys(formula.by, ONE) | dict(numbers.values)
    digits = _STEP_DIGITS if formula.is_exact else _SHORT_STEP_DIGITS
    steps = {s: (abs(values[s]) or ONE).min(ONE).scaleb(-digits) for s in formula.by}
    lost = sum(-steps[symbol].adjusted() for symbol in formula.by)

    def value_at(point: Values) -> Decimal:
        value = true_value(formula.inner, Numbers(point, numbers.nudges)).value
        return value.ln() if formula.log else value

    with long_decimals(getcontext().prec + lost):
        centre = true_value(formula.inner, Numbers(values, numbers.nudges))
        if not centre.value.is_finite() or (formula.log and centre.value <= 0):
            return Truth(NAN, scale=ONE)
        size = abs(centre.value if centre.scale is None else centre.scale)
        size = size / centre.value if formula.log else size
        reach = [_reach(formula, values, symbol, steps[symbol]) for symbol in formula.by]
        function: Function = value_at
        for symbol in formula.by:
            function = _difference(function, symbol, steps[symbol])
        slope = function(values)
        scale = abs(slope) + size * prod(reach)
        noise = (size + formula.log).scaleb(lost - getcontext().prec + 12)
    return Truth(ZERO if slope.is_finite() and abs(slope) < noise else +slope, scale=+scale)


def _difference(function: Function, symbol: sp.Symbol, step: Decimal) -> Function:
    """Of the second order. It is one-sided at the edge of the domain, and NaN at a kink."""

    def slope(point: Values) -> Decimal:
        def at(count: int) -> Decimal:
            return function(point | {symbol: point[symbol] + count * step})

        centre, sides = at(0), {}
        for side in (-1, 1):
            try:
                sides[side] = (at(side) - centre) / (side * step)
            except Inadmissible:
                continue
        if len(sides) == 2:
            left, right = sides.values()
            unit = abs(left) + abs(right) + abs(centre)
            return (left + right) / 2 if abs(left - right) <= unit * step.sqrt() else NAN
        if not sides:
            raise Inadmissible
        ((side, near),) = sides.items()
        return 2 * near - (at(2 * side) - centre) / (2 * side * step)

    return slope


def _reach(formula: Any, values: Values, symbol: sp.Symbol, step: Decimal) -> Decimal:
    """About the sum of the sizes of the derivatives of ln T+ and ln T- over all states."""
    if not formula.is_exact:
        return compiled(formula.chain.N)(values)
    chains = dict.fromkeys(part.chain for part in _of_one_chain(formula.inner))
    return sum((_reach_in(chain, formula, values, symbol, step) for chain in chains), ZERO)


def _of_one_chain(formula: Any) -> list[Any]:
    """The formulas of single chains that it is computed from."""
    operands = [x for part in formula.innermost for x in part.operands.values()]
    return operands or list(formula.innermost)


def _reach_in(
    chain: Any, formula: Any, values: Values, symbol: sp.Symbol, step: Decimal
) -> Decimal:
    """A point at which the symbol opens a blocked step is left out, as one on the edge."""
    here, total = Direct(chain, values), ZERO
    size, margin = here.size, int(not formula.needs_end_rates)
    every = range(margin, size + 1 - margin)
    states = {*every[:3], *every[-3:], *every[:: 1 + size // _STATES_LOOKED_AT]}
    there = Direct(chain, values | {symbol: values[symbol] + step})
    for state in states:
        for old, new in zip(here.rates(state), there.rates(state)):
            if bool(old) != bool(new):
                raise Inadmissible
            total += abs(new / old - 1) / step if old else ZERO
    return total * len(every) / len(states) if states else ZERO
