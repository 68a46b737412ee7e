"""A compiled evaluator of n strategies, which has several results for each point."""

import ctypes
import math
from typing import Any

import numpy as np

from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import real_arrays
from symmoran.codegen.targets.c.compiler import load_library
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.strategies.simplex.states import USE_RARE_MUTATION


class StrategyRunner:
    """Calls the source's function for arrays. Each point is many pairs, so one thread is enough."""

    def __init__(self, program: Program) -> None:
        self.program, self.shape = program, program.shape or ()
        library = load_library(program.source)
        self.function = library[f"{program.function}_array"]
        # On the simplex, N has a limit, and may decide how many results there are.
        has_size = f"int {program.function}_size(" in program.source
        self.size = library[f"{program.function}_size"] if has_size else None
        self.function.argtypes = [
            ctypes.c_size_t,
            *[ctypes.c_void_p] * (len(program.arguments) + 1),
        ]

    def __call__(self, *values: Any) -> Any:
        arrays = np.broadcast_arrays(*real_arrays(self.program, values))
        layout = arrays[0].shape if arrays else ()
        columns = [np.ascontiguousarray(array, float) for array in arrays]
        result = np.empty(layout + self._shape_at(columns))
        addresses = [array.ctypes.data for array in (*columns, result)]
        if self.function(math.prod(layout), *addresses):
            raise MemoryError
        return result if result.ndim else float(result)

    def _shape_at(self, columns: list[np.ndarray]) -> tuple[int, ...]:
        """That of the results of one point."""
        if self.size is None:
            return self.shape
        points = zip(*[column.flat for column in columns]) if columns else [()]
        widths = {self.size(*map(ctypes.c_double, point)) for point in points}
        if (least := min(widths, default=1)) < 0:
            raise TooLargeError(
                f"With so many strategies, N is limited to {-least:,}. {USE_RARE_MUTATION}"
            )
        if len(widths) > 1 or least == 0:
            raise SymmoranError(
                "For a distribution, N must be one whole number, and not too small."
            )
        return tuple(widths) if self.shape and widths else self.shape
