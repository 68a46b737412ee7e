"""Symmetric games with two strategies, for any number of players."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Number
from typing import Any, TypeAlias

import sympy as sp

from symmoran.algebra.nodes import Branches
from symmoran.algebra.symbols import at, i
from symmoran.errors import SymmoranError, TooLargeError, limits, quoted
from symmoran.model.game_text import is_list, read_list
from symmoran.model.payoff_formulas import (
    MEETS,
    formula_from,
    is_affine,
    payoff_at,
    payoffs_from,
    polynomial_degree,
)
from symmoran.model.state_payoffs import POPULATION, read_state_payoffs
from symmoran.model.tracing import is_function
from symmoran.model.type_names import USUAL_NAMES, TypeNames, read_type_names
from symmoran.model.values import read_count, read_entries, read_integer, read_value
from symmoran.text.recipe import Recipe, Storable

_MOST_MULTIPLIED_OUT = 10  # players
# Only before a difference that holds m: elsewhere theta(1 - x) is a product, as beta(1 - x) is.
_BEFORE_THE_END = r"(?:[^()]|\([^()]*\))*"
_THETA = re.compile(
    rf"\\?\b(?:[tT]heta|θ|Θ)(?=\s*(?:\\left)?\((?={_BEFORE_THE_END}\(?\bm\b){_BEFORE_THE_END}[-−])"
)

Payoffs: TypeAlias = sp.Expr | Sequence[sp.Expr]  # a formula in MEETS, or its values


@dataclass(frozen=True, init=False)
class Game(Storable):
    """A game for any number of players: the payoffs to A and to B by the number of A co-players.

    `A[m]` is what an A player gets when m of its co-players play A, and `B[m]` likewise. The matrix
    [[a, b], [c, d]] is `Game(A=[b, a], B=[d, c])`.

    players: the size of a group. With it, A and B may each be a function of m, or an expression in
        `m` and `players`, such as "r*c*(m + 1)/players - c". With expressions it may be a symbol,
        such as "d"; `A` and `B` then each hold their one formula.
    names: what the two types are called in print and in plots, such as ("C", "D").

    Without `players`, A and B may be expressions in `i` and `N`, or functions f(i, N): what each
    type earns when i of the N players are of type A, such as `Game(A="r*(1 - i/N)", B=1)`.
    """

    A: tuple[sp.Expr, ...]
    B: tuple[sp.Expr, ...]
    _given: tuple[Payoffs, Payoffs] | None = field(default=None, compare=False, repr=False)
    free_size: sp.Expr | None = field(default=None, repr=False)  # the players, if not a number
    names: TypeNames = field(default=USUAL_NAMES, repr=False)

    def __init__(self, A: Any, B: Any, players: Any = None, *, names: Any = None) -> None:
        types = USUAL_NAMES if names is None else read_type_names(names)
        if players is None and (by_state := read_state_payoffs(A, B)):
            self._fill(by_state[:1], by_state[1:], 1, types)
            return
        size = None if players is None else _read_size(players)
        own = _read_payoffs(A, "A", size), _read_payoffs(B, "B", size)
        self._fill(*own, size or 0, types)
        if self.free_size is not None:
            _ = self.payoffs  # refuses one that has no value at an end
            return
        if len(self.A) != len(self.B) or len(self.A) < 2 or size not in (None, len(self.A)):
            wanted = "the same number and at least two" if size is None else size
            raise SymmoranError(
                f"A and B each need one payoff for 0, 1, ... A co-players, so {wanted}. They have"
                f" {len(self.A)} and {len(self.B)}."
            )

    def _fill(self, A: Payoffs, B: Payoffs, players: int | sp.Expr, names: TypeNames) -> "Game":
        is_free = not isinstance(players, int)
        for name, own in (("A", A), ("B", B)):
            if isinstance(own, sp.Expr):
                own = [own] if is_free else payoffs_from(own, players)
            object.__setattr__(self, name, tuple(own))
        object.__setattr__(self, "_given", (A, B))
        object.__setattr__(self, "free_size", players if is_free else None)
        object.__setattr__(self, "names", names)
        return self

    @property
    def _written(self) -> tuple[Payoffs, Payoffs]:
        """The payoffs to A and to B, as formulas where they were given so."""
        return self._given or (self.A, self.B)

    @property
    def players(self) -> Any:
        """A whole number, or the symbol that stands for it."""
        return len(self.A) if self.free_size is None else self.free_size

    @property
    def is_for_groups(self) -> bool:
        """Whether a group may hold more than two players."""
        return self.free_size is not None or len(self.A) > 2

    @property
    def fewest_players(self) -> int:
        """In a group. A free size counts as above the payoffs' degree, or a mean would be 0/0."""
        if self.free_size is None:
            return max(len(self.A), 2)
        return max(2, *[(polynomial_degree(x) or 0) + 1 for x in self.formulas.values()])

    @property
    def is_by_state(self) -> bool:
        """Whether A and B each hold one formula in i and N. No co-players are drawn then."""
        return self.players == 1

    @property
    def payoffs(self) -> tuple[sp.Expr, ...]:
        """Every payoff, in the order that it was written in. For a free size, those at the ends."""
        if self.free_size is not None:
            ends = sp.S.Zero, self.free_size - 1
            return tuple(payoff_at(own, count) for (own,) in (self.A, self.B) for count in ends)
        return self.A[::-1] + self.B[::-1] if self.players == 2 else self.A + self.B

    @cached_property
    def is_linear(self) -> bool:
        """Whether each A co-player adds the same, so that only the mean group counts."""
        if self.free_size is not None:
            return all(polynomial_degree(x) in (0, 1) for x in self.formulas.values())
        return is_affine(self.A) and is_affine(self.B)

    @cached_property
    def keeps_sums(self) -> bool:
        """Whether the mean payoffs are too long to multiply out, and stay sums over the group."""
        if self.free_size is not None:
            return any(polynomial_degree(x) is None for x in self.formulas.values())
        return self.players > _MOST_MULTIPLIED_OUT and not self.is_linear

    @cached_property
    def formulas(self) -> dict[str, sp.Expr]:
        """The payoffs of "a" and of "b", as a GroupMean takes them."""
        formulas = [x if isinstance(x, sp.Expr) else formula_from(x) for x in self._written]
        return dict(zip("ab", map(Branches.inside, formulas)))

    def is_listed(self, letter: str) -> bool:
        """Whether the payoffs of "a" or of "b" were given one by one."""
        return not isinstance(self._written[letter == "b"], sp.Expr)

    def recipe(self) -> Recipe:
        names = {} if self.names == USUAL_NAMES else {"names": list(self.names)}
        return Recipe("Game", keywords=self._as_arguments() | names)

    def _as_arguments(self) -> dict[str, Any]:
        if self.is_by_state:
            A, B = (sp.Lambda((i, POPULATION), own) for own in self.payoffs)  # i may have gone
            return {"A": A, "B": B}
        formulas = sp.Tuple(*[own for own in self._written if isinstance(own, sp.Expr)])
        if not formulas or {"m", "players"} & {s.name for s in formulas.free_symbols - {MEETS}}:
            return {"A": list(self.A), "B": list(self.B)}
        A, B = (
            own.xreplace({MEETS: sp.Symbol("m")}) if isinstance(own, sp.Expr) else list(own)
            for own in self._written
        )
        return {"A": A, "B": B, "players": self.players}

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "Game":
        """This game with values for some of its symbols."""
        A, B = (
            own.xreplace(values)
            if isinstance(own, sp.Expr)
            else [read_value(payoff.xreplace(values), "A payoff") for payoff in own]
            for own in self._written
        )
        size = self.players if self.free_size is None else self.free_size.xreplace(values)
        size = size if self.free_size is None or not sp.S(size).is_number else _read_size(size)
        return object.__new__(Game)._fill(A, B, size, self.names)

    def mirrored(self, size: sp.Expr = POPULATION) -> "Game":
        """This game with the names A and B swapped, in a population of this size."""
        if self.is_by_state:
            return object.__new__(Game)._fill(
                [at(self.B[0], size - i)], [at(self.A[0], size - i)], 1, self.names[::-1]
            )
        B, A = (
            own.xreplace({MEETS: self.players - 1 - MEETS})
            if isinstance(own, sp.Expr)
            else own[::-1]
            for own in self._written
        )
        return object.__new__(Game)._fill(A, B, self.players, self.names[::-1])


