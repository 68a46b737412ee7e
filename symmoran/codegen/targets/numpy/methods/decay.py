"""The rates of decay of one game, its quasi-stationary law, and its walk to one end.

What may leave the range of a double is done in decimals, and the searches in doubles.
"""

from __future__ import annotations

import decimal
from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.rate_table import _entries, _from_decimals, _Table
from symmoran.dynamics.methods.one_end import one_end_answer
from symmoran.dynamics.methods.quasi_stationary import quasi_stationary_law
from symmoran.dynamics.methods.spectrum import bidiagonal_factor, count_below, eigenvalue

_MOST_EIGENVALUES = 5000
_EPS = 2.0**-52
_LEAST_IN_DOUBLES = 1e-100  # as a share of the largest entry


def _rates_of_decay(diagonal: list, links: list, indices: list[int]) -> list:
    """As decimals, for sorted indices from 0."""
    unit = max(diagonal + links)
    plain = [float(x / unit) for x in diagonal], [float(x / unit) for x in links]
    tiny = count_below(*plain, _LEAST_IN_DOUBLES, _EPS)[0]
    eps = decimal.Decimal.from_float(_EPS)
    least = [eigenvalue(diagonal, links, index, eps) for index in indices if index < tiny]
    others = indices[len(least) :]
    if len(others) > 50:
        found = _bisected(*plain, np.array(others)).tolist()
    else:
        found = [eigenvalue(*plain, index, _EPS, _LEAST_IN_DOUBLES) for index in others]
    return least + [decimal.Decimal.from_float(rate) * unit for rate in found]


def _bisected(diagonal: list, links: list, indices: np.ndarray) -> np.ndarray:
    """Many eigenvalues side by side, by the same counts as those of a single one."""
    low, high = np.full(len(indices), _LEAST_IN_DOUBLES), np.full(len(indices), 4.0)
    for _ in range(61):
        shift = np.sqrt(low * high)
        counts, excess = np.zeros(len(indices), int), -shift
        for square, link in zip(diagonal, links):
            pivot = square + excess
            if not pivot.all():
                pivot = np.where(pivot == 0, -_EPS * shift, pivot)
            counts += pivot < 0
            excess = excess * (link / pivot) - shift
        low, high = np.where(counts <= indices, (shift, high), (low, shift))
    return (low + high) / 2


def _eigenvalues(table: _Table, k: Any = None) -> np.ndarray:
    """The rates of decay, least first; or those with the indices k from 1."""
    diagonal, links = bidiagonal_factor(*table.in_decimals())
    ranks = np.arange(1, len(diagonal) + 1)
    wanted = ranks if k is None else np.intersect1d(ranks, k).astype(int)
    if len(wanted) * table.size > _MOST_EIGENVALUES**2:
        raise ValueError(f"All eigenvalues are limited to N = {_MOST_EIGENVALUES:,}. Pass a few k.")
    rates = np.full((1, len(diagonal) + 1), np.nan)
    if len(wanted):
        rates[0, wanted] = _from_decimals(_rates_of_decay(diagonal, links, (wanted - 1).tolist()))
    return rates[:, 1:] if k is None else _entries(rates, k)


def _relaxation(table: _Table) -> np.ndarray:
    """One over the least rate of decay."""
    diagonal, links = bidiagonal_factor(*table.in_decimals())
    return _from_decimals([1 / _rates_of_decay(diagonal, links, [0])[0] if diagonal else None])


def _quasi_stationary(table: _Table, k: Any = None) -> np.ndarray:
    """The law given that no end has absorbed. NaN where the rounding of the rates would decide."""
    up, down = table.in_decimals()
    factor = bidiagonal_factor(up, down)
    rate = _rates_of_decay(*factor, [0])[0] if factor[0] else None
    eps, tolerance = map(decimal.Decimal.from_float, (_EPS, max(1e-11, 64 * _EPS * table.size)))
    law = _from_decimals(quasi_stationary_law(up, down, factor, rate, eps, tolerance))[None]
    return law if k is None else _entries(law, k)


def _one_end(
    table: _Table, start: np.ndarray, k: Any = None, *, is_variance: bool, is_mirrored: bool
) -> np.ndarray:
    """The variance of the time to the one absorbing end, or the times spent on the way."""
    stay = None if table.stay is None else list(map(decimal.Decimal.from_float, table.stay))
    rates, (starts, rows) = (*table.in_decimals(), stay), np.unique(start, return_inverse=True)
    values = np.full((len(starts), 1 if is_variance else table.size + 1), np.nan)
    for row in np.flatnonzero(table.are_states(starts)):
        answer = one_end_answer(rates, int(starts[row]), is_variance, is_mirrored)
        values[row] = _from_decimals(answer if isinstance(answer, list) else [answer])
    return values[rows, 0] if is_variance else _entries(values, k, rows)
