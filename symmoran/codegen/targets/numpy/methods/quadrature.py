"""The integrals in large-N forms."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Numbers


def _quadrature(integrand: Callable, is_log: bool, *values: Numbers) -> Numbers:
    """The integral between the first two values. With `is_log`, it and the integrand are logs."""
    values = np.broadcast_arrays(*[np.asarray(value, float) for value in values])
    columns = [value.reshape(-1, 1) for value in values]
    result = np.empty(values[0].size)
    for start in range(0, result.size, 256):  # so that the nodes of all points fit in memory
        part = slice(start, start + 256)
        result[part] = _tanh_sinh(integrand, is_log, [column[part] for column in columns])
    return result.reshape(values[0].shape)[()]


def _tanh_sinh(integrand: Callable, is_log: bool, columns: list) -> np.ndarray:
    """The rule of Takahasi and Mori. Each row's step is halved until its sum settles."""
    count = len(columns[0])
    total, size, peak = np.zeros(count), np.zeros(count), np.full(count, -1e300 if is_log else 0.0)
    rows, step, t = np.arange(count), 0.25, np.arange(-16, 17) / 4
    while rows.size and step > 1e-4:
        first, last, *given = [column[rows] for column in columns]
        near = 1 / (1 + np.exp(np.pi * np.sinh(abs(t))))  # the way to the nearer limit
        nodes = np.where(t < 0, first + (last - first) * near, last - (last - first) * near)
        heights = np.broadcast_to(integrand(nodes, *given), nodes.shape)
        is_void = ((nodes == first) | (nodes == last)) & ~np.isfinite(heights)
        heights = np.where(is_void, -np.inf if is_log else 0.0, heights)
        if is_log:
            highest = np.maximum(peak[rows], heights.max(axis=1))
            total[rows] *= np.exp(peak[rows] - highest)
            peak[rows], heights = highest, np.exp(heights - highest[:, None])
        terms = heights * (step * np.pi * np.cosh(t) * near * (1 - near))
        before = total[rows]
        total[rows] = before / 2 + terms.sum(axis=1)
        size[rows] = total[rows] if is_log else size[rows] / 2 + abs(terms).sum(axis=1)
        allowed = (1e-11 + 1e-15 * abs(peak[rows])) * size[rows]
        rows = rows[(abs(total[rows] - before) > allowed) | (step == 0.25)]
        step /= 2
        t = np.arange(step - 4, 4, 2 * step)
    total[rows] = np.nan
    total *= (columns[1] - columns[0])[:, 0]
    return np.log(total) + peak if is_log else total
