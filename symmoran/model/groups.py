"""The mean payoff in a large group, as one node that is never multiplied out."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable
from symmoran.algebra.nodes import Branches, FiniteSum, Row
from symmoran.algebra.symbols import Label, fresh
from symmoran.model.payoff_formulas import MEETS, payoff_at, payoffs_from

EARNERS = {"a": Label("earner_a"), "b": Label("earner_b")}


class GroupMean(Lambdifiable, sp.Function):
    """The mean of a payoff over groups drawn at random. With numbers of players it is summed.

    earner: one of EARNERS, whose payoff it is.
    payoff: an expression in MEETS, the number of A co-players. It has Branches for a Piecewise,
        which SymPy would lift out of the mean.
    draws: the number of co-players. While it is a symbol, the mean stays as it is.
    type_a, type_b: the players of each type that they are drawn from.
    removed: 1 if a player who is drawn leaves the pool, and 0 if it is put back.
    """

    nargs = 6
    is_commutative = True

    earner = property(lambda self: self.args[0])
    payoff = property(lambda self: self.args[1])
    draws = property(lambda self: int(self.args[2]) if self.args[2].is_Integer else self.args[2])
    type_a = property(lambda self: self.args[3])
    type_b = property(lambda self: self.args[4])
    removed = property(lambda self: int(self.args[5]))

    @classmethod
    def eval(cls, *arguments: sp.Expr) -> sp.Expr | None:
        _, payoff, draws, type_a, type_b, removed = arguments
        if type_a == 0 or type_b == 0:
            return payoff_at(payoff, sp.S.Zero if type_a == 0 else draws)
        if not (type_a.is_Rational and type_b.is_Rational and draws.is_Integer):
            return None
        unit = math.lcm(type_a.q, type_b.q)
        ways = ways_to_draw(int(draws), int(type_a * unit), int(type_b * unit), int(removed) * unit)
        terms = [
            term * sp.Rational(sum(ways[m] * factor for m, factor in factors), scale * sum(ways))
            for term, scale, factors in _by_term(payoff, int(draws) + 1)
        ]
        return sp.Add(*terms)

    @property
    def payoffs(self) -> tuple[sp.Expr, ...]:
        """By the number of A co-players."""
        return payoffs_from(self.payoff, self.draws + 1)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return sp.Tuple(*self.args[1:]).free_symbols - {MEETS}

    def as_sum(self, *, ordered: bool = True) -> FiniteSum:
        """The sum over the number of A co-players; if `ordered`, with the payoff written last."""
        count = fresh("m l n", self.free_symbols)
        payoff = self.payoff.replace(Branches, lambda *pairs: sp.Piecewise(*map(tuple, pairs)))
        factors = Draw.of(self).chance(count), payoff.xreplace({MEETS: count})
        return FiniteSum((Row.of if ordered else sp.Mul)(*factors), (count, 0, self.draws))

    def multiplied_out(self) -> sp.Expr:
        """The mean as a polynomial in the numbers of players, over the size of the pool."""
        return average_payoff(self.payoffs, self.type_a, self.type_b, replacement=not self.removed)

    def doit(self, **hints: Any) -> sp.Expr:
        mean = self.func(*self.args[:3], self.type_a.doit(), self.type_b.doit(), self.removed)
        has_numbers = isinstance(mean, GroupMean) and all(x.is_number for x in mean.args[2:])
        return mean.multiplied_out() if has_numbers and mean.args[2].is_Integer else mean

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.as_sum(ordered=False))

    def _latex(self, printer: Any, exp: Any = None) -> str:
        text = rf"\left({printer._print(self.as_sum(ordered=False))}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


class Draw(NamedTuple):
    """Co-players drawn from `type_a` A players and `type_b` B players.

    others: further players in the pool, 0 or 1. A group that holds one counts for nothing.
    """

    draws: sp.Expr
    type_a: sp.Expr
    type_b: sp.Expr
    is_removed: bool
    others: int = 0

    @classmethod
    def of(cls, mean: GroupMean) -> "Draw":
        return cls(mean.args[2], mean.type_a, mean.type_b, bool(mean.removed))

    @property
    def pool(self) -> sp.Expr:
        return sp.expand(self.type_a + self.type_b + self.others)

    def chance(self, count: sp.Expr) -> sp.Expr:
        """That so many of the co-players play A: hypergeometric, or binomial with replacement."""
        draws, type_a, type_b = self.draws, self.type_a, self.type_b
        if self.is_removed:
            ways = sp.binomial(type_a, count) * sp.binomial(type_b, draws - count)
            return ways / sp.binomial(self.pool, draws)
        shares = (type_a / self.pool) ** count * (type_b / self.pool) ** (draws - count)
        return sp.binomial(draws, count) * shares

    def moment(self, order: int) -> sp.Expr:
        """The mean of m (m - 1) ... (m - order + 1)."""

        def falling(count: sp.Expr, length: int) -> sp.Expr:
            return sp.Mul(*[count - drawn * self.is_removed for drawn in range(length)])

        places = sp.Mul(*[self.draws - drawn for drawn in range(order)])
        left_out = (self.pool - self.draws) ** self.others
        return (
            places
            * left_out
            * falling(self.type_a, order)
            / falling(self.pool, order + self.others)
        )


def ways_to_draw(draws: int, type_a: int, type_b: int, removed: int) -> list[int]:
    """The number of ordered draws that hold 0, 1, ... players of type A."""
    of_a, of_b = [1], [1]
    for drawn in range(draws):
        of_a.append(of_a[-1] * (type_a - drawn * removed) * (draws - drawn) // (drawn + 1))
        of_b.append(of_b[-1] * (type_b - drawn * removed))
    return [first * second for first, second in zip(of_a, reversed(of_b))]


@lru_cache(maxsize=32)
def _by_term(payoff: sp.Expr, players: int) -> list[tuple[sp.Expr, int, list[tuple[int, int]]]]:
    """Each term of the payoffs, with a denominator and its numerator in each payoff that has it.

    The sum over the groups can then run in whole numbers.
    """
    found: dict[sp.Expr, list[tuple[int, sp.Rational]]] = {}
    for count, value in enumerate(payoffs_from(payoff, players)):
        for term, factor in value.as_coefficients_dict().items():
            number, rest = (factor * term).as_coeff_Mul(rational=True)
            found.setdefault(rest, []).append((count, number))
    terms = []
    for term, factors in found.items():
        scale = math.lcm(*[factor.q for _, factor in factors])
        terms.append((term, scale, [(count, int(factor * scale)) for count, factor in factors]))
    return terms


def average_payoff(
    payoffs: Sequence[sp.Expr], type_a: sp.Expr, type_b: sp.Expr, *, replacement: bool
) -> sp.Expr:
    """The mean payoff when co-players are drawn from `type_a` A players and `type_b` B players."""
    draws, pool = len(payoffs) - 1, type_a + type_b
    if draws == 1:
        return (payoffs[1] * type_a + payoffs[0] * type_b) / pool
    if replacement:
        ways = [sp.binomial(draws, m) * type_a**m * type_b ** (draws - m) for m in range(draws + 1)]
        total = pool**draws
    else:
        ways = [sp.binomial(type_a, m) * sp.binomial(type_b, draws - m) for m in range(draws + 1)]
        total = sp.binomial(pool, draws)
    return sp.Add(*[payoff * count for payoff, count in zip(payoffs, ways)]) / total


def with_means_multiplied_out(expr: sp.Expr) -> sp.Expr:
    """The expression with a polynomial in place of each mean over a group."""
    return expr.xreplace({mean: mean.multiplied_out() for mean in expr.atoms(GroupMean)})


def with_payoffs(expr: sp.Expr, formulas: Mapping[str, sp.Expr]) -> sp.Expr:
    """The expression with other payoffs for "a" and "b" in its means over a group."""
    payoffs = {earner: formulas[letter] for letter, earner in EARNERS.items()}
    means = expr.atoms(GroupMean)
    return expr.xreplace({x: GroupMean(x.earner, payoffs[x.earner], *x.args[2:]) for x in means})
