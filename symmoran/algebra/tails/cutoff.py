"""Whether a series converges, and the term from which on the rest of it is negligible.

All is an expression in the symbols, so that generated code can work it out for each call.
"""

from functools import cached_property

import sympy as sp

from symmoran.algebra.numerical import Choice, LogPrecision, Temporary
from symmoran.algebra.symbols import i
from symmoran.algebra.tails.growth import (
    NEVER,
    Growth,
    UnknownGrowth,
    as_quotient,
    largest,
    least,
    moved,
    not_negative_from,
    offset_of_roots,
    usual_sign,
)
from symmoran.algebra.tails.kinks import far_out
from symmoran.algebra.tails.remainder import Remainder

# The ratio of two terms is held below the limit to this power, or below this number if that is
# more. The first pair suits narrow peaks, and the second wide ones.
_BOUNDS = ((sp.Rational(7, 8), sp.Rational(1, 2)), (sp.Rational(7, 8), sp.Rational(15, 16)))


class Tail:
    """The series of weight(i) u(i), where u(i + 1)/u(i) = above(i)/below(i).

    These are the last pieces of the expressions, and keep their signs past the state `settled`.
    """

    def __init__(
        self, above: sp.Expr, below: sp.Expr, weight: sp.Expr, settled: sp.Expr, terms: int
    ) -> None:
        self.settled, self._terms = settled, terms
        self._scale, weight = (
            weight.as_independent(i, as_Add=False) if weight.has(i) else (weight, sp.S.One)
        )
        self.weight = weight
        self._is_folded = any(side.has_exponentials for side in _expanded(weight))
        if self._is_folded:  # over a square, so that a negative weight turns no comparison
            above, below = above * moved(weight, 1) * weight, below * weight**2
            self.weight = sp.S.One
        self._above, self._below = above, below
        self._offset = offset_of_roots(sp.Tuple(above, below))
        (top, over), (bottom, under) = (
            as_quotient(moved(x, -self._offset)) for x in (above, below)
        )
        sign = (over.usual_sign or 1) * (under.usual_sign or 1)
        self._top, self._bottom = top.times(under).scaled(sign), bottom.times(over).scaled(sign)

    @classmethod
    def of(
        cls, above: sp.Expr, below: sp.Expr, weight: sp.Expr, *states: sp.Expr, terms: int = 12
    ) -> "Tail":
        """For expressions in pieces. The tail begins past them, and past all these states.

        terms: the most that the `remainder` may have.
        """
        (above, below, weight), ends = zip(*map(far_out, (above, below, weight)))
        settled = Temporary("settled", largest(*ends, *states) + 1)
        try:
            return cls(above, below, weight, settled, terms)
        except UnknownGrowth:  # as for roots of both i and i + 1: take u(i) below(i - 1) for u(i)
            below = moved(below, -1)
            return cls(above, below, weight / below, settled, terms)

    @cached_property
    def _leading(self) -> tuple[sp.Expr, sp.Expr]:
        """The coefficients above and below, at the highest order at which not both vanish."""
        sides = self._top, self._bottom
        orders = list(dict.fromkeys([*self._top, *self._bottom]))
        absent = {x: sp.And(*[sp.Eq(side.get(x, 0), 0) for side in sides]) for x in orders}
        leads = {x: sp.And(*[x.is_at_least(y) | absent[y] for y in orders]) for x in orders}
        top, bottom = (
            sp.Add(*[Choice(leads[x], value, 0) for x, value in side.items()]) for side in sides
        )
        return Temporary("far_above", top), Temporary("far_below", bottom)

    @cached_property
    def usual_limit(self) -> sp.Expr | None:
        """The limit of the ratio if all symbols are positive, unless its form depends on them."""
        order = Growth(self._top | self._bottom).usual_top
        if order is None:
            return None
        top, bottom = (side.get(order, sp.S.Zero) for side in (self._top, self._bottom))
        return sp.factor(top / bottom) if bottom else sp.oo

    @property
    def usual_condition(self) -> sp.Basic | None:
        """Where it converges if all symbols are positive, or None if that is not known."""
        limit, (top, bottom) = self.usual_limit, (x.usual_top for x in (self._top, self._bottom))
        if limit is None and top and bottom and top.rate == bottom.rate:
            is_tied = sp.Eq(top.power, bottom.power) & (self._top[top] < self._bottom[bottom])
            return (top.power < bottom.power) | is_tied
        if limit is None or (limit == 1 and self.decay is None):
            return None
        above, below = sp.fraction(limit)
        condition = sp.false if limit is sp.oo else _for_positive_symbols(below - above)
        if self.decay is not None and self.falls_as_a_power != sp.false:
            condition |= sp.Eq(above, below) & _for_positive_symbols(self.decay - 1)
        return condition

    def is_geometric_with(self, other: "Tail") -> bool:
        """Whether both converge just where their common ratio tends to less than 1."""
        return not self._is_folded and self.falls_as_a_power == other.falls_as_a_power == sp.false

    @cached_property
    def _at_the_border(self) -> Remainder | None:
        """The series where its ratio tends to 1, if it is rational and that can be."""
        sides = self._top, self._bottom, *_expanded(self.weight)
        if not (self._top and self._bottom and all(side.is_polynomial for side in sides)):
            return None
        limit = self.usual_limit
        if limit is None or (limit.is_number and limit != 1):
            return None
        return Remainder(self._above / self._below, self.weight, self._terms)

    @property
    def _border(self) -> Remainder:
        assert self._at_the_border is not None
        return self._at_the_border

    @property
    def decay(self) -> sp.Expr | None:
        """The s with which the terms fall as i^-s, where the ratio is rational and tends to 1."""
        return self._at_the_border.decay if self._at_the_border else None

    @cached_property
    def is_at_the_border(self) -> sp.Basic:
        """Whether the ratio tends to 1, with terms that fall as a power of i."""
        border = self._at_the_border
        return sp.Eq(*self._leading) & border.keeps_its_degree if border else sp.false

    @cached_property
    def falls_as_a_power(self) -> sp.Basic:
        """Whether it converges at the border. Where only negative symbols would do, it is false."""
        if self.decay is None or _for_positive_symbols(self.decay - 1) == sp.false:
            return sp.false
        return self.is_at_the_border & (self.decay > 1)

    @property
    def converges(self) -> sp.Basic:
        """With `diverges` false too, nothing is known."""
        top, bottom = self._leading
        return (top < bottom) | self.falls_as_a_power

    @cached_property
    def diverges(self) -> sp.Basic:
        top, bottom = self._leading
        tests = [top > bottom]
        if self.decay is not None:
            tests.append(self.is_at_the_border & (self.decay <= 1))
        if self.decay is None or self._border.keeps_its_degree != sp.true:
            never_falls = not_negative_from(self._top.plus(self._bottom, -1)) < NEVER
            tests += [sp.Eq(top, bottom) & never_falls] if self.weight == 1 else []
        return sp.Or(*tests)

    @cached_property
    def cutoff(self) -> sp.Expr:
        """Past this state, the terms and the `remainder` differ by less than the precision.

        That is relative to the terms from `settled` on. It is NEVER unless the series converges.
        """
        cutoff = self.geometric_cutoff()
        if self.falls_as_a_power != sp.false:
            far = largest(self.settled, self._border.cutoff)
            cutoff = Choice(self.falls_as_a_power, far, cutoff)
        return Temporary("cutoff", cutoff)

    def remainder(self, last: sp.Expr) -> sp.Expr:
        """The sum of the terms after the state `last`, over u(last). It is 0 if negligible."""
        if self.falls_as_a_power == sp.false:
            return sp.S.Zero
        return Choice(self.falls_as_a_power, self._scale * self._border.after(last), 0)

    def geometric_cutoff(self, spare: sp.Expr | int = 0) -> sp.Expr:
        """The `cutoff` for a rest that is exp(spare) times smaller; NEVER for a limit of 1 or more.

        From some state on each u is at most q times the one before, and the rest is geometric.
        """
        top, bottom = self._leading
        if (top < bottom) == sp.false:
            return NEVER
        limit = Temporary("far_ratio", Choice((top > 0) & (top < bottom), top / bottom, 0))
        degree, regular = self._degree_of_weight()
        is_constant = len(self._top) == len(self._bottom) == 1
        options = []
        for power, floor in _BOUNDS[:1] if is_constant else _BOUNDS:
            ratio = Temporary("ratio_bound", largest(limit**power, floor))
            begin = not_negative_from(self._bottom.scaled(ratio).plus(self._top, -1))
            begin = largest(self.settled, regular, begin - self._offset)
            # An eighth of the decay makes up for the growth of the weight.
            decay = Temporary("decay", -sp.log(ratio))
            digits = (
                LogPrecision() + spare + 2 - sp.log(decay) + degree * sp.log(1 + 8 * degree / decay)
            )
            options.append(
                Temporary("bound", begin + digits / decay * (sp.Rational(8, 7) if degree else 1))
            )
        return Choice(top < bottom, least(*options), NEVER)

    def _degree_of_weight(self) -> tuple[sp.Expr, sp.Expr]:
        """A power of i than which the weight grows no faster, up to a factor, and from where."""
        if not self.weight.has(i):
            return sp.S.Zero, sp.S.Zero
        top, bottom = _expanded(self.weight)
        degree = largest(*[x.power for x in top]) - least(*[x.power for x in bottom])
        offset = offset_of_roots(self.weight)
        states = [_without_cancelling_from(side) - offset for side in (top, bottom)]
        return largest(degree, 0), largest(*states)


def _for_positive_symbols(gap: sp.Expr) -> sp.Basic:
    """The condition gap > 0, with positive terms on both sides."""
    top, bottom = sp.fraction(sp.cancel(gap) if gap.is_rational_function() else gap)
    sign = usual_sign(bottom)
    terms = sp.Add.make_args(sp.expand(sign * top) if sign else gap)
    if (decided := usual_sign(sp.Add(*terms))) is not None:
        return sp.true if decided > 0 else sp.false
    lower = sp.Add(*[-term for term in terms if term.could_extract_minus_sign()])
    upper = sp.Add(*terms) + lower
    return upper > lower if lower.is_number else lower < upper


def _expanded(expr: sp.Expr) -> tuple[Growth, Growth]:
    return as_quotient(moved(expr, -offset_of_roots(expr)))


def _without_cancelling_from(growth: Growth) -> sp.Expr:
    """A state past which the terms of one sign are at most half of those of the other."""
    if len(growth) < 2:
        return sp.S.Zero
    return least(
        *[
            not_negative_from(Growth({x: sign * c - abs(c) / 3 for x, c in growth.items()}))
            for sign in (1, -1)
        ]
    )
