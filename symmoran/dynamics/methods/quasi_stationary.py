"""The left eigenvector of the least rate of decay, by elimination from both ends."""

from __future__ import annotations

import itertools
from typing import Any

from symmoran.dynamics.methods.spectrum import count_below


def unabsorbed(up: list, down: list) -> slice:
    """The states but for each end that absorbs."""
    return slice(int(not up[0]), len(up) - (not down[-1]))


def quasi_stationary_law(
    up: list, down: list, factor: tuple[list, list], rate: Any, eps: Any, tolerance: Any
) -> list:
    """The law over all states, with None wherever the rounding of the rates would decide.

    factor: from `bidiagonal_factor`. rate: its least eigenvalue, if it has any.
    """
    zero, live = up[-1], unabsorbed(up, down)
    law, up, down = [zero] * len(up), up[live], down[live]
    traps = len(up) - len(factor[0])  # sets of states that the chain never leaves
    if traps or not up:
        law[live] = left_eigenvector(up, down, zero, eps) if traps == 1 else [None] * len(up)
        return law
    is_mirrored = is_its_own_mirror(up, down, 256 * eps)
    if not is_mirrored and count_below(*factor, rate * (1 + 256 * eps), eps)[0] > 1:
        law[live] = [None] * len(up)  # two parts of the chain die out equally fast
        return law
    tries = [left_eigenvector(up, down, rate * (1 - gap * eps), eps) for gap in (2, 6)]
    if is_mirrored:
        tries = [symmetrised(vector, up, down) for vector in tries]
    law[live] = [x if abs(x - other) <= tolerance * x else None for x, other in zip(*tries)]
    return law


def left_eigenvector(up: list, down: list, rate: Any, eps: Any) -> list:
    """With the sum 1. Each side is solved from its own end, towards the state where both agree."""
    from_below, from_above = losses(up, down, rate, eps), losses(down[::-1], up[::-1], rate, eps)
    from_above.reverse()
    gaps = [abs(below + above + rate) for below, above in zip(from_below, from_above)]
    peak = gaps.index(min(gaps))
    vector = [eps / eps] * len(up)
    for i in range(peak - 1, -1, -1):
        vector[i] = vector[i + 1] * down[i + 1] / (up[i] + from_below[i] or eps * rate)
    for i in range(peak + 1, len(up)):
        vector[i] = vector[i - 1] * up[i - 1] / (down[i] + from_above[i] or eps * rate)
    return with_sum_one(vector)


def losses(ahead: list, back: list, rate: Any, eps: Any) -> list:
    """At each state, the rate of leaving it backwards for good, less the rate of decay."""
    found, escape = [], 1
    for forward, backward in zip(ahead, back):
        loss = backward * escape - rate
        found.append(loss)
        escape = loss / (forward + loss or eps * rate) if forward else 1
    return found


def is_its_own_mirror(up: list, down: list, tolerance: Any) -> bool:
    """Whether the symmetric form of the matrix reads the same from both ends.

    Two rates of decay may then be too close to tell apart, but the least has the even vector.
    """
    sums = (up[i] + down[i] for i in range(len(up)))
    mirrored_sums = (up[-1 - i] + down[-1 - i] for i in range(len(up)))
    links = (up[i] * down[i + 1] for i in range(len(up) - 1))
    mirrored_links = (up[-2 - i] * down[-1 - i] for i in range(len(up) - 1))
    pairs = itertools.chain(zip(sums, mirrored_sums), zip(links, mirrored_links))
    return all(abs(one - other) < tolerance * one for one, other in pairs)


def symmetrised(vector: list, up: list, down: list) -> list:
    """Its even part. Twin states differ by the root of their odds in detailed balance."""
    even, middle = list(vector), len(vector) // 2
    for i in range(middle - 1, -1, -1):
        twin = len(vector) - 1 - i
        odds = up[i] / down[twin]
        if i == middle - 1:
            root = odds if twin > middle else odds ** (odds / odds / 2)
        else:
            root *= odds
        even[i] = (vector[i] + vector[twin] / root) / 2
        even[twin] = even[i] * root
    return with_sum_one(even)


def with_sum_one(vector: list) -> list:
    total = sum(vector)
    return [entry / total for entry in vector]
