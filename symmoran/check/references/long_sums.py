"""A sum over more states than can be visited: its ends term by term, the rest by quadrature."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import cache

_END, _NODES = 200, 30
_CORRECTIONS = {1: (-1, 24), 3: (17, 5760), 5: (-367, 967680)}  # of the midpoint rule


def long_sum(term: Callable[[Decimal], Decimal], first: int, last: int) -> Decimal:
    """To about 18 digits, for a term that is smooth between `first` and `last`."""
    ends = [*range(first, first + _END), *range(last - _END + 1, last + 1)]
    total = sum((term(Decimal(state)) for state in ends), Decimal(0))
    half = Decimal(last - first + 1) / 2
    reaches = [Decimal(_END * 4**n) for n in range(30) if _END * 4**n < half] + [half]
    for edge, direction in ((first - Decimal("0.5"), 1), (last + Decimal("0.5"), -1)):
        for near, far in zip(reaches, reaches[1:]):
            middle, radius = edge + direction * (near + far) / 2, (far - near) / 2
            total += radius * sum(weight * term(middle + radius * x) for x, weight in _gauss_rule())
        for order, (top, bottom) in _CORRECTIONS.items():
            centre = edge + direction * _END + Decimal(order) / 2
            samples = ((-1) ** m * math.comb(order, m) * term(centre - m) for m in range(order + 1))
            total -= direction * top * sum(samples, Decimal(0)) / bottom
    return total


@cache
def _gauss_rule() -> list[tuple[Decimal, Decimal]]:
    rule = []
    for n in range(_NODES):
        x = Decimal(math.cos(math.pi * (n + 0.75) / (_NODES + 0.5)))
        for _ in range(7):  # Newton's method on the Legendre polynomial
            before, value = Decimal(1), x
            for m in range(2, _NODES + 1):
                before, value = value, ((2 * m - 1) * x * value - (m - 1) * before) / m
            slope = _NODES * (x * value - before) / (x * x - 1)
            x -= value / slope
        rule.append((x, 2 / ((1 - x * x) * slope * slope)))
    return rule
