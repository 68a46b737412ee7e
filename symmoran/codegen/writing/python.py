"""The syntax that the NumPy and mpmath targets share."""

import builtins
import keyword
import re
import textwrap
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import sympy as sp

from symmoran.codegen.lowering.blocks import Exit
from symmoran.codegen.writing.printer import Printer, broken

RESERVED = frozenset(keyword.kwlist)
NOT_CODE = r'""".*?"""|"[^"\n]*"|#[^\n]*|(?<=\w)\.\w+'


class PythonPrinter(Printer):
    true, false, power = "True", "False", "**"

    def wrapped(self, left: str, right: str) -> list[str]:
        right = right[1:-1] if _is_in_brackets(right) else right
        return [f"{left} = (", *[f"    {line}" for line in broken(right, "", self.width)], ")"]

    def opening_if(self, test: str) -> list[str]:
        """The head of an if statement, on as many lines as it takes."""
        if len(line := f"if {test}:") <= self.width:
            return [line]
        return ["if (", *[f"    {line}" for line in broken(test, "", self.width)], "):"]


class ScalarPrinter(PythonPrinter):
    """For one point at a time, where a branch that is not taken is not computed."""

    both, either, negation = " and ", " or ", "not "
    exits_early = True

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        return f"({self.text(value)} if {self.text(condition)} else {self.text(otherwise)})"

    def leave(self, leaving: Exit) -> list[str]:
        answer = textwrap.indent(f"return {self.listed(leaving.values)}", "    ")
        return [*self.opening_if(self.text(leaving.condition)), answer]


def _is_in_brackets(text: str) -> bool:
    """Whether one pair of brackets holds all of it."""
    depths = list(accumulate((char == "(") - (char == ")") for char in text))
    return text.startswith("(") and 0 not in depths[:-1]


def needed_names(code: str) -> set[str]:
    """The global names in use, and those beside the function's own. Local names hide no others."""
    entry = re.findall(r"^def main\(.*?(?=^\S)", code, re.M | re.S)
    defined = re.findall(r"^(?:def |class |import (?:\w+ as )?|(?=\w+ = ))(\w+)", code, re.M)
    built_in = set(re.findall(r"\w+", code)).intersection(dir(builtins))
    calls_itself = [text for text in entry if text.count("main") > 1]
    return {*defined, *built_in, *re.findall(r"\w+", " ".join(calls_itself))} - {"main"}


def defined_in(source: str, name: str) -> Callable[..., Any]:
    """Run our own generated source. Nothing that a user typed is in it but cleaned names."""
    namespace: dict[str, Any] = {"__name__": "symmoran_generated"}
    exec(compile(source, f"<symmoran {name}>", "exec"), namespace)
    return namespace[name]
