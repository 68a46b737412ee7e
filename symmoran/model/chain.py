"""The Chain: a birth-death process on the number i of A players."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, Named, at, by_name, i, inline, named
from symmoran.errors import limits
from symmoran.model.game import Game
from symmoran.model.groups import EARNERS, GroupMean, with_means_multiplied_out, with_payoffs
from symmoran.model.type_names import USUAL_NAMES, TypeNames
from symmoran.text.display import Displayable
from symmoran.text.recipe import Recipe, Storable

SIZE = Label("N")
INTENSITY = Label("intensity")
MUTATION = Label("mutation_rate")
A_TO_B, B_TO_A = Label("mutation_a_to_b"), Label("mutation_b_to_a")  # in its place, if they differ
BACKGROUND = Label("background")
_AS_SUMS = ("means", "as sums")  # among the options of a chain that is made to be printed


class Constraint(NamedTuple):
    """Something that must not be negative at any interior state.

    direction: +1 for the user's own T+ and -1 for T-. Such a rate may turn negative past a wall,
        which is an interior state where it is exactly 0: above it for T+, below it for T-. It then
        reads as 0.
    """

    what: str
    expr: sp.Expr
    complement: bool = False  # expr is 1 minus the thing named
    direction: int = 0


@dataclass(frozen=True, repr=False)
class Scheme:
    """The rates as their author grouped them. Algebra and generated code keep that grouping."""

    up: sp.Expr
    down: sp.Expr
    functions: tuple[tuple[sp.Expr, sp.Expr], ...]  # named functions of i, each after its parts
    constants: tuple[tuple[Label, sp.Expr], ...]
    constraints: tuple[Constraint, ...] = ()
    ends: tuple[sp.Expr, sp.Expr] = (MUTATION, MUTATION)  # T(0 -> 1) and T(N -> N-1)

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Scheme":
        """The scheme with each of its expressions changed."""
        return Scheme(
            up=change(self.up),
            down=change(self.down),
            functions=tuple((name, change(body)) for name, body in self.functions),
            constants=tuple((name, change(body)) for name, body in self.constants),
            constraints=tuple(c._replace(expr=change(c.expr)) for c in self.constraints),
            ends=(change(self.ends[0]), change(self.ends[1])),
        )

    def with_constants(self, values: Mapping[Label, sp.Expr]) -> "Scheme":
        """The scheme with new or changed constants."""
        return replace(self, constants=tuple((dict(self.constants) | dict(values)).items()))

    def with_rates(self, up: sp.Expr, down: sp.Expr) -> "Scheme":
        """A scheme of the user's own rates, with others in their place."""
        exprs = (up, down, 1 - up - down)
        constraints = tuple(old._replace(expr=new) for old, new in zip(self.constraints, exprs))
        return replace(self, up=up, down=down, constraints=constraints)


def own_constraints(up: sp.Expr, down: sp.Expr, *, has_walls: bool) -> tuple[Constraint, ...]:
    """What the user's own rates must obey. Mutation across blocked steps leaves no walls."""
    direction = int(has_walls)
    return Constraint("T+", up, direction=direction), Constraint("T-", down, direction=-direction)


def _of_the_other_type(function: Named) -> Named:
    words = [{"a": "b", "b": "a"}.get(word, word) for word in function.label.name.split("_")]
    return named("_".join(words))


def _with_means_swapped(scheme: Scheme, labels: list[Label]) -> Scheme:
    """Each type's mean payoff, written as the other's was: only one of them may be linear."""
    opposite, functions = dict(zip(labels, reversed(labels))), dict(scheme.functions)
    for name, body in scheme.functions:
        if name.label.name.startswith("payoff"):
            functions[_of_the_other_type(name)] = at(body, SIZE - i).xreplace(opposite)
    return _with_ends_swapped(replace(scheme, functions=tuple(functions.items())), opposite)


def _with_ends_swapped(scheme: Scheme, opposite: Mapping[Label, Label] = {}) -> Scheme:
    """The rates out of 0 and N as the other type sees them, with the `opposite` of each label."""
    names = {A_TO_B: B_TO_A, B_TO_A: A_TO_B, **opposite}
    leave_full, leave_zero = (rate.xreplace(names) for rate in scheme.ends)
    return replace(scheme, ends=(leave_zero, leave_full))


def payoff_labels(letter: str, players: int) -> list[Label]:
    """The names of the payoffs of "a" or "b", by the number of A co-players."""
    return [Label(f"{letter}_meets_{count}") for count in range(players)]


