"""Numbers of any size."""

from __future__ import annotations

from typing import Any

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Numbers, Shape

_ZERO_EXPONENT = -1e305  # so that zero is the smaller term of any sum
_EXPONENT_STEP = 16.0
# By the exponent bits of a double: the whole steps in its logarithm, as far as their exp is one.
_SHIFTS = _EXPONENT_STEP * np.rint(np.arange(-1023, 1025) * np.log(2) / _EXPONENT_STEP).clip(
    -44, 44
)
_UNDOING_SHIFTS = np.exp(-_SHIFTS)


class _Wide:
    """mantissa * exp(exponent). A mantissa with one more axis shares its exponents along that.

    Exponents are whole numbers, and must add up exactly if huge ones are to cancel. Where they
    could pass 2**53, the imaginary part of a complex number holds the high digits.
    """

    __array_ufunc__ = None  # arrays leave the arithmetic to this class

    def __init__(self, mantissa: Numbers, exponent: Numbers) -> None:
        self.mantissa, self.exponent = mantissa, exponent

    @staticmethod
    def of(value: Numbers) -> _Wide:
        if isinstance(value, _Wide):
            return value
        value = np.float64(value)
        return _Wide(value, (value == 0) * _ZERO_EXPONENT)

    @staticmethod
    def exp(log: Numbers, total_range: Numbers) -> _Wide:
        """For one of some logs whose sizes add up to no more than `total_range`."""
        whole = _EXPONENT_STEP * np.rint(log / _EXPONENT_STEP)
        mantissa = np.exp(log - whole)
        if total_range.max() < 2.0**46:
            return _Wide(mantissa, whole)
        grain = np.exp2(np.ceil(np.log2(total_range)) - 44)
        high = grain * np.rint(whole / grain)
        return _Wide(mantissa, np.clip(whole - high, -(2.0**36), 2.0**36) + 1j * high)

    def normal(self, in_blocks: bool = False) -> _Wide:
        """These numbers with mantissas near 1, or with the largest of each block near 1."""
        size = abs(self.mantissa).max(axis=0) if in_blocks else abs(self.mantissa)
        binade = np.asarray(size, float).view(np.int64) >> 52
        exponent = self.exponent + _SHIFTS.take(binade, mode="clip")
        if not np.all(size):
            exponent = np.where(size == 0, _ZERO_EXPONENT, exponent)
        return _Wide(self.mantissa * _UNDOING_SHIFTS.take(binade, mode="clip"), exponent)

    def __add__(self, other: Numbers) -> _Wide:
        other = _Wide.of(other)
        lead = _real(self.exponent - other.exponent)
        own, others = np.exp(np.minimum(lead, 0.0)), np.exp(-np.maximum(lead, 0.0))
        exponent = np.where(lead > 0.0, self.exponent, other.exponent)
        return _Wide(self.mantissa * own + other.mantissa * others, exponent)

    def __mul__(self, other: Numbers) -> _Wide:
        other = _Wide.of(other)
        return _Wide(self.mantissa * other.mantissa, self.exponent + other.exponent)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Numbers) -> _Wide:
        other = _Wide.of(other)
        return _Wide(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __pow__(self, power: float) -> _Wide:
        return self if power == 1 else _Wide(self.mantissa**power, self.exponent * power)

    def __neg__(self) -> _Wide:
        return _Wide(-self.mantissa, self.exponent)

    def __sub__(self, other: Numbers) -> _Wide:
        return self + -other

    def __rsub__(self, other: Numbers) -> _Wide:
        return -self + other

    def __rtruediv__(self, other: Numbers) -> _Wide:
        return _Wide.of(other) / self

    def __getitem__(self, columns: Any) -> _Wide:
        return _Wide(self.mantissa[..., columns], self.exponent[..., columns])

    def __setitem__(self, columns: Any, value: Numbers) -> None:
        self.mantissa[..., columns], self.exponent[..., columns] = value.mantissa, value.exponent

    def node(self, index: int) -> _Wide:
        """One number of each block."""
        return _Wide(self.mantissa[index], self.exponent)

    def spread_to(self, shape: Shape) -> _Wide:
        """As blocks of this shape."""
        if np.shape(self.mantissa) == shape and np.shape(self.exponent) == shape[1:]:
            return self
        return _Wide(
            np.broadcast_to(self.mantissa, shape), np.broadcast_to(self.exponent, shape[1:])
        )

    def after(self, first: Numbers, shape: Shape) -> _Wide:
        """Rows of this shape that begin with `first`, and go on with all but the last of these."""
        kind = np.result_type(self.exponent, first.exponent, float)
        moved = _Wide(np.empty(shape), np.empty(shape, kind))
        moved[:] = self
        moved[1:] = moved[:-1]
        moved[:1] = first
        return moved


def _real(exponent: Numbers) -> Numbers:
    return exponent.real + exponent.imag if np.asarray(exponent).dtype.kind == "c" else exponent


def _as_value(result: Numbers) -> Numbers:
    if not isinstance(result, _Wide):
        return result
    result = result.normal()
    root = np.exp(np.clip(_real(result.exponent), -1400, 1400) / 2)
    return result.mantissa * root * root


def _as_log(result: Numbers) -> Numbers:
    if not isinstance(result, _Wide):
        return np.log(result)
    return np.log(result.mantissa) + _real(result.exponent)


def _as_scaled(result: Numbers) -> Numbers:
    result = _Wide.of(result).normal()
    is_ordinary = np.isfinite(result.mantissa) & (result.mantissa != 0)
    return _packed(result.mantissa, np.where(is_ordinary, _real(result.exponent), 0))


def _packed(mantissa: Numbers, exponent: Numbers) -> np.ndarray:
    """A part's result, mantissa * exp(exponent), as the two halves of a complex number."""
    packed = np.empty(np.broadcast(mantissa, exponent).shape, complex)
    packed.real, packed.imag = mantissa, exponent
    return packed
