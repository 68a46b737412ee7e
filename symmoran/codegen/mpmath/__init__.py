"""Python at any precision, that imports mpmath alone."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy as sp

from symmoran.codegen import python
from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import exact_input
from symmoran.codegen.target import Target
from symmoran.errors import SymmoranError
from symmoran.text.digits import digits

_PLAIN = ("exp", "tanh", "floor", "harmonic")
_KERNELS = ("log", "sqrt", "power", "log_quotient", "log_rising")


class MpmathPrinter(python.ScalarPrinter):
    functions: ClassVar = {name: f"mp.{name}" for name in _PLAIN} | {n: f"_{n}" for n in _KERNELS}
    infinity, nan, pi = "mp.inf", "mp.nan", "mp.pi"

    def number(self, number: sp.Rational) -> str:
        """Exact at any precision, and never an int that a later division would make a float."""
        top = f"mp.mpf({_integer(abs(number.p))})"
        return "-" * bool(number < 0) + top + (f" / {_integer(number.q)}" if number.q > 1 else "")

    def _term(self, term: sp.Expr) -> str:
        return _integer(term.p) if term.is_Integer else super()._term(term)

    def factor(self, number: sp.Rational) -> str:
        return _integer(number.p) if number.is_Integer else super().factor(number)


def _integer(value: int) -> str:
    """Python reads no decimal literal of more than 4,300 digits."""
    return digits(value) if value.bit_length() < 10_000 else hex(value)


def _load(program: Program, threads: int | None) -> Callable[..., Any]:
    function = python.defined_in(program.source, program.function)

    def number(value: Any, name: str) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, int | float | Fraction | mpmath.mpf):
            return value
        exact = exact_input(value, name)
        if exact.is_Rational:
            return Fraction(exact.p, exact.q)
        return exact._to_mpmath(2 * mpmath.mp.prec + 200)

    def run(*values: Any) -> Any:
        is_whole = len(values) > program.required and values[-1] is None
        given = [np.asarray(value, dtype=object) for value in values[: len(values) - is_whole]]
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
    takes_old_plan=True,
    suffixes=(".py",),
    printers={"code": MpmathPrinter},
    reserved=python.RESERVED,
    not_code=python.NOT_CODE,
    load=_load,
)
