"""The equations that define each quantity, for chains in which they have no closed solution."""

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import at, i, named
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.records import STATIONARY, Equation, Request, Step

_RHO, _P = named("@rho"), named("@P")


def _first_step(value: sp.Expr, gain: sp.Expr) -> Equation:
    steps = [Row.of(rate, at(value, i + d)) for rate, d in ((T_PLUS, 1), (T_MINUS, -1))]
    return Equation(
        value, Terms.of(gain, *steps, Row.of(Terms(sp.S.One, -T_PLUS, -T_MINUS), value))
    )


FIXATION_STEP = _first_step(_RHO, sp.S.Zero)


def defining_equations(request: Request) -> Step:
    opening = "Blocked steps leave no closed form. The value is found exactly, state by state, from"
    if request.quantity in STATIONARY:
        balance = Equation(at(_P, i + 1), Row.of(T_PLUS / at(T_MINUS, i + 1), _P))
        return Step(opening, (), (balance,))
    if request.quantity == "fixation":
        return Step(opening, (), (FIXATION_STEP,))
    if not request.conditional:
        return Step(opening, (), (_first_step(named("@tau"), sp.S.One),))
    product = named("@theta")
    equations = Equation(named("@tau_A"), product / _RHO), _first_step(product, _RHO), FIXATION_STEP
    return Step(opening, (), equations)
