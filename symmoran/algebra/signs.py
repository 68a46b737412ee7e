"""Quick, sufficient tests of an expression's sign. A "no" means only that it could not be seen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from symmoran.algebra.field import Field, is_rational_in_state
from symmoran.algebra.symbols import at, degree_in_state, i

_STATES_TRIED = 2000
_FROM_FIRST, _TO_LAST = sp.Dummy(nonnegative=True), sp.Dummy(nonnegative=True)


def never_zero(expr: sp.Expr) -> bool:
    """Whether, by its symbols' assumptions, every factor is a sum of terms of one sign."""
    expr = _with_opaque_exponentials(expr)
    if expr.is_number:
        return bool(expr.is_nonzero)
    field = Field(expr)
    value = field.read(expr)
    above = [factor for factor, power in value.factors.items() if power > 0]
    return bool(value) and all(
        field.is_positive(factor)
        or (len(factor) == 1 and field.write_polynomial(factor).is_nonzero)
        for factor in above
    )


def sign(expr: sp.Expr) -> int:
    """1 or -1 by its symbols' assumptions, and 0 if they do not tell."""
    expr = _with_opaque_exponentials(expr)
    if expr.is_number:
        return 1 if expr.is_positive else -1 if expr.is_negative else 0
    field = Field(expr)
    value = field.read(expr)
    if not value or not all(map(field.is_positive, value.factors)):
        return 0
    return 1 if value.coefficient > 0 else -1


def _with_opaque_exponentials(expr: sp.Expr) -> sp.Expr:
    powers = [p for p in expr.atoms(sp.Pow) if p.base.is_positive and p.exp.free_symbols]
    return expr.xreplace({p: sp.Dummy(positive=True) for p in [*expr.atoms(sp.exp), *powers]})


@dataclass(frozen=True)
class States:
    """The states from `first` to `last`, with what is known of the symbols.

    Each end is a whole number, or N less a whole number.
    ranges: symbols with a known range, each as an expression in symbols that are not negative.
    typical: plausible values of some symbols. They choose between forms that are equally right.
    """

    first: sp.Expr
    last: sp.Expr
    size: sp.Expr
    smallest_size: int
    ranges: Mapping[sp.Expr, sp.Expr]
    typical: Mapping[sp.Expr, sp.Expr]

    def within(self, first: sp.Expr | int, last: sp.Expr | int) -> "States":
        """Other states of the same chain, in a population large enough to have one of them."""
        first, last = sp.sympify(first), sp.sympify(last)
        needed = self.size - (last - first)
        smallest = max(self.smallest_size, int(needed)) if needed.is_Integer else self.smallest_size
        return replace(self, first=first, last=last, smallest_size=smallest)

    def sign(self, expr: sp.Expr) -> int:
        """1 or -1 if the expression has this sign at every state, and otherwise 0."""
        cases = self._cases(expr) if self._may_be_decided(expr) else []
        found = sign(cases[0]) if cases else 0
        return found if found and all(sign(case) == found for case in cases[1:]) else 0

    def never_zero(self, expr: sp.Expr) -> bool:
        """Whether the expression vanishes at none of the states."""
        if not self._may_be_decided(expr):
            return False
        if expr.has(i) and degree_in_state(expr) == 1:
            if self.sign(expr):
                return True
            if not self._are_few:
                return self._has_fractional_root(expr)
        cases = self._cases(expr, every_state=True)
        return bool(cases) and all(map(never_zero, cases))

    def _has_fractional_root(self, linear: sp.Expr) -> bool:
        slope = linear.diff(i)
        offset = at(linear, 0) / slope
        return offset.is_Rational and not offset.is_Integer and self.never_zero(slope)

    @property
    def _are_few(self) -> bool:
        count = self.last - self.first
        return bool(count.is_Integer and count < _STATES_TRIED)

    def _may_be_decided(self, expr: sp.Expr) -> bool:
        free = _with_opaque_exponentials(expr).free_symbols - {i, self.size, *self.ranges}
        return all(symbol.is_nonnegative or symbol.is_nonzero for symbol in free)

    def _cases(self, expr: sp.Expr, *, every_state: bool = False) -> list[sp.Expr]:
        """Expressions without i whose signs, taken together, settle the matter; or none."""
        expr = _with_opaque_exponentials(expr)
        size = self.smallest_size + _TO_LAST
        if not expr.has(i):
            states = [self.first]
        elif degree_in_state(expr) == 1 and not every_state:
            states = [self.first, self.last]
        elif self._are_few:
            states = [self.first + m for m in range(self.last - self.first + 1)] or [self.first]
        elif is_rational_in_state(expr):
            states = [self.first + _FROM_FIRST]
            if self.first.is_Integer and not self.last.is_Integer:
                size = states[0] + (self.size - self.last) + _TO_LAST
        else:
            return []
        ranges = {**self.ranges, **({self.size: size} if self.size.is_Symbol else {})}
        cases = [at(expr, state).xreplace(ranges) for state in states]
        return [] if sp.Tuple(*cases).has(sp.zoo, sp.nan) else cases

    def typical_sign(self, expr: sp.Expr) -> int:
        """The sign in the middle of the states at the typical values, or 0 if it is left open."""
        value = at(expr, (self.first + self.last) / 2).xreplace(self.typical)
        return int(sp.sign(value)) if value.is_comparable else 0
