"""The payoffs of n strategies, in groups that hold two of them at most."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import sympy as sp

from symmoran.errors import ArgumentError, SymmoranError, TooLargeError, limits, quoted
from symmoran.model.game import Game
from symmoran.model.game_input import read_matrix
from symmoran.model.values import read_integer, read_value

Table = tuple[tuple[tuple[sp.Expr, ...], ...], ...]


@dataclass(frozen=True)
class StrategyPayoffs(ABC):
    """What the models of n strategies ask of their payoffs."""

    names: tuple[str, ...]

    @abstractmethod
    def values(self) -> Iterable[sp.Expr]:
        """Every payoff."""

    @abstractmethod
    def game(self, mutant: int, resident: int) -> Game:
        """The game of two strategies, with the mutant as A."""

    @abstractmethod
    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Self:
        """With values for some of their symbols."""

    @abstractmethod
    def as_given(self) -> Any:
        """The argument that is read as equal payoffs."""

    @property
    def is_unnamed(self) -> bool:
        """Whether the names are just the indices."""
        return self.names == _indices(len(self.names))

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        return {
            s for payoff in self.values() if not payoff.is_Rational for s in payoff.free_symbols
        }

    @property
    def spread(self) -> sp.Expr:
        """The largest payoff minus the smallest, or 1 if they are all the same."""
        payoffs = set(self.values())
        numbers = sorted(payoff for payoff in payoffs if payoff.is_number)
        ends = {*numbers[:1], *numbers[-1:], *payoffs.difference(numbers)}
        return sp.Max(*ends) - sp.Min(*ends) or sp.S.One


@dataclass(frozen=True)
class PairPayoffs(StrategyPayoffs):
    """`table[s][o][c]` is what s gets when c co-players are like it, and the others play o.

    c stops short of the whole group, whose payoff is `table[s][s][0]`.
    """

    table: Table

    @property
    def players(self) -> int:
        return len(self.table[0][0]) + 1

    def entries(self) -> Iterator[tuple[tuple[int, int, int], sp.Expr]]:
        """Each payoff with its place in the table."""
        for strategy, row in enumerate(self.table):
            for other, payoffs in enumerate(row):
                for alike, payoff in enumerate(payoffs):
                    yield (strategy, other, alike), payoff

    def values(self) -> Iterable[sp.Expr]:
        return (payoff for _, payoff in self.entries())

    def game(self, mutant: int, resident: int) -> Game:
        def by_alike(strategy: int, other: int) -> list[sp.Expr]:
            return [*self.table[strategy][other], self.table[strategy][strategy][0]]

        return Game(A=by_alike(mutant, resident), B=by_alike(resident, mutant)[::-1])

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "PairPayoffs":
        if not self.symbols & values.keys():
            return self
        rows = [[[x.xreplace(values) for x in payoffs] for payoffs in row] for row in self.table]
        return replace(self, table=_frozen(rows))

    def as_given(self) -> Any:
        if self.players == 2:
            return [[payoffs[0] for payoffs in row] for row in self.table]
        return {
            (strategy, _group(len(self.names), self.players, strategy, other, alike)): payoff
            for (strategy, other, alike), payoff in self.entries()
        }


def read_pair_payoffs(payoffs: Any, names: Iterable[Any] | None, players: Any) -> PairPayoffs:
    """From a matrix, a function of (strategy, counts), or a dict with such keys."""
    source, own_names, size = read_payoff_source(payoffs, names, players)
    _check_size(len(own_names), size)
    if callable(source):
        return PairPayoffs(own_names, _from_function(source, len(own_names), size))
    return PairPayoffs(own_names, _frozen([[[payoff] for payoff in row] for row in source]))


def read_payoff_source(
    payoffs: Any, names: Iterable[Any] | None, players: Any
) -> tuple[Any, tuple[str, ...], int]:
    """The rows of a matrix or a function of (strategy, counts); the names; the size of a group."""
    count = read_integer(players, "players", 2)
    if count > limits.PLAYERS:
        raise TooLargeError(f"The groups have {count} players and the limit is {limits.PLAYERS}.")
    given = None if names is None else _read_names(names)
    if isinstance(payoffs, Mapping) and all(isinstance(key, tuple) for key in payoffs):
        payoffs = _looked_up(payoffs)
    if callable(payoffs):
        if given is None:
            raise ArgumentError("A payoff function needs names=[...], one for each strategy.")
        _check_signature(payoffs)
        return payoffs, given, count
    if count != 2:
        raise SymmoranError("A matrix is for two players. For groups, give a payoff function.")
    rows, own_names = read_matrix(payoffs)
    given = given or own_names or _indices(len(rows))
    if len(given) != len(rows):
        raise SymmoranError(f"There are {len(rows)} strategies, but {len(given)} names.")
    return rows, given, count


def _check_size(strategies: int, players: int) -> None:
    if strategies > limits.STRATEGIES:
        raise TooLargeError(
            f"There are {strategies:,} strategies, and the limit is {limits.STRATEGIES}."
        )
    if strategies**2 * (players - 1) > limits.STRATEGIES**2:
        raise TooLargeError(
            f"{strategies} strategies in groups of {players} have more than the limit of"
            f" {limits.STRATEGIES**2:,} payoffs. Use fewer strategies, or smaller groups."
        )


def _read_names(names: Any) -> tuple[str, ...]:
    if not isinstance(names, Iterable):
        raise ArgumentError("names must be a list, with one name for each strategy.")
    texts = tuple(
        str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)
    )
    if len(set(texts)) < len(texts) or len(texts) < 2 or "" in texts:
        raise SymmoranError(f"Give two names or more, all different, and not {quoted(texts)}.")
    return texts


def _looked_up(table: Mapping[tuple, Any]) -> Callable[[int, tuple[int, ...]], Any]:
    def payoff(strategy: int, counts: tuple[int, ...]) -> Any:
        if (strategy, counts) not in table:
            raise SymmoranError(
                f"There is no payoff for strategy {strategy} in the group {counts}."
            )
        return table[strategy, counts]

    return payoff


def _from_function(payoff: Callable[..., Any], strategies: int, players: int) -> Table:
    def entry(strategy: int, other: int, alike: int) -> sp.Expr:
        counts = _group(strategies, players, strategy, other, alike)
        return read_value(payoff(strategy, counts), f"payoff({strategy}, {counts})")

    every = range(strategies)
    return _frozen([[[entry(s, o, c) for c in range(players - 1)] for o in every] for s in every])


def _check_signature(payoff: Callable[..., Any]) -> None:
    try:
        inspect.signature(payoff).bind(0, ())
    except TypeError:
        raise ArgumentError("A payoff function is called as payoff(strategy, counts).") from None
    except ValueError:  # compiled functions may have no signature
        return


def _group(strategies: int, players: int, strategy: int, other: int, alike: int) -> tuple[int, ...]:
    counts = [0] * strategies
    counts[strategy] += alike + 1
    counts[other] += players - alike - 1
    return tuple(counts)


def _frozen(rows: list[list[list[sp.Expr]]]) -> Table:
    return tuple(tuple(map(tuple, row)) for row in rows)


def _indices(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))
