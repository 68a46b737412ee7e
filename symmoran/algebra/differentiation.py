"""Derivatives of expressions in real symbols, which are NaN at a kink or a jump.

SymPy's `diff` takes a symbol for complex, and a switch between two formulas for harmless.
"""

import itertools
from collections.abc import Iterator

import sympy as sp

from symmoran.algebra.nodes import Branches, FiniteSum, Row, Terms, UnevaluatedInteger
from symmoran.algebra.symbols import Spread
from symmoran.errors import SymmoranError

_SMOOTH = (sp.exp, sp.tanh, sp.erf, sp.erfi, sp.erfc, sp.atan)


def undefined_if(condition: sp.Basic) -> sp.Expr:
    """A term that is NaN under the condition, and otherwise 0."""
    return sp.Piecewise((sp.nan, condition), (0, True))


def is_guard(node: sp.Basic) -> bool:
    """Whether it is a term from `undefined_if`."""
    is_in_pieces = isinstance(node, sp.Piecewise | Branches)
    return is_in_pieces and {value for value, _ in node.args} == {sp.nan, sp.S.Zero}


def without_guards(expr: sp.Basic) -> sp.Basic:
    """The derivative as it is written down: for the values at which there is one."""
    return expr.replace(is_guard, lambda guard: sp.S.Zero)


