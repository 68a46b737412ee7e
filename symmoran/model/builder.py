"""What every update rule does with its arguments before it writes down its rates."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, at, by_name, i, inline, named
from symmoran.errors import SymmoranError, choose, quoted, suggestion, warn
from symmoran.model.chain import (
    A_TO_B,
    B_TO_A,
    BACKGROUND,
    INTENSITY,
    MUTATION,
    SIZE,
    Chain,
    Constraint,
    Scheme,
    payoff_labels,
)
from symmoran.model.domain import admitted
from symmoran.model.game import Game
from symmoran.model.game_input import read_game
from symmoran.model.group_sums import polynomial_mean
from symmoran.model.groups import EARNERS, Draw, GroupMean, average_payoff
from symmoran.model.mutation import read_mutation_rates
from symmoran.model.payoff_formulas import is_affine
from symmoran.model.values import read_count, read_switch, read_value
from symmoran.text.recipe import Recipe

PAYOFF_A, PAYOFF_B = named("payoff_a"), named("payoff_b")
FITNESS_A, FITNESS_B = named("fitness_a"), named("fitness_b")
CAPTIONS = {
    PAYOFF_A: "Among $i$ players of type A, the mean payoffs are",
    FITNESS_A: "and the fitnesses are",
    named("adopt_a"): "and the chances of imitation are",
}


class Parts:
    """Collects the named parts of a chain, and keeps the user's symbols apart from ours."""

    def __init__(self, N: Any) -> None:
        self.game: Game | None = None
        self.mutation: str | None = None
        self.functions: dict[sp.Expr, sp.Expr] = {}
        self.constants: dict[sp.Expr, sp.Expr] = {}
        self.constraints: list[Constraint] = []
        self.options: dict[str, object] = {}
        self.arguments: dict[str, object] = {}  # as they were read
        self.captions = dict(CAPTIONS)
        self.to_a = self.to_b = MUTATION  # the rates of mutation into each type
        self.ends = (MUTATION, MUTATION)
        self.state = i
        self.continuous = False
        self._symbols: dict[str, sp.Symbol] = {}
        self.add_constant(SIZE, None if N is None else read_count(N, "N"), "N")

    def add_constant(self, label: Label, value: Any, name: str) -> None:
        """Read the argument `name`; if it was left out, it stays a symbol of that name."""
        expr = sp.Symbol(name) if value is None else read_value(value, name)
        self.note_symbols(expr, name)
        self.constants[label] = self.arguments[name] = expr

    def add_mutation(self, mu: Any, where: str) -> None:
        """Read one mutation rate or two, and whether they act at the "boundary" or "everywhere"."""
        self.mutation = choose("mutation", where, ["boundary", "everywhere"])
        self.arguments["mutation"] = self.mutation
        rates = [None] if mu is None else read_mutation_rates(mu)
        if len(rates) == 1:
            self.add_constant(MUTATION, rates[0], "mu")
            return
        for label, rate in zip((A_TO_B, B_TO_A), rates):
            self.add_constant(label, rate, "mu")
        self.arguments["mu"] = tuple(rates)
        self.ends = self.to_a, self.to_b = B_TO_A, A_TO_B

    def add_option(self, name: str, value: Any, choices: list[str]) -> str:
        """Read an argument that is one of a few words."""
        self.options[name] = self.arguments[name] = word = choose(name, value, choices)
        return word

    def note_symbols(self, expr: sp.Expr, what: str) -> None:
        """Remember the user's symbols by name, and refuse a name that is taken."""
        for symbol in by_name(expr.free_symbols - expr.atoms(Label)):
            if symbol.name in ("i", "j", "k"):
                is_rate = what.startswith("A symbol of t_")
                other = f" If it is the state, pass state={symbol.name!r}." if is_rate else ""
                raise SymmoranError(
                    f"{what} is called {symbol.name}, which clashes with the states i, j and k."
                    f" Rename it, to {symbol.name.upper()} or {symbol.name}_0, say.{other}"
                )
            known = self._symbols.setdefault(symbol.name, symbol)
            plain = sp.Symbol(symbol.name)
            if known == plain:
                self._symbols[symbol.name] = symbol
            elif symbol not in (known, plain):
                raise SymmoranError(
                    f"Two different symbols are both called {quoted(symbol.name)}. Use one."
                )

    def with_size_label(self, expr: sp.Expr) -> sp.Expr:
        """With SIZE for the symbol N, and for the symbol that was given as N."""
        size = self.constants[SIZE]
        names = {"N", size.name} if size.is_Symbol else {"N"}
        return expr.xreplace({s: SIZE for s in expr.free_symbols if s.name in names})

    def chain(self, maker: Callable[..., Chain], title: str, up: sp.Expr, down: sp.Expr) -> Chain:
        """The finished chain, checked as far as its numbers allow. `maker` is the caller."""
        scheme = Scheme(
            up=up,
            down=down,
            functions=tuple(self.functions.items()),
            constants=tuple(self.constants.items()),
            constraints=tuple(self.constraints),
            ends=self.ends,
        )
        accepted = inspect.signature(maker).parameters
        arguments = {name: value for name, value in self.arguments.items() if name in accepted}
        rule, options = maker.__name__, tuple(self.options.items())
        origin = Recipe(rule, keywords=arguments)
        fields = (rule, self.mutation, self.game, title, scheme, options)
        chain = Chain(*fields, self.state, self.continuous, origin=origin, captions=self.captions)
        # One name is one symbol, and it is the user's own if they passed one.
        own = {sp.Symbol(name): symbol for name, symbol in self._symbols.items()}
        chain = chain.substitute({old: new for old, new in own.items() if old != new})
        if "N" in self._symbols and not chain.N.has(self._symbols["N"]):
            if not chain.N.is_number:
                warn(
                    f"The symbol N stands for the population size, and so for {chain.N} here. If"
                    " it is a parameter of its own, rename it."
                )
            chain = chain.substitute({self._symbols["N"]: chain.N})
        return replace(admitted(chain), origin=origin)


