"""The zeros of a function between 0 and 1: found if it has no symbols, and else only named."""

from contextlib import suppress
from typing import NamedTuple

import mpmath
import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.integrals import BracketedRoot
from symmoran.algebra.lambdifying import Lambdifiable
from symmoran.algebra.precision import iv
from symmoran.asymptotics.expansion import NoLimit

_MOST_INTERVALS = 3000
_OFF_CENTRE = sp.Rational(509, 1021)  # so that no cut falls on a simple fraction
_ON_INTERVALS = {name: getattr(iv, name) for name in "mpf exp log sqrt sin cos pi e".split()}


class InnerZero(NamedTuple):
    place: sp.Expr
    order: int


class _OfSymbols(Lambdifiable, sp.Expr):
    """Something about the zeros of a function, which is worked out once its symbols have values."""

    is_commutative = is_real = True
    is_number = False

    def __new__(cls, function: sp.Lambda, count: sp.Expr | int) -> sp.Expr:
        if not function.free_symbols:
            with suppress(NoLimit):
                (x,) = function.variables
                zeros = inner_zeros(tidy(function.expr.doit()).as_numer_denom()[0], x)
                if (value := cls.from_zeros(zeros, int(count))) is not None:
                    return value
        return super().__new__(cls, function, sp.S(count))

    @staticmethod
    def from_zeros(zeros: list[InnerZero], count: int) -> sp.Expr | None:
        raise NotImplementedError


class InnerRoot(_OfSymbols):
    """InnerRoot(Lambda(x, f), n): the nth zero of f between 0 and 1, from 1 on."""

    @staticmethod
    def from_zeros(zeros: list[InnerZero], count: int) -> sp.Expr | None:
        return zeros[count - 1].place if count <= len(zeros) else None


class HasInnerRoots(_OfSymbols):
    """HasInnerRoots(Lambda(x, f), n): 1 if f has just n zeros between 0 and 1, all simple; or 0."""

    @staticmethod
    def from_zeros(zeros: list[InnerZero], count: int) -> sp.Expr:
        return sp.Integer([zero.order for zero in zeros] == [1] * count)


UNSOLVED_ROOTS = (sp.CRootOf, BracketedRoot, InnerRoot)


def inner_zeros(function: sp.Expr, x: sp.Symbol) -> list[InnerZero]:
    """In increasing order. None is missed: what cannot be decided is refused."""
    if function.is_polynomial(x) and sp.Poly(function, x).domain.is_Numerical:
        roots = sp.Poly(function.xreplace({x: sp.Symbol("x")}), sp.Symbol("x")).real_roots(False)
        return [InnerZero(root, order) for root, order in roots if 0 < root < 1]
    return [InnerZero(_named(function, x, *bracket), 1) for bracket in _brackets(function, x)]


def _brackets(function: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Rational, sp.Rational]]:
    """Intervals with one zero each, by interval arithmetic."""
    function = function.rewrite(sp.tanh, sp.sinh, sp.cosh, sp.exp)
    value, slope = (
        sp.lambdify(x, part, [_ON_INTERVALS, "mpmath"], dummify=True)
        for part in (function, function.diff(x))
    )
    pending = [(sp.S.Zero, sp.S.One)]
    found: list = []
    for _ in range(_MOST_INTERVALS):
        if not pending:
            return found
        low, high = pending.pop()
        first, last = (iv.mpf(end.p) / end.q for end in (low, high))
        span = iv.mpf([first.a, last.b])
        try:
            if 0 not in iv.mpf(value(span)):
                continue
            if 0 not in iv.mpf(slope(span)):
                found += [(low, high)] if value(first) * value(last) < 0 else []
                continue
        except mpmath.libmp.ComplexResult:
            pass  # the enclosure of some argument is still too wide
        except (TypeError, ValueError, NameError, NotImplementedError):
            break
        cut = sp.Rational(float(low + (high - low) * _OFF_CENTRE))
        pending += [(cut, high), (low, cut)]
    raise NoLimit(
        "The fixed points of these rates cannot be told apart: two of them meet, or the rates hold"
        " a function that cannot be bounded. Use the exact formula."
    )


def _named(function: sp.Expr, x: sp.Symbol, low: sp.Rational, high: sp.Rational) -> sp.Expr:
    zero = BracketedRoot(sp.Lambda(x, function), low, high)
    guess = sp.Rational(zero.evalf(30)).limit_denominator(10_000)
    if low < guess < high and is_zero(function.xreplace({x: guess})):
        return guess
    for unit in (10**n for n in range(2, 10)):  # a bracket that is easier to read
        below = sp.Rational(int(zero.evalf(30) * unit), unit)
        if low <= below and (above := below + sp.Rational(1, unit)) <= high:
            return BracketedRoot(sp.Lambda(x, function), below, above)
    return zero
