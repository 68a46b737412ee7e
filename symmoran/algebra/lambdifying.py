"""What makes `sympy.lambdify` work on our expressions.

SymPy's generated code evaluates every branch of a Piecewise, and its rising factorials overflow.
So each of our nodes prints as one call of `at_numbers`, which takes the branches in order, keeps
fractions exact, and does the rest in mpmath. `symmoran.lambdify` is the fast way to numbers.
"""

import math
import operator
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

from symmoran.algebra.precision import mp, to_mp
from symmoran.errors.isolation import SYMBOLIC_WORK

Number = Any  # a Fraction while it is exact, and an mpmath number after that
Scope = Mapping[sp.Symbol, Number]

_GUARD_DIGITS = 60  # closed forms cancel near their special cases
_HARMLESS_LOSS, _MOST_EXTRA_BITS = 60, 100_000
_LARGEST_EXACT_POWER = 64
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FUNCTIONS: dict[type, Callable[..., Number]] = {
    sp.exp: mp.exp,
    sp.gamma: lambda x: 1 / mp.rgamma(x),
    sp.harmonic: lambda count, order=1: (
        mp.harmonic(count) if order == 1 else mp.zeta(order) - mp.zeta(order, count + 1)
    ),
    sp.rf: mp.rf,
}


class Lambdifiable:
    """A node that `sympy.lambdify` can print, for any of its Python modules."""

    def numeric(self: Any, scope: Scope) -> Number:
        """The value with these numbers for the symbols."""
        numbers = {symbol: _as_sympy(value) for symbol, value in scope.items()}
        return _from_sympy(self.xreplace(numbers).doit())

    def _call(self: Any, printer: Any, function: str) -> str:
        symbols = sorted(self.free_symbols, key=sp.default_sort_key)
        # The code carries the node itself, so that it runs in another process too.
        arguments = [repr(pickle.dumps((self, symbols))), *map(printer._print, symbols)]
        return f"{printer._module_format(f'{__name__}.{function}')}({', '.join(arguments)})"

    def _pythoncode(self, printer: Any) -> str:
        return self._call(printer, "at_numbers")

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "at_mpmath_numbers")

    _numpycode = _scipycode = _pythoncode


def at_mpmath_numbers(pickled: bytes, *values: Any) -> Number:
    """The value of a printed node, as a number of the host's mpmath and to its precision."""
    with SYMBOLIC_WORK:
        return +mpmath.mpmathify(_value_of_printed(pickled, values, mpmath.mp.dps))


def at_numbers(pickled: bytes, *values: Any) -> Any:
    """The value of a printed node as a float, or as an array of floats for arrays."""
    import numpy as np  # which a derivation does not wait for

    def at_point(*point: Any) -> float:
        return float(_value_of_printed(pickled, point, sys.float_info.dig))

    return np.vectorize(at_point, [float])(*values)[()] if values else at_point()


_unpickled = lru_cache(maxsize=256)(pickle.loads)


