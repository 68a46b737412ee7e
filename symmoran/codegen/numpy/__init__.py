"""Vectorised Python that imports NumPy alone."""

from collections.abc import Callable
from typing import Any, ClassVar

import sympy as sp

from symmoran.codegen import python
from symmoran.codegen.blocks import Block, Exit
from symmoran.codegen.course import Leg, Sequence
from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import SCALARS, real_arrays
from symmoran.codegen.nodes import Operation
from symmoran.codegen.printer import WIDTH, broken
from symmoran.codegen.target import Target

_UFUNCS = {name: f"np.{name}" for name in "log exp expm1 sqrt tanh power floor where".split()}
_KERNELS = {
    name: f"_{name}"
    for name in "log_quotient log_rising log_factorial harmonic harmonic_gap group_mean".split()
}
# Of the game's class, whose fields the parameters may become.
_METHODS = frozenset(
    """value_at is_inside result_on finished plain_rates both_rates log_odds_at careful_rates
    watched_parts has_ends checks_states has_sweeps highest_power sums_rates result_type""".split()
)


class Double(Operation):
    name = "np.float64"


class ArrayPrinter(python.PythonPrinter):
    """For arrays and NumPy's numbers."""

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

    def function_body(self, block: Block) -> str:
        """The statements, and a last one that returns the results."""
        return f"{self.body(block)}\n{self.returning(self.listed(block.results))}"

    def returning(self, values: str) -> str:
        """A return statement, on as many lines as it takes."""
        if len(values) < WIDTH - len("return "):
            return f"return {values}"
        return "\n".join(["return (", *[f"    {line}" for line in broken(values, "")], ")"])


class SweepPrinter(ArrayPrinter):
    """For landmarks, recurrences and outcomes, which meet arrays and wide numbers alike."""

    functions: ClassVar = ArrayPrinter.functions | {"where": "_where"}

    def call(self, name: str, *arguments: Any) -> str:
        if name in ("sqrt", "power"):
            power = arguments[1] if name == "power" else sp.S.Half
            return f"{self.operand(arguments[0])} ** {self.operand(power)}"
        return super().call(f"chain.{name}" if "_blocked_" in name else name, *arguments)

    def statement(self, left: str, value: Any, comment: str = "") -> list[str]:
        return python.PythonPrinter.statement(self, left, value, comment)

    def recurrence(self, sequence: Sequence, leg: Leg) -> str:
        """The statement that advances one sequence of a sweep."""
        name = sequence.name.name
        if sequence.power is None:
            return "\n".join(self.statement(name, sequence.forcing))
        arguments = [f'"{name}"', str(sequence.power)]
        arguments += [self.text(sequence.forcing)] if sequence.forcing != 0 else []
        if not (leg.is_used(sequence.name) or leg.is_used(sequence.before)):
            arguments.append("feeds_others=False")
        left = f"{name}, {sequence.before if leg.is_used(sequence.before) else '_'}"
        line = f"{left} = walk.recur({', '.join(arguments)})"
        return "\n".join(broken(line, "    "))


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
    suffixes=(".py",),
    printers={"code": ArrayPrinter, "scalar": FloatPrinter, "sweeps": SweepPrinter},
    reserved=python.RESERVED | _METHODS,
    between_definitions=r"\n\n(?=\S|    def )",
    not_code=python.NOT_CODE,
    load=_load,
)
