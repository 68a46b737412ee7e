"""Nodes that tell generated code how to compute a value. They never reach a formula's `expr`."""

import functools
import hashlib
from collections.abc import Mapping
from typing import Any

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


class NamedTemporary(_Titled):
    """A value that deserves a line of its own."""


class LazySubroutine(_Titled):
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


class Choice(_Opaque):
    """From (condition, value, otherwise). SymPy would lift a Piecewise out of each comparison."""

    is_number = False

    def __new__(cls, condition: sp.Basic, value: sp.Expr | int, otherwise: sp.Expr | int) -> Any:
        if condition in (sp.true, sp.false) or value == otherwise:
            return sp.sympify(value if condition == sp.true else otherwise)
        return super().__new__(cls, condition, value, otherwise)


class LogPrecision(_Opaque):
    """-ln of the relative error that the numbers of the target can still show."""

    is_number, is_positive = False, True


class Temporary(sp.AtomicExpr):
    """A value with a line of its own, which SymPy does not look into.

    In a long calculation each line reads several before it, so that a walk through the whole
    expression would never end. Nothing can be substituted into it.
    """

    is_commutative, is_number = True, False
    title: str
    value: sp.Expr
    _symbols: frozenset[sp.Symbol]
    _digest: str

    def __new__(cls, title: str, value: sp.Expr) -> Any:
        if value.is_Atom or value.is_number:
            return value
        node = super().__new__(cls)
        node.title, node.value, node._symbols = title, value, frozenset(value.free_symbols)
        node._digest = hashlib.sha256(sp.srepr(value, order="none").encode()).hexdigest()
        return node

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(self._symbols)

    def _hashable_content(self) -> tuple[str, str]:
        return self.title, self._digest

    def _sympystr(self, printer: Any) -> str:
        return f"{self.title}_{self._digest}"

    _sympyrepr = _sympystr


def at_precision(expr: sp.Expr, bits: int, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """As a plain number, for numbers of this many bits. Only the choices taken are worked out."""

    @functools.cache
    def value(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Temporary):
            return value(node.value)
        if isinstance(node, Choice):
            return value(node.args[1 if value(node.args[0]) == sp.true else 2])
        if isinstance(node, LogPrecision):
            return sp.Rational(7 * bits, 10)
        return node.func(*map(value, node.args)) if node.args else values.get(node, node)

    return value(expr)
