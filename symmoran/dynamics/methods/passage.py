"""The law of a time, from the law of the state in a chain that stops when the time has come."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


def given_fixation(up: list, down: list) -> tuple[list, list, int]:
    """The rates of the chain given that it reaches N before 0, and the last state that cannot.

    Each rate is weighted by the chance to win from where it leads. Only quotients of such chances
    are formed, so they may be of any size.
    """
    zero, size = up[-1], len(up) - 1
    barrier = max(i for i in range(size) if i == 0 or not up[i])
    ahead, back = [zero] * (size + 1), [zero] * (size + 1)
    loss = down[barrier + 1]  # the rate of leaving a state downwards, never to return
    for i in range(barrier + 1, size):
        ahead[i] = up[i] + loss
        back[i + 1] = down[i + 1] * up[i] / ahead[i]
        loss = down[i + 1] * loss / ahead[i]
    return ahead, [*back[:-1], zero], barrier


def arrival(
    law_at: Callable, rates: tuple, start: int, targets: set, time: Any, cumulative: bool
) -> Any:
    """The chance or the density that one of the targets is first reached at this time, or by it.

    law_at: gives the law of the state from (up, down, stay), the start and the time.
    """
    up, down, stay = (entries and list(entries) for entries in rates)
    zero = up[-1]
    for target in targets:
        if stay:
            stay[target] = stay[target] + up[target] + down[target]
        up[target] = down[target] = zero
    if cumulative or (stay and time == 0):
        law = law_at((up, down, stay), start, time)
        return sum((law[target] for target in targets), zero)
    law = law_at((up, down, stay), start, time - 1 if stay else time)
    from_below = [law[target - 1] * up[target - 1] for target in targets if target > 0]
    from_above = [law[target + 1] * down[target + 1] for target in targets if target + 1 < len(up)]
    return sum(from_below + from_above, zero)


def after_a_step(law: list, up: list, down: list, stay: list) -> list:
    """The law of the state, one step later."""
    later = [chance * idle for chance, idle in zip(law, stay)]
    for i, chance in enumerate(law):
        if chance and up[i]:
            later[i + 1] += chance * up[i]
        if chance and down[i]:
            later[i - 1] += chance * down[i]
    return later
