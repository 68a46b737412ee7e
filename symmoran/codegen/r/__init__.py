"""Base R, vectorised."""

from typing import ClassVar

from symmoran.codegen.printer import Printer
from symmoran.codegen.target import Target

_RESERVED = """if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA
    NA_integer_ NA_real_ NA_character_ NA_complex_"""


class RPrinter(Printer):
    functions: ClassVar = {"min": "pmin", "max": "pmax", "power": "`^`"}
    true, false, member, assign = "TRUE", "FALSE", "$", " <- "


TARGET = Target(
    package=__name__,
    takes_old_plan=True,
    suffixes=(".r",),
    printers={"code": RPrinter},
    reserved=frozenset(_RESERVED.split()),
    not_code=r'#[^\n]*|"[^"\n]*"|\$\w+',
    between_definitions=r"\n\n(?=  \S)",
)
