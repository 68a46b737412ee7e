"""One case of a formula, of any kind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp


class Roots(dict):
    """Roots by their symbols; `roots["N5"]` works too."""

    def __missing__(self, name: object) -> sp.Basic:
        if isinstance(name, str):
            return self[sp.Symbol(name.replace("_", ""))]
        raise KeyError(name)


class Case:
    """One case of a formula: its `name`, its `condition`, its simplest form `expr`, its `roots`."""

    name: str
    condition: sp.Basic
    expr: sp.Expr
    values: Mapping[sp.Expr, sp.Expr] = {}  # of the symbols that its condition has been solved for
    size: Mapping[sp.Expr, sp.Expr] = {}  # a number for N, if the `values` hold a symbol for it

    @cached_property
    def roots(self) -> Roots:
        """The roots of T+(i)/T-(i+1), by name."""
        return Roots()


@dataclass(frozen=True)
class WrittenCase(Case):
    """A case whose expression is at hand, and need not be derived."""

    name: str
    condition: sp.Basic
    expr: sp.Expr
    roots: Roots = field(default_factory=Roots, hash=False)
