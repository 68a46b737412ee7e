"""A compiled evaluator, called on numbers or, in pieces and in threads, on arrays."""

import ctypes
import struct
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import SCALARS, real_arrays
from symmoran.codegen.targets.c.compiler import load_library
from symmoran.codegen.targets.c.library import LIBRARY
from symmoran.codegen.targets.c.threads import spread
from symmoran.errors import CompilerError, SymmoranError, TooLargeError, limits
from symmoran.text.templates import render

# The types that the driver reads in place. The kind 0 is one number.
_KINDS = {np.dtype(code): kind for kind, code in enumerate(("f8", "i8", "f4", "i4"), 1)}
_NO_MEMORY, _MIXED_SIZES, _TOO_ROUGH = -1, -2, -3  # from the driver, unless it gives too large an N
_STATES_PER_GRAIN = 2**21
_LANES = 64  # games that the generated code takes side by side
# The first release left its tables unfilled at N = 49, and its pickles hold that source.
_RELEASED_FAULT = "if (game.size <= 96.0)", "if (game.size <= 24.0)"


def driver_source(program: Program) -> str:
    """What is appended to a program's source, so that Python can call it."""
    return render(
        __package__,
        "driver.jinja",
        function=program.function,
        count=len(program.arguments),
        reading=LIBRARY.text_of("driver"),
        has_axis=program.required < len(program.arguments),
        has_rows=f" {program.function}_rows(" in program.source,
        largest_size=program.largest_size,
        limits=limits,
    )


