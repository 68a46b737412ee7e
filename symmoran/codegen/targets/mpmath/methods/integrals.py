"""The integrals in large-N forms."""

from __future__ import annotations

from collections.abc import Callable

import mpmath as mp

from symmoran.codegen.targets.mpmath.methods.kernels import _log


def _quadrature(integrand: Callable, first: mp.mpf, last: mp.mpf) -> mp.mpf:
    """The tanh-sinh rule of Takahasi and Mori, with the step halved until the sum settles.

    The last halving doubles the digits, so half of those that are asked for must have settled.
    """
    wanted = mp.prec - 150  # bits, without most of the guard digits
    reach = int(mp.ceil(mp.asinh(wanted / 4)))  # beyond it the weights are below 2^-wanted
    total = size = mp.mpf(0)
    for level in range(1, 14):
        before, step, terms = total, mp.ldexp(1, -level), []
        for t in mp.arange(0 if level == 1 else step, reach, step if level == 1 else 2 * step):
            near = 1 / (1 + mp.exp(mp.pi * mp.sinh(t)))  # the way to the nearer limit
            weight, way = step * mp.pi * mp.cosh(t) * near * (1 - near), (last - first) * near
            nodes = {first + way, last - way} - {first, last} if t else {first + way}
            terms += [weight * integrand(node) for node in nodes if first != last]
        total, size = before / 2 + mp.fsum(terms), size / 2 + mp.fsum(terms, absolute=True)
        if level > 2 and not abs(total - before) > mp.ldexp(size, -wanted // 2):
            return total * (last - first)
    return mp.nan


def _log_bell(parabola: Callable, first: mp.mpf, last: mp.mpf) -> mp.mpf:
    """The logarithm of the integral of exp(parabola), by error functions that do not cancel."""
    below, height, above = (parabola(mp.mpf(z)) for z in (-1, 0, 1))
    slope, bend = (above - below) / 2, (above + below) / 2 - height
    if abs(bend) <= mp.ldexp(1 + abs(slope), -mp.prec // 2):
        area = mp.expm1(slope * (last - first)) / slope if slope else last - first
        return height + slope * first + _log(area)
    root, vertex = mp.sqrt(abs(bend)), -slope / (2 * bend)
    low, high = root * (first - vertex), root * (last - vertex)
    low, high = (low, high) if high > 0 else (-high, -low)
    area = mp.erfi(high) - mp.erfi(low) if bend > 0 else mp.erfc(low) - mp.erfc(high)
    return parabola(vertex) + _log(area * mp.sqrt(mp.pi) / (2 * root))
