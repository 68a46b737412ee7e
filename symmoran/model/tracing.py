"""A Python function of the state as a formula, found by calling it with a stand-in for the state.

A formula holds for every N and has closed forms and limits, which a table of values has not.
SymPy's own symbols would not do as stand-ins: to them `i == 0` is simply False.
"""

import inspect
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symmoran.errors import ArgumentError
from symmoran.model.guards import checked_exp, checked_power
from symmoran.model.values import read_value

_MOST_BRANCHES = 32
_SAMPLE_SIZE = 23  # at which a formula is compared with its function if N is a symbol
_COMPARED_STATES = 40


def is_function(given: Any) -> bool:
    """Whether it is to be called. SymPy's symbols can be, but are values."""
    return callable(given) and (isinstance(given, sp.Lambda) or not isinstance(given, sp.Basic))


def takes_size(function: Callable[..., Any]) -> bool:
    """Whether it must be called as f(i, N), and not as f(i)."""
    if isinstance(function, sp.Lambda):
        return len(function.variables) > 1
    try:
        inspect.signature(function).bind(0)
    except TypeError:
        return True
    except ValueError:  # compiled functions may have no signature
        return False
    return False


def of_state_and_size(function: Callable[..., Any], what: str) -> Callable[[Any, Any], Any]:
    """The function as one of (i, N), whether or not it takes N."""
    if not takes_size(function):
        return lambda state, size: function(state)
    try:
        inspect.signature(function).bind(0, 0)
    except TypeError:
        raise ArgumentError(f"{what} is called as f(i) or f(i, N), and takes neither.") from None
    return function


def traced(function: Callable[[Any, Any], Any], state: sp.Symbol, size: sp.Expr) -> sp.Expr | None:
    """The formula that the function computes, or None if it does what no formula of ours can."""
    try:
        formula = read_value(_Tracer(function, state, size).formula(()), "A rate")
        return formula if _agrees(formula, function, state, size) else None
    except Exception:  # whatever a stand-in makes the user's code raise
        return None


class _Tracer:
    """Calls the function once for each way through its conditions."""

    def __init__(self, function: Callable[[Any, Any], Any], state: sp.Symbol, size: sp.Expr):
        self.function, self.state, self.size = function, state, size
        self.calls = 0
        self.answers: Sequence[bool] = ()
        self.asked: list[sp.Basic] = []

    def formula(self, answers: tuple[bool, ...]) -> sp.Expr:
        """What the function gives when its first conditions come out so."""
        self.calls, self.answers, self.asked = self.calls + 1, answers, []
        if self.calls > 2 * _MOST_BRANCHES:
            raise TypeError("too many branches")
        size = int(self.size) if self.size.is_Integer else _StandIn(self.size, self)
        try:
            return _expression(self.function(_StandIn(self.state, self), size))
        except _Undecided:
            condition = self.asked[-1]
        then, otherwise = (self.formula((*answers, holds)) for holds in (True, False))
        is_order = isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge)
        if is_order and {then, otherwise} == set(condition.args):  # as min and max do it
            return (sp.Min if then == condition.lts else sp.Max)(then, otherwise)
        rest = otherwise.args if isinstance(otherwise, sp.Piecewise) else [(otherwise, True)]
        return sp.Piecewise((then, condition), *rest)

    def decide(self, condition: sp.Basic) -> bool:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if condition not in self.asked:
            self.asked.append(condition)
        if (index := self.asked.index(condition)) >= len(self.answers):
            raise _Undecided
        return self.answers[index]


class _Undecided(BaseException):
    """A condition is yet to be followed both ways. The user's `except Exception` lets it by."""


def _expression(value: Any) -> sp.Expr:
    if isinstance(value, _StandIn):
        return value.expr
    if isinstance(value, str):
        raise TypeError("text was made of a stand-in")
    if getattr(value, "shape", None) == () and value.dtype == object:  # from numpy.where
        return _expression(value.item())
    return read_value(value, "A rate")


def _operation(combine: Callable[..., Any], *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "_StandIn", *others: Any) -> Any:
        operands = [self.expr, *map(_expression, others)]
        result = combine(*(operands[::-1] if reflected else operands))
        is_value = isinstance(result, sp.Expr)
        return _StandIn(result, self.tracer) if is_value else self.tracer.decide(result)

    return method


class _StandIn:
    """A number that records what is done to it. It cannot be hashed, or made an int or a float."""

    _op_priority = 1000  # so that SymPy's symbols leave arithmetic with it to us

    def __init__(self, expr: sp.Expr, tracer: _Tracer) -> None:
        self.expr, self.tracer = expr, tracer

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def __bool__(self) -> bool:
        return self != 0

    __add__ = __radd__ = _operation(operator.add)
    __mul__ = __rmul__ = _operation(operator.mul)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, reflected=True)
    __truediv__ = _operation(operator.truediv)
    __rtruediv__ = _operation(operator.truediv, reflected=True)
    __pow__, __rpow__ = _operation(checked_power), _operation(checked_power, reflected=True)
    __neg__, __pos__ = _operation(operator.neg), _operation(operator.pos)
    __abs__ = _operation(sp.Abs)
    __lt__, __le__, __gt__, __ge__ = map(_operation, (sp.Lt, sp.Le, sp.Gt, sp.Ge))
    __eq__, __ne__ = _operation(sp.Eq), _operation(sp.Ne)
    # NumPy's functions call the methods of their names.
    exp, log, sqrt, tanh = map(_operation, (checked_exp, sp.log, sp.sqrt, sp.tanh))


def _agrees(
    formula: sp.Expr, function: Callable[[Any, Any], Any], state: sp.Symbol, size: sp.Expr
) -> bool:
    """At some interior states. A function may treat a stand-in otherwise than a number."""
    count = int(size) if size.is_Integer else _SAMPLE_SIZE
    for number in range(1, count, 1 + count // _COMPARED_STATES):
        values = {state: sp.Integer(number), size: sp.Integer(count)}
        pair = sp.Tuple(formula.xreplace(values), read_value(function(number, count), "A rate"))
        anywhere = {x: sp.Rational(n + 3, n + 10) for n, x in enumerate(pair.free_symbols)}
        found, expected = map(float, pair.xreplace(anywhere))
        if not math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-13):
            return False
    return True
