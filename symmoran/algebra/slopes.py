"""The derivative of an expression in cases, at a value where a special case holds.

SymPy differentiates each branch by itself. A branch that holds at one value only, such as 1/N at
r = 1, says nothing of the slope there: that comes from the branches around it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope, alike, inexact, numeric
from symmoran.algebra.precision import mp
from symmoran.algebra.series import taylor_coefficients
from symmoran.errors import SymmoranError

_STEP_DIGITS = 30  # the neighbours of a point lie this many digits from it
_HIGHEST_ZERO = 6  # the order of a 0/0 that is still resolved
_SAME_SLOPE = 1e-20
_BITS_OF_A_DIFFERENCE = 90  # that are right with such a step


def derivative_of_cases(cases: sp.Piecewise, symbol: sp.Symbol) -> sp.Expr:
    """Branch by branch, but with a `Slope` where an equation in the symbol picks the branch."""
    variable = sp.Dummy(symbol.name)
    slope = Slope(sp.Lambda(variable, cases.xreplace({symbol: variable})), symbol, sp.S.One)
    pieces, follows_exclusion = [], False
    for value, condition in cases.args:
        is_special = follows_exclusion or any(x.has(symbol) for x in condition.atoms(sp.Eq))
        own = None if is_special else _plain_derivative(value, symbol)
        pieces.append((slope if own is None else own, condition))
        follows_exclusion |= any(test.has(symbol) for test in condition.atoms(sp.Ne))
    return cases.func(*pieces)


def _plain_derivative(value: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """None for our nodes that SymPy cannot differentiate, or only in the generic case."""
    if any(product.has(symbol) for product in value.atoms(sp.Product)):
        return None
    derivative = value.diff(symbol)
    return None if derivative.has(sp.Derivative) else derivative


class Slope(Lambdifiable, sp.Expr):
    """Slope(function, point, order): a derivative, which `doit` finds once all is numbers.

    It stays as it is where there is none, at a jump or a kink, and where it would fill pages.
    """

    is_commutative = True
    is_number = False

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        function, point, order = self.args
        if symbol in function.free_symbols:
            return None
        return Slope(function, point, order + 1) * point.diff(symbol)

    def doit(self, **hints: Any) -> sp.Expr:
        if self.free_symbols or self._is_long:
            return self
        found = list(self._from_each_side())
        return found[0] if found and is_zero(found[0] - found[-1]) else self

    @property
    def _is_long(self) -> bool:
        """Whether it sums quotients of exponentials, whose exact derivative takes minutes."""
        sums = self.args[0].expr.atoms(sp.Sum, sp.Product)
        divisors = [x.base for own in sums for x in own.atoms(sp.Pow) if x.exp.is_negative]
        return any(divisor.is_Add and divisor.has(sp.exp, sp.tanh) for divisor in divisors)

    def _from_each_side(self) -> Iterator[sp.Expr]:
        """A side that lies outside the domain, or beyond a jump, gives none."""
        function, point, order = self.args
        (variable,), value = function.variables, function.expr.subs(*function.variables, point)
        for side in (-1, 1):
            neighbour = {variable: point + sp.Rational(side, 10**_STEP_DIGITS)}
            with suppress(SymmoranError, ZeroDivisionError):
                branch = _branch_at(_branch_at(function.expr, neighbour).doit(), neighbour)
                terms = taylor_of_quotient(
                    branch.xreplace({variable: point + variable}), variable, int(order)
                )
                if terms and is_zero(terms[0] - value.doit()):
                    yield terms[-1] * math.factorial(order)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        if self._is_long and not self.free_symbols and precision <= _BITS_OF_A_DIFFERENCE:
            with mp.workprec(precision):
                found = self.numeric({})
            return None if mp.isnan(found) else sp.Float(found.real, precision=precision)
        value = self.doit()
        return None if value.has(Slope) else value._evalf(precision)

    def numeric(self, scope: Scope) -> Number:
        """By differences on each side, with digits to spare for a closed form that is 0/0 here."""
        function, point, order = self.args
        with mp.extradps(_STEP_DIGITS * (_HIGHEST_ZERO + int(order))):
            centre, step, found = numeric(point, scope), Fraction(1, 10**_STEP_DIGITS), []
            for signed_step in (-step, step):
                with suppress(SymmoranError, ZeroDivisionError):
                    places = [sum(alike([centre, n * signed_step])) for n in range(order + 1)]
                    values = [
                        inexact(numeric(function.expr, {**scope, function.variables[0]: place}))
                        for place in places
                    ]
                    found.append(
                        mp.difference(values, int(order)) / inexact(signed_step) ** order.p
                    )
            is_smooth = found and mp.almosteq(found[0], found[-1], _SAME_SLOPE, _SAME_SLOPE)
            return mp.fsum(found) / len(found) if is_smooth else mp.nan

    def _as_derivative(self) -> sp.Expr:
        function, point, order = self.args
        derivative = sp.Derivative(function.expr, (*function.variables, order))
        return sp.Subs(derivative, function.variables, (point,))

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self._as_derivative())

    _latex = _sympystr


def _branch_at(expr: sp.Basic, numbers: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    """With each Piecewise and each kink replaced by the branch that these numbers pick."""
    if isinstance(expr, sp.Piecewise):
        for value, condition in expr.args:
            holds = condition.xreplace(numbers).doit()
            if holds == sp.true:
                return _branch_at(value, numbers)
            if holds != sp.false:
                break
        return expr
    if not expr.has(sp.Piecewise, sp.Abs, sp.Min, sp.Max):
        return expr
    if isinstance(expr, sp.Abs | sp.Min | sp.Max) and (value := expr.xreplace(numbers)).is_number:
        options = (*expr.args, -expr.args[0])
        return _branch_at(next(x for x in options if is_zero(x.xreplace(numbers) - value)), numbers)
    return expr.func(*[_branch_at(part, numbers) for part in expr.args])


def taylor_of_quotient(expr: sp.Expr, variable: sp.Symbol, order: int) -> list[sp.Expr] | None:
    """The coefficients about 0 of an expression that may be 0/0 there. None if there are none."""
    if expr.has(sp.Piecewise, sp.Abs, sp.Min, sp.Max, sp.nan, sp.zoo, sp.oo):
        return None
    top, bottom = tidy(expr).as_numer_denom()
    for zero in range(_HIGHEST_ZERO + 1):
        below = taylor_coefficients(bottom, variable, zero + order)[zero:]
        above = taylor_coefficients(top, variable, zero + order)[zero:]
        if sp.Tuple(*above, *below).has(sp.nan, sp.zoo, sp.Derivative, sp.Subs):
            return None
        if not is_zero(below[0]):
            terms: list[sp.Expr] = []
            for n in range(order + 1):
                known = sp.Add(*[below[m] * terms[n - m] for m in range(1, n + 1)])
                terms.append(tidy((above[n] - known) / below[0]))
            return terms
        if not is_zero(above[0]):
            return None
    return None
