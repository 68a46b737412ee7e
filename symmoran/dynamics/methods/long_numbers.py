"""Each question about a chain in time, in mpmath's numbers. `rates` is (up, down, stay)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symmoran.dynamics.methods.one_end import one_end_answer
from symmoran.dynamics.methods.passage import after_a_step, arrival, given_fixation
from symmoran.dynamics.methods.quasi_stationary import quasi_stationary_law, with_sum_one
from symmoran.dynamics.methods.spectrum import bidiagonal_factor, eigenvalue

_MOST_PRODUCTS, _MOST_ROWS = 300_000_000, 1000


def long_transient(rates: tuple, start: int, time: Any) -> list:
    """The law of the state: by single steps for a short time, and else by squaring the matrix."""
    up, down, stay = rates
    mp, count = up[0].context, len(up)
    pace = 1 if stay else max(x + y for x, y in zip(up, down)) or 1
    mean = pace * time  # of the number of steps
    halvings = max(int(mp.mag(mean)), 0) if mean else 0
    by_steps = 6 * count * (mean if stay else mean + 20 * mp.sqrt(mean) + count)
    by_squares = count**3 * (halvings + (0 if stay else 6))
    if min(by_steps, by_squares) > _MOST_PRODUCTS:
        raise ValueError(
            f"In long numbers this takes more than the limit of {_MOST_PRODUCTS:,} products. Use"
            " fewer states, a shorter time, or the numpy or c target."
        )
    up, down = [rate / pace for rate in up], [rate / pace for rate in down]
    moves = up, down, stay or [max(1 - x - y, 0) for x, y in zip(up, down)]
    advance = after_steps if stay else after_poisson_steps

    def certain(state: int) -> list:
        return [mp.mpf(int(i == state)) for i in range(count)]

    if by_steps <= by_squares:
        return advance(certain(start), moves, mean)
    slices, each = (int(mean), 1) if stay else (2**halvings, mp.ldexp(mean, -halvings))
    return times_power(
        certain(start), [advance(certain(i), moves, each) for i in range(count)], slices
    )


def after_steps(law: list, moves: tuple, steps: Any) -> list:
    for _ in range(int(steps)):
        law = after_a_step(law, *moves)
    return law


def after_poisson_steps(law: list, moves: tuple, mean: Any) -> list:
    """After a Poisson number of steps. The series has no negative term."""
    total, weight, steps = law, mean, 1
    while weight and (
        steps <= max(mean, len(law)) or weight > mean.context.eps * min(filter(None, total))
    ):
        law = after_a_step(law, *moves)
        total = [so_far + weight * chance for so_far, chance in zip(total, law)]
        steps += 1
        weight *= mean / steps
    return with_sum_one(total)


def times_power(law: list, matrix: list, power: int) -> list:
    """law matrix^power. Rows are kept at the sum 1, or rounding would double with each square."""
    dot = law[0].context.fdot
    while power:
        columns = list(zip(*matrix))
        if power % 2:
            law = [dot(law, column) for column in columns]
        power //= 2
        if power:
            matrix = [with_sum_one([dot(row, column) for column in columns]) for row in matrix]
    return law


def long_hitting_law(rates: tuple, start: int, target: int, time: Any, cumulative: bool) -> Any:
    """The law of the time to the target."""
    return long_arrival(rates, start, {target}, time, cumulative)


def long_fixation_law(
    rates: tuple, start: int, time: Any, conditional: bool, is_mirrored: bool, cumulative: bool
) -> Any:
    """The law of the time to N, given that 0 is avoided; or else of the time to either."""
    up, down, stay = rates
    size = len(up) - 1
    if is_mirrored:
        up, down, stay = down[::-1], up[::-1], stay and stay[::-1]
    if conditional:
        up, down, barrier = given_fixation(up, down)
        if start <= barrier:
            return time.context.nan
    targets = {size} if conditional else {0, size}
    return long_arrival((up, down, stay), start, targets, time, cumulative)


def long_arrival(rates: tuple, start: int, targets: set, time: Any, cumulative: bool) -> Any:
    if start in targets and time == 0 and not (cumulative or rates[2]):
        return time.context.inf  # the density of a time that is 0 for certain
    return arrival(long_transient, rates, start, targets, time, cumulative)


def long_eigenvalues(rates: tuple, index: int | None = None) -> Any:
    """The rates of decay, least first; or the one with this index from 1."""
    factor, mp = bidiagonal_factor(*rates[:2]), rates[0][0].context
    if index is None:
        return [eigenvalue(*factor, n, +mp.eps) for n in range(len(factor[0]))]
    return eigenvalue(*factor, index - 1, +mp.eps) if 0 < index <= len(factor[0]) else mp.nan


def long_relaxation(rates: tuple) -> Any:
    """One over the least rate of decay."""
    return 1 / long_eigenvalues(rates, 1)


def long_quasi_stationary(rates: tuple) -> list:
    """The law given that no end has absorbed. NaN where half of the digits are not sure."""
    up, down, _ = rates
    mp, factor = up[0].context, bidiagonal_factor(up, down)
    rate = eigenvalue(*factor, 0, +mp.eps) if factor[0] else mp.nan
    law = quasi_stationary_law(up, down, factor, rate, +mp.eps, mp.sqrt(mp.eps))
    return [mp.nan if chance is None else chance for chance in law]


def long_matrix(rates: tuple) -> list:
    """The transition matrix, or the rate matrix."""
    up, down, stay = rates
    if len(up) > _MOST_ROWS + 1:
        raise ValueError(f"In long numbers a matrix is limited to N = {_MOST_ROWS:,}.")
    rows = [[up[-1]] * len(up) for _ in up]
    for i, row in enumerate(rows):
        row[i] = stay[i] if stay else -up[i] - down[i]
        if i > 0:
            row[i - 1], rows[i - 1][i] = down[i], up[i - 1]
    return rows


def long_average(law: list, observable: Callable) -> Any:
    """The mean of a function of the state, which is not asked about a state without a chance."""
    mp = law[0].context
    terms = [chance * observable(state) for state, chance in enumerate(law) if chance]
    total = mp.fsum(terms)
    return mp.zero if abs(total) < mp.fsum(terms, absolute=True) * 2**40 * mp.eps else total


def long_slope(function: Callable, values: list, places: list[int], bits: int) -> Any:
    """The derivative by the values at these places, to so many bits, by central differences.

    The working precision must be three times that, and 200 bits more. A result may be a list.
    """
    if not places:
        return function(*values)
    place, *others = places
    step = values[place].context.ldexp(abs(values[place]) or 1, -bits // 2 - 40)
    sides = [
        [x + sign * step if n == place else x for n, x in enumerate(values)] for sign in (1, -1)
    ]
    above, below = (long_slope(function, side, others, bits) for side in sides)
    if isinstance(above, list) and isinstance(below, list):
        return [(x - y) / (2 * step) for x, y in zip(above, below)]
    return (above - below) / (2 * step) if type(above) is type(below) else step * float("nan")


def long_one_end(rates: tuple, start: int, is_variance: bool, is_mirrored: bool) -> Any:
    """The variance of the time to the one absorbing end, or the times spent on the way."""
    answer = one_end_answer(rates, start, is_variance, is_mirrored)
    return rates[0][0].context.nan if answer is None else answer
