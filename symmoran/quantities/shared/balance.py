"""The recurrences of detailed balance, P(i) T-(i) = P(i-1) T+(i-1), and the sums over them."""

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    UP,
    HighestWall,
    LowestWall,
    Numerics,
    Outcome,
    Previous,
    Read,
    Recurrence,
    Sweep,
    otherwise,
    product,
    term,
    total,
)
from symmoran.model.chain import SIZE

FLOW, WEIGHT, MASS = Label("flow"), Label("weight"), Label("mass")
LOWEST, HIGHEST = Label("lowest"), Label("highest")  # of the states that the chain returns to

WEIGHTS = (
    product(FLOW, 1 / INVERSE_ODDS, UP, "the weight times T+"),
    term(WEIGHT, Previous(FLOW) / DOWN, 1, "the probability over that of the first state"),
)
_FALLS_APART = (
    "The chain falls apart: no step leads up from state {highest} and none leads down from state"
    " {lowest}, so it has no unique stationary distribution. Give those steps a positive rate, with"
    " mu > 0 for instance."
)


def overall(sequence: Label) -> sp.Expr:
    """A running sum once it has passed every state."""
    return Read(sequence, HIGHEST)


def raw_moments(count: int) -> tuple[list[sp.Expr], list[Recurrence]]:
    """The means of i, i**2 and so on, and the sums that they read."""
    sums = [
        total(Label(f"moment_{n}"), i**n * WEIGHT, i**n, f"the sum of {i**n} times the weight")
        for n in range(1, count + 1)
    ]
    return [overall(recurrence.name) / overall(MASS) for recurrence in sums], sums


def stationary_numerics(
    result: sp.Expr, *further: Recurrence, exceptions: tuple[Outcome, ...] = ()
) -> Numerics:
    """A result from the weights, their running sum MASS, and further recurrences."""
    mass = total(MASS, WEIGHT, 1, "the sum of the weights")
    return Numerics(
        landmarks={LOWEST: HighestWall(DOWN, 1, SIZE), HIGHEST: LowestWall(UP, 0, SIZE - 1)},
        sweeps=(Sweep("balance", LOWEST, True, (*WEIGHTS, mass, *further)),),
        outcomes=(Outcome(LOWEST > HIGHEST, sp.nan, _FALLS_APART), *exceptions, otherwise(result)),
    )
