"""The Chain: a birth-death process on the number i of A players."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, at, by_name, i, inline
from symmoran.model.game import Game
from symmoran.text.display import Displayable

SIZE = Label("N")
INTENSITY = Label("intensity")
MUTATION = Label("mutation_rate")
BACKGROUND = Label("background")


class Constraint(NamedTuple):
    """Something that must not be negative at any interior state."""

    what: str
    expr: sp.Expr
    complement: bool = False  # expr is 1 minus the thing named


@dataclass(frozen=True, repr=False)
class Scheme:
    """The rates as their author grouped them. Algebra and generated code keep that grouping."""

    up: sp.Expr
    down: sp.Expr
    functions: tuple[tuple[sp.Expr, sp.Expr], ...]  # named functions of i, each after its parts
    constants: tuple[tuple[Label, sp.Expr], ...]
    constraints: tuple[Constraint, ...] = ()
    ends: tuple[sp.Expr, sp.Expr] = (MUTATION, MUTATION)  # T(0 -> 1) and T(N -> N-1)


@dataclass(frozen=True, repr=False)
class Chain(Displayable):
    """A birth-death chain. Build one with `moran`, `fermi`, `birth_death` and the like.

    `t_plus` and `t_minus` are the probabilities of a step up and down from state i, and `ratio` is
    T+(i) / T-(i+1). `N`, `mu` and `game` are as given, with a symbol for what was left out.
    """

    rule: str
    mutation: str | None  # "boundary", "everywhere", or None for rates taken as they are
    game: Game | None
    title: str
    scheme: Scheme
    options: tuple[tuple[str, object], ...] = ()
    state: sp.Symbol = field(default=i)  # the user's own symbol for i

    @cached_property
    def t_plus(self) -> sp.Expr:
        return self.inline(self.scheme.up).xreplace({i: self.state})

    @cached_property
    def t_minus(self) -> sp.Expr:
        return self.inline(self.scheme.down).xreplace({i: self.state})

    @cached_property
    def ratio(self) -> sp.Expr:
        return self.t_plus / self.t_minus.xreplace({self.state: self.state + 1})

    @property
    def N(self) -> sp.Expr:
        return self.constants[SIZE]

    @property
    def mu(self) -> sp.Expr | None:
        return self.constants.get(MUTATION)

    @property
    def intensity(self) -> sp.Expr | None:
        return self.constants.get(INTENSITY)

    @cached_property
    def constants(self) -> dict[sp.Expr, sp.Expr]:
        return dict(self.scheme.constants)

    @cached_property
    def definitions(self) -> dict[sp.Expr, sp.Expr]:
        return dict(self.scheme.functions) | self.constants

    def inline(self, expr: sp.Basic) -> sp.Basic:
        return inline(expr, self.definitions)

    @cached_property
    def end_rates(self) -> tuple[sp.Expr, sp.Expr]:
        """T(0 -> 1) and T(N -> N-1)."""
        leave_zero, leave_full = self.scheme.ends
        return self.inline(leave_zero), self.inline(leave_full)

    @property
    def smallest_size(self) -> int:
        """A group cannot be larger than the population that it is drawn from."""
        drawn_again = dict(self.options).get("self_interaction")
        return 2 if self.game is None or drawn_again else self.game.players

    @property
    def ends_are_ordinary(self) -> bool:
        """Whether the rule itself, and not a boundary rate, leads out of 0 and N."""
        return self.mutation != "boundary" and 0 not in self.end_rates

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the rates are analytic between states, so that sums can be interpolated."""
        kinks = sp.Tuple(self.t_plus, self.t_minus).atoms(sp.Piecewise, sp.Abs, sp.Min, sp.Max)
        return not any(kink.has(self.state) for kink in kinks)

    def parameters(self, *, with_ends: bool = True) -> tuple[sp.Symbol, ...]:
        """The free symbols: payoffs first, then N, the selection intensity and mu."""
        last = [self.N, self.intensity or sp.S.Zero]
        if with_ends or self.mutation != "boundary":
            last.append(self.mu or sp.S.Zero)
        first = [*(self.game.payoffs if self.game else ()), self.t_plus, self.t_minus]
        first += [self.inline(constraint.expr) for constraint in self.scheme.constraints]
        tail = [symbol for expr in last for symbol in by_name(expr.free_symbols)]
        head = [symbol for expr in first for symbol in by_name(expr.free_symbols)]
        head = [symbol for symbol in head if symbol not in (*tail, i, self.state)]
        return tuple(dict.fromkeys(head + tail))

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "Chain":
        """The same chain with values for some of its symbols, all put in at once."""
        old = self.scheme
        scheme = Scheme(
            up=old.up.xreplace(values),
            down=old.down.xreplace(values),
            functions=tuple((name, body.xreplace(values)) for name, body in old.functions),
            constants=tuple((name, body.xreplace(values)) for name, body in old.constants),
            constraints=tuple(c._replace(expr=c.expr.xreplace(values)) for c in old.constraints),
            ends=(old.ends[0].xreplace(values), old.ends[1].xreplace(values)),
        )
        game = self.game and Game(
            A=[payoff.xreplace(values) for payoff in self.game.A],
            B=[payoff.xreplace(values) for payoff in self.game.B],
        )
        return replace(self, game=game, scheme=scheme)

    def with_constant(self, label: Label, value: sp.Expr) -> "Chain":
        constants = tuple((self.constants | {label: value}).items())
        return replace(self, scheme=replace(self.scheme, constants=constants))

    def __setstate__(self, stored: dict[str, object]) -> None:
        """Format 1 stored the fields, some under private names, among cached values."""
        for name in ("rule", "mutation", "game", "title", "scheme", "options", "state"):
            object.__setattr__(self, name, stored.get(name, stored.get(f"_{name}")))

    def at(self, expr: sp.Expr, state: sp.Expr | int) -> sp.Expr:
        return at(self.inline(expr), state)
