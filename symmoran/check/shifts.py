"""Gamma functions, powers, products and sums, reduced by their own recurrences.

Two of a kind whose arguments differ by a whole number become one unknown times a rational function.
What is left is an identity that arithmetic can decide.
"""

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import GammaQuotient, Held, RootProduct
from symmoran.algebra.symbols import put

_FARTHEST = 70


class ShiftReduction:
    def __init__(self) -> None:
        self._unknowns: dict[tuple, list[tuple[sp.Expr, sp.Dummy]]] = {}
        self._done: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._done:
            self._done[expr] = self._reduce(expr)
        return self._done[expr]

    def _reduce(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, Held | RootProduct):
            return self(expr.args[-1])
        if isinstance(expr, GammaQuotient):
            return self._gamma(expr.top) / self._gamma(expr.bottom)
        if isinstance(expr, sp.rf):
            return self._gamma(sp.Add(*expr.args)) / self._gamma(expr.args[0])
        if isinstance(expr, sp.gamma):
            return self._gamma(expr.args[0])
        if isinstance(expr, sp.factorial):
            return self._gamma(expr.args[0] + 1)
        if isinstance(expr, sp.harmonic):
            unknown, steps, sign = self._nearest(("harmonic",), expr.args[0])
            return unknown + sign * sp.Add(*[1 / (x + 1) for x in steps])
        if isinstance(expr, sp.Sum | sp.Product):
            return self._over_range(expr)
        if expr.is_Pow and not expr.exp.is_Rational:
            return self._power(self(expr.base), expr.exp)
        if expr.is_Atom or isinstance(expr, sp.Piecewise):
            return expr
        return expr.func(*map(self, expr.args))

    def _nearest(self, family: tuple, argument: sp.Expr) -> tuple[sp.Dummy, list[sp.Expr], int]:
        """The unknown for a nearby argument, the steps between the two, and their direction."""
        members = self._unknowns.setdefault(family, [])
        for known, unknown in members:
            shift = tidy(argument - known)
            if shift.is_Integer and abs(shift) <= _FARTHEST:
                steps = [known + m for m in range(min(shift, 0), max(shift, 0))]
                return unknown, steps, 1 if shift > 0 else -1
        members.append((argument, sp.Dummy()))
        return members[-1][1], [], 1

    def _gamma(self, argument: sp.Expr) -> sp.Expr:
        unknown, steps, sign = self._nearest(("gamma",), argument)
        return unknown * sp.Mul(*steps) ** sign

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        constant, rest = sp.expand(exponent).as_coeff_Add()
        unknown, steps, sign = self._nearest(("power", base, rest), constant)
        return unknown * base ** (sign * len(steps))

    def _over_range(self, expr: sp.Sum | sp.Product) -> sp.Expr:
        index, first, last = expr.limits[0]
        if sp.expand(last - first).is_Integer:
            return self(expr.doit())
        unknown, steps, sign = self._nearest((expr.func, expr.function, first), last)
        terms = [self(put(expr.function, index, x + 1)) for x in steps]
        if isinstance(expr, sp.Sum):
            return unknown + sign * sp.Add(*terms)
        return unknown * sp.Mul(*terms) ** sign
