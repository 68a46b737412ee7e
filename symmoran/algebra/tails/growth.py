"""An expression in the state as a quotient of sums of c i^p exp(g i), and its sign far out."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.numerical import Choice
from symmoran.algebra.symbols import i
from symmoran.errors import SymmoranError

NEVER = sp.Integer(10) ** 40  # a state that no evaluator reaches


class UnknownGrowth(SymmoranError):
    """The expression is not made of powers and exponentials of the state."""

    def __init__(self, part: sp.Basic) -> None:
        super().__init__(
            f"How {part} behaves for large i is not known, so the tail of an infinite sum cannot be"
            " bounded. Far out, rates may hold powers of i and exponentials such as exp(-i/K)."
            " For others, give a number for N."
        )


class Order(NamedTuple):
    """The growth of i^power exp(rate i)."""

    rate: sp.Expr
    power: sp.Expr

    def plus(self, other: "Order", times: sp.Expr | int = 1) -> "Order":
        return Order(*[sp.expand(own + times * its) for own, its in zip(self, other)])

    def is_at_least(self, other: "Order") -> sp.Basic:
        """A condition, if symbols decide it."""
        gap = self.plus(other, -1)
        return (gap.rate > 0) | (sp.Eq(gap.rate, 0) & (gap.power >= 0))


CONSTANT = Order(sp.S.Zero, sp.S.Zero)


class Growth(dict[Order, sp.Expr]):
    """A sum of terms: the coefficient of each order."""

    @classmethod
    def of(cls, terms: Iterable[tuple[Order, sp.Expr]]) -> "Growth":
        total: dict[Order, sp.Expr] = {}
        for order, coefficient in terms:
            total[order] = total.get(order, 0) + coefficient
        return cls({order: value for order, value in total.items() if value != 0})

    def plus(self, other: "Growth", times: sp.Expr | int = 1) -> "Growth":
        return Growth.of([*self.items(), *[(order, times * x) for order, x in other.items()]])

    def times(self, other: "Growth") -> "Growth":
        return Growth.of((a.plus(b), x * y) for a, x in self.items() for b, y in other.items())

    def scaled(self, factor: sp.Expr | int) -> "Growth":
        return Growth().plus(self, factor)

    @property
    def has_exponentials(self) -> bool:
        return any(order.rate != 0 for order in self)

    @property
    def is_polynomial(self) -> bool:
        return all(order.rate == 0 and order.power.is_Integer for order in self)

    @property
    def usual_top(self) -> Order | None:
        """The highest order if all symbols are positive, unless that depends on their values."""
        for order in self:
            gaps = [order.plus(other, -1) for other in self if other != order]
            if all(usual_sign(gap.rate or gap.power) == 1 for gap in gaps):
                return order
        return None

    @property
    def usual_sign(self) -> int | None:
        """Its sign far out if all symbols are positive, unless that depends on their values."""
        if len(signs := set(map(usual_sign, self.values()))) <= 1:
            return signs.pop() if signs else 0
        return None if self.usual_top is None else usual_sign(self[self.usual_top])


ONE = Growth({CONSTANT: sp.S.One})


def as_positive(expr: sp.Basic) -> sp.Basic:
    """With symbols that SymPy knows to be positive, as rates and their parameters usually are."""
    return expr.xreplace({x: sp.Symbol(x.name, positive=True) for x in expr.free_symbols})


def usual_sign(expr: sp.Expr) -> int | None:
    """The sign if all symbols are positive, unless that depends on their values."""
    value = as_positive(sp.sympify(expr))
    return 1 if value.is_positive else -1 if value.is_negative else 0 if value.is_zero else None


def as_quotient(expr: sp.Expr) -> tuple[Growth, Growth]:
    """The numerator and the denominator of an expression without kinks."""
    if not expr.has(i):
        return Growth.of([(CONSTANT, expr)]), ONE
    if expr == i:
        return Growth({Order(sp.S.Zero, sp.S.One): sp.S.One}), ONE
    if expr.is_Add or expr.is_Mul:
        top, bottom = as_quotient(expr.args[0])
        for other_top, other_bottom in map(as_quotient, expr.args[1:]):
            if expr.is_Mul:
                top, bottom = top.times(other_top), bottom.times(other_bottom)
            elif bottom == other_bottom:
                top = top.plus(other_top)
            else:
                top = top.times(other_bottom).plus(other_top.times(bottom))
                bottom = bottom.times(other_bottom)
        return top, bottom
    if isinstance(expr, sp.tanh):
        return as_quotient(1 - 2 / (1 + sp.exp(2 * expr.args[0])))
    if isinstance(expr, sp.binomial) and expr.args[1].is_Integer:
        return as_quotient(sp.ff(*expr.args) / sp.factorial(expr.args[1]))
    if expr.is_Pow or isinstance(expr, sp.exp):
        return _power(expr)
    raise UnknownGrowth(expr)


def _power(expr: sp.Expr) -> tuple[Growth, Growth]:
    base, exponent = (sp.E, expr.args[0]) if isinstance(expr, sp.exp) else expr.args
    if exponent.has(i):
        slope = sp.expand(exponent.diff(i))
        if base.has(i) or slope.has(i):
            raise UnknownGrowth(expr)
        order = Order(sp.expand(slope * sp.log(base)), sp.S.Zero)
        return Growth({order: expr.xreplace({i: sp.S.Zero})}), ONE
    top, bottom = as_quotient(base)
    if exponent.is_Integer:
        sides = [ONE, ONE]
        for _ in range(abs(exponent)):
            sides = [sides[0].times(top), sides[1].times(bottom)]
        return (sides[0], sides[1]) if exponent > 0 else (sides[1], sides[0])
    if len(top) != 1 or len(bottom) != 1:
        raise UnknownGrowth(expr)
    ((upper, x),), ((lower, y),) = top.items(), bottom.items()
    return Growth({CONSTANT.plus(upper.plus(lower, -1), exponent): (x / y) ** exponent}), ONE


def offset_of_roots(expr: sp.Basic) -> sp.Expr:
    """The a of a root or another power of i + a, which is a single term once i + a is the state."""
    for power in sp.ordered(expr.atoms(sp.Pow)):
        is_root = power.base.has(i) and not power.exp.is_Integer
        if is_root and not (slope := power.base.diff(i)).has(i):
            return sp.expand(power.base / slope - i)
    return sp.S.Zero


def moved(expr: sp.Expr, steps: sp.Expr | int) -> sp.Expr:
    """The expression at the state i + steps."""
    result = expr.xreplace({i: i + steps})
    roots = [x for x in result.atoms(sp.Pow) if x.base.has(i) and not x.exp.is_Integer]
    return result.xreplace({x: sp.expand_mul(x.base) ** x.exp for x in roots})


def largest(*values: sp.Expr | int) -> sp.Expr:
    """As `Max`, without its slow search for an order among symbols."""
    return _extreme(sp.Max, values)


def least(*values: sp.Expr | int) -> sp.Expr:
    """As `Min`, without its slow search for an order among symbols."""
    return _extreme(sp.Min, values)


def _extreme(kind: type[sp.Expr], values: Iterable[sp.Expr | int]) -> sp.Expr:
    flat = [y for x in map(sp.sympify, values) for y in (x.args if isinstance(x, kind) else [x])]
    numbers = [x for x in flat if x.is_comparable]
    kept = list(dict.fromkeys(x for x in flat if x not in numbers))
    kept += [kind(*numbers)] if numbers else []
    return kind(*kept, evaluate=False) if len(kept) > 1 else kept[0]


def first_of(cases: list[tuple[sp.Expr, sp.Basic]], otherwise: sp.Expr) -> sp.Expr:
    """The first value whose condition holds."""
    for value, condition in reversed(cases):
        otherwise = Choice(condition, value, otherwise)
    return otherwise


def not_negative_from(growth: Growth) -> sp.Expr:
    """A state, as an expression in the coefficients, past which the sum is not negative; or NEVER.

    Each negative term must be outweighed by its share of a positive one that grows as fast.
    """
    doubtful = [order for order, value in growth.items() if not value.is_nonnegative]
    helpers = {
        order: [x for x in growth if x != order and x.is_at_least(order) != sp.false]
        for order in doubtful
    }
    states = []
    for order in doubtful:
        options = [
            _outweighs_from(
                growth[other] / sum(other in found for found in helpers.values()),
                -growth[order],
                other.plus(order, -1),
            )
            for other in helpers[order]
        ]
        state = least(*options) if options else NEVER
        states.append(Choice(growth[order] < 0, state, 0))
    return largest(0, *states)


def _outweighs_from(own: sp.Expr, other: sp.Expr, gap: Order) -> sp.Expr:
    """A state from which on own i^power exp(rate i) >= other, for a positive `other`."""
    if own.is_nonpositive:
        return NEVER
    excess, cases = other / own, []
    if gap.rate != 0:
        # With a negative power, half of the exponential makes up for it.
        lack = largest(-gap.power, 0)
        extra = lack * sp.log(largest(2 * lack / gap.rate, 1))
        state = (sp.log(largest(excess, 1)) + extra) / gap.rate * (1 if lack == 0 else 2)
        cases.append((state, gap.rate > 0))
    if gap.power != 0:
        cases.append((excess ** (1 / gap.power), (gap.rate >= 0) & (gap.power > 0)))
    is_tie = sp.Eq(gap.rate, 0) & sp.Eq(gap.power, 0)
    cases.append((sp.S.Zero, is_tie & (own >= other)))
    return first_of([(state, (own > 0) & when) for state, when in cases], NEVER)


def one_sign_from(growth: Growth) -> sp.Expr:
    """A state past which the sum does not change its sign."""
    if len(growth) < 2:
        return sp.S.Zero
    return least(not_negative_from(growth), not_negative_from(growth.scaled(-1)))
