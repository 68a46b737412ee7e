"""Recurrences over panels, at a cost that does not grow with their width."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.blocks import _block_rates, _entering, _on_one_scale
from symmoran.codegen.targets.numpy.methods.classes import _PolynomialInProduct
from symmoran.codegen.targets.numpy.methods.interface import (
    NEEDS_COEFFICIENTS,
    Chain,
    Flags,
    Numbers,
    Sequences,
)
from symmoran.codegen.targets.numpy.methods.panels import (
    _DEGREE,
    _FROZEN,
    _GENTLE,
    _HALVED,
    _NARROWEST,
    _NODES,
    _ORDERS,
    _PANELS_AT_ONCE,
    _POLYNOMIALS,
    _SMOOTH,
    _TO_SERIES,
    _cut,
    _graded,
)
from symmoran.codegen.targets.numpy.methods.visits import _coefficients_on, _rates_on, _runs_of
from symmoran.codegen.targets.numpy.methods.way import _where
from symmoran.codegen.targets.numpy.methods.wide import _Wide


def _panel_matrices() -> tuple:
    """From the values at the nodes to the terms of a partial sum, and to those of a shift."""
    order, to_values = np.arange(_DEGREE + 2), _POLYNOMIALS
    to_series = np.vstack([_TO_SERIES, 0 * _NODES])
    derive = np.triu((order - order[:, None]) % 2 * 2.0 * order) * np.where(order, 1, 0.5)[:, None]
    integrate = np.eye(len(order), k=-1) - np.eye(len(order), k=1)
    integrate /= np.maximum(2 * order, 1)[:, None]
    integrate[1, 0] = 1
    derivatives = [np.linalg.matrix_power(derive, n) for n in range(9)]
    bernoulli = {1: 1 / 12, 3: -1 / 720, 5: 1 / 30240, 7: -1 / 1209600}  # Euler and Maclaurin
    sums = [integrate, -derivatives[0] / 2, *[b * derivatives[n] for n, b in bernoulli.items()]]
    shifts = np.array(derivatives[1:]) / np.cumprod(np.arange(1, 9))[:, None, None]  # Taylor
    return (to_values - to_values[0]) @ sums @ to_series, to_values @ shifts @ to_series


_SUM_TERMS, _SHIFT_TERMS = _panel_matrices()
_BARYCENTRIC = _HALVED * (-1) ** _ORDERS
_SUM_POWERS, _SHIFT_POWERS = np.array([1, 0, -1, -3, -5, -7]), -np.arange(1, 9)  # of half the width


def _stretches(chain: Chain, origin: float, direction: int, distances: Numbers) -> list:
    """(first, beyond, panels or None) in steps from the origin, up to the furthest distance."""
    reach = distances.max()
    edges, kinds = direction * (chain.edges - origin)[::direction], chain.kinds[::direction]
    graded = _graded(0, reach)  # sums start small at the origin
    above = np.clip(np.searchsorted(edges, graded), 1, len(edges) - 1)
    low, high = edges[above - 1], edges[above]
    is_needed = (high > 2 * low + _NARROWEST) & (
        np.minimum(graded - low, high - graded) >= _NARROWEST
    )
    is_frozen = np.append(kinds == _FROZEN, False)[np.searchsorted(edges, distances) - 1]
    wanted = np.concatenate([edges, graded[is_needed], distances[is_frozen], [1, reach]])
    wanted = np.unique(np.clip(wanted, 1, reach))
    first = int(np.searchsorted(edges, 1))
    if np.array_equal(wanted, edges[first : first + len(wanted)]):
        edges, kinds = wanted, kinds[first : first + len(wanted) - 1]
    else:
        edges, kinds, _ = _cut(chain.game, (origin + direction * wanted)[::direction])
        edges, kinds = direction * (edges[::direction] - origin), kinds[::direction]
    stretches: list[tuple] = []
    done = 1
    for start, stop in _runs_of(kinds >= _SMOOTH):
        if edges[stop] - edges[start] < 32 * _NARROWEST:  # a stretch costs more than these states
            continue
        stretches.append((done, edges[start], None))
        for first in range(start, stop, _PANELS_AT_ONCE):
            last = min(first + _PANELS_AT_ONCE, stop)
            panels = edges[first : last + 1], kinds[first:last] == _FROZEN
            stretches.append((edges[first], edges[last], panels))
        done = edges[stop]
    return [*stretches, (done, reach + 1, None)]


class _Panels:
    """Recurrences over a stretch of panels. The axes are: node, the one game, panel.

    With P the product of T-/T+ since the start of a panel, a sequence is a sum of powers of P,
    each times a smooth function. See _PolynomialInProduct.
    """

    last: Sequences  # at the state before, and then at the last state

    def __init__(
        self, chain: Chain, origin: float, direction: int, edges: np.ndarray, is_frozen: Flags
    ) -> None:
        self.game, self.edges, self.first, self.beyond = chain.game, edges, edges[0], edges[-1]
        width, start = np.diff(edges), origin + direction * edges[:-1]
        offsets = direction * _NODES[:, None, None] * width
        i = start + offsets
        *rates, log_odds = _rates_on(self.game, i, (self.game.size - start) - offsets)[:5]
        self.half_width, self.wide = width / 2, chain.wide
        self.sum_scales = (self.half_width ** _SUM_POWERS[:, None])[:, None]
        self.log_products = -self.partial_sums(log_odds)
        self.across = chain.wide(1, self.log_products[-1])
        self.is_steep = abs(self.log_products[-1, 0]) > 2 * _GENTLE
        if is_frozen.any():  # only the first state counts there, or only the product
            log_odds, *rates = (np.where(is_frozen, x[0], x) for x in (log_odds, *rates))
        self.log_gain = -log_odds
        self.rates = [_PolynomialInProduct({0: x}) for x in _block_rates(chain, i, *rates)]
        if NEEDS_COEFFICIENTS:
            found = _coefficients_on(self.game, i, (self.game.size - start) - offsets)
            self.coefficients = [
                _PolynomialInProduct({0: _on_one_scale(chain, *pair)}) for pair in found
            ]
        scales = self.half_width[self.is_steep, None] ** _SHIFT_POWERS
        self.differences = np.tensordot(scales, _SHIFT_TERMS, 1)  # q(next state) - q, as matrices

    def partial_sums(self, terms: Numbers) -> np.ndarray:
        """At each node, the sum over the states of the panel that come before it."""
        level = terms[0]  # taken out, since its sum is known exactly
        sums = (_SUM_TERMS @ (terms - level)[:, 0] * self.sum_scales).sum(axis=0)
        return sums[:, None] + level * (2 * self.half_width * _NODES[:, None, None])

    def recur(
        self, name: str, power: int, forcing: Numbers = None, feeds_others: bool = True
    ) -> tuple:
        """x = (T-/T+)**power * (x before) + forcing. Gives x, and x before."""
        shape = self.log_products.shape
        gain, across = self.rates[3].parts[0] ** power, self.across**power
        forcing = {} if forcing is None else _PolynomialInProduct.of(forcing).parts
        forcing = {n: part.spread_to(shape) for n, part in forcing.items()}
        # Where P is steep, another power of it drives a slow solution. Elsewhere it is smooth too.
        own, slow = _Wide.of(0.0), {}
        for n, part in forcing.items():
            if n != power:
                if self.is_steep.any():
                    slow[n] = self.slow_solution(part, n, power)
                gentle = np.where(self.is_steep, 0, np.exp((n - power) * self.log_products))
                part = (part * _Wide(gentle, 0)).normal(in_blocks=True)
            own = own + part
        added = None
        if forcing:
            own = own / gain
            own = _Wide(self.partial_sums(own.mantissa), own.exponent).normal(in_blocks=True)
            for part in slow.values():
                own = own - part.node(0)
            added = own.node(-1) * across
            for n, part in slow.items():
                added = added + part.node(-1) * self.across**n
        entering = _entering(self.last[name], across if power else None, added, shape[1:])
        leaving = entering[-1:] * across[-1:] if shape[2] > 1 else entering * across
        self.last[name] = (leaving if added is None else leaving + added[-1:]).normal()
        own = (own + entering).spread_to(shape).normal(in_blocks=True)
        before = _PolynomialInProduct({**slow, power: own})
        value = before * gain + _PolynomialInProduct(forcing)
        return _PolynomialInProduct(
            {n: x.normal(in_blocks=True) for n, x in value.parts.items()}
        ), before

    def slow_solution(self, forcing: _Wide, n: int, power: int) -> _Wide:
        """The smooth q for which x before = P**n q, on the steep panels, given P**n forcing.

        With y = T-/T+ it solves y**n q(next state) = y**power q + forcing.
        """
        steep, y = self.is_steep, self.rates[3].parts[0]
        log_ratio = (power - n) * self.log_gain
        is_larger = log_ratio[0] > 0
        forcing = forcing / _where(is_larger, y**power, y**n)
        driven = forcing.mantissa / np.expm1(-abs(log_ratio)) * np.where(is_larger, 1, -1)
        weights = -1 / np.expm1(log_ratio[:, 0, steep].T)
        system = np.eye(_DEGREE + 1) + weights[:, :, None] * self.differences
        solution = np.zeros(driven.shape)
        solved = np.linalg.solve(system, driven[:, 0, steep].T[:, :, None])
        solution[:, 0, steep] = solved[:, :, 0].T
        return _Wide(solution, forcing.exponent).normal(in_blocks=True)

    def read(self, sequence: Numbers, rows: Any, distances: Numbers) -> _Wide:
        """By interpolation. A frozen panel is only read where it begins."""
        panels = np.searchsorted(self.edges, distances, "right") - 1
        weights = _interpolating((distances - self.edges[panels]) / (2 * self.half_width[panels]))

        def at_states(values: Numbers) -> np.ndarray:
            return np.einsum("ns,ns->s", weights, values[:, 0, panels])

        product, total = self.wide(1, at_states(self.log_products)[None]), _Wide.of(0.0)
        for n, part in _PolynomialInProduct.of(sequence).parts.items():
            part = part.spread_to(self.log_products.shape)
            part = _Wide(at_states(part.mantissa), part.exponent[:, panels])
            total = total + (part * product**n).normal()
        return _Wide(total.mantissa[0], total.exponent[0])


def _interpolating(places: np.ndarray, stride: int = 1) -> np.ndarray:
    """A column of weights on the nodes for each place from 0 to 1, by the barycentric formula.

    An odd stride takes only every so many nodes, which are the Chebyshev points of a lower degree.
    """
    gaps = places - _NODES[::stride, None]
    weights = _BARYCENTRIC[::stride, None] / np.where(gaps == 0, 1, gaps)
    weights = np.where((gaps == 0).any(axis=0), gaps == 0, weights)
    return weights / weights.sum(axis=0)
