"""The syntax that the NumPy and mpmath targets share."""

import keyword
import textwrap
from collections.abc import Callable
from typing import Any

import sympy as sp

from symmoran.codegen.blocks import Exit
from symmoran.codegen.printer import Printer, broken

RESERVED = frozenset(keyword.kwlist)
NOT_CODE = r'""".*?"""|"[^"\n]*"|#[^\n]*|(?<=\w)\.\w+'


class PythonPrinter(Printer):
    true, false, power = "True", "False", "**"

    def wrapped(self, left: str, right: str) -> list[str]:
        return [f"{left} = (", *[f"    {line}" for line in broken(right, "")], ")"]


class ScalarPrinter(PythonPrinter):
    """For one point at a time, where a branch that is not taken is not computed."""

    both, either, negation = " and ", " or ", "not "
    exits_early = True

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return f"({self.text(value)} if {self.text(condition)} else {self.text(otherwise)})"

    def leave(self, leaving: Exit) -> list[str]:
        answer = textwrap.indent(f"return {self.listed(leaving.values)}", "    ")
        return [f"if {self.text(leaving.condition)}:", answer]


def defined_in(source: str, name: str) -> Callable[..., Any]:
    """Run our own generated source. Nothing that a user typed is in it but cleaned names."""
    namespace: dict[str, Any] = {"__name__": "symmoran_generated"}
    exec(compile(source, f"<symmoran {name}>", "exec"), namespace)
    return namespace[name]
