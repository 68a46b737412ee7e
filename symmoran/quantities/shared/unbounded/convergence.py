"""The condition under which a series converges, as it is printed, and the reason if it does not."""

from collections.abc import Callable

import sympy as sp

from symmoran.algebra.tails.cutoff import Tail
from symmoran.errors import SymmoranError


def convergence(
    tail_of: Callable[..., Tail], *arguments: sp.Expr, must_be_known: bool = False
) -> sp.Basic | None:
    """For positive symbols. None if it is not known."""
    try:
        tail = tail_of(*arguments)
    except SymmoranError:
        if must_be_known:
            raise
        return None
    known = tail.converges, tail.diverges
    if sp.true in known:
        return sp.true if known[0] == sp.true else sp.false
    if known == (sp.false, sp.false) and must_be_known:
        raise SymmoranError(
            "Far out T+ and T- balance, and are no rational functions of i, so it is not known"
            " whether the series converges. Give a number for N."
        )
    return tail.usual_condition


def why_it_diverges(tail: Tail) -> str:
    """For the series of the stationary weights."""
    if tail.usual_limit == 1:
        fall = (
            f"fall only as i^(-{tail.decay})"
            if tail.decay and tail.decay.is_positive
            else "do not fall"
        )
        return f"T+(i)/T-(i+1) tends to 1, and the weights {fall}, so their sum is infinite."
    limit = "grows without bound" if tail.usual_limit == sp.oo else f"tends to {tail.usual_limit}"
    return f"T+(i)/T-(i+1) {limit}, where it must stay below 1. The state drifts off to infinity."
