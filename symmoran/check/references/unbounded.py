"""True values where N is infinite: those of ever larger finite chains, or extrapolated sums.

Nothing here uses the bounds on tails, or the closed sums, that are to be checked.
"""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from itertools import accumulate
from typing import Any

import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import i
from symmoran.check.references.direct import INFINITY, Direct
from symmoran.check.references.lookup import Numbers, Truth
from symmoran.formulas.formula import Formula
from symmoran.model.interpreter import compiled, long_decimals

FAR = 10**15  # a state at which the rates have their last form
_TERMS, _ORDER, DIGITS = 200, 20, 160


def finite(formula: Any, size: int) -> Formula:
    """The same question of the chain that ends at this state."""
    return formula.ending_at(sp.Integer(size))


def far_ratio(formula: Any, numbers: Numbers) -> Decimal:
    """T+(i)/T-(i+1) at a huge state, but not so huge that an exponential would overflow."""
    has_exponentials = any(x.args[-1].has(i) for x in formula.rates.both.atoms(sp.exp, sp.Pow))
    state = 10**4 if has_exponentials else FAR
    chain = Direct(finite(formula, 2 * state).chain, *numbers)
    return chain.up(state) / chain.down(state + 1) if chain.down(state + 1) else INFINITY


def extrapolated(formula: Any, numbers: Numbers) -> Truth:
    """For weights that fall as a power, with each series summed by Levin's transformation."""
    with long_decimals(DIGITS), mp.workdps(DIGITS):
        chain = Direct(finite(formula, 2 * FAR).chain, *numbers)
        states = [int(compiled(state)(chain.scope)) for state in formula.states]
        if formula.name == "hitting_probability":
            value = _chance_to_fall(chain, *states)
            value = value if formula.quantity.keywords["before"] == sp.oo else 1 - value
        elif formula.name != "hitting_time":
            value = _stationary(formula, chain, states)
        else:
            start, target = states
            steps = range(target + 1, start + 1)
            value = mp.fsum(_series(chain, n) / mp.mpf(str(chain.down(n))) for n in steps)
        found = Decimal(mp.nstr(value, 40))
    return Truth(found, max(abs(found), Decimal(1)) if formula.is_signed else None)


def _stationary(formula: Any, chain: Direct, states: list[int]) -> Any:
    mass = _series(chain, 0)
    if mass == mp.inf:
        return mp.nan
    if states:
        return (
            mp.mpf(str(math.prod(chain.up(n) / chain.down(n + 1) for n in range(*states)))) / mass
        )
    raw = [1, *[_series(chain, 0, function) / mass for function in formula.averaged]]
    if len(raw) == 2 or mp.inf in raw:
        return mp.nan if len(raw) > 3 and mp.inf in raw[:3] else raw[-1]
    central = [
        mp.fsum(math.comb(order, n) * raw[n] * (-raw[1]) ** (order - n) for n in range(order + 1))
        for order in range(len(raw))
    ]
    order = len(raw) - 1
    return central[2] if order == 2 else central[-1] / central[2] ** (order / 2) - 3 * (order == 4)


def _chance_to_fall(chain: Direct, start: int, low: int) -> Any:
    def ratio(n: int) -> Decimal:
        return chain.down(n + 1) / chain.up(n + 1)

    whole = _sum(ratio, low, lambda n: Decimal(1))
    if whole == mp.inf:
        return mp.one
    first = mp.mpf(str(math.prod(map(ratio, range(low, start)))))
    return first * _sum(ratio, start, lambda n: Decimal(1)) / whole


def _series(chain: Direct, first: int, function: sp.Expr = sp.S.One) -> Any:
    """The sum of the function times the weights, over the weight of the first state."""
    weigh = compiled(function)
    return _sum(
        lambda n: chain.up(n) / chain.down(n + 1),
        first,
        lambda n: weigh(chain.scope | {i: Decimal(n)}),
    )


def _sum(ratio: Callable[[int], Decimal], first: int, weigh: Callable[[int], Decimal]) -> Any:
    """Infinite unless it passes Raabe's test."""
    if weigh(FAR) and FAR * (1 - ratio(FAR) * weigh(FAR + 1) / weigh(FAR)) < 1 + Decimal("1e-6"):
        return mp.inf if weigh(FAR) > 0 else mp.ninf
    states = range(first, first + _TERMS)
    products = accumulate(map(ratio, states), operator.mul, initial=Decimal(1))
    sums = list(accumulate(mp.mpf(str(weigh(n) * x)) for n, x in zip(states, products)))
    if not weigh(FAR):
        return sums[-1]
    # Levin's u transformation, from the last sums alone: the first may lie in other pieces.
    weights = [
        (-1) ** n * math.comb(_ORDER, n) * mp.mpf(state) ** (_ORDER - 2) / (total - before)
        for n, (state, total, before) in enumerate(
            zip(states[-_ORDER - 1 :], sums[-_ORDER - 1 :], sums[-_ORDER - 2 :])
        )
    ]
    return mp.fdot(weights, sums[-_ORDER - 1 :]) / mp.fsum(weights)
