"""The scale function S in closed form, and sums over the states that are made from it."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import Field, is_rational_in_state, tidy, tidy_powers
from symmoran.algebra.geometric_sums import geometric_sum
from symmoran.algebra.nodes import FiniteSum, Row, Terms, multiplied_out
from symmoran.algebra.polynomial_sums import rational_sum, written_sum
from symmoran.algebra.symbols import Named, at, i, inline, j, k, named
from symmoran.formulas.context import T_PLUS, Context
from symmoran.formulas.records import Form, Step
from symmoran.quantities.shared.odds import OddsSums, barrier

_SHORT = 40  # operations


class Scale:
    """S(j), the sum of the products t(k) of T-/T+ over k < j. Chances are linear in it."""

    def __init__(self, context: Context) -> None:
        self.context, self.sums = context, OddsSums(context)
        self.definitions = self.sums.definitions
        self._function = named(context.names.new("S R U"), j)
        closed = self.sums.closed
        if closed and isinstance(closed.value, sp.Piecewise) and len(closed.value.args) > 2:
            closed = None  # so many pieces are longer than the sum that they stand for
        self.definitions[self._function] = closed.value if closed else self.sums.open_below(j)
        self.whole = self.at(context.size)

    def at(self, state: sp.Expr) -> sp.Expr:
        """S there."""
        if state in (self.sums.barrier, self.sums.first):
            return sp.Integer(int(state == self.sums.first))
        return self._function.xreplace({j: state})

    def slope(self, state: sp.Expr) -> sp.Expr:
        """t there, which is S(state + 1) - S(state)."""
        return sp.S.One if state == self.sums.barrier else self.sums.term.xreplace({k: state})

    def visit(self, state: sp.Expr) -> sp.Expr:
        """1/(T+ t): the time spent in a state, per unit of S on either side of it."""
        return 1 / (at(T_PLUS, state) * self.slope(state))

    def spelled_out(self, expr: sp.Expr) -> sp.Expr:
        """In the user's symbols."""
        named_roots = self.context.root_definitions
        return multiplied_out(inline(expr, self.context.functions | named_roots | self.definitions))

    def simplest(self, expr: sp.Expr) -> sp.Expr:
        """Written out if S is a rational function and the result is short."""
        if not self.is_rational:
            return expr
        value = tidy(self.spelled_out(expr))
        return value if value.count_ops() <= _SHORT else expr

    @property
    def is_rational(self) -> bool:
        """Whether S is a rational function of the state."""
        closed = self.sums.closed
        return bool(self._is_elementary and closed and closed.method == "telescoping")

    @property
    def _is_elementary(self) -> bool:
        product = self.sums.product
        return self.sums.is_one_product and not (product.factors or product.other != 1)

    def closed_sum(self, term: sp.Expr, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
        """The sum of a term over j, if it closes."""
        if self.sums.closed is None or not self._is_elementary:
            return None
        term = self.spelled_out(term).xreplace({j: i})
        if not is_rational_in_state(term):
            has_constant_rate = not self.context.inline(T_PLUS).has(i)
            return geometric_sum(term, first, last) if has_constant_rate else None
        if self.sums.product.reduced:  # its poles depend on the symbols
            return None
        field = Field(term, first, last)
        parts = rational_sum(field, field.read(term), first, last, self.sums.product.lies_above)
        total = None if parts is None else written_sum(field, parts)
        return total if total is not None and self.context.has_whole_harmonics(total) else None

    def form(self, shown: sp.Expr, explanation: Step, *remarks: Step) -> Form:
        """The Form of a result, whose derivation ends with the explanation."""
        return self.sums.form(shown, [*self.sums.steps(), explanation], list(remarks))


def blocked_anywhere(context: Context, *, above_barrier: bool = False) -> sp.Basic:
    """The condition that a step is blocked, where formulas in S divide by zero.

    Raises NoProduct if one always is, unless that is the barrier and only states above it count.
    """
    lowest = barrier(context)
    if context.walls(upward=False):
        raise NoProduct
    if lowest and not (above_barrier and lowest.is_Integer and lowest != context.size - 1):
        raise NoProduct
    first, last = lowest + 1, context.size - 1
    return context.blocked(True, first, last) | context.blocked(False, first, last)


class Side(NamedTuple):
    """The mean time spent in a state j from `first` to `last` is `factor` times `term`."""

    factor: sp.Expr
    term: sp.Expr
    first: sp.Expr
    last: sp.Expr

    def simplified(self, scale: Scale) -> "Side":
        """Written out, if both parts are short."""
        factor, term = scale.simplest(self.factor), scale.simplest(self.term)
        if sp.Tuple(factor, term).has(Named):
            return self
        constant, varying = term.as_independent(j, as_Add=False)
        return self._replace(factor=factor * constant, term=varying)

    def summed(self, weight: sp.Expr = sp.S.One, index: sp.Symbol = j) -> sp.Expr:
        """The sum of these times, each with a weight."""
        term = Row.of(self.term, weight).xreplace({j: index})
        return Row.of(self.factor, FiniteSum(term, (index, self.first, self.last)))


def sojourn_sides(scale: Scale, start: sp.Expr, conditional: bool) -> list[Side]:
    """For the states below the start, if there are any, and for the others."""
    here, begun, whole = scale.at(j), scale.at(start), scale.whole
    weight = here * scale.visit(j) if conditional else scale.visit(j)
    chance = begun if conditional else sp.S.One  # up to a factor, that a run counts
    below = Side((whole - begun) / (chance * whole), weight * here, scale.sums.first, start - 1)
    above = Side(begun / (chance * whole), weight * (whole - here), start, scale.context.size - 1)
    sides = [above] if start == scale.sums.first else [below, above]
    return [side.simplified(scale) for side in sides]


def mean_time(scale: Scale, start: sp.Expr, conditional: bool, index: sp.Symbol = j) -> sp.Expr:
    """The sum of the sojourn times. Sums that stay open run over `index`."""
    sides = sojourn_sides(scale, start, conditional)
    closed = [scale.closed_sum(side.term, side.first, side.last) for side in sides]
    if None in closed:
        return Terms.of(*[side.summed(index=index) for side in sides])
    time = sp.Add(*[side.factor * part for side, part in zip(sides, closed)])
    return tidy_powers(scale.spelled_out(time))
