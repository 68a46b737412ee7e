"""The relaxation time of a large chain with no blocked step, to which its limit is held."""

from decimal import Decimal
from typing import Any

from symmoran.check.references.direct import Direct
from symmoran.check.references.lookup import REFERENCES, Numbers, Truth

_LOWEST_LOG, _HIGHEST_LOG = -(10**7), 100  # of a rate of decay
_HALVINGS = 64  # which leave 12 digits


@REFERENCES.register("relaxation")
def relaxation_time(formula: Any, numbers: Numbers) -> Truth:
    """By bisection on the logarithm of the least rate of decay."""
    chain = Direct(formula.chain, *numbers)
    chain.check_domain(with_ends=True, needs_mutation=False)
    chain.prepare_every_state()
    rates = [chain.rates(state) for state in range(chain.size + 1)]
    zeros = 1 if any(chain.ends) else 2
    low, high = Decimal(_LOWEST_LOG), Decimal(_HIGHEST_LOG)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if _count_below(rates, middle.exp()) > zeros else (middle, high)
    return Truth((-high).exp())


def _count_below(rates: list[tuple[Decimal, Decimal]], bound: Decimal) -> int:
    """The eigenvalues below a bound are the negative pivots, formed so that none cancels."""
    count, carried = 0, Decimal(0)
    for up, down in rates:
        excess = down * carried - bound
        pivot = up + excess
        count, carried = count + (pivot < 0), excess / pivot
    return count
