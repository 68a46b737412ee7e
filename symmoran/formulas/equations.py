"""The equations that define the quantities."""

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import at, i, named
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.exact_rates import Rates
from symmoran.formulas.records import Equation, Step

RHO, PROBABILITY = named("@rho"), named("@P")


def first_step(value: sp.Expr, gain: sp.Expr) -> Equation:
    """The value at i is the gain until the chain leaves i, plus the mean value where it lands."""
    steps = [Row.of(rate, at(value, i + d)) for rate, d in ((T_PLUS, 1), (T_MINUS, -1))]
    return Equation(value, Terms.of(gain, *steps) / Terms(T_PLUS, T_MINUS))


FIXATION_STEP = first_step(RHO, sp.S.Zero)
STEP_RATIO = T_PLUS / at(T_MINUS, i + 1)
BALANCE = Equation(at(PROBABILITY, i + 1), Row.of(STEP_RATIO, PROBABILITY))


def across_blocked_steps(rates: Rates) -> Step:
    """What boundary mutation does where T+ or T- is 0 inside."""
    up, down = rates.leave_zero, rates.leave_full
    if up == down:
        return Step("A blocked step has the rate {}.", (up,))
    return Step("A blocked step up has the rate {}, and one down {}.", (up, down))


def found_stepwise(*equations: Equation) -> Step:
    """What stands in the place of a closed form where there is none."""
    opening = "Blocked steps leave no closed form. The value is found exactly, state by state, from"
    return Step(opening, (), equations)
