"""A compiled evaluator of a question about a chain in time."""

import ctypes
import math
from typing import Any

import numpy as np

from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import real_arrays
from symmoran.codegen.targets.c.compiler import load_library
from symmoran.errors import SymmoranError, TooLargeError, limits

# By the status that methods/rate_table.h lists, from 1 on.
_REFUSALS = (
    f"The times and the states do not fit in memory, or make more than"
    f" {limits.ARRAY_STATES:,} entries.",
    f"Results in time are limited to N = {limits.TIMED_STATES:,}.",
    f"Past N = {limits.SQUARED_STATES:,}, a time is limited to {limits.SINGLE_STEPS:,} steps, or"
    " to so many events at the pace of the quickest state.",
    "Doubles reach to 1e175 steps, and to 1e32 if a rate is below 1e-300. Use mpmath.",
    f"All eigenvalues are limited to N = {limits.EIGENVALUE_STATES:,}. Pass a few k.",
)


def is_in_time(program: Program) -> bool:
    """Whether its source has the entry points of templates/dynamics.jinja."""
    return f" {program.function}_size(size_t count" in program.source


class DynamicsRunner:
    """Sorts the points, so that those which share their work are neighbours."""

    def __init__(self, program: Program) -> None:
        self.program, library = program, load_library(program.source)
        self.is_matrix, self.is_ranked = (program.quantity == x for x in ("matrix", "eigenvalues"))
        self.has_width = bool(program.has_axis or self.is_matrix)
        columns, count = [ctypes.c_void_p] * len(program.arguments), [ctypes.c_size_t]
        self._array, self._size = (library[f"{program.function}_{x}"] for x in ("array", "size"))
        self._array.argtypes = [*count, *columns, *count * self.has_width, ctypes.c_void_p]
        self._size.argtypes, self._size.restype = [*count, *columns], ctypes.c_double

    def __call__(self, *values: Any) -> Any:
        given = real_arrays(self.program, values)
        is_whole = bool(self.program.has_axis) and given[-1] is None
        if is_whole:
            given[-1] = np.array(int(self.is_ranked))  # the first k
        *arrays, frame = np.broadcast_arrays(*given, 0)
        order = np.lexsort([array.ravel() for array in (frame, *arrays[::-1])])
        columns = [np.ascontiguousarray(array.ravel()[order], float) for array in arrays]
        points = frame.size, *[column.ctypes.data for column in columns]
        shape = self._shape_at(self._size(*points)) if is_whole or self.is_matrix else ()
        found = np.empty((frame.size, math.prod(shape)))
        if status := self._array(*points, *found.shape[1:] * self.has_width, found.ctypes.data):
            raise TooLargeError(_REFUSALS[status - 1])
        results = np.empty_like(found)
        results[order] = found
        if is_whole and self.is_ranked and not np.isnan(found).all():
            shape = (int((~np.isnan(found)).sum(axis=1).max()),)  # each trap takes one away
            results = results[:, : shape[0]]
        return results.reshape(frame.shape + shape) if frame.shape + shape else float(results[0, 0])

    def _shape_at(self, size: float) -> tuple[int, ...]:
        """That of one whole result."""
        if not (size >= 1 and size % 1 == 0):
            raise SymmoranError("For a result at all states, N must be one whole number.")
        if size > (limit := limits.MATRIX_STATES if self.is_matrix else limits.TIMED_STATES):
            raise TooLargeError(f"This result is limited to N = {limit:,}.")
        return (int(size) + 1,) * 2 if self.is_matrix else (int(size) + 1 - self.is_ranked,)