class Runner:
    """Calls the entry points of a program's source, through the driver in templates/."""

    def __init__(self, program: Program, threads: int | None) -> None:
        self.program, self.threads = program, threads
        self.count = len(program.arguments)
        self.has_axis = program.required < self.count
        self._pack = struct.Struct(f"{self.count}d").pack
        library = load_library(program.source.replace(*_RELEASED_FAULT) + driver_source(program))
        text, whole, address = ctypes.c_char_p, ctypes.c_int64, ctypes.c_void_p
        self._point = _function(library, "symmoran_point")
        self._points = _function(library, "symmoran_points", text, text, *[whole] * 3, address)
        if self.has_axis:
            self._all_numbers = _Columns([], self.count).layout
            self._size = _function(library, "symmoran_size", text, text)
            self._rows = _function(library, "symmoran_rows", text, text, *[whole] * 3, address)

    def __call__(self, *values: Any) -> Any:
        if SCALARS.issuperset(map(type, values)):
            try:
                result = self._point(self._pack(*values))
            except struct.error:
                raise OverflowError from None
            if result == result:  # for a NaN, the longer way looks for a cause
                return result
        if self.has_axis and values[-1] is None:
            if SCALARS.issuperset(map(type, values[:-1])):
                return self._one_row(values[:-1])
            return self._whole(self._columns(values, self.count - 1))
        return self._elementwise(self._columns(values, self.count))

    def _columns(self, values: Sequence[Any], count: int) -> "_Columns":
        """The first `count` values. Only unusual ones need the slower checks and conversions."""
        if all(map(_is_plain, values[:count])):
            try:
                return _Columns(values[:count], self.count)
            except ValueError:  # shapes that do not broadcast, for which the checks have words
                pass
        arrays = real_arrays(self.program, tuple(values))[:count]
        return _Columns([x if _is_plain(x) else x.astype(float) for x in arrays], self.count)

    def _elementwise(self, columns: "_Columns") -> Any:
        result = np.empty(columns.shape)
        address = _address(result)
        # The grain depends on the work alone, so the results do not depend on the threads.
        grain = _LANES * min(max(result.size // (16 * _LANES), 1), 128)
        block = 8 * _LANES if self.program.is_pointwise else grain
        grain *= 4 if self.program.is_pointwise else 1

        def task(first: int, last: int) -> None:
            self._check(self._points(columns.numbers, columns.layout, first, last, block, address))

        spread(task, result.size, grain, self.threads)
        return result if columns.shape else float(result)

    def _one_row(self, values: Sequence[Any]) -> np.ndarray:
        """All states of one game, with no overhead unless there are very many."""
        try:
            numbers = self._pack(*values, 0)
        except struct.error:
            raise OverflowError from None
        size = self._size(numbers, self._all_numbers)
        if not 1 <= size < min(self._longest_axis, _STATES_PER_GRAIN) or size % 1:
            return self._whole(_Columns(values, self.count))
        result = np.empty(states := int(size) + 1)
        if status := self._rows(numbers, self._all_numbers, 0, states, states, _address(result)):
            self._check(status)
        return result

    def _whole(self, columns: "_Columns") -> np.ndarray:
        """All states, on a further axis."""
        first = columns.without_empty_arrays() if 0 in columns.shape else columns
        size = self._size(first.numbers, first.layout)
        if not 1 <= size <= self._longest_axis or size % 1:
            self._check(_MIXED_SIZES)
        states = int(size) + 1
        result = np.empty((*columns.shape, states))
        if not result.size:
            return result
        address = _address(result)
        rows = min(_LANES * max(result.size // (16 * _LANES * states), 1), 128 * _LANES)
        grain = min(rows, _STATES_PER_GRAIN // states) * states or _STATES_PER_GRAIN

        def task(first: int, last: int) -> None:
            for start in range(first, last, grain):
                end = min(start + grain, last)
                self._check(
                    self._rows(columns.numbers, columns.layout, start, end, states, address)
                )

        spread(task, result.size, grain, self.threads)
        return result

    @property
    def _longest_axis(self) -> int:
        return min(self.program.largest_size or limits.ARRAY_STATES, limits.ARRAY_STATES)

    def _check(self, status: float) -> None:
        """C can only answer NaN where Python can name the cause."""
        if status == _NO_MEMORY:
            raise TooLargeError("The C evaluator ran out of memory. Free some, or use a smaller N.")
        if status == _TOO_ROUGH:
            raise TooLargeError(
                "These rates are not smooth over so many states, and there are too many to visit"
                " each. Use a smaller N."
            )
        if status == _MIXED_SIZES:
            axis = self.program.originals[-1]
            raise SymmoranError(
                f"Without {axis}, N must be one whole number from 2 to {self._longest_axis:,}."
                f" Pass {axis} for single entries."
            )
        if status:
            raise TooLargeError(
                f"N = {status:,.0f} is past the limit of {self.program.largest_size:,}: this"
                " visits every state."
            )


class _Columns:
    """Arguments as the driver reads them, without a copy. See methods/driver.h."""

    def __init__(self, values: Sequence[Any], count: int) -> None:
        self._values, self._count = values, count  # which keeps the arrays alive
        shapes = {value.shape for value in values if type(value) is np.ndarray}
        self.shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
        numbers, layout = [0.0] * count, [len(self.shape), *self.shape]
        for position, value in enumerate(values):
            if type(value) is np.ndarray:
                layout += _KINDS[value.dtype], _address(value), value.ndim
                layout += value.shape + value.strides
            else:
                numbers[position] = value
                layout.append(0)
        layout += [0] * (count - len(values))
        self.numbers, self.layout = array("d", numbers).tobytes(), array("q", layout).tobytes()

    def without_empty_arrays(self) -> "_Columns":
        """One point: the first value of each argument, or NaN if it has none."""
        firsts = [float(np.ravel(x)[0]) if np.size(x) else np.nan for x in self._values]
        return _Columns(firsts, self._count)


def _is_plain(value: Any) -> bool:
    if type(value) is np.ndarray:
        return value.dtype in _KINDS and value.flags.aligned
    return type(value) in SCALARS


def _address(values: np.ndarray) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(values.data))  # the quicker way
    except (TypeError, ValueError):  # read-only, strided or empty
        return values.ctypes.data


def _function(library: ctypes.CDLL, name: str, *arguments: Any) -> Any:
    try:
        function = library[name]
    except AttributeError:
        raise CompilerError(
            f"The compiler hid the function {name}. Set CC to plain gcc or clang, or use the numpy"
            " target."
        ) from None
    function.restype = ctypes.c_double
    if arguments:  # without a list, bytes are passed sooner
        function.argtypes = arguments
    return function
