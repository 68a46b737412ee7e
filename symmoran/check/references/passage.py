"""Where the chain goes and how long it takes, by the first-step equations.

Each quantity is the mean total of a reward that is collected while the chain stays among some
states: 1 everywhere for a time, or the rate of the step onto a target for the chance to reach it.
"""

from collections.abc import Callable
from decimal import Decimal, getcontext
from typing import NamedTuple

from symmoran.check.references.direct import INFINITY, ONE, ZERO, Direct
from symmoran.check.references.lookup import Truth, reference_for
from symmoran.model.numeric import Inadmissible

ByState = Callable[[int], Decimal]


class _WithMutation(NamedTuple):
    """The chain in which a blocked step has the boundary's mutation rate."""

    chain: Direct

    def up(self, i: int) -> Decimal:
        return self.chain.up(i) or self.chain.unblocked_up * (i < self.chain.size)

    def down(self, i: int) -> Decimal:
        return self.chain.down(i) or self.chain.unblocked_down * (i > 0)


def total_reward(chain: Direct | _WithMutation, states: range, reward: ByState) -> ByState:
    """The least x >= 0 with (T+ + T-) x(i) = reward(i) + T+ x(i+1) + T- x(i-1), and 0 elsewhere.

    This is Gaussian elimination upwards, to x(i) = offset + onward x(i+1). It carries
    lost = 1 - onward as a number of its own, so that nothing is subtracted.
    """
    rows, offset, lost = {}, ZERO, ONE
    for i in states:
        pivot = chain.up(i) + chain.down(i) * lost
        known = reward(i) + _times(chain.down(i), offset)
        if pivot:
            offset, onward, lost = known / pivot, chain.up(i) / pivot, chain.down(i) * lost / pivot
        else:  # the chain never gets away from here
            offset, onward, lost = INFINITY if known else ZERO, ZERO, ONE
        rows[i] = offset, onward
    x: dict[int, Decimal] = {}
    for i, (offset, onward) in reversed(rows.items()):
        x[i] = offset + _times(onward, x.get(i + 1, ZERO))
    return lambda i: x.get(i, ZERO)


def _times(chance: Decimal, amount: Decimal) -> Decimal:
    """What never happens adds nothing, even if it would take for ever."""
    return chance * amount if chance else ZERO


def _chance_to_reach(chain: Direct, target: int, before: int) -> ByState:
    def step_onto_target(i: int) -> Decimal:
        return {target - 1: chain.up(i), target + 1: chain.down(i)}.get(i, ZERO)

    between = range(min(target, before) + 1, max(target, before))
    chance = total_reward(chain, between, step_onto_target)
    return lambda i: ONE if i == target else chance(i)


def _state(chain: Direct, mutant: str, count: int) -> int:
    """The number of A players when there are `count` mutants."""
    return count if mutant == "A" else chain.size - count


def _chance_to_count(chain: Direct, conditional: bool, mutant: str) -> ByState:
    """That a run counts: those in which the mutant takes over, or else all of them."""
    if not conditional:
        return lambda i: ONE
    return _chance_to_reach(chain, _state(chain, mutant, chain.size), _state(chain, mutant, 0))


def _until_fixation(chain: Direct, reward: ByState) -> ByState:
    return total_reward(chain, range(1, chain.size), reward)


@reference_for("fixation")
def fixation(chain: Direct, start: int, *, mutant: str = "A") -> Decimal:
    return _chance_to_count(chain, True, mutant)(_state(chain, mutant, start))


@reference_for("time")
def time(chain: Direct, start: int, *, conditional: bool = True, mutant: str = "A") -> Decimal:
    chance, i = _chance_to_count(chain, conditional, mutant), _state(chain, mutant, start)
    return _until_fixation(chain, chance)(i) / chance(i)


@reference_for("time_variance")
def time_variance(
    chain: Direct, start: int, *, conditional: bool = True, mutant: str = "A"
) -> Decimal:
    """t^2 is twice the sum over each moment of the time still to come, less t if time is whole."""
    chance, i = _chance_to_count(chain, conditional, mutant), _state(chain, mutant, start)
    is_stepwise = not chain.chain.continuous
    if is_stepwise and any(_exceeds_one(sum(chain.rates(m), ZERO)) for m in range(1, chain.size)):
        raise Inadmissible
    first = _until_fixation(chain, chance)
    if first(i) == INFINITY:
        return INFINITY
    second = _until_fixation(chain, lambda m: 2 * first(m) - chance(m) * is_stepwise)
    mean, mean_square = first(i) / chance(i), second(i) / chance(i)
    variance = mean_square - mean**2
    is_rounding = variance < mean_square.scaleb(10 - getcontext().prec)
    return ZERO if is_rounding else variance


def _exceeds_one(probability: Decimal) -> bool:
    return probability > 1 + ONE.scaleb(10 - getcontext().prec)


@reference_for("sojourn")
def sojourn(chain: Direct, start: int, k: int, *, conditional: bool = True) -> Decimal:
    chance = _chance_to_count(chain, conditional, "A")
    return _until_fixation(chain, lambda i: chance(i) * (i == k))(start) / chance(start)


@reference_for("hitting_probability")
def hitting_probability(chain: Direct, start: int, target: int, before: int) -> Decimal:
    if target == before or not min(target, before) <= start <= max(target, before):
        raise Inadmissible
    return _chance_to_reach(chain, target, before)(start)


@reference_for("hitting_time")
def hitting_time(chain: Direct, start: int, target: int) -> Decimal:
    side = range(target) if start < target else range(target + 1, chain.size + 1)
    return total_reward(_WithMutation(chain), side, lambda i: ONE)(start)


@reference_for("gradient")
def gradient(chain: Direct, k: int) -> Truth:
    if chain.chain.mutation == "boundary" and k in (0, chain.size):  # mutation is no selection
        return Truth(ZERO, scale=ZERO)
    return Truth(chain.up(k) - chain.down(k), scale=chain.up(k) + chain.down(k))