class Differentiator:
    """The derivative by one symbol. A subclass says what its own names stand for, in `of_name`."""

    def __init__(self, symbol: sp.Symbol) -> None:
        self.symbol = symbol
        self._known: dict[sp.Expr, sp.Expr] = {}

    def of_name(self, node: sp.Expr) -> sp.Expr | None:
        """The derivative of a node that stands for something else; None for any other."""
        return None

    def of(self, expr: sp.Expr) -> sp.Expr:
        """The derivative."""
        if expr not in self._known:
            own = self.of_name(expr)
            self._known[expr] = self.by_the_rules(expr) if own is None else own
        return self._known[expr]

    def of_log(self, expr: sp.Expr) -> sp.Expr:
        """The derivative of the logarithm, factor by factor."""
        if self.of(expr) == 0:
            return sp.S.Zero
        if isinstance(expr, sp.Mul | Row):
            return sp.Add(*map(self.of_log, expr.args))
        if isinstance(expr, sp.exp):
            return self.of(expr.exp)
        if expr.is_Pow:
            growth = self.of(expr.exp)
            return expr.exp * self.of_log(expr.base) + (growth and growth * sp.log(expr.base))
        if isinstance(expr, sp.Product):
            return self._summed(self.of_log(expr.function), expr.limits[0])
        return self.of_log_of_factor(expr)

    def of_log_of_factor(self, factor: sp.Expr) -> sp.Expr:
        """`of_log` for what is no product or power."""
        return self.of(factor) / factor

    def _summed(self, term: sp.Expr, limits: sp.Tuple) -> sp.Expr:
        return FiniteSum(term, limits) if term != 0 else term

    def by_the_rules(self, expr: sp.Expr) -> sp.Expr:
        """The derivative of a node that is taken as it stands."""
        if expr is sp.nan or is_guard(expr):
            return expr
        if expr.is_Atom or isinstance(expr, UnevaluatedInteger):
            return sp.Integer(expr == self.symbol)
        if isinstance(expr, sp.Piecewise | Branches):
            return self._of_pieces(expr)
        if isinstance(expr, sp.Sum):
            return self._summed(self.of(expr.function), expr.limits[0])
        if isinstance(expr, sp.Product):
            term = self.of(expr.function) and self.of_log(expr.function)
            return expr * self._summed(term, expr.limits[0])
        if not all(isinstance(part, sp.Expr) for part in expr.args):
            return self._of_unknown(expr, expr.has(self.symbol))
        slopes = [self.of(part) for part in expr.args]
        if not any(slopes):
            return sp.S.Zero
        return self._by_the_chain_rule(expr, slopes)

    def _by_the_chain_rule(self, expr: sp.Expr, slopes: list[sp.Expr]) -> sp.Expr:
        """From the derivatives of its arguments."""
        parts = expr.args
        if isinstance(expr, sp.Add | Terms):
            return Terms.of(*slopes) if isinstance(expr, Terms) else sp.Add(*slopes)
        if isinstance(expr, sp.Mul | Row):
            product = Row.of if isinstance(expr, Row) else sp.Mul
            terms = [product(*parts[:n], x, *parts[n + 1 :]) for n, x in enumerate(slopes) if x]
            return sp.Add(*terms)
        if expr.is_Pow:
            (base, power), (of_base, of_power) = parts, slopes
            growth = of_power and expr * sp.log(base) * of_power
            return growth + (of_base and power * base ** (power - 1) * of_base)
        if isinstance(expr, sp.log):
            return self.of_log(parts[0])
        if isinstance(expr, _SMOOTH):
            return expr.fdiff() * slopes[0]
        if isinstance(expr, sp.Abs):
            kink = undefined_if(sp.Eq(parts[0], 0) & _differ(slopes[0], sp.S.Zero))
            return sp.Piecewise((-slopes[0], parts[0] < 0), (slopes[0], True)) + kink
        if isinstance(expr, sp.Min | sp.Max):
            return _of_extreme(expr, slopes)
        if isinstance(expr, Spread):
            return self.of(expr.gap)
        if isinstance(expr, sp.binomial) and parts[1].is_Integer:
            return self.of(sp.Mul(*[(parts[0] - n) / (n + 1) for n in range(parts[1])]))
        return self._of_unknown(expr, True)

    def _of_unknown(self, expr: sp.Expr, varies: bool) -> sp.Expr:
        if not varies:
            return sp.S.Zero
        raise NoRule(
            f"The formula holds {self.symbol} in the function {type(expr).__name__.lower()}, whose"
            " derivative symmoran cannot evaluate."
        )

    def _of_pieces(self, expr: sp.Piecewise | Branches) -> sp.Expr:
        pieces = [(self.of(value), when) for value, when in expr.args]
        if isinstance(expr, Branches):
            return Branches.inside(self._of_pieces(sp.Piecewise(*map(tuple, expr.args))))
        slope = sp.Piecewise(*pieces)
        return slope + undefined_if(sp.Or(*self._breaks(expr, slope)))

    def _breaks(self, value: sp.Piecewise, slope: sp.Expr) -> Iterator[sp.Basic]:
        """The conditions that a switch moves, and that the value or its slope jumps there."""
        tests = sp.Tuple(*[when for _, when in value.args]).atoms(sp.Rel)
        for gap in sorted({test.lhs - test.rhs for test in tests}, key=sp.default_sort_key):
            if (speed := without_guards(self.of(gap))) == 0:
                continue
            own = [test for test in tests if test.lhs - test.rhs == gap]
            sides = [{test: test.func(sign, 0) for test in own} for sign in (-1, 0, 1)]
            at_switch = sp.Eq(gap, 0) & _differ(speed, sp.S.Zero)
            both = [[part.xreplace(side) for side in sides] for part in (value, slope)]
            if sp.Tuple(*both[0], *both[1]).has(sp.Piecewise, sp.nan):
                yield at_switch
            else:
                jumps = [sp.Ne(row[1], other) for row in both for other in row[::2]]
                yield at_switch & sp.Or(*jumps)


class NoRule(SymmoranError):
    """An expression holds a function whose derivative no evaluator has."""


def _differ(slope: sp.Expr, other: sp.Expr) -> sp.Basic:
    """The condition that two slopes differ. Those in pieces are taken to, as SymPy cannot tell."""
    gap = without_guards(slope - other)
    return sp.true if gap.has(sp.Piecewise) else sp.Ne(gap, 0)


def _of_extreme(extreme: sp.Min | sp.Max, slopes: list[sp.Expr]) -> sp.Expr:
    """That of the argument that wins. It has a kink where two win that move apart."""
    pairs = list(zip(extreme.args, slopes))
    beats = sp.Ge if isinstance(extreme, sp.Max) else sp.Le

    def wins(value: sp.Expr) -> sp.Basic:
        return sp.And(*[beats(value, other) for other in extreme.args if other != value])

    ties = [
        wins(one) & sp.Eq(one, other) & _differ(of_one, of_other)
        for (one, of_one), (other, of_other) in itertools.combinations(pairs, 2)
    ]
    pieces = [(slope, wins(value)) for value, slope in pairs[:-1]]
    return sp.Piecewise(*pieces, (slopes[-1], True)) + undefined_if(sp.Or(*ties))
