"""Nodes that tell generated code how to compute a value. They never reach a formula's `expr`."""

import sympy as sp
from sympy.core.symbol import Str


class _Opaque(sp.Expr):
    is_commutative = True

    def __new__(cls, *arguments: sp.Basic | int) -> "_Opaque":
        return super().__new__(cls, *map(sp.sympify, arguments))


class _Titled(_Opaque):
    @classmethod
    def of(cls, title: str, value: sp.Expr) -> sp.Expr:
        """`title` is a word for generated code."""
        return cls(Str(title), value)

    @property
    def title(self) -> str:
        return self.args[0].name

    @property
    def value(self) -> sp.Expr:
        return self.args[1]


class Called(_Titled):
    """A value that deserves a line of its own."""


class Apart(_Titled):
    """A value that gets a function of its own, since it may not exist where it does not apply."""


class LogRatio(_Opaque):
    """From (top, bottom, top - bottom): ln(top/bottom), accurate however close the two are."""


class ExpMinusOne(_Opaque):
    """exp(x) - 1."""


class Quadrature(_Opaque):
    """From (f, variable, first, last): the integral of f, which is smooth between the limits."""

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return sp.Tuple(*self.args).free_symbols - {self.variable}


class LogQuadrature(Quadrature):
    """The logarithm of the integral of exp(f), with first <= last."""
