"""Arithmetic on numbers that are held by their logarithms, so that none of them overflows."""

from collections.abc import Callable
from functools import reduce

import sympy as sp

from symmoran.codegen.lowering.nodes import Exp, Greatest, Group, Least, Log, Magnitude, Where
from symmoran.codegen.short.bounds import Bounds, Wide
from symmoran.codegen.short.program import LogAdd


class SureLog(Log):
    """The logarithm of what is known not to be negative."""


def product(*factors: sp.Expr) -> sp.Expr:
    """As Mul, but 3 (i - 1) is not multiplied out."""
    number, rest = sp.Mul(*[x for x in factors if not x.is_Rational]).as_coeff_Mul()
    number *= sp.Mul(*[x for x in factors if x.is_Rational])
    return number * (Group(rest) if rest.is_Add and abs(number) != 1 else rest)


def ungrouped(expr: sp.Expr) -> sp.Expr:
    return ungrouped(expr.args[0]) if isinstance(expr, Group) else expr


class Logarithms:
    """Turns an expression with Wide numbers into its `plain` value, or into its `log`."""

    def __init__(self, bounds: Bounds, named_scale: Callable[[sp.Expr], sp.Expr]) -> None:
        """named_scale: gives a line to the exponent that the terms of a sum share."""
        self._bounds, self._named_scale = bounds, named_scale

    def plain(self, expr: sp.Expr) -> sp.Expr:
        """It overflows only if a term does."""
        if not expr.has(Wide):
            return expr
        if isinstance(expr, Wide):
            return Exp(expr.args[0])
        wide = [factor for factor in sp.Mul.make_args(expr) if factor.has(Wide)]
        is_of_a_sum = all(not isinstance(x.as_base_exp()[0], Wide) for x in wide)
        if not (expr.is_Mul or expr.is_Pow) or (len(wide) == 1 and is_of_a_sum):
            parts = map(self.plain, expr.args)
            return product(*parts) if expr.is_Mul else expr.func(*parts)
        mantissa, exponent = self.split(expr)
        return product(mantissa, _exp(exponent))

    def log(self, expr: sp.Expr) -> sp.Expr:
        """NaN where the value is negative."""
        expr = ungrouped(expr)
        if isinstance(expr, Where) and expr.has(Wide):
            return Where(expr.args[0], *map(self.log, expr.args[1:]))
        mantissa, exponent = self.split(expr)
        if mantissa in (0, 1, sp.oo, sp.nan):
            return {0: -sp.oo, 1: exponent}.get(mantissa, mantissa)
        kind = SureLog if self._bounds.is_not_negative(mantissa) else Log
        if all(x.is_Pow and x.exp.is_negative for x in sp.Mul.make_args(mantissa)):
            return exponent - kind(1 / mantissa)
        return exponent + kind(mantissa)

    def split(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """A mantissa of moderate size, and the exponent that goes with it."""
        if not expr.has(Wide):
            return expr, sp.S.Zero
        if isinstance(expr, Wide):
            return sp.S.One, expr.args[0]
        if isinstance(expr, Group):
            return self.split(expr.args[0])
        if expr.is_Mul:
            mantissas, exponents = zip(*map(self.split, expr.args))
            return product(*mantissas), sp.Add(*exponents)
        if expr.is_Pow:
            mantissa, exponent = self.split(expr.base)
            return mantissa**expr.exp, exponent * expr.exp
        if isinstance(expr, Magnitude):
            mantissa, exponent = self.split(expr.args[0])
            return Magnitude.of(mantissa), exponent
        if isinstance(expr, Where):
            test, *values = expr.args
            pairs = zip(*map(self.split, values))
            mantissa, exponent = (x if x == y else Where(test, x, y) for x, y in pairs)
            return mantissa, exponent
        if expr.is_Add and _is_moderate(expr):
            return self.plain(expr), sp.S.Zero
        if all(map(self._bounds.is_not_negative, expr.args)):
            joined = LogAdd if expr.is_Add else expr.func
            return sp.S.One, reduce(joined, map(self.log, sp.ordered(expr.args)))
        return self._on_one_scale(expr)

    def compared(self, left: sp.Expr, right: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Two plain values that are in the same order as these."""
        sides = sp.Tuple(left, right)
        if not sides.has(Wide):
            return left, right
        if all(map(self._bounds.is_not_negative, sides)):
            return self.log(left), self.log(right)
        return self.split(left - right)[0], sp.S.Zero

    def _on_one_scale(self, expr: sp.Add | Least | Greatest) -> tuple[sp.Expr, sp.Expr]:
        """For terms of either sign: relative to the largest of them."""
        parts = [self.split(term) for term in expr.args]
        top = self._named_scale(reduce(Greatest, sp.ordered({exponent for _, exponent in parts})))
        return expr.func(*[product(m, _exp(e - top)) for m, e in parts]), top

    def as_surplus(self, expr: sp.Expr) -> sp.Expr:
        """A product of sums that are not negative, each on the scale of its only positive term."""
        factors = []
        for factor in map(ungrouped, sp.Mul.make_args(expr)):
            gains = [x for x in sp.Add.make_args(factor) if not x.could_extract_minus_sign()]
            if len(gains) == 1 and factor.is_Add and gains[0].has(Wide):
                top = self.split(gains[0])[1]
                parts = [product(m, _exp(e - top)) for m, e in map(self.split, factor.args)]
                factor = Wide(top) * sp.Add(*parts)
            factors.append(factor)
        return product(*factors)


def _exp(exponent: sp.Expr) -> sp.Expr:
    return sp.S.One if exponent == 0 else Exp(exponent)


def _is_moderate(total: sp.Add) -> bool:
    """Whether it is like mu + 1/(1 + exp(x)): a plain term beside some that cannot overflow."""

    def is_bounded(expr: sp.Expr) -> bool:
        expr = ungrouped(expr)
        if expr.is_Pow and expr.exp.is_negative and ungrouped(expr.base).is_Add:
            return not all(term.has(Wide) for term in ungrouped(expr.base).args)
        return not expr.has(Wide) or (expr.is_Mul and all(map(is_bounded, expr.args)))

    return all(map(is_bounded, total.args)) and not all(term.has(Wide) for term in total.args)