def _value_of_printed(pickled: bytes, values: tuple, digits: int) -> Number:
    with mp.workdps(digits + _GUARD_DIGITS):
        node, symbols = _unpickled(pickled)
        try:
            value = without_cancellation(node, dict(zip(symbols, map(_as_written, values))))
        except ZeroDivisionError:
            return mp.nan
        # Conjugate roots leave an imaginary part of the size of the rounding.
        is_real = abs(value.imag) <= abs(value.real) * mp.mpf(10) ** (-_GUARD_DIGITS // 2)
        return value.real if is_real else value


class Evaluation:
    """What one evaluation has met so far."""

    def __init__(self) -> None:
        self.lost = 0  # the most bits that any sum has cancelled
        self.widest = 0  # in bits, how far any term lay from 1, or from another
        self.known: dict[tuple[sp.Basic, int], Number] = {}


EVALUATION: ContextVar[Evaluation | None] = ContextVar("evaluation", default=None)


def added(terms: Iterable[Number]) -> Number:
    """The sum. It notes how much has cancelled."""
    parts = alike(list(terms))
    if not parts or isinstance(parts[0], Fraction):
        return sum(parts, Fraction(0))
    total, notes = mp.fsum(parts), EVALUATION.get()
    if notes and (sizes := [mp.mag(part) for part in parts if part and mp.isfinite(part)]):
        notes.lost = max(notes.lost, max(sizes) - mp.mag(total))
        notes.widest = max(notes.widest, max(*sizes, 0) - min(*sizes, 0))
    return total


def without_cancellation(expr: sp.Basic, scope: Scope) -> Number:
    """As an mpmath number. Under strong selection a closed form may cancel thousands of digits."""
    token = EVALUATION.set(notes := Evaluation())
    try:
        with suppress(ZeroDivisionError):
            value = inexact(numeric(expr, scope))
            if notes.lost < _HARMLESS_LOSS:
                return value
        with mp.extraprec(min(2 * notes.widest + _HARMLESS_LOSS, _MOST_EXTRA_BITS)):
            return inexact(numeric(expr, scope))
    finally:
        EVALUATION.reset(token)


def numeric(expr: sp.Basic, scope: Scope) -> Number:
    """The value of an expression or a condition, with numbers for all of its symbols."""
    if expr.is_Symbol:
        return scope[expr]
    if scope or not (notes := EVALUATION.get()):
        return _worked_out(expr, scope)
    if (key := (expr, mp.prec)) not in notes.known:  # a long number repeats its parts many times
        notes.known[key] = _worked_out(expr, scope)
    return notes.known[key]


def _worked_out(expr: sp.Basic, scope: Scope) -> Number:
    if isinstance(expr, sp.Piecewise):
        return next(numeric(value, scope) for value, when in expr.args if numeric(when, scope))
    if isinstance(expr, Lambdifiable):
        return expr.numeric(scope)
    if isinstance(expr, sp.And | sp.Or):
        combined = all if isinstance(expr, sp.And) else any
        tests = sorted(expr.args, key=lambda test: test.has(sp.Product))  # these need the others
        return combined(numeric(test, scope) for test in tests)
    if isinstance(expr, sp.hyper):
        upper, lower = ([inexact(numeric(x, scope)) for x in side] for side in (expr.ap, expr.bq))
        return mp.hyper(upper, lower, inexact(numeric(expr.argument, scope)))
    if not expr.args or isinstance(expr, sp.CRootOf):
        return _from_sympy(expr)
    parts = [numeric(part, scope) for part in expr.args]
    if expr.is_Add:
        return added(parts)
    if expr.is_Mul:
        return math.prod(alike(parts))
    if expr.is_Pow:
        return _power(*parts)
    if expr.is_Relational:
        return _RELATIONS[expr.rel_op](*alike(parts))
    if expr.func in _FUNCTIONS:
        return _FUNCTIONS[expr.func](*map(inexact, parts))
    return _from_sympy(expr.func(*map(_as_sympy, parts)))


def inexact(value: Number) -> Number:
    """As an mpmath number."""
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def alike(values: list[Number]) -> list[Number]:
    """All fractions, or all mpmath numbers."""
    is_exact = all(isinstance(value, Fraction) for value in values)
    return values if is_exact else [inexact(value) for value in values]


def _power(base: Number, exponent: Number) -> Number:
    if isinstance(exponent, Fraction) and exponent.denominator == 1:
        is_small = abs(exponent) <= _LARGEST_EXACT_POWER
        return (base if is_small else inexact(base)) ** exponent.numerator
    return mp.power(inexact(base), inexact(exponent))


def _as_written(value: Any) -> Number:
    """0.1 is one tenth, as it is everywhere in symmoran."""
    return Fraction(str(value)) if mp.isfinite(float(value)) else mp.mpf(float(value))


def _as_sympy(value: Number) -> sp.Basic:
    return sp.sympify(value, strict=True)


def _from_sympy(value: sp.Basic) -> Number:
    if value in (sp.true, sp.false):
        return bool(value)
    if value.is_Rational:
        return Fraction(value.p, value.q)
    return mp.nan if value is sp.zoo else to_mp(value)
