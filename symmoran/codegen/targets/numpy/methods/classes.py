"""Sequences on panels, as polynomials in the running product of the odds."""

from __future__ import annotations

from symmoran.codegen.targets.numpy.methods.interface import Numbers
from symmoran.codegen.targets.numpy.methods.wide import _Wide


class _PolynomialInProduct:
    """The sum over n of P**n * parts[n], on panels."""

    __array_ufunc__ = None

    def __init__(self, parts: dict[int, _Wide]) -> None:
        self.parts = parts

    @staticmethod
    def of(value: Numbers) -> _PolynomialInProduct:
        return (
            value
            if isinstance(value, _PolynomialInProduct)
            else _PolynomialInProduct({0: _Wide.of(value)})
        )

    def __add__(self, other: Numbers) -> _PolynomialInProduct:
        parts = dict(self.parts)
        for n, part in _PolynomialInProduct.of(other).parts.items():
            parts[n] = parts[n] + part if n in parts else part
        return _PolynomialInProduct(parts)

    def __mul__(self, other: Numbers) -> _PolynomialInProduct:
        total = _PolynomialInProduct({})
        for m, factor in _PolynomialInProduct.of(other).parts.items():
            total += _PolynomialInProduct({m + n: part * factor for n, part in self.parts.items()})
        return total

    def __pow__(self, power: int) -> _PolynomialInProduct:
        if power < 0:  # of a rate, which has one part
            return _PolynomialInProduct({0: self.parts[0] ** power})
        return self if power == 1 else self * self ** (power - 1)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Numbers) -> _PolynomialInProduct:
        return self + other * -1

    def __rsub__(self, other: Numbers) -> _PolynomialInProduct:
        return self * -1 + other

    def __truediv__(self, other: Numbers) -> _PolynomialInProduct:
        return self * _PolynomialInProduct.of(other) ** -1

    def __rtruediv__(self, other: Numbers) -> _PolynomialInProduct:
        return self**-1 * other
