"""Vectorised Python that imports NumPy alone."""

from collections.abc import Callable
from typing import Any, ClassVar

from symmoran.codegen import python
from symmoran.codegen.blocks import Block, Exit
from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import SCALARS, real_arrays
from symmoran.codegen.nodes import Operation
from symmoran.codegen.target import Target

_UFUNCS = {name: f"np.{name}" for name in ("log", "exp", "sqrt", "tanh", "power", "floor", "where")}
_KERNELS = {name: f"_{name}" for name in ("log_quotient", "log_rising", "harmonic")}


class Double(Operation):
    name = "np.float64"


class ArrayPrinter(python.PythonPrinter):
    functions: ClassVar = _UFUNCS | _KERNELS | {"min": "np.minimum", "max": "np.maximum"}
    infinity, nan, pi, negation = "np.inf", "np.nan", "np.pi", "~"

    def statement(self, left: str, value: Any, comment: str = "") -> list[str]:
        """A whole number as a NumPy float: it then neither wraps nor raises on division."""
        return super().statement(left, Double(value) if value.is_Integer else value, comment)

    def where(self, condition: Any, value: Any, otherwise: Any) -> str:
        if value.is_Integer and otherwise.is_Integer:  # an array of ints is slow to multiply with
            return f"np.where({self.text(condition)}, {value}.0, {otherwise}.0)"
        return super().where(condition, value, otherwise)

    def overwrite(self, leaving: Exit, block: Block) -> list[str]:
        lines = super().overwrite(leaving, block)
        if not leaving.is_rare:
            return lines
        return [f"if np.any({self.text(leaving.condition)}):", *[f"    {line}" for line in lines]]


class FloatPrinter(python.ScalarPrinter):
    """A ufunc costs more on one number than the arithmetic around it."""

    functions: ClassVar = _UFUNCS | {
        name: f"_scalar_{name}" for name in ("log_quotient", "log_rising", "exp")
    }
    infinity, nan, pi = "np.inf", "np.nan", "np.pi"

    def call(self, name: str, *arguments: Any) -> str:
        if name == "floor":
            return f"{self.operand(arguments[0])} // 1"
        return super().call(name, *arguments)


def _load(program: Program, threads: int | None) -> Callable[..., Any]:
    function = python.defined_in(program.source, program.function)

    def run(*values: Any) -> Any:
        if SCALARS.issuperset(map(type, values)):
            return function(*values)
        return function(*real_arrays(program, values))

    return run


TARGET = Target(
    package=__name__,
    takes_old_plan=True,
    suffixes=(".py",),
    printers={"code": ArrayPrinter, "scalar": FloatPrinter},
    reserved=python.RESERVED,
    not_code=python.NOT_CODE,
    load=_load,
)
