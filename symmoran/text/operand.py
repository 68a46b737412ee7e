"""How values take part in Python's arithmetic."""

import operator
from collections.abc import Callable
from typing import Any, ClassVar


def _forward(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *other: Operand.calculator().operate(operation, self, *other)


def _reflected(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, other: Operand.calculator().operate(operation, other, self)


class Operand:
    """Combined by a calculator that the top-level package supplies, so no layer looks upward."""

    calculator: ClassVar[Callable[[], Any]]

    __array_ufunc__ = None  # so that a NumPy number leaves the operation to us

    __add__, __radd__ = _forward(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _forward(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _forward(operator.mul), _reflected(operator.mul)
    __truediv__, __rtruediv__ = _forward(operator.truediv), _reflected(operator.truediv)
    __pow__, __rpow__ = _forward(operator.pow), _reflected(operator.pow)
    __neg__, __pos__ = _forward(operator.neg), _forward(operator.pos)
    __abs__ = _forward(operator.abs)