class Builder(Parts):
    """The parts of a chain that is made of a game."""

    game: Game

    def add_game(self, payoffs: Any) -> tuple[list[Label], list[Label]]:
        """Read the game. Return the names of A's and of B's payoffs, by the A co-players."""
        self.game = self.arguments["payoffs"] = game = read_game(payoffs)
        if game.is_by_state:
            self.note_symbols(sp.Tuple(*game.payoffs).xreplace({i: Label("@state")}), "A payoff")
            return [], []
        for payoff in game.A + game.B if game.free_size is not None else game.payoffs:
            self.note_symbols(payoff, "A payoff")
        if game.free_size is not None:
            self.note_symbols(game.free_size, "players")
            return [], []
        of_a, of_b = payoff_labels("a", game.players), payoff_labels("b", game.players)
        self.constants.update(zip(of_a + of_b, game.A + game.B))
        return of_a, of_b

    def add_mean_payoffs(self, payoffs: Any, self_interaction: bool = False) -> None:
        """Read the game, and define PAYOFF_A and PAYOFF_B for a well-mixed population."""
        switch = read_switch(self_interaction, "self_interaction")
        self.options["self_interaction"] = self.arguments["self_interaction"] = switch
        self.add_game(payoffs)
        if self.game.is_by_state and switch:
            raise SymmoranError("Payoffs by the state are taken as given. Drop self_interaction.")
        own = 0 if self_interaction else 1
        self.functions[PAYOFF_A] = self.mean_payoff("a", i - own, SIZE - i)
        self.functions[PAYOFF_B] = self.mean_payoff("b", i, SIZE - i - own)

    def mean_payoff(self, letter: str, type_a: sp.Expr, type_b: sp.Expr) -> sp.Expr:
        """What "a" or "b" earns with co-players drawn from so many of each type."""
        game, replacement = self.game, bool(self.options["self_interaction"])
        if game.is_by_state:
            payoff = self.with_size_label(game.payoffs[letter == "b"])
            return at(payoff, type_a + int(letter == "a"))
        if game.free_size is not None and not game.keeps_sums:
            draw = Draw(game.players - 1, type_a, type_b, not replacement)
            return polynomial_mean(game.formulas[letter], draw)
        if game.keeps_sums:
            group = game.players - 1, type_a, type_b, int(not replacement)
            return GroupMean(EARNERS[letter], game.formulas[letter], *group)
        labels = payoff_labels(letter, game.players)
        if is_affine([self.constants[label] for label in labels]):
            labels = [labels[0], labels[-1]]
        return average_payoff(labels, type_a, type_b, replacement=replacement)

    def add_fitness(self, fitness: Any, w: Any) -> None:
        """Define a fitness for each payoff so far: FITNESS_A for PAYOFF_A, and so on."""
        self.add_constant(INTENSITY, w, "w")
        payoff = Label("payoff")
        kind = fitness.strip().lower() if isinstance(fitness, str) else None
        self.arguments["fitness"] = kind
        if kind == "linear":
            self.constants[BACKGROUND] = 1 - INTENSITY
            rule = BACKGROUND + INTENSITY * payoff
        elif kind == "exponential":
            rule = sp.exp(INTENSITY * payoff)
        else:
            rule, kind = self._read_fitness(fitness, payoff), "custom"
        self.options["fitness"] = kind
        for earned in list(self.functions):
            name = earned.label.name.replace("payoff", "fitness")
            self.functions[named(name)] = rule.xreplace({payoff: earned})
            if not isinstance(rule, sp.exp):
                self.constraints.append(
                    Constraint(f"the fitness of {name[-1].upper()}", named(name))
                )

    def _read_fitness(self, fitness: Any, payoff: Label) -> sp.Expr:
        rule = self.arguments["fitness"] = read_value(fitness, "fitness")
        names = {symbol.name: symbol for symbol in rule.free_symbols}
        if "payoff" not in names:
            near = suggestion(str(fitness), ["linear", "exponential", "payoff"])
            raise SymmoranError(
                f"Unknown fitness {quoted(fitness)}.{near} Give 'linear', 'exponential' or an"
                " expression in `payoff`, such as '1 + w*payoff'."
            )
        self.note_symbols(rule.xreplace({names["payoff"]: payoff}), "A symbol of fitness")
        roles = {"payoff": payoff, "w": INTENSITY, "N": SIZE}
        return rule.xreplace({names[name]: roles[name] for name in roles if name in names})

    def use_rates_at_the_ends(self, up: sp.Expr, down: sp.Expr) -> None:
        """Let the rule's own rates lead out of 0 and N."""
        self.ends = at(inline(up, self.functions), 0), at(inline(down, self.functions), SIZE)

    def imitation(
        self, role_model: str, adopt_a: sp.Expr, adopt_b: sp.Expr
    ) -> tuple[sp.Expr, sp.Expr]:
        """T+ and T- when a random updater compares itself with a random role model."""
        among = self.add_option("role_model", role_model, ["anyone", "others"])
        pool = SIZE if among == "anyone" else SIZE - 1
        to_a, to_b = i / pool * adopt_a, (SIZE - i) / pool * adopt_b
        if self.mutation == "everywhere":
            to_a, to_b = (1 - self.to_a) * to_a + self.to_a, (1 - self.to_b) * to_b + self.to_b
        return (SIZE - i) / SIZE * to_a, i / SIZE * to_b
