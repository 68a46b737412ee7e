"""Python at any precision, that needs no package but mpmath."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from symmoran.algebra import precision
from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import exact_input
from symmoran.codegen.targets.mpmath.printer import MpmathPrinter
from symmoran.codegen.writing import python
from symmoran.codegen.writing.python_library import PythonLibrary
from symmoran.codegen.writing.target import Target
from symmoran.errors import SymmoranError
from symmoran.errors.isolation import isolated


def _as_objects(value: Any) -> np.ndarray:
    """An array that keeps long numbers as they are. A masked entry is missing, and so NaN."""
    if np.ma.isMaskedArray(value):
        return np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value).astype(object))
    return np.asarray(value, dtype=object)


def _load(program: Program, threads: int | None, caller: Any = mpmath.mp) -> Callable[..., Any]:
    """caller: the context whose precision and whose numbers the results have."""
    function = python.defined_in(program.source, program.function)
    function.__globals__["_caller"] = caller

    def number(value: Any, name: str) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, int | float | Fraction | mpmath.mpf | caller.mpf):
            return value
        return exactly(value, name)

    @isolated
    def exactly(value: Any, name: str) -> Any:
        exact = exact_input(value, name)
        if exact.is_Rational:
            return Fraction(exact.p, exact.q)
        return exact._to_mpmath(2 * caller.prec + 200)

    def run(*values: Any) -> Any:
        is_whole = len(values) > program.required and values[-1] is None
        given = [_as_objects(value) for value in values[: len(values) - is_whole]]
        arrays = np.broadcast_arrays(*given)
        shape = arrays[0].shape if arrays else ()
        results = [
            function(*[number(x[index], name) for x, name in zip(arrays, program.originals)])
            for index in np.ndindex(shape)
        ]
        if is_whole and len({len(result) for result in results}) > 1:
            raise SymmoranError("Without k, N must be one whole number. Pass k for single entries.")
        table = np.array(results, dtype=object)
        return table.reshape(shape + table.shape[1:])[()]

    return run


TARGET = Target(
    package=__name__,
    suffixes=(".py",),
    printers={"code": MpmathPrinter},
    library=PythonLibrary(__name__, "walk integrals shares kernels context"),
    reserved=python.RESERVED,
    not_code=python.NOT_CODE,
    needed_names=python.needed_names,
    load=_load,
    load_privately=lambda program: _load(program, None, precision.mp),
)
