"""The payoffs of n strategies in groups of any make-up, and their means in a population."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.errors import TooLargeError, limits
from symmoran.model.game import Game
from symmoran.model.values import read_value
from symmoran.strategies.payoffs import StrategyPayoffs, read_payoff_source
from symmoran.strategies.simplex.states import Counts, moved, state_count, states_of


@dataclass(frozen=True)
class GroupPayoffs(StrategyPayoffs):
    """`table[s][g]` is what s gets with the co-players `groups[g]`. For two players, the matrix."""

    table: tuple[tuple[sp.Expr, ...], ...]
    players: int

    @cached_property
    def groups(self) -> tuple[Counts, ...]:
        """How many of the co-players have each strategy."""
        return _groups(len(self.names), self.players)

    def values(self) -> Iterable[sp.Expr]:
        return (payoff for row in self.table for payoff in row)

    def game(self, mutant: int, resident: int) -> Game:
        by_group = [dict(zip(self.groups, self.table[own])) for own in (mutant, resident)]
        group = tuple((self.players - 1) * (n == resident) for n in range(len(self.names)))
        groups = [group]
        for _ in range(self.players - 1):
            groups.append(moved(groups[-1], resident, mutant))
        return Game(*[[own[group] for group in groups] for own in by_group])

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "GroupPayoffs":
        table = tuple(tuple(payoff.xreplace(values) for payoff in row) for row in self.table)
        return replace(self, table=table)

    def as_given(self) -> Any:
        if self.players == 2:
            return [list(row) for row in self.table]
        return {
            (strategy, with_player(group, strategy)): payoff
            for strategy, row in enumerate(self.table)
            for group, payoff in zip(self.groups, row)
        }

    def mean(self, strategy: int, pool: Sequence[sp.Expr], size: sp.Expr, removed: int) -> sp.Expr:
        """With co-players drawn from a `pool` of each strategy, whose sum is `size`.

        removed: 1 if a player who is drawn leaves the pool, and 0 if it is put back.
        """

        def ordered(count: sp.Expr, drawn: int) -> sp.Expr:
            return sp.Mul(*[count - n * removed for n in range(drawn)])

        terms = [
            payoff * orders_of(group) * sp.Mul(*map(ordered, pool, group))
            for group, payoff in zip(self.groups, self.table[strategy])
        ]
        return sp.Add(*terms) / ordered(size, self.players - 1)


def read_group_payoffs(payoffs: Any, names: Iterable[Any] | None, players: Any) -> GroupPayoffs:
    """From a matrix, a function of (strategy, counts), or a dict with such keys."""
    source, own_names, size = read_payoff_source(payoffs, names, players)
    count = len(own_names)
    if count > limits.SIMPLEX_STRATEGIES:
        raise TooLargeError(
            f"There are {count} strategies, and at any mutation rate the limit is"
            f" {limits.SIMPLEX_STRATEGIES}. Use rare_mutation."
        )
    if not callable(source):
        return GroupPayoffs(own_names, source, size)
    if count * state_count(size - 1, count) > limits.SIMPLEX_PAYOFFS:
        raise TooLargeError(
            f"{count} strategies in groups of {size} have more than the limit of"
            f" {limits.SIMPLEX_PAYOFFS:,} payoffs. Use smaller groups, or rare_mutation."
        )

    def entry(strategy: int, group: Counts) -> sp.Expr:
        counts = with_player(group, strategy)
        return read_value(source(strategy, counts), f"payoff({strategy}, {counts})")

    groups = _groups(count, size)
    table = tuple(tuple(entry(strategy, group) for group in groups) for strategy in range(count))
    return GroupPayoffs(own_names, table, size)


def _groups(strategies: int, players: int) -> tuple[Counts, ...]:
    """From all of the first strategy on, so that for two players they are a matrix's columns."""
    return tuple(states_of(players - 1, strategies))[::-1]


def with_player(group: Counts, strategy: int) -> Counts:
    """The whole group: the co-players, and one more of this strategy."""
    return tuple(count + (n == strategy) for n, count in enumerate(group))


def orders_of(group: Counts) -> int:
    """In how many orders these co-players can be drawn."""
    return math.factorial(sum(group)) // math.prod(map(math.factorial, group))
