"""Hitting probabilities and times, and what depends on a few states, with no largest state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy as sp

from symmoran.algebra.nodes import FiniteSum
from symmoran.algebra.numerical import Choice, Temporary
from symmoran.algebra.symbols import at, fresh, i, j, k
from symmoran.algebra.tails.closed import OpenSequence, Sequence, tidied
from symmoran.algebra.tails.cutoff import Tail
from symmoran.algebra.tails.growth import largest, moved
from symmoran.algebra.tails.hypergeometric import NotClosed
from symmoran.algebra.tails.open_sum import InfiniteSum
from symmoran.algebra.tails.stretches import Stretches
from symmoran.algebra.unexpanded import Unexpanded
from symmoran.errors import SymmoranError
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE, Chain
from symmoran.model.unbounded import ending_at
from symmoran.quantities.shared.unbounded.convergence import convergence
from symmoran.quantities.shared.unbounded.formula import Unbounded
from symmoran.quantities.shared.unbounded.solution import Solution
from symmoran.quantities.shared.unbounded.truncated import Truncated, size_past

_SHARE = sp.Dummy("share")
_MOST_WRITTEN_OUT = 4  # waits


@dataclass(frozen=True, repr=False)
class Lumped(Unbounded):
    """A quantity that a finite chain gives exactly, if its last state stands for all from there.

    One rate next to N then keeps only a share of its value: the first term of the rest of a series,
    over that whole rest.
    """

    @property
    def needs_tail(self) -> bool:
        return False

    def tail(self, *states: sp.Expr) -> Tail:
        """The series that says what the far states do."""
        raise NotImplementedError

    def far_ratio(self) -> sp.Expr:
        """The ratio of that series, such that the lumped state is its term at N."""
        raise NotImplementedError

    def lumped(self, size: sp.Expr, share: sp.Expr) -> Chain:
        """The finite chain."""
        return ending_at(self.chain, size, share)

    def check(self) -> None:
        self.rates.check()
        self.quantity.check(self.chain)

    @cached_property
    def computed(self) -> Formula:
        if not self.needs_tail:
            size = size_past(largest(*self.states))
            return Truncated(ending_at(self.chain, size), self.quantity)
        tail = self.tail(*self.states)
        size = size_past(Choice(tail.diverges, tail.settled, tail.cutoff))
        share = Temporary(
            "last_share", Choice(tail.diverges, 0, 1 / (1 + tail.remainder(self.last_term)))
        )
        return Truncated(self.lumped(size, share), self.quantity)

    def without_remainder(self, spare: int) -> Formula:
        if not self.needs_tail:
            return self.computed
        size = size_past(self.tail(*self.states).geometric_cutoff(spare))
        return Truncated(ending_at(self.chain, size), self.quantity)

    @property
    def last_term(self) -> sp.Expr:
        """The index of the term from which the series is lumped."""
        return SIZE

    def at_numbers(self, states: tuple[sp.Expr, ...]) -> sp.Expr:
        size, share = max(states) + 2, sp.S.One
        if self.needs_tail:
            size = max(size, sp.Integer(self.rates.settled + 2))
            converges = convergence(self.tail, must_be_known=True) == sp.true
            share = (
                1 / self._rest(self.last_term.xreplace({SIZE: size})) if converges else sp.S.Zero
            )
        chain = self.lumped(size, share if share.is_Rational else _SHARE)
        finite = ExactFormula(chain, self.quantity.substitute({sp.oo: size}))
        value = finite.exact_value(
            dict(zip(self.states, states)) if {j, k} & {*self.states} else {}
        )
        if share.is_Rational or not value.has(_SHARE):
            return value
        value = sp.apart(value.xreplace({_SHARE: 1 / _SHARE}), _SHARE).xreplace({_SHARE: 1 / share})
        return Unexpanded(value) if value.has(InfiniteSum) else tidied(value)

    def _rest(self, first: sp.Expr) -> sp.Expr:
        try:
            return Sequence(self.far_ratio(), Stretches()).total(sp.S.One, first)
        except NotClosed:
            return OpenSequence(self.far_ratio(), Stretches()).total(sp.S.One, first)

    def by_convergence(
        self, solution: Solution, value: Callable[[], sp.Expr], if_divergent: sp.Expr
    ) -> Solution:
        """The solution with this value where the `tail` converges, and the other one elsewhere."""
        converges = convergence(self.tail)
        if converges is None:
            remarks = [Step("The series must converge.")]
            return replace(
                solution, pieces=[(value(), sp.true)], remarks=remarks, is_conditional=True
            )
        pieces = [] if converges == sp.false else [(value(), converges)]
        return replace(
            solution, pieces=pieces + [(if_divergent, ~converges)] * (converges != sp.true)
        )

    def expect_open_steps(self, *, from_zero: bool) -> None:
        """The formulas below divide by the rates."""
        walls = [*self.rates.walls(upward=True), *self.rates.walls(upward=False)]
        if any(wall > 0 or from_zero for wall in walls):
            raise NotClosed

    def range_conditions(self, *in_order: sp.Expr) -> list[sp.Basic]:
        """That these states lie in this order."""
        tests = [low <= high for low, high in zip(in_order, in_order[1:]) if high != sp.oo]
        return [test.canonical for test in tests if test != sp.true]


def _without_kinks(kind: type[Sequence], ratio: sp.Expr, *states: sp.Expr) -> None:
    """A state that is a symbol may lie in any piece of the rates."""
    has_kinks = any(x.has(i) for x in ratio.atoms(sp.Piecewise, sp.Min, sp.Max, sp.Abs))
    if kind is Sequence and has_kinks and sp.Tuple(*states).free_symbols:
        raise NotClosed


@dataclass(frozen=True, repr=False)
class UnboundedRatio(Lumped):
    """P_k/P_j."""

    def solve(self, kind: type[Sequence], stretches: Stretches) -> Solution:
        self.expect_open_steps(from_zero=False)
        weights = kind(self.rates.up / moved(self.rates.down, 1), stretches)
        first = sp.Integer(self.margins.low)
        value = (
            weights.quotient(j, k)
            if kind is OpenSequence
            else weights.term(first, k) / weights.term(first, j)
        )
        steps = [Step("In the stationary state each step is balanced by its reverse.")]
        return Solution([(sp.powsimp(value), sp.true)], weights, steps=steps)


@dataclass(frozen=True, repr=False)
class UnboundedGradient(Lumped):
    """T+(k) - T-(k)."""

    def solve(self, kind: type[Sequence], stretches: Stretches) -> Solution:
        up, down = at(self.rates.up, k), at(self.rates.down, k)
        value = up - (
            down if at(self.rates.down, 0) == 0 else sp.Piecewise((0, k < 1), (down, True))
        )
        return Solution([(value, sp.true)], kind(sp.S.One, stretches))


@dataclass(frozen=True, repr=False)
class UnboundedHittingProbability(Lumped):
    """A quotient of two sums of the products of T-/T+."""

    @property
    def needs_tail(self) -> bool:
        return sp.oo in self._given

    @property
    def _given(self) -> list[sp.Expr]:
        return [state.value for state in self.quantity.states]

    def tail(self, *states: sp.Expr) -> Tail:
        return self.rates.odds_tail(*states)

    def far_ratio(self) -> sp.Expr:
        return moved(self.rates.down, 1) / moved(self.rates.up, 1)

    @property
    def last_term(self) -> sp.Expr:
        return SIZE - 1

    def lumped(self, size: sp.Expr, share: sp.Expr) -> Chain:
        return ending_at(self.chain, size, last_rise=share)

    def check(self) -> None:
        super().check()
        if self._given[0] == sp.oo:
            raise SymmoranError("start must be a state, and infinity is none.")

    def solve(self, kind: type[Sequence], stretches: Stretches) -> Solution:
        self.expect_open_steps(from_zero=False)
        start, target, before = self._given
        is_upward = target == sp.oo or (
            before != sp.oo and not (target == 0 or (before - target).is_positive)
        )
        low, high = (before, target) if is_upward else (target, before)
        _without_kinks(kind, self.far_ratio(), start, low, high)
        odds = kind(self.far_ratio(), stretches)
        conditions = self.range_conditions(sp.S.Zero, low, start, high)
        steps = [
            Step(
                "By the first-step equations, the chance changes from state $j$ to the next in"
                " proportion to the product of the rates down over the rates up, as far as $j$."
            )
        ]
        if high != sp.oo:
            rises = odds.total(sp.S.One, low, start) / odds.total(sp.S.One, low, high)
            pieces = [(tidied(rises if is_upward else 1 - rises), sp.true)]
            return Solution(pieces, odds, steps=steps, conditions=[*conditions, sp.Ne(low, high)])
        steps.append(Step("If the sum of these products is infinite, the chain is sure to return."))

        def chance() -> sp.Expr:
            rest = odds.quotient(low, start) * odds.total(sp.S.One, start)
            falls = tidied(rest / odds.total(sp.S.One, low))
            return 1 - falls if is_upward else falls

        solution = Solution([], odds, steps=steps, conditions=conditions)
        if not odds.ratio.has(i) and odds.ratio.free_symbols:
            odds.total(sp.S.One, low)  # so that it is among the steps
            falls = sp.Min(1, odds.ratio) ** (start - low)
            return replace(solution, pieces=[(1 - falls if is_upward else falls, sp.true)])
        return self.by_convergence(solution, chance, sp.Integer(not is_upward))


@dataclass(frozen=True, repr=False)
class UnboundedHittingTime(Lumped):
    """The sum of the waits for each step on the way."""

    @property
    def needs_tail(self) -> bool:
        start, target = self.states
        return not (start == 0 or (target - start).is_nonnegative)

    def tail(self, *states: sp.Expr) -> Tail:
        return self.rates.weight_tail(sp.S.One, *states)

    def far_ratio(self) -> sp.Expr:
        return self.rates.up / moved(self.rates.down, 1)

    def check(self) -> None:
        super().check()
        if len(self.states) < 2:
            raise SymmoranError(
                "A hitting time runs between two states, and infinity is none. For the chance to"
                " escape, ask for the hitting_probability with target='inf'."
            )

    def solve(self, kind: type[Sequence], stretches: Stretches) -> Solution:
        (start, target), rates = self.states, self.rates
        self.expect_open_steps(from_zero=not self.needs_tail)
        _without_kinks(kind, self.far_ratio(), start, target)
        weights = kind(self.far_ratio(), stretches)
        state = fresh("n l r", self.arguments)

        def wait_to_rise(n: sp.Expr) -> sp.Expr:
            flow = weights.quotient(sp.S.Zero, n) * at(rates.up, n)
            return weights.total(sp.S.One, sp.S.Zero, n + 1) / flow

        def wait_to_fall(n: sp.Expr) -> sp.Expr:
            return weights.total(sp.S.One, n) / at(rates.down, n)

        text = "The wait for a step is the stationary weight behind it, over its own flow."
        solution = Solution([], weights, steps=[Step(text)])
        if not self.needs_tail:
            time = _over_steps(wait_to_rise, state, start, target - 1, weights)
            conditions = self.range_conditions(sp.S.Zero, start, target)
            return replace(solution, pieces=[(time, sp.true)], conditions=conditions)
        solution = replace(
            solution, conditions=[*self.range_conditions(sp.S.Zero, target), start > target]
        )
        falls = partial(_over_steps, wait_to_fall, state, target + 1, start, weights)
        return self.by_convergence(solution, falls, sp.oo)


def _over_steps(
    wait: Callable[[sp.Expr], sp.Expr],
    state: sp.Symbol,
    first: sp.Expr,
    last: sp.Expr,
    weights: Sequence,
) -> sp.Expr:
    """The sum of the waits from the state `first` to `last`."""
    count = last - first + 1
    if count.is_Integer and count <= _MOST_WRITTEN_OUT:
        return tidied(sp.Add(*[wait(first + steps) for steps in range(count)]))
    _without_kinks(type(weights), weights.ratio, state)
    each = tidied(wait(state))
    return FiniteSum(each, (state, first, last)) if each.has(state) else count * each
