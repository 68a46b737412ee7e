"""The rates of decay, each to its own last digits.

Minus the rate matrix is a product of two bidiagonal matrices whose entries are the rates.
Small relative changes of those move each eigenvalue by a small share of itself, and the methods
here make no other error. They never form the diagonal T+ + T-, which would lose the least ones.
"""

from __future__ import annotations

import itertools
from typing import Any


def bidiagonal_factor(up: list, down: list) -> tuple[list, list]:
    """A bidiagonal matrix, entries squared, whose squared singular values are the rates of decay.

    Blocked steps cut the chain into pieces. One sweep without subtraction rids each of its zero.
    """
    diagonal, links = [], []
    rates = [rate for pair in zip(up, down[1:]) for rate in pair]
    for is_open, run in itertools.groupby(rates, bool):
        if is_open:
            left, *others = *run, up[-1], up[-1]  # T+(N) is a zero of the right type
            for link, following in zip(others[::2], others[1::2]):
                pivot = left + link
                share = following / pivot
                diagonal.append(pivot)
                links.append(link * share)
                left *= share
    return diagonal, links


def count_below(diagonal: list, links: list, shift: Any, eps: Any) -> tuple[int, Any]:
    """How many eigenvalues lie below the shift, and the sum of 1/(eigenvalue - shift) over all."""
    count, total, excess, slope = 0, 0, -shift, 1
    for square, link in zip(diagonal, links):
        pivot = square + excess or -eps * shift
        count += pivot < 0
        ratio, share = link / pivot, slope / pivot
        total += share
        excess, slope = excess * ratio - shift, share * ratio * square + 1
    return count, total


def eigenvalue(diagonal: list, links: list, index: int, eps: Any, low: Any = 0) -> Any:
    """The one with this index from 0, by Newton's method within a bracket. `low` lies below it."""
    shift = low = low or 1 / count_below(diagonal, links, 0, eps)[1]
    last = high = 2 * (max(diagonal) + max(links))
    while high - low > 4 * eps * high:
        count, total = count_below(diagonal, links, shift, eps)
        low, high = (shift, high) if count <= index else (low, shift)
        step = 1 / total if total else high
        heads_for_it = count - (step < 0) == index
        settled = eps * shift * (1000 if 1000 * abs(step) < last < shift else 4)
        if heads_for_it and 0 < abs(step) <= settled:
            return shift + step
        if heads_for_it and low < shift + step < high and 5 * abs(step) < 3 * last:
            shift, last = shift + step, abs(step)
        else:
            middle = (low * high) ** (eps / eps / 2) if high > 2 * low else (low + high) / 2
            shift, last = middle, high - low
    return shift
