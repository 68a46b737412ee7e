"""C99 that also compiles as C++, and whose array loops a compiler can vectorise."""

from collections.abc import Callable
from typing import Any

from symmoran.codegen.evaluator import Program
from symmoran.codegen.targets.c.dynamics import DynamicsRunner, is_in_time
from symmoran.codegen.targets.c.layout import Layout
from symmoran.codegen.targets.c.library import LIBRARY, with_name
from symmoran.codegen.targets.c.names import RESERVED, is_library_name, spell
from symmoran.codegen.targets.c.printer import CPrinter, GamePrinter, LanePrinter, WidePrinter
from symmoran.codegen.targets.c.private_names import with_private_names
from symmoran.codegen.targets.c.runner import Runner
from symmoran.codegen.targets.c.strategies import StrategyRunner
from symmoran.codegen.writing import python
from symmoran.codegen.writing.target import Target


def _load(program: Program, threads: int | None) -> Callable[..., Any]:
    if is_in_time(program):
        return DynamicsRunner(program)
    return Runner(program, threads) if program.shape is None else StrategyRunner(program)


TARGET = Target(
    package=__name__,
    needs=Layout,
    library=LIBRARY,
    suffixes=(".c", ".cpp", ".cc", ".h"),
    printers={"code": CPrinter, "setup": GamePrinter, "lanes": LanePrinter, "wide": WidePrinter},
    # The names are also those of a Python signature.
    reserved=RESERVED | python.RESERVED,
    not_for_parameters=LIBRARY.macros(),
    not_code=LIBRARY.not_code.pattern,
    load=_load,
    with_name=with_name,
    enclosed=with_private_names,
    spell=spell,
    is_library_name=is_library_name,
)
