"""Vectorised Python that imports NumPy alone."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import SCALARS, real_arrays
from symmoran.codegen.lowering.blocks import Block, Exit
from symmoran.codegen.lowering.nodes import AllOf, Group, Operation
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.recurrences import LoweredRecurrence, LoweredSweep
from symmoran.codegen.targets.numpy.needs import NumpyNeeds
from symmoran.codegen.targets.numpy.separation import AddedUp
from symmoran.codegen.writing import python
from symmoran.codegen.writing.printer import WIDTH, broken
from symmoran.codegen.writing.python_library import PythonLibrary
from symmoran.codegen.writing.target import Target

_UFUNCS = {name: f"np.{name}" for name in "log exp expm1 sqrt tanh power floor where".split()}
_KERNELS = {
    name: f"_{name}"
    for name in """log_quotient log_rising log_factorial harmonic harmonic_gap group_mean
    harmonic_squares tabulated""".split()
}
# Of the game's class, whose fields the parameters may become.
_METHODS = frozenset(
    """value_at is_inside result_on finished factors terms plain_rates both_rates log_odds
    careful_rates coefficients watched_parts has_ends checks_states has_sweeps highest_power
    sums_rates is_log result_type exact_stay observable slopes""".split()
)
# In methods/, in the order of an export.
_FILES = """closed pointwise layout way runs quick rescaled visits careful blocks panels on_panels
    classes wide axis interpolation quadrature kernels shares"""


class Double(Operation):
    name = "np.float64"


class ArrayPrinter(python.PythonPrinter):
    """For arrays and NumPy's numbers."""

    functions: ClassVar = _UFUNCS | _KERNELS | {"min": "np.minimum", "max": "np.maximum"}
    infinity, nan, pi = "np.inf", "np.nan", "np.pi"
    meets_long_arrays = True

    def text(self, expr: sp.Basic) -> str:
        if isinstance(expr, sp.Not):  # ~True is -2
            return self.call("np.logical_not", *expr.args)
        if isinstance(expr, AllOf) and self.meets_long_arrays:
            return self.call("_all_of", *expr.args)
        return f'add_up("{expr.args[0]}")' if isinstance(expr, AddedUp) else super().text(expr)

    def game_values(self, plan: Plan) -> str:
        """The plan's parameters. Of those that only stretch N, the largest serves for all."""
        largest = "np.max({0}, initial=0, where=np.less({0}, 1e15))"
        texts = {x: self.text(x) for x in plan.parameters}
        return ", ".join(
            largest.format(text) if x in plan.only_for_size else text for x, text in texts.items()
        )

    def entry(self, name: Label, values: Iterable[sp.Expr]) -> str:
        """A line of a dictionary of lists."""
        bare = [x.args[0] if isinstance(x, Group) else x for x in values]
        return "\n".join(broken(f'"{name}": [{self.listed(bare)}],', "    "))

    def statement(self, left: str, value: Any, comment: str = "") -> list[str]:
        """A whole number as a NumPy float: it then neither wraps nor raises on division."""
        return super().statement(left, Double(value) if value.is_Integer else value, comment)

    def where(self, condition: Any, value: Any, otherwise: Any) -> str:
        if value.is_Integer and otherwise.is_Integer:  # an array of ints is slow to multiply with
            return f"np.where({self.text(condition)}, {value}.0, {otherwise}.0)"
        return super().where(condition, value, otherwise)

    def overwrite(self, leaving: Exit, block: Block) -> list[str]:
        if not leaving.is_rare:
            return super().overwrite(leaving, block)
        indented = copy.copy(self)
        indented.width -= 4
        lines = indented.overwrite(leaving._replace(is_rare=False), block)
        test = f"np.any({self.text(leaving.condition)})"
        if isinstance(leaving.condition, sp.Not):
            test = f"not np.all({self.text(leaving.condition.args[0])})"
        head = self.opening_if(test)
        return [*head, *[f"    {line}" for line in lines]]

    def function_body(self, block: Block) -> str:
        """The statements, and a last one that returns the results."""
        return f"{self.body(block)}\n{self.returning(self.listed(block.results))}"

    def returning(self, values: str) -> str:
        """A return statement, on as many lines as it takes."""
        if len(values) < WIDTH - len("return "):
            return f"return {values}"
        return "\n".join(["return (", *[f"    {line}" for line in broken(values, "")], ")"])


