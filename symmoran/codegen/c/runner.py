"""A compiled evaluator, called on numbers or, in pieces and in threads, on arrays."""

import ctypes
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from symmoran.codegen.c.compiler import load_library
from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import SCALARS, real_arrays
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.model.values import read_integer
from symmoran.text.templates import render

# Pieces are cut the same way for any number of threads, so the results are the same too.
_POINTS_PER_TASK, _SUMS_PER_TASK, _STATES_PER_TASK = 2**17, 2**12, 2**20
_DOUBLE, _COUNT, _ARRAY = ctypes.c_double, ctypes.c_size_t, ctypes.c_void_p


class Runner:
    def __init__(self, program: Program, threads: int | None) -> None:
        self.program, self.threads = program, threads
        count = len(program.arguments)
        driver = render(__package__, "driver.jinja", function=program.function, count=count)
        self.library = load_library(program.source + driver)
        self.point = self._function("", _DOUBLE, [_DOUBLE] * count)
        self.driver = self.library.symmoran_driver
        self.driver.restype, self.driver.argtypes = None, [_COUNT, _ARRAY, ctypes.c_char_p, _ARRAY]
        if program.largest_size or program.quantity == "distribution":
            self.size = self._function("_size", _DOUBLE, [_DOUBLE] * count)
        if program.quantity == "distribution":
            self.range = self._function("_range", None, [*[_DOUBLE] * count, _COUNT, _ARRAY])

    def _function(self, suffix: str, result: Any, arguments: list) -> Callable[..., Any]:
        function = self.library[self.program.function + suffix]
        function.restype, function.argtypes = result, arguments
        return function

    def __call__(self, *values: Any) -> Any:
        if self.program.largest_size is None and SCALARS.issuperset(map(type, values)):
            return self.point(*values)
        arrays = real_arrays(self.program, values)
        if arrays and arrays[-1] is None:
            return self._whole(arrays[:-1])
        shape = np.broadcast_shapes(*[array.shape for array in arrays])
        result = self._elementwise(arrays, shape) if shape else self.point(*map(float, arrays))
        if self.program.largest_size:
            self._check_sizes(arrays, np.isnan(result))
        return result

    def _check_sizes(self, arrays: list[np.ndarray], failed: np.ndarray) -> None:
        """C can only answer NaN where NumPy would name the limit."""
        limit = self.program.largest_size
        points = [np.broadcast_to(array, failed.shape)[failed] for array in arrays]
        for point in zip(*points) if points else [()]:
            if limit < (size := self.size(*map(float, point))) < limits.LARGEST_POPULATION:
                raise TooLargeError(
                    f"N = {size:,.0f} is past the limit of {limit:,}: this visits every state."
                )

    def _elementwise(self, arrays: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
        result = np.empty(shape)
        step = _POINTS_PER_TASK if self.program.is_pointwise else _SUMS_PER_TASK

        columns, address = [_Column(array, shape) for array in arrays], result.ctypes.data
        kinds = "".join(column.kind for column in columns).encode()

        def task(first: int) -> None:
            last = min(first + step, result.size)
            parts = [column.part(first, last) for column in columns]
            pointers = (_ARRAY * len(parts))(*[part.ctypes.data for part in parts])
            self.driver(last - first, pointers, kinds, address + 8 * first)

        self._spread(task, range(0, result.size, step))
        return result

    def _whole(self, parameters: list[np.ndarray]) -> np.ndarray:
        shape = np.broadcast_shapes(*[array.shape for array in parameters])
        columns = [np.broadcast_to(array, shape).astype(float).ravel() for array in parameters]
        games = list(zip(*[column.tolist() for column in columns])) if columns else [()]
        size, *others = {self.size(*game, 0) for game in games} or {0}
        limit = self.program.largest_size or limits.ARRAY_STATES
        if others or not 2 <= size <= limit or size % 1:
            raise SymmoranError(
                f"Without k, N must be one whole number from 2 to {limit:,}."
                " Pass k for single entries."
            )
        states = int(size) + 1
        result = np.empty((*shape, states))
        address = result.ctypes.data
        step = result.size if self.program.largest_size else _STATES_PER_TASK

        def task(first: int) -> None:
            last = min(first + step, result.size)
            while first < last:
                game, k = divmod(first, states)
                count = min(states - k, last - first)
                self.range(*games[game], k, count, address + 8 * first)
                first += count

        self._spread(task, range(0, result.size, step))
        return result

    def _spread(self, task: Callable[[int], None], starts: range) -> None:
        """The threads end with the call, so a later fork inherits no pool."""
        count = min(len(starts), self.threads or default_threads())
        if count <= 1:
            for first in starts:
                task(first)
            return
        pool = ThreadPoolExecutor(count)
        try:
            list(pool.map(task, starts))
        finally:
            pool.shutdown(cancel_futures=True)


class _Column:
    """An argument as the driver reads it: "f" for doubles, "i" for int64, "s" for one double."""

    def __init__(self, array: np.ndarray, shape: tuple[int, ...]) -> None:
        is_flat = array.shape == shape and array.flags.c_contiguous
        self.kind = "s" if array.size == 1 else "i" if array.dtype == np.int64 else "f"
        self.source = array.reshape(-1) if is_flat else np.broadcast_to(array, shape).flat

    def part(self, first: int, last: int) -> np.ndarray:
        values = self.source[:1] if self.kind == "s" else self.source[first:last]
        return np.require(values, np.int64 if self.kind == "i" else float, "A")


def default_threads() -> int:
    if chosen := os.environ.get("SYMMORAN_THREADS"):
        return read_integer(chosen, "SYMMORAN_THREADS", 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
