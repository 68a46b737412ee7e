"""What every update rule does with its arguments before it writes down its rates."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, i, named
from symmoran.errors import ArgumentError, SymmoranError, choose, quoted, suggestion
from symmoran.model.chain import BACKGROUND, INTENSITY, MUTATION, SIZE, Chain, Constraint, Scheme
from symmoran.model.domain import check_chain
from symmoran.model.game import Game, average_payoff, is_affine, read_game
from symmoran.model.values import read_count, read_value

PAYOFF_A, PAYOFF_B = named("payoff_a"), named("payoff_b")
FITNESS_A, FITNESS_B = named("fitness_a"), named("fitness_b")


class Builder:
    """Collects the named parts of a chain, and keeps the user's symbols apart from ours."""

    game: Game | None
    mutation: str | None

    def __init__(
        self, payoffs: Any, N: Any, mu: Any, mutation: str, self_interaction: bool
    ) -> None:
        self._start(N)
        self.mutation = choose("mutation", mutation, ["boundary", "everywhere"])
        self.add_constant(MUTATION, mu, "mu")
        if self_interaction not in (True, False):
            raise ArgumentError("self_interaction must be True or False.")
        self.options["self_interaction"] = bool(self_interaction)
        self.game = game = read_game(payoffs)
        for payoff in game.payoffs:
            self._note_symbols(payoff, "A payoff")
        own = 0 if self_interaction else 1
        pools = {PAYOFF_A: (i - own, SIZE - i), PAYOFF_B: (i, SIZE - i - own)}
        for (function, pool), letter, values in zip(pools.items(), "ab", (game.A, game.B)):
            labels = [Label(f"{letter}_meets_{count}") for count in range(game.players)]
            self.constants.update(zip(labels, values))
            labels = [labels[0], labels[-1]] if is_affine(values) else labels
            self.functions[function] = average_payoff(labels, *pool, replacement=self_interaction)

    @classmethod
    def without_game(cls, N: Any, mu: Any) -> "Builder":
        builder = cls.__new__(cls)
        builder._start(N)
        if mu is not None:
            builder.mutation = "boundary"
            builder.add_constant(MUTATION, mu, "mu")
        return builder

    def _start(self, N: Any) -> None:
        self.game = self.mutation = None
        self.functions: dict[sp.Expr, sp.Expr] = {}
        self.constants: dict[sp.Expr, sp.Expr] = {}
        self.constraints: list[Constraint] = []
        self.options: dict[str, object] = {}
        self.ends = (MUTATION, MUTATION)
        self.state = i
        self._symbols: dict[str, sp.Symbol] = {}
        self.add_constant(SIZE, None if N is None else read_count(N, "N"), "N")

    def add_constant(self, label: Label, value: Any, name: str) -> None:
        """Read the argument `name`; if it was left out, it stays a symbol of that name."""
        expr = sp.Symbol(name) if value is None else read_value(value, name)
        self._note_symbols(expr, name)
        self.constants[label] = expr

    def _note_symbols(self, expr: sp.Expr, what: str, allowed: str = "") -> None:
        for symbol in expr.free_symbols:
            if symbol.name in ("i", "j", "k") and symbol.name != allowed:
                raise SymmoranError(
                    f"{what} is called {symbol.name}, which clashes with the states i, j and k."
                    f" Rename it, to {symbol.name.upper()} or {symbol.name}_0, say."
                )
            known = self._symbols.setdefault(symbol.name, symbol)
            plain = sp.Symbol(symbol.name)
            if known == plain:
                self._symbols[symbol.name] = symbol
            elif symbol not in (known, plain):
                raise SymmoranError(
                    f"Two different symbols are both called {quoted(symbol.name)}. Use one."
                )

    def add_fitness(self, fitness: Any, w: Any) -> None:
        self.add_constant(INTENSITY, w, "w")
        payoff = Label("payoff")
        kind = fitness.strip().lower() if isinstance(fitness, str) else None
        if kind == "linear":
            self.constants[BACKGROUND] = 1 - INTENSITY
            rule = BACKGROUND + INTENSITY * payoff
        elif kind == "exponential":
            rule = sp.exp(INTENSITY * payoff)
        else:
            rule, kind = self._read_fitness(fitness, payoff), "custom"
        self.options["fitness"] = kind
        for name, function, own in (("A", FITNESS_A, PAYOFF_A), ("B", FITNESS_B, PAYOFF_B)):
            self.functions[function] = rule.xreplace({payoff: own})
            if not isinstance(rule, sp.exp):
                self.constraints.append(Constraint(f"the fitness of {name}", function))

    def _read_fitness(self, fitness: Any, payoff: Label) -> sp.Expr:
        rule = read_value(fitness, "fitness")
        names = {symbol.name: symbol for symbol in rule.free_symbols}
        if "payoff" not in names:
            near = suggestion(str(fitness), ["linear", "exponential", "payoff"])
            raise SymmoranError(
                f"Unknown fitness {quoted(fitness)}.{near} Give 'linear', 'exponential' or an"
                " expression in `payoff`, such as '1 + w*payoff'."
            )
        self._note_symbols(rule.xreplace({names["payoff"]: payoff}), "A symbol of fitness")
        roles = {"payoff": payoff, "w": INTENSITY, "N": SIZE}
        return rule.xreplace({names[name]: roles[name] for name in roles if name in names})

    def read_rate(self, rate: Any, what: str) -> sp.Expr:
        expr = read_value(rate, what)
        self._note_symbols(expr, f"A symbol of {what}", allowed="i")
        self.state = self._symbols.get("i", i)
        size = self.constants[SIZE]
        roles = {"i": i, "N": SIZE} | ({size.name: SIZE} if size.is_Symbol else {})
        return expr.xreplace({s: roles[s.name] for s in expr.free_symbols if s.name in roles})

    def chain(self, rule: str, title: str, up: sp.Expr, down: sp.Expr) -> Chain:
        scheme = Scheme(
            up=up,
            down=down,
            functions=tuple(self.functions.items()),
            constants=tuple(self.constants.items()),
            constraints=tuple(self.constraints),
            ends=self.ends,
        )
        options = tuple(self.options.items())
        chain = Chain(rule, self.mutation, self.game, title, scheme, options)
        # One name is one symbol, and it is the user's own if they passed one.
        own = {sp.Symbol(name): symbol for name, symbol in self._symbols.items() if name != "i"}
        chain = chain.substitute({old: new for old, new in own.items() if old != new})
        if "N" in self._symbols and not chain.N.has(self._symbols["N"]):
            chain = chain.substitute({self._symbols["N"]: chain.N})
        chain = replace(chain, state=self.state)
        check_chain(chain)
        return chain
