"""The rates of a chain with no largest state: where they vanish, and the series that they make."""

from collections.abc import Iterator
from functools import cached_property

import sympy as sp

from symmoran.algebra.symbols import at, by_name, i
from symmoran.algebra.tails.cutoff import Tail
from symmoran.algebra.tails.growth import largest, moved, usual_sign
from symmoran.algebra.tails.hypergeometric import NotClosed
from symmoran.algebra.tails.kinks import as_state, far_out
from symmoran.algebra.tails.stretches import Stretches
from symmoran.errors import SymmoranError
from symmoran.model.chain import Chain
from symmoran.model.signs import states_that_may_not_be_positive
from symmoran.model.unbounded import check_up_to


class FarRates:
    """`up` and `down` are T+ and T- in the user's symbols and i."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.up, self.down = chain.inline(chain.scheme.up), chain.inline(chain.scheme.down)
        self.both = sp.Tuple(self.up, self.down)
        self.are_numbers = not chain.parameters()

    def weight_tail(self, weight: sp.Expr, *states: sp.Expr) -> Tail:
        """The series of the stationary weights, each times this function of its state."""
        return Tail.of(self.up, moved(self.down, 1), weight, *states)

    def odds_tail(self, *states: sp.Expr) -> Tail:
        """The series of the products of T-/T+."""
        return Tail.of(moved(self.down, 1), moved(self.up, 1), sp.S.One, *states)

    @cached_property
    def settled(self) -> int:
        """For rates without symbols: a state past which neither changes its piece or its sign."""
        state = as_state(largest(*[far_out(rate)[1] for rate in (self.up, self.down)]))
        if state is None:
            raise SymmoranError("The rates keep changing their sign as i grows.")
        return state + 1

    def check(self) -> None:
        """Refuse rates without symbols that are negative or undefined at any state."""
        if self.are_numbers:
            check_up_to(self.chain, self.settled + 2)

    def walls(self, *, upward: bool) -> list[sp.Expr]:
        """States at which T+ or T- is 0: the first and the last of each run, which may be oo.

        With symbols, those that are walls at all values. Raises NotClosed if these are not known.
        """
        rate, first = (self.up, 0) if upward else (self.down, 1)
        if not self.are_numbers:
            return sorted(set(_lasting_zeros(rate, sp.Integer(first))))
        size = self.settled + 2
        doubtful = {
            *[
                x
                for way in (True, False)
                for x in states_that_may_not_be_positive(rate, size, upward=way)
            ],
            size - 1,
        }
        found = [sp.Integer(x) for x in sorted(doubtful) if at(rate, x).is_nonpositive]
        found = [sp.S.Zero] * (upward and self.chain.end_rates[0] == 0) + found
        return found + [sp.oo] * (size - 1 in found)

    @cached_property
    def positive(self) -> list[sp.Basic] | None:
        """Conditions under which the symbols block no step, or None if none are known."""
        conditions: list[sp.Basic] = []
        for rate, first in zip(self.both, (0, 1)):
            for factor in sp.Mul.make_args(rate):
                if (found := _positive_if(factor, first)) is None:
                    return None
                conditions += found
        return conditions


def _lasting_zeros(rate: sp.Expr, first: sp.Expr) -> Iterator[sp.Expr]:
    if _is_plainly_positive(rate, 1):
        yield from [first] * (first == 0 and at(rate, 0) == 0)
        return
    stretches = Stretches()
    for own in stretches.of(rate, first):
        factors = [x.as_base_exp() for x in sp.Mul.make_args(sp.factor(own.value))]
        plain = [
            x for x, n in factors if x.free_symbols == {i} and x.is_polynomial(i) and n.is_positive
        ]
        roots = [root for factor in plain for root in sp.ground_roots(factor) if root.is_Integer]
        zeros = [
            x for x in roots if stretches.compare(x, own.first) >= 0 > stretches.compare(x, own.end)
        ]
        zeros += [own.first, own.end - 1] * (own.value == 0)
        if sp.Tuple(*zeros).free_symbols:
            raise NotClosed
        yield from zeros


def _is_plainly_positive(expr: sp.Expr, first: int) -> bool:
    """At the states from `first` on, if all symbols are positive."""
    if isinstance(expr, sp.Piecewise):
        return all(_is_plainly_positive(value, first) for value, _ in expr.args)
    if expr.is_Mul or isinstance(expr, sp.Min):
        return all(_is_plainly_positive(part, first) for part in expr.args)
    return usual_sign(at(expr, first)) == 1 == usual_sign(at(expr, i + first))


def _positive_if(factor: sp.Expr, first: int) -> list[sp.Basic] | None:
    """Conditions on the symbols of one factor of a rate, under which it adds no zero."""
    symbols = by_name(factor.free_symbols - {i})
    if not symbols or isinstance(factor, sp.exp):
        return []
    if isinstance(factor, sp.Piecewise):
        found = [
            _positive_if(x, first) for value, _ in factor.args for x in sp.Mul.make_args(value)
        ]
        return None if None in found else [test for tests in found for test in tests or []]
    if _is_plainly_positive(factor, first) or (
        _is_plainly_positive(factor, 1) and at(factor, 0) == 0
    ):
        return [symbol > 0 for symbol in symbols]
    base, power = factor.as_base_exp()
    slope = base.diff(i)
    if power.has(i) or slope.has(i):
        return None
    return [at(base, first) > 0, slope >= 0]
