"""A compiled evaluator of n strategies, which has several results for each point."""

import ctypes
import math
from typing import Any

import numpy as np

from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import real_arrays
from symmoran.codegen.targets.c.compiler import load_library


class StrategyRunner:
    """Calls the source's function for arrays. Each point is many pairs, so one thread is enough."""

    def __init__(self, program: Program) -> None:
        self.program, self.shape = program, program.shape or ()
        self.function = load_library(program.source)[f"{program.function}_array"]
        self.function.argtypes = [
            ctypes.c_size_t,
            *[ctypes.c_void_p] * (len(program.arguments) + 1),
        ]

    def __call__(self, *values: Any) -> Any:
        arrays = np.broadcast_arrays(*real_arrays(self.program, values))
        layout = arrays[0].shape if arrays else ()
        columns = [np.ascontiguousarray(array, float) for array in arrays]
        result = np.empty(layout + self.shape)
        addresses = [array.ctypes.data for array in (*columns, result)]
        if self.function(math.prod(layout), *addresses):
            raise MemoryError
        return result if result.ndim else float(result)
