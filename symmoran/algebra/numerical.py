"""Nodes that tell generated code how to compute a value. They never reach a formula's `expr`."""

import sympy as sp


class _Opaque(sp.Expr):
    is_commutative = True

    def __new__(cls, *arguments: sp.Basic | int) -> "_Opaque":
        return super().__new__(cls, *map(sp.sympify, arguments))


class Called(_Opaque):
    """Called(Str(name), value): a value that deserves a line of its own."""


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
