"""Limits that need no fixed point: the ratio of two stationary weights, and the drift."""

import sympy as sp

from symmoran.algebra.nodes import Row
from symmoran.algebra.symbols import Named, j, k
from symmoran.asymptotics.landscape import Landscape, Limit
from symmoran.asymptotics.sheet import DOWN, UP
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE

_AT_FIXED_SHARES = Step("This is for fixed shares, and not for the few states next to an end.")


def ratio(landscape: Landscape) -> Limit:
    """P_k/P_j at interior states."""
    sheet, first, last = landscape.sheet, j / SIZE, k / SIZE
    landscape.state_product()
    landscape.state_weights()
    sheet.remarks.append(_AT_FIXED_SHARES)
    landscape.measure_from(first)
    rates = [Named(UP, share) * Named(DOWN, share) for share in (first, last)]
    value = Row.of(
        sp.sqrt(rates[0] / rates[1]),
        landscape.prefactor(first) / landscape.prefactor(last),
        sp.exp(-SIZE * (landscape.potential(last) - landscape.potential(first))),
    )
    at_an_end = sp.Or(*[sp.Eq(state, end) for state in (j, k) for end in (0, SIZE)])
    return Limit(sp.Piecewise((sp.nan, at_an_end), (value, True)))


def gradient(landscape: Landscape) -> Limit:
    """T+ - T- at the state k."""
    rates, scheme, sheet = landscape.rates, landscape.rates.chain.scheme, landscape.sheet
    drift = rates.leading(rates.in_shares(scheme.up - scheme.down)).leading
    sheet.say("To leading order, the difference of the two rates is the drift")
    name = sheet.function("v V", drift)
    sheet.show((Named(name, rates.x), drift))
    sheet.remarks.append(_AT_FIXED_SHARES)
    return Limit(Named(name, k / SIZE))
