"""Recurrences in wide numbers, at every state of a stretch."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import (
    NEEDS_COEFFICIENTS,
    Chain,
    Numbers,
    Sequences,
    Shape,
)
from symmoran.codegen.targets.numpy.methods.visits import _coefficients_on, _rates_on
from symmoran.codegen.targets.numpy.methods.wide import _Wide

# The careful way over states that are visited one by one.
_BLOCK_STATES, _BLOCK_RANGE = 64, 64  # states that share a scale, and the log of their range


class _Notes:
    """The values of a sequence at some distances from its origin, taken as the sweep passes."""

    def __init__(self, distances: Numbers, initial: Numbers) -> None:
        self.order = np.argsort(distances, axis=None)
        self.distances, self.shape = distances.ravel()[self.order], distances.shape
        mantissa = np.full(self.shape, initial.mantissa, float)
        self.values = _Wide(mantissa, np.full(self.shape, initial.exponent, complex))

    def take_from(self, walk: Any, sequence: Numbers) -> None:
        first, beyond = self.distances.searchsorted([walk.first, walk.beyond])
        for start in range(first, beyond, 4096):
            span = slice(start, min(start + 4096, beyond))
            rows, columns = np.unravel_index(self.order[span], self.shape)
            found = walk.read(sequence, rows, self.distances[span])
            self.values.mantissa[rows, columns] = found.mantissa
            self.values.exponent[rows, columns] = found.exponent


def _on_one_scale(chain: Chain, mantissa: Numbers, exponent: Numbers) -> _Wide:
    """mantissa * exp(exponent), with one scale along the first axis."""
    top = exponent.max(axis=0)
    mantissa = mantissa * np.exp(exponent - top) if exponent.any() else mantissa
    return (chain.wide(1, top) * _Wide(mantissa, 0)).normal(in_blocks=True)


def _block_rates(
    chain: Chain,
    i: Numbers,
    up: Numbers,
    down: Numbers,
    up_exponent: Numbers,
    down_exponent: Numbers,
) -> tuple:
    """i, T+, T- and T-/T+ as wide numbers, with one scale along the first axis."""
    rates = _on_one_scale(chain, up, up_exponent), _on_one_scale(chain, down, down_exponent)
    return _Wide(i, 0).normal(in_blocks=True), *rates, rates[1] / rates[0]


class _Blocks:
    """Recurrences over every state of a stretch. The axes are: state in a block, game, block."""

    last: Sequences  # at the state before, and then at the last state

    def __init__(
        self, chain: Chain, origin: float, direction: int, first: int, beyond: int
    ) -> None:
        self.game, self.first, self.beyond = chain.game, first, beyond
        i = origin + direction * np.arange(first, beyond, dtype=float) + 0 * chain.rows
        *rates, log_odds = _rates_on(self.game, i, self.game.size - i)[:5]
        log_rates = np.log(rates[:2]) + rates[2:]
        steepness = abs(log_odds).max() * max(1, self.game.highest_power)
        drift = abs(np.diff(log_rates)).max(initial=0)
        if NEEDS_COEFFICIENTS:
            coefficients = np.array(_coefficients_on(self.game, i, self.game.size - i), float)
            for _, exponent in coefficients:
                drift = np.maximum(drift, abs(np.diff(exponent)).max(initial=0))
        fits = _BLOCK_RANGE / max(steepness, drift, _BLOCK_RANGE / _BLOCK_STATES)
        is_tame = fits > 1 and np.isfinite(drift + steepness)
        self.length = min(int(fits), beyond - first) if is_tame else 1
        # The last block is filled up with copies of the last state.
        padded = np.arange(-(-(beyond - first) // self.length) * self.length)
        order = np.minimum(padded, beyond - first - 1).reshape(-1, self.length).T
        i, log_odds, *rates = (x.take(order, axis=1).swapaxes(0, 1) for x in (i, log_odds, *rates))
        self.rates = _block_rates(chain, i, *rates)
        if NEEDS_COEFFICIENTS:
            in_blocks = [pair.take(order, axis=2).swapaxes(1, 2) for pair in coefficients]
            self.coefficients = [_on_one_scale(chain, *pair) for pair in in_blocks]
        self.log_products = np.zeros(i.shape)  # of T-/T+ over the states before, in each block
        np.cumsum(-log_odds[:-1], axis=0, out=self.log_products[1:])

    def recur(
        self, name: str, power: int, forcing: Numbers = None, feeds_others: bool = True
    ) -> tuple:
        """x = (T-/T+)**power * (x before) + forcing. Gives x, and x before."""
        gain: Numbers = self.rates[3] ** power if power else None
        product: Numbers = _Wide(np.exp(power * self.log_products), 0) if power else None
        shape = self.log_products.shape
        across = (product * gain).node(-1) if power else None
        added = None
        if forcing is not None:
            forcing = _Wide.of(forcing).spread_to(shape)
            within: Numbers = np.zeros(shape)  # what the block adds, over the running product
            terms = forcing.mantissa[:-1] / product.mantissa[1:] if power else forcing.mantissa[:-1]
            np.cumsum(terms, axis=0, out=within[1:])
            within = _Wide(within, forcing.exponent).normal(in_blocks=True)
            added = forcing.node(-1).normal() + (
                within.node(-1) * across if power else within.node(-1)
            )
        before = _entering(self.last[name], across, added, shape[1:])
        before = before if forcing is None else before + within
        before = before * product if power else before.spread_to(shape)
        value = before * gain if power else before
        value = (value if forcing is None else value + forcing).normal(in_blocks=True)
        self.last[name] = self.read(value, slice(None), [self.beyond - 1]).normal()
        return value, before.normal(in_blocks=True)

    def read(self, sequence: Numbers, rows: Any, distances: Numbers) -> _Wide:
        sequence = _Wide.of(sequence).spread_to(self.log_products.shape)
        block, state = np.divmod(np.subtract(distances, self.first), self.length)
        rows = np.arange(self.log_products.shape[1])[:, None] if isinstance(rows, slice) else rows
        return _Wide(sequence.mantissa[state, rows, block], sequence.exponent[rows, block])


def _entering(first: Numbers, gains: Numbers, added: Numbers, shape: Shape) -> _Wide:
    """x[0] = first and x[n + 1] = gains[n] x[n] + added[n], along each row of this shape.

    None stands for gains of 1, or for nothing added. By doubling, rounding errors stay small.
    """
    if shape[1] == 1:
        return first
    gains = None if gains is None else gains.normal().after(_Wide.of(1.0), shape)
    values = _Wide.of(0.0 if added is None else added).normal().after(first, shape)
    if gains is None and not np.iscomplexobj(values.exponent):
        return _running_sums(values)
    if gains is not None and np.iscomplexobj(gains.exponent):
        values.exponent = values.exponent.astype(complex)
    span = 1
    while span < shape[1]:
        carried = values[:-span] if gains is None else values[:-span] * gains[span:]
        values[span:] = carried + values[span:]
        if gains is not None and 2 * span < shape[1]:
            gains[span:] = gains[span:] * gains[:-span]
            if span.bit_length() % 3 == 0:  # before the mantissas can stray too far
                values, gains = values.normal(), gains.normal()
        span *= 2
    return values if gains is None else values.normal()


def _running_sums(terms: _Wide) -> _Wide:
    """Along each row, by the same doubling. A sum has the largest exponent of its terms."""
    top = np.maximum.accumulate(terms.exponent, axis=1)
    sums, span = terms.mantissa * np.exp(terms.exponent - top), 1
    while span < sums.shape[1]:
        sums[:, span:] += sums[:, :-span] * np.exp(top[:, :-span] - top[:, span:])
        span *= 2
    return _Wide(sums, top)
