"""What is known of signs, and of the order of states, inside the domain of a short export."""

from collections.abc import Iterable

import sympy as sp

from symmoran.codegen.lowering.nodes import Exp, Greatest, Group, Least, Magnitude, Where
from symmoran.codegen.short.program import STATE, At, Fold, Span, Total


class Wide(Exp):
    """A number that is held by its logarithm, since it may be beyond the range of a double."""


class Bounds:
    """N is at least `smallest`, or just that if it `is_fixed`. Each state has a range.

    `not_negative` has further expressions and arrays that the code has tested, or made so.
    """

    def __init__(self, size: sp.Symbol, smallest: int, *, is_fixed: bool) -> None:
        self.size, self.smallest, self.is_fixed = size, smallest, is_fixed
        self.ranges: dict[sp.Symbol, Span] = {STATE: Span(sp.S.Zero, size)}
        self.not_negative: set[sp.Basic] = set()

    def lowest(self, expr: sp.Expr) -> sp.Expr:
        """Of an expression that is linear in the states, over their ranges."""
        ends = {
            state: span.first if expr.coeff(state).is_nonnegative else span.last
            for state, span in self.ranges.items()
        }
        for node, factor in expr.as_coefficients_dict().items():
            if isinstance(node, Least | Greatest):
                bound = self.lowest if factor > 0 else self.highest
                ends[node] = self._extreme(map(bound, node.args), type(node))
        return expr.xreplace(ends)

    def highest(self, expr: sp.Expr) -> sp.Expr:
        return -self.lowest(-expr)

    def is_at_most(self, low: sp.Expr | int, high: sp.Expr | int) -> bool:
        """Whether low <= high is sure."""
        gap = sp.sympify(high - low)
        for node, factor in gap.as_coefficients_dict().items():
            if isinstance(node, Least | Greatest) and factor.is_Rational:
                needed = all if isinstance(node, Least) == bool(factor > 0) else any
                return needed(self.is_at_most(0, gap.xreplace({node: x})) for x in node.args)
        if not set(gap.as_coefficients_dict()) <= {sp.S.One, self.size, *self.ranges}:
            return False
        gap = self.lowest(gap)
        grows = self.is_fixed or gap.coeff(self.size) >= 0
        return bool(grows and gap.xreplace({self.size: self.smallest}) >= 0)

    def hull(self, spans: Iterable[Span]) -> Span:
        """The least span that holds them all."""
        firsts, lasts = zip(*spans)
        return Span(self._extreme(firsts, Least), self._extreme(lasts, Greatest))

    def widest(self, span: Span) -> Span:
        """The span for any values of the states."""
        return Span(self.lowest(span.first), self.highest(span.last))

    def _extreme(self, states: Iterable[sp.Expr], operation: type) -> sp.Expr:
        sign = 1 if operation is Least else -1
        kept: list[sp.Expr] = []
        for state in states:
            if not any(self.is_at_most(sign * other, sign * state) for other in kept):
                kept = [x for x in kept if not self.is_at_most(sign * state, sign * x)] + [state]
        best, *others = kept
        for other in others:
            best = operation(best, other)
        return best

    def decided(self, test: sp.Basic) -> sp.Basic:
        """A condition without those comparisons of states whose answer is sure."""
        if isinstance(test, sp.And | sp.Or | sp.Not):
            return test.func(*map(self.decided, test.args))
        if not test.is_Relational:
            return test
        gap, signs = test.lhs - test.rhs, {-1, 0, 1}
        for side in (1, -1):
            signs -= {-side} if self.is_at_most(0, side * gap) else set()
            signs -= {0} if self.is_at_most(1, side * gap) else set()
        answers = {test.func(sign, 0) for sign in signs}
        return answers.pop() if len(answers) == 1 else test

    def is_not_negative(self, expr: sp.Expr) -> bool:
        """Whether that is sure, wherever it is a number."""
        if expr in self.not_negative or isinstance(expr, Exp | Magnitude):
            return True
        if expr.is_number:
            return bool(expr.is_extended_nonnegative)
        if isinstance(expr, At):
            return expr.array in self.not_negative
        if isinstance(expr, Total):
            return expr.fold in (Fold.SUM, Fold.PRODUCT) and self.is_not_negative(expr.term)
        if isinstance(expr, Greatest):
            return any(map(self.is_not_negative, expr.args))
        if expr.is_Pow:
            return bool(expr.exp.is_even or not expr.exp.is_Integer) or self.is_not_negative(
                expr.base
            )
        if expr.is_Add or expr.is_Mul or isinstance(expr, Group | Least | Where):
            parts = expr.args[1:] if isinstance(expr, Where) else expr.args
            return all(map(self.is_not_negative, parts)) or self.is_at_most(0, expr)
        return self.is_at_most(0, expr)
