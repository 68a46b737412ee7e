"""The ways to share N players among n strategies, and how many of them can be solved for."""

import math
from collections.abc import Iterator

from symmoran.errors import TooLargeError, limits

Counts = tuple[int, ...]
USE_RARE_MUTATION = "For any N, use rare_mutation, or weak_selection of the abundance."


def states_of(size: int, strategies: int) -> Iterator[Counts]:
    """In the order of a dictionary: from all players of the last strategy to all of the first."""
    if strategies == 1:
        yield (size,)
        return
    for first in range(size + 1):
        for rest in states_of(size - first, strategies - 1):
            yield (first, *rest)


def state_count(size: int, strategies: int) -> int:
    """How many states there are."""
    return math.comb(size + strategies - 1, strategies - 1)


def elimination_work(size: int, strategies: int) -> int:
    """The states times the square of the bandwidth, which bounds the products of a solution."""
    return state_count(size, strategies) * state_count(size, strategies - 1) ** 2


def largest_size(strategies: int, work: float = limits.SIMPLEX_WORK) -> int:
    """The largest N whose elimination stays within this work, and within the limit on states."""
    size, step = 1, 2**20
    while step:
        is_small = state_count(size + step, strategies) <= limits.SIMPLEX_STATES
        size += step * (is_small and elimination_work(size + step, strategies) <= work)
        step //= 2
    return size


def check_size(size: int, strategies: int) -> None:
    """Refuse a population whose states are too many to solve for."""
    if size > (largest := largest_size(strategies)):
        raise TooLargeError(
            f"With {strategies} strategies, N is limited to {largest:,}. {USE_RARE_MUTATION}"
        )


def moved(counts: Counts, lost: int, gained: int) -> Counts:
    """The state after one player has changed its strategy."""
    return tuple(count - (n == lost) + (n == gained) for n, count in enumerate(counts))
