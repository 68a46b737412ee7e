"""The walk to 0 in a chain that leaves N again. None stands for a walk that may never end."""

from __future__ import annotations

from typing import Any


def highest_reached(up: list, down: list, start: int) -> int | None:
    """The last state that the walk can get to."""
    last = next(i for i in range(start, len(up)) if not up[i])
    return last if all(down[1 : last + 1]) else None


def times_spent(up: list, down: list, start: int) -> list | None:
    """The mean time at each state. Below the start, one more step is taken down than up."""
    if (last := highest_reached(up, down, start)) is None:
        return None
    times = [up[-1]] * len(up)
    for i in range(1, last + 1):
        times[i] = (times[i - 1] * up[i - 1] + int(i <= start)) / down[i]
    return times


def variance_of_the_walk(up: list, down: list, stay: list | None, start: int) -> Any:
    """The sum of the variances of the waits from each state to the one below."""
    if (last := highest_reached(up, down, start)) is None:
        return None
    total = wait = variance = up[-1]
    for i in range(last, 0, -1):
        square = variance + wait * (wait + 1 if stay else wait)
        beyond_one = (stay[i] + up[i] * (wait + 1)) / down[i] if stay else None  # the wait, less 1
        wait = (up[i] * wait + 1) / down[i]
        variance = wait * (beyond_one if stay else wait) + square * up[i] / down[i]
        total = total + variance if i <= start else total
    return total


def one_end_answer(rates: tuple, start: int, is_variance: bool, is_mirrored: bool) -> Any:
    """The variance, or the list of times. is_mirrored: it is N that absorbs."""
    up, down, stay = rates
    if is_mirrored:
        up, down, stay, start = down[::-1], up[::-1], stay and stay[::-1], len(up) - 1 - start
    if is_variance:
        return variance_of_the_walk(up, down, stay, start)
    times = times_spent(up, down, start)
    return times and times[:: -1 if is_mirrored else 1]
