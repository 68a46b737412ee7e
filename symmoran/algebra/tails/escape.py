"""A state that a chain is all but sure not to have reached by a given time."""

import sympy as sp

from symmoran.algebra.numerical import LogPrecision, Temporary
from symmoran.algebra.symbols import at, i
from symmoran.algebra.tails.cutoff import Tail
from symmoran.algebra.tails.growth import (
    NEVER,
    as_quotient,
    largest,
    least,
    moved,
    not_negative_from,
    offset_of_roots,
)
from symmoran.algebra.tails.kinks import far_out


def reach_by_time(
    up: sp.Expr, down: sp.Expr, states: tuple[sp.Expr, ...], time: sp.Expr, is_continuous: bool
) -> sp.Expr:
    """The chance to pass it, from any of these states, is below the square of the precision.

    A chain that starts higher stays higher, so a bound may start it where the rates have settled.
    """
    time = largest(time, 0)
    flow = Tail.of(up, moved(down, 1), up, *states)
    # The chance of a state never passes its stationary weight over that of the start.
    pace = largest(at(far_out(up)[0], flow.settled), 1)
    bounds = [flow.geometric_cutoff(LogPrecision() + 10 + sp.log(1 + time * pace))]
    if not is_continuous:
        return least(*bounds, largest(*states) + time)
    return least(*bounds, *[_by_births_alone(up, flow.settled, time, power) for power in (0, 1)])


def _by_births_alone(up: sp.Expr, settled: sp.Expr, time: sp.Expr, power: int) -> sp.Expr:
    """For T+ below a multiple of i^power: from the law of Poisson's process, or of Yule's."""
    last, _ = far_out(up)
    pace = Temporary("pace", largest(at(last / i**power, settled), 0) * 9 / 8)
    offset = offset_of_roots(last)
    top, bottom = as_quotient(moved(pace * i**power - last, -offset))
    start = not_negative_from(top.scaled(bottom.usual_sign or 1)) - offset
    start, digits = Temporary("begin", largest(start, settled)), 2 * LogPrecision()
    if power == 0:
        mean = pace * time
        return start + mean + sp.sqrt(2 * mean * digits) + digits
    growth = sp.exp(least(pace * time, sp.log(NEVER)))
    return start + growth * (start + sp.sqrt(2 * start * digits) + digits)
