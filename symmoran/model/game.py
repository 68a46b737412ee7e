"""Symmetric games with two strategies, and the average payoffs that they give."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.model.game_text import read_list
from symmoran.model.values import read_entries, read_value
from symmoran.text.recipe import Recipe, Storable


@dataclass(frozen=True, init=False)
class Game(Storable):
    """A game for any number of players: the payoffs to A and to B by the number of A co-players.

    `A[m]` is what an A player gets when m of its co-players play A, and `B[m]` likewise. The matrix
    [[a, b], [c, d]] is `Game(A=[b, a], B=[d, c])`.
    """

    A: tuple[sp.Expr, ...]
    B: tuple[sp.Expr, ...]

    def __init__(self, A: Iterable[Any], B: Iterable[Any]) -> None:
        for name, payoffs in (("A", A), ("B", B)):
            entries = (
                read_list(payoffs) if isinstance(payoffs, str) else read_entries(payoffs, name)
            )
            if len(entries) > limits.PLAYERS:
                raise TooLargeError(
                    f"The game has {len(entries)} players and the limit is {limits.PLAYERS}."
                    " For larger groups, give the rates to birth_death."
                )
            values = tuple(read_value(entry, "A payoff") for entry in entries)
            object.__setattr__(self, name, values)
        if len(self.A) != len(self.B) or len(self.A) < 2:
            raise SymmoranError(
                "A and B each need one payoff for 0, 1, ... A co-players, so the same number and at"
                f" least two. They have {len(self.A)} and {len(self.B)}."
            )

    @property
    def players(self) -> int:
        return len(self.A)

    @property
    def payoffs(self) -> tuple[sp.Expr, ...]:
        """Every payoff, in the order that it was written in."""
        return self.A[::-1] + self.B[::-1] if self.players == 2 else self.A + self.B

    def recipe(self) -> Recipe:
        return Recipe("Game", keywords={"A": list(self.A), "B": list(self.B)})

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "Game":
        """The same game with values for some of its symbols."""
        return Game(*[[payoff.xreplace(values) for payoff in own] for own in (self.A, self.B)])

    def mirrored(self) -> "Game":
        """The same game with the names A and B swapped."""
        return Game(A=self.B[::-1], B=self.A[::-1])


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


def is_affine(payoffs: Sequence[sp.Expr]) -> bool:
    """Whether each A co-player adds the same amount, so that only the mean group matters."""
    triples = zip(payoffs, payoffs[1:], payoffs[2:])
    return all(sp.expand(low - 2 * middle + high) == 0 for low, middle, high in triples)