class GamePrinter(ArrayPrinter):
    """For a game that is often made of Python's floats, on which a ufunc is slow."""

    functions: ClassVar = ArrayPrinter.functions | {"floor": "_floor"}
    meets_long_arrays = False


class LogOddsPrinter(GamePrinter):
    """For log(T+/T-) over a run of the quick way, where selection is mostly weak."""

    functions: ClassVar = ArrayPrinter.functions | {"log_quotient": "_log_near_one"}


class SweepPrinter(ArrayPrinter):
    """For landmarks, recurrences and outcomes, which meet arrays and wide numbers alike."""

    functions: ClassVar = ArrayPrinter.functions | {"where": "_where"}
    meets_long_arrays = False

    def call(self, name: str, *arguments: Any) -> str:
        if name in ("sqrt", "power"):
            power = arguments[1] if name == "power" else sp.S.Half
            return f"{self.operand(arguments[0])} ** {self.operand(power)}"
        return super().call(f"chain.{name}" if "_blocked_" in name else name, *arguments)

    def statement(self, left: str, value: Any, comment: str = "") -> list[str]:
        return python.PythonPrinter.statement(self, left, value, comment)

    def text(self, expr: sp.Basic) -> str:
        """x**2/y**2 as (x/y)**2, which stays longer within the range of a double."""
        powers = expr.as_powers_dict() if expr.is_Mul else {}
        for top, power in powers.items():
            for bottom in [x for x in powers if power > 1 and powers[x] == -power]:
                quotient = Group(top / bottom) ** power
                return self.text(expr / top**power * bottom**power * quotient)
        return super().text(expr)

    def unpacking(self, names: Iterable[Label]) -> str:
        """The left side of an assignment from a list."""
        return "\n".join(broken(f"[{self.listed(names)}]", "    "))

    def recurrence(self, sequence: LoweredRecurrence, sweep: LoweredSweep) -> str:
        """The statement that advances one sequence of a sweep."""
        name = sequence.name.name
        if sequence.power is None:
            return "\n".join(self.statement(name, sequence.forcing))
        arguments = [f'"{name}"', str(sequence.power)]
        arguments += [self.text(sequence.forcing)] if sequence.forcing != 0 else []
        if not (sweep.is_used(sequence.name) or sweep.is_used(sequence.before)):
            arguments.append("feeds_others=False")
        left = f"{name}, {sequence.before if sweep.is_used(sequence.before) else '_'}"
        if len(line := f"{left} = walk.recur({', '.join(arguments)})") <= WIDTH:
            return line
        inner = [f"    {line}" for line in broken(", ".join(arguments), "")]
        return "\n".join([f"{left} = walk.recur(", *inner, ")"])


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
    required = program.required

    def run(*values: Any) -> Any:
        given = values[:required] if values and values[-1] is None else values
        if SCALARS.issuperset(map(type, given)):
            return function(*values)
        return function(*real_arrays(program, values))

    return run


TARGET = Target(
    package=__name__,
    suffixes=(".py",),
    printers={
        "code": ArrayPrinter,
        "floats": GamePrinter,
        "summed": LogOddsPrinter,
        "scalar": FloatPrinter,
        "sweeps": SweepPrinter,
    },
    needs=NumpyNeeds,
    library=PythonLibrary(__name__, _FILES),
    reserved=python.RESERVED,
    not_for_parameters=_METHODS,
    between_definitions=r"\n\n(?=\S|    def )",
    not_code=python.NOT_CODE,
    needed_names=python.needed_names,
    load=_load,
)