def _read_size(players: Any) -> int | sp.Symbol:
    size = read_count(players, "players")
    if size.is_Symbol and size.name != "m":
        return size
    if not size.is_number:
        raise SymmoranError(
            'players must be a whole number or one name other than m, such as "d", and not'
            f" {quoted(players)}."
        )
    _check_size(count := read_integer(players, "players", 2))
    return count


def _read_payoffs(given: Any, name: str, players: int | sp.Symbol | None) -> Payoffs:
    """The payoffs of one strategy, from a list, a formula or a function."""
    given = _THETA.sub("Heaviside", given) if isinstance(given, str) and players else given
    if isinstance(players, sp.Symbol):
        is_text = isinstance(given, str) and not is_list(given, 0)
        if is_function(given) or not (is_text or isinstance(given, sp.Expr | Number)):
            raise SymmoranError(
                f"With a symbol for players, {name} must be one formula in m, such as"
                ' "b*theta(m - M)", and not a list or a function.'
            )
        return _as_formula(read_value(given, name), name, players)
    if is_function(given):
        if players is None:
            raise _needs_players(name, "a function")
        return [read_value(given(count), f"{name}({count})") for count in range(players)]
    if isinstance(given, str):
        given = read_list(given) if is_list(given, players) else read_value(given, name)
    is_expression = isinstance(given, sp.Expr) and not given.is_Matrix
    if is_expression or (players is not None and isinstance(given, Number)):
        return _as_formula(read_value(given, name), name, players)
    entries = read_entries(given, name)
    _check_size(len(entries))
    return [read_value(entry, "A payoff") for entry in entries]


def _as_formula(expr: sp.Expr, name: str, players: int | sp.Symbol | None) -> sp.Expr:
    if players is None:
        raise _needs_players(name, "one expression, and not a list of payoffs")
    roles = {"m": MEETS, "players": sp.S(players)}
    if isinstance(players, sp.Symbol):
        roles[players.name] = players
    return expr.xreplace({s: roles[s.name] for s in expr.free_symbols if s.name in roles})


def _needs_players(name: str, kind: str) -> SymmoranError:
    return SymmoranError(
        f"{name} is {kind}. Give the size of a group too, as in players=5: then it is taken at"
        " m = 0, 1, ... A co-players. For payoffs by the state, write both in i and N, or as"
        " functions f(i, N)."
    )


def _check_size(players: int) -> None:
    if players > limits.PLAYERS:
        raise TooLargeError(
            f"The game has {players:,} players and the limit is {limits.PLAYERS}. If the payoffs"
            " are linear in m, the 2x2 game [[A(last m), A(0)], [B(last m), B(0)]] gives the same"
            " chain for a group of any size. Otherwise put the mean number of A co-players in"
            " place of m, and give the rates to birth_death: that is an approximation, which"
            " suits payoffs that change gradually with m."
        )
