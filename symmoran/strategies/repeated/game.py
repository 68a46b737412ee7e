"""`repeated_game`: the payoffs and the rates of cooperation of every pair of strategies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from symmoran.errors import SymmoranError, checks_keywords, quoted
from symmoran.formulas.stating.statement import Statement
from symmoran.model.game_input import read_matrix
from symmoran.model.tables.matrices import PayoffMatrix
from symmoran.strategies.repeated.memory_one import read_chance, read_strategies
from symmoran.strategies.repeated.outcomes import Match
from symmoran.strategies.repeated.repetition import Repetition
from symmoran.strategies.repeated.stating import repeated_statement
from symmoran.text.recipe import Recipe, Storable

_VANISHING = "vanishing"
_COOPERATES = tuple(map(sp.Integer, (1, 1, 0, 0)))  # at CC, CD, DC and DD


@checks_keywords
def repeated_game(
    strategies: Any, stage: Any = "donation", *, error: Any = 0, continuation: Any = 1
) -> "RepeatedGame":
    """The game between strategies that remember one round. It is taken wherever a game is.

    strategies: a list, a dictionary by name, or "memory-one" for the 16 pure ones. Each is a name
        (ALLC, ALLD, TFT, GRIM, WSLS), or its chances to cooperate after CC, CD, DC and DD, own
        move first, with an optional fifth for the first round, which is 1 by default.
    stage: the 2x2 game of one round, with cooperation first.
    error: the chance that a move is flipped, in the first round too; or "vanishing" for the limit.
    continuation: the chance of another round. At 1, the mean is over an endless game.

    Any number may be a name or an expression.
    """
    word = error.strip().lower() if isinstance(error, str) else ""
    is_vanishing = word == _VANISHING
    if word.startswith("vani") and not is_vanishing:  # which would else be a symbol
        raise SymmoranError(f"Unknown error {quoted(error)}. Did you mean {_VANISHING!r}?")
    return RepeatedGame(
        tuple(read_strategies(strategies).items()),
        _read_stage(stage),
        None if is_vanishing else read_chance(error, "error"),
        read_chance(continuation, "continuation"),
    )


def _read_stage(stage: Any) -> tuple[sp.Expr, ...]:
    """R, S, T and P. A table whose labels put defection first is turned round."""
    payoffs, names = read_matrix(sp.symbols("R S T P") if stage is None else stage)
    if len(payoffs) != 2:
        raise SymmoranError(f"A round has two moves, and this stage game has {len(payoffs)}.")
    in_order = (*payoffs[0], *payoffs[1])
    return in_order[::-1] if [x[:1].upper() for x in names or ()] == ["D", "C"] else in_order


@dataclass(frozen=True, repr=False)
class RepeatedGame(Repetition, Storable):
    """What `repeated_game` returns: `names`, and the matrices `payoffs` and `cooperation`."""

    @cached_property
    def payoffs(self) -> sp.ImmutableMatrix:
        """What the strategy of each row earns per round against that of each column."""
        return self._means(self.stage)

    @cached_property
    def cooperation(self) -> sp.ImmutableMatrix:
        """The share of rounds in which the strategy of each row cooperates with each column's."""
        return self._means(_COOPERATES)

    # The rest is for symmoran's own stages.

    @cached_property
    def _matches(self) -> dict[tuple[int, int], Match]:
        moves = [strategy for _, strategy in self.strategies]
        return {
            (row, column): Match(moves[row], moves[column], self.error, self.continuation)
            for row, column in combinations_with_replacement(range(len(moves)), 2)
        }

    def _means(self, values: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
        def mean(row: int, column: int) -> sp.Expr:
            match = self._matches[min(row, column), max(row, column)]
            return match.mean(values, for_other=row > column)

        every = range(len(self.strategies))
        return sp.ImmutableMatrix([[mean(row, column) for column in every] for row in every])

    def payoff_matrix(self) -> PayoffMatrix:
        """As the rules and the models read a game."""
        if len(self.names) < 2:
            raise SymmoranError("A population needs two strategies or more, and this game has one.")
        return PayoffMatrix(tuple(map(tuple, self.payoffs.tolist())), self.names)

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "RepeatedGame":
        """The game derived anew with these values, and so right at chances of 0 and 1 too."""
        return repeated_game(**self._arguments(values))

    def statement(self) -> Statement:
        """For printing."""
        return repeated_statement(self, {"payoffs": self.payoffs, "cooperation": self.cooperation})

    def recipe(self) -> Recipe:
        return Recipe("repeated_game", keywords=self._arguments({}))

    def _arguments(self, values: Mapping[sp.Expr, sp.Expr]) -> dict[str, Any]:
        return {
            "strategies": {n: [x.xreplace(values) for x in own] for n, own in self.strategies},
            "stage": [payoff.xreplace(values) for payoff in self.stage],
            "error": _VANISHING if self.error is None else self.error.xreplace(values),
            "continuation": self.continuation.xreplace(values),
        }
