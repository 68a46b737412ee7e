"""A payoff in pieces as a sum of steps: c(m) + d(m) theta(m - M) + ..., for whole m and M."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Branches
from symmoran.model.payoff_formulas import MEETS, Listed

_KINKS = (sp.Piecewise, Branches, sp.Min, sp.Max, sp.Abs)


class UnitStep(sp.Function):
    """theta(x), which is 1 from x = 0 on, and 0 below."""

    is_commutative = True

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return sp.Integer(bool(x >= 0)) if x.is_number else None


class NoSteps(Exception):
    """The payoff is no sum of steps."""


@dataclass(frozen=True)
class Steps:
    """What sets in from each number of A co-players on. At 0 stands what holds for all."""

    rises: Mapping[sp.Expr, sp.Expr]

    @classmethod
    def of(cls, payoff: sp.Expr) -> "Steps":
        """Raises NoSteps for a list, or for pieces that are not told apart by a threshold in m."""
        if payoff.has(Listed):
            raise NoSteps
        if not any(kink.has(MEETS) for kink in payoff.atoms(*_KINKS)):
            return _step(sp.S.Zero, payoff)
        if payoff.is_Add:
            return sum(map(cls.of, payoff.args), _NOTHING)
        if payoff.is_Mul:
            first, rest = payoff.as_two_terms()
            return cls.of(first) * cls.of(rest)
        if isinstance(payoff, sp.Piecewise | Branches):
            total, left = _NOTHING, _ONE
            for value, condition in payoff.args:
                holds = _indicator(condition)
                total, left = total + left * holds * cls.of(value), left * (_ONE - holds)
            return total
        if isinstance(payoff, sp.Min | sp.Max) and len(payoff.args) == 2:
            one, other = payoff.args
            low, high = (one, other) if isinstance(payoff, sp.Min) else (other, one)
            is_first = _indicator(sp.Le(low, high, evaluate=False))
            return is_first * cls.of(one) + (_ONE - is_first) * cls.of(other)
        raise NoSteps

    def __add__(self, other: "Steps") -> "Steps":
        rises = {
            x: self.rises.get(x, 0) + other.rises.get(x, 0) for x in (*self.rises, *other.rises)
        }
        return Steps({x: rise for x, rise in rises.items() if sp.expand(rise) != 0})

    def __sub__(self, other: "Steps") -> "Steps":
        return self + Steps({x: -rise for x, rise in other.rises.items()})

    def __mul__(self, other: "Steps") -> "Steps":
        pairs = product(self.rises.items(), other.rises.items())
        return sum((_step(_later(x, y), one * two) for (x, one), (y, two) in pairs), _NOTHING)

    def with_one_more(self) -> "Steps":
        """The payoff at m + 1."""
        moved = {x: rise.xreplace({MEETS: MEETS + 1}) for x, rise in self.rises.items()}
        return sum((_step(x - 1, rise) for x, rise in moved.items()), _NOTHING)

    def up_to(self, draws: sp.Expr) -> "Steps":
        """Without the steps that no group reaches."""
        return Steps({x: rise for x, rise in self.rises.items() if not (x - draws).is_positive})

    @property
    def base(self) -> sp.Expr:
        return self.rises.get(sp.S.Zero, sp.S.Zero)

    def is_finite_up_to(self, last: sp.Expr) -> bool:
        """Whether each rise has a value where its step is 0 too, as c/m has not."""
        counts = range(int(last) + 1) if last.is_Integer else [0, 1, 2, last - 1, last]
        rises = sp.Tuple(*self.rises.values())
        return not any(rises.xreplace({MEETS: sp.S(m)}).has(sp.zoo, sp.nan) for m in counts)

    def written(self) -> sp.Expr:
        """With a UnitStep for each threshold."""
        terms = [_shorter(rise) * UnitStep(MEETS - x) for x, rise in self.rises.items() if x != 0]
        return sp.Add(_shorter(self.base), *terms)


def _shorter(rise: sp.Expr) -> sp.Expr:
    """Multiplied out, q^(m + 1) is q q^m, and so can cancel."""
    has_powers = any(power.exp.has(MEETS) for power in rise.atoms(sp.Pow))
    return min(
        rise, sp.factor(sp.expand(rise, force=True)) if has_powers else tidy(rise), key=sp.count_ops
    )


def _step(threshold: sp.Expr, rise: sp.Expr) -> Steps:
    return Steps({sp.S.Zero if threshold.is_negative else threshold: rise} if rise != 0 else {})


_NOTHING, _ONE = Steps({}), Steps({sp.S.Zero: sp.S.One})


def _later(one: sp.Expr, other: sp.Expr) -> sp.Expr:
    if 0 in (one, other):
        return one + other
    if not (gap := sp.expand(one - other)).is_number:
        raise NoSteps
    return one if gap > 0 else other


def _indicator(condition: sp.Basic) -> Steps:
    """1 where the condition holds, and 0 elsewhere."""
    if condition in (sp.true, sp.false):
        return _ONE if condition else _NOTHING
    if isinstance(condition, sp.And | sp.Or):
        one, other = _indicator(condition.args[0]), _indicator(condition.func(*condition.args[1:]))
        return one * other if isinstance(condition, sp.And) else one + other - one * other
    if not condition.is_Relational:
        raise NoSteps
    gap = sp.expand(condition.lhs - condition.rhs)
    slope = gap.diff(MEETS)
    if slope == 0 or not slope.is_number:
        raise NoSteps
    root = sp.expand(MEETS - gap / slope)
    if not root.is_number and not root.as_coeff_Add()[0].is_Integer:
        raise NoSteps
    reached = _step(sp.ceiling(root) if root.is_number else root, sp.S.One)
    passed = _step(sp.floor(root) + 1 if root.is_number else root + 1, sp.S.One)
    relation = (condition if slope > 0 else condition.reversed).rel_op
    return {
        ">=": reached,
        ">": passed,
        "<": _ONE - reached,
        "<=": _ONE - passed,
        "==": reached - passed,
        "!=": _ONE - reached + passed,
    }[relation]
