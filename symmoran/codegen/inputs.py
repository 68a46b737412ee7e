"""The values that people pass to an evaluator, as numbers."""

from typing import Any

import numpy as np
import sympy as sp

from symmoran.codegen.evaluator import Program
from symmoran.errors import ArgumentError, SymmoranError, quoted
from symmoran.model.values import read_value

SCALARS = frozenset({float, int, np.float64, np.int64})


def exact_input(value: Any, name: str) -> sp.Expr:
    number = read_value(value, name)
    if not number.is_number:
        raise ArgumentError(
            f"{name} = {quoted(value)} is not a number. To keep a symbol, use evaluate."
        )
    return number


def real_arrays(program: Program, values: tuple) -> list[Any]:
    """Arrays of a real type that broadcast together. A k that was left out stays None."""
    arrays = [
        None if value is None and position >= program.required else _real_array(value, name)
        for position, (name, value) in enumerate(zip(program.originals, values))
    ]
    shapes = {name: x.shape for name, x in zip(program.originals, arrays) if x is not None}
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise SymmoranError(f"The shapes do not broadcast together: {listed}.") from None
    return arrays


def _real_array(value: Any, name: str) -> np.ndarray:
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
    except ValueError:
        raise SymmoranError(f"The rows of {name} differ in length.") from None
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind not in "OU":
        raise ArgumentError(f"{name} must be real, not of type {array.dtype}.")
    entries = array.astype(object).flat
    numbers = [x if isinstance(x, float) else float(exact_input(x, name)) for x in entries]
    return np.reshape(numbers, array.shape)
