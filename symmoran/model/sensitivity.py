"""How a chain's rates change with one of its parameters."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.differentiation import Differentiator, without_guards
from symmoran.algebra.split import factors_of, split_rates
from symmoran.algebra.symbols import Label, Named, at, i, inline
from symmoran.model.chain import SIZE, Chain
from symmoran.model.groups import GroupMean


class Sensitivity(Differentiator):
    """Derivatives of expressions in the chain's named parts. They are in those parts too.

    has_ends: whether the rates out of 0 and N count, and with them mu across blocked steps.

    Each slope is that of a logarithm, as a function of the state. It is finite at a step that is
    blocked at all nearby values of the symbol, and not at one that is blocked just at this value.
    """

    def __init__(self, chain: Chain, symbol: sp.Symbol, *, has_ends: bool = True) -> None:
        super().__init__(symbol)
        self.chain, self._has_ends = chain, has_ends
        self._split = split_rates(chain.scheme.up, chain.scheme.down)

    def of_name(self, node: sp.Expr) -> sp.Expr | None:
        definitions = self.chain.definitions
        if isinstance(node, Label) and node in definitions:
            return self.of(definitions[node])
        if isinstance(node, Named):
            return at(self.of(definitions[Named(node.label, i)]), node.state)
        if isinstance(node, GroupMean):
            return slope_of_mean(node, self)
        return None

    def log_slope(self, *, upward: bool) -> sp.Expr:
        """Of T+ or of T-, at any state at which the chain has that rate."""
        inside = self._own_slope(upward) + self._common_slope
        if self._is_one_formula:
            return inside
        low, high = (self._end_slope(True), 0) if upward else (0, self._end_slope(False))
        return sp.Piecewise((low, i <= 0), (high, i >= SIZE), (inside, True))

    @cached_property
    def odds_slope(self) -> sp.Expr:
        """Of T-/T+. At the ends, where that is 0 or infinite, it is any finite value."""
        inside = self._own_slope(False) - self._own_slope(True)
        at_an_end = (i <= 0) | (i >= SIZE)
        return inside if self._is_one_formula else sp.Piecewise((0, at_an_end), (inside, True))

    @cached_property
    def _is_one_formula(self) -> bool:
        """Whether the slopes of the interior serve at every state that counts."""
        chain = self.chain
        return not self._has_ends or (chain.ends_are_ordinary and not chain.has_own_formulas)

    def moving_wall(self, *, upward: bool) -> sp.Basic:
        """The condition that the step from a state is blocked just at this value of the symbol."""
        own = self._split.up if upward else self._split.down
        inside = self._moves(own * self._split.common) & (i > 0) & (i < SIZE)
        end = self._moves(self._end_rate(upward)) & (i <= 0 if upward else i >= SIZE)
        return inside | end if self._has_ends and self.chain.has_own_formulas else inside

    def all_walls_move(self, *, upward: bool) -> bool:
        """Whether no interior step this way stays blocked as the symbol changes."""
        own = self._split.up if upward else self._split.down
        return self._stays_blocked(own * self._split.common) == sp.false

    def _moves(self, rate: sp.Expr) -> sp.Basic:
        zeros = self._factors_that_may_vanish(rate)
        return sp.Or(*[sp.Eq(x, 0) & sp.Ne(without_guards(self.of(x)), 0) for x in zeros])

    def _stays_blocked(self, rate: sp.Expr) -> sp.Basic:
        zeros = [x for x in self._factors_that_may_vanish(rate) if not self._has_simple_zero(x)]
        return sp.Or(*[sp.Eq(x, 0) & sp.Eq(without_guards(self.of(x)), 0) for x in zeros])

    def _has_simple_zero(self, factor: sp.Expr) -> bool:
        """Whether it is a line in the symbol that misses the origin, as 1 + w (payoff - 1) is."""
        moving = {name: x for name, x in self.chain.definitions.items() if self.of(name) != 0}
        at_zero = inline(factor, moving).xreplace({self.symbol: sp.S.Zero})
        return bool(at_zero.is_Rational and at_zero != 0 and self.of(self.of(factor)) == 0)

    def _factors_that_may_vanish(self, rate: sp.Expr) -> list[sp.Expr]:
        return [base for base, power in factors_of(rate) if power > 0 and self._may_vanish(base)]

    def _guarded_slope(self, rate: sp.Expr) -> sp.Expr:
        """The slope of a product, in which a factor that stays 0 counts for nothing."""
        slopes = [
            sp.Piecewise((0, self._stays_blocked(x)), (self.of_log(x), True))
            for x in sp.Mul.make_args(rate)
        ]
        return sp.Add(*slopes)

    @cached_property
    def _common_slope(self) -> sp.Expr:
        return self._guarded_slope(self._split.common)

    def _end_rate(self, upward: bool) -> sp.Expr:
        return self.chain.scheme.ends[0 if upward else 1]

    def _end_slope(self, upward: bool) -> sp.Expr:
        return self._guarded_slope(self._end_rate(upward))

    def _own_slope(self, upward: bool) -> sp.Expr:
        """Of a rate over the factor that the two share. A blocked step may have an end's rate."""
        own = self._split.up if upward else self._split.down
        if not (self._has_ends and self.chain.mutation == "boundary"):
            return self._guarded_slope(own)
        across = self._end_slope(upward) - self._common_slope
        blocked = self._stays_blocked(own * self._split.common)
        return sp.Piecewise((across, blocked), (self.of_log(own), True))

    def _may_vanish(self, factor: sp.Expr) -> bool:
        """At an interior state. Under mutation everywhere, a rule's sums of rates do not."""
        chain = self.chain
        is_sum_of_rates = factor.has(*chain.mutation_labels) and factor.has(i)
        if is_sum_of_rates and not chain.has_own_formulas:
            return False
        positive = {x: sp.Dummy(positive=True) for x in (*factor.atoms(sp.exp), SIZE - i, i, SIZE)}
        positive |= {SIZE - 1: sp.Dummy(positive=True)} if chain.smallest_size > 1 else {}
        is_exponential = {x for x in factor.atoms(Named) if isinstance(chain.inline(x), sp.exp)}
        positive |= {x: sp.Dummy(positive=True) for x in is_exponential}
        return not factor.xreplace(positive).is_positive


def slope_of_mean(mean: GroupMean, differentiator: Differentiator) -> sp.Expr:
    """The mean of the payoff's derivative, under a name that is no player's."""
    slope = differentiator.of(mean.payoff)
    return slope and GroupMean(Label(f"{mean.earner}_slope"), slope, *mean.args[2:])