@dataclass(frozen=True, repr=False)
class Chain(Displayable, Storable):
    """A birth-death chain. Build one with `moran`, `fermi`, `birth_death` and the like.

    `t_plus` and `t_minus` are the probabilities of a step up and down from state i, and `ratio` is
    T+(i) / T-(i+1). `N`, `mu` and `game` are as given, with a symbol for what was left out; `mu` is
    a pair if two rates were given. With `continuous`, the rates are per unit of time.
    """

    rule: str
    mutation: str | None  # "boundary", "everywhere", or None for rates taken as they are
    game: Game | None
    title: str
    scheme: Scheme
    options: tuple[tuple[str, object], ...] = ()
    state: sp.Symbol = field(default=i)  # the user's own symbol for i
    continuous: bool = False
    # The call that made it. Only the methods below may change a chain, as they keep this true.
    origin: Recipe = field(kw_only=True, compare=False)
    # The sentence that introduces a named function, and those after it.
    captions: Mapping[sp.Expr, str] = field(kw_only=True, compare=False)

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
    def mu(self) -> sp.Expr | sp.Tuple | None:
        rates = self.mutation_rates
        return sp.Tuple(*rates) if len(rates) > 1 else next(iter(rates), None)

    @property
    def mutation_labels(self) -> tuple[Label, ...]:
        """The names of its rates of mutation: none, one, or from A to B and from B to A."""
        return tuple(label for label in (MUTATION, A_TO_B, B_TO_A) if label in self.constants)

    @property
    def mutation_rates(self) -> tuple[sp.Expr, ...]:
        """Their values."""
        return tuple(self.constants[label] for label in self.mutation_labels)

    @property
    def has_one_way_mutation(self) -> bool:
        """Whether two rates of mutation are the only ways out of the ends, and just one is 0."""
        return set(self.scheme.ends) == {A_TO_B, B_TO_A} and self.end_rates.count(0) == 1

    @property
    def has_zero_mutation(self) -> bool:
        """Whether it has rates of mutation, and each is 0."""
        return set(self.mutation_rates) == {0}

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
        """An expression in the chain's named parts, in the user's symbols and i."""
        return inline(expr, self.definitions)

    @cached_property
    def end_rates(self) -> tuple[sp.Expr, sp.Expr]:
        """T(0 -> 1) and T(N -> N-1)."""
        leave_zero, leave_full = self.scheme.ends
        return self.inline(leave_zero), self.inline(leave_full)

    @property
    def smallest_size(self) -> int:
        """A group cannot be larger than the population that it is drawn from."""
        if self.game is None:
            return 1
        return 2 if self._draws_with_replacement else max(self.game.fewest_players, 2)

    @property
    def _draws_with_replacement(self) -> bool:
        return bool(dict(self.options).get("self_interaction"))

    @property
    def free_group_size(self) -> sp.Expr | None:
        """The symbol for the number of players in a group, if there is one."""
        return self.game.free_size if self.game else None

    @property
    def group_conditions(self) -> list[sp.Rel]:
        """What a symbol for the size of a group must meet, besides being whole."""
        if self.game is None or (size := self.game.free_size) is None:
            return []
        fits = [] if self._draws_with_replacement or size == self.N else [(self.N, size)]
        return [sp.Ge(*sides, evaluate=False) for sides in [(size, 2), *fits]]

    @property
    def type_names(self) -> TypeNames:
        """What A and B are called."""
        return self.game.names if self.game else USUAL_NAMES

    @property
    def has_own_formulas(self) -> bool:
        """Whether the user wrote formulas in the state, which may be zero or steep anywhere."""
        return self.game is None or self.game.is_by_state

    @property
    def is_bounded(self) -> bool:
        """Whether the rates must be probabilities, so that mu and the end rates are at most 1."""
        return self.game is not None or any(c.complement for c in self.scheme.constraints)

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
            last += self.mutation_rates
        first = [*(self.game.payoffs if self.game else ()), self.t_plus, self.t_minus]
        first += [self.free_group_size or sp.S.Zero]
        first += [self.inline(constraint.expr) for constraint in self.scheme.constraints]
        tail = [symbol for expr in last for symbol in by_name(expr.free_symbols)]
        head = [symbol for expr in first for symbol in by_name(expr.free_symbols)]
        head = [symbol for symbol in head if symbol not in (*tail, i, self.state)]
        return tuple(dict.fromkeys(head + tail))

    def recipe(self) -> Recipe:
        return self.origin

    def _derived(self, method: str, *arguments: object, **changes: Any) -> "Chain":
        """The result of one of our methods, which remembers that call."""
        return replace(self, origin=Recipe(f"Chain.{method}", (self, *arguments)), **changes)

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "Chain":
        """This chain with values for some of its symbols, all put in at once."""
        if not values:
            return self
        scheme = self.scheme.mapped(lambda expr: expr.xreplace(values))
        game = self.game and self.game.substitute(values)
        return self._derived("substitute", dict(values), game=game, scheme=scheme)

    def mirrored(self) -> "Chain":
        """This process with the names A and B swapped, so that i counts the other type."""
        scheme = self.scheme
        if A_TO_B in self.constants:
            scheme = scheme.with_constants(dict(zip((B_TO_A, A_TO_B), self.mutation_rates)))
        if self.game is None:
            turned = scheme.mapped(lambda expr: at(expr, SIZE - i))
            scheme = _with_ends_swapped(turned).with_rates(turned.down, turned.up)
            return self._derived("mirrored", scheme=scheme)
        game = self.game.mirrored(self.N)
        if payoff_labels("a", 1)[0] not in self.constants:  # the payoffs stand in the means
            return self._derived("mirrored", game=game, scheme=_with_means_swapped(scheme, []))
        labels = payoff_labels("a", game.players) + payoff_labels("b", game.players)
        scheme = scheme.with_constants(dict(zip(labels, game.A + game.B)))
        if self._keeps_sums:
            scheme = scheme.mapped(lambda expr: with_payoffs(expr, game.formulas))
            scheme = _with_ends_swapped(scheme)
        elif game.players > 2:
            scheme = _with_means_swapped(scheme, labels)
        return self._derived("mirrored", game=game, scheme=scheme)

    def counting_b(self) -> "Chain":
        """The mirror as one writes it down for B: each payoff keeps the name of its owner."""
        names = {name: _of_the_other_type(name) for name, _ in self.scheme.functions}
        mirror = self.mirrored()
        scheme = mirror.scheme.mapped(lambda expr: expr.xreplace(names))
        functions = tuple((names[name], body) for name, body in scheme.functions)
        captions = {
            names[name]: text.replace("type A", "type B")
            for name, text in self.captions.items()
            if name in names
        }
        scheme = replace(scheme, functions=functions)
        return self._derived("counting_b", game=mirror.game, scheme=scheme, captions=captions)

    @property
    def _keeps_sums(self) -> bool:
        return any(body.has(GroupMean) for _, body in self.scheme.functions)

    def multiplied_out(self) -> "Chain":
        """With polynomials in i for the sums over a group, if it is small enough for a series."""
        if not self._keeps_sums or self.has_whole_thresholds:
            return self
        if self.game and self.game.players > limits.SERIES_PLAYERS:
            return self
        return self._derived("multiplied_out", scheme=self.scheme.mapped(with_means_multiplied_out))

    @property
    def has_whole_thresholds(self) -> bool:
        """Whether its sums over a group may be closed, by taking thresholds to be whole numbers."""
        is_free = self.free_group_size is not None
        return self._keeps_sums and (is_free or _AS_SUMS in self.options)

    def with_group_sums(self) -> "Chain":
        """With one sum over the group for each mean payoff, unless the payoffs are linear in m."""
        game, own = self.game, int(not self._draws_with_replacement)
        if not (game and game.is_for_groups) or game.is_linear or self.has_whole_thresholds:
            return self
        pools = {
            "payoff_a": ("a", i - own, SIZE - i),
            "payoff_b": ("b", i, SIZE - i - own),
            "payoff_b_as_a": ("a", i, SIZE - i - 1),
            "payoff_a_as_b": ("b", i - 1, SIZE - i),
        }
        means = {
            named(name): GroupMean(EARNERS[x], game.formulas[x], game.players - 1, *types, own)
            for name, (x, *types) in pools.items()
        }
        payoffs = {x: value for x, value in self.constants.items() if "_meets_" in x.name}
        scheme = replace(
            self.scheme.mapped(lambda expr: expr.xreplace(payoffs)),
            functions=tuple((name, means.get(name, body)) for name, body in self.scheme.functions),
            constants=tuple(pair for pair in self.scheme.constants if pair[0] not in payoffs),
        )
        return self._derived("with_group_sums", scheme=scheme, options=(*self.options, _AS_SUMS))

    def clipped(self, direction: int) -> "Chain":
        """The user's own rates, with 0 wherever T+ (direction +1) or T- (-1) is negative."""
        rates = {+1: self.scheme.up, -1: self.scheme.down}
        rates[direction] = sp.Max(rates[direction], 0, evaluate=False)
        scheme = self.scheme.with_rates(rates[+1], rates[-1])
        return self._derived("clipped", direction, scheme=scheme)

    def as_probabilities(self) -> "Chain":
        """The chain for results that count idle steps: in discrete time, T+ + T- is at most 1."""
        if self.continuous or self.is_bounded:
            return self
        idle = Constraint("T+ + T-", 1 - self.scheme.up - self.scheme.down, complement=True)
        scheme = replace(self.scheme, constraints=(*self.scheme.constraints, idle))
        return self._derived("as_probabilities", scheme=scheme)

    def with_constant(self, label: Label, value: sp.Expr) -> "Chain":
        """This chain with another value for one of its named constants."""
        scheme = self.scheme.with_constants({label: value})
        return self._derived("with_constant", label, value, scheme=scheme)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        """Open a pickle of format 1, which holds the fields of that time."""
        vars(self).update(Storable.keeper().released_chain_fields(stored))

    def at(self, expr: sp.Expr, state: sp.Expr | int) -> sp.Expr:
        """An expression in the chain's named parts, written out at one state."""
        return at(self.inline(expr), state)
