"""The rates of n strategies under a rule, with mutation at every step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, by_name, fresh, i, inline
from symmoran.errors import SymmoranError
from symmoran.model.builder import FITNESS_A, PAYOFF_A, PAYOFF_B
from symmoran.model.chain import MUTATION, SIZE, Chain
from symmoran.model.game import Game
from symmoran.model.registry import find_rule
from symmoran.strategies.base import StrategyModel
from symmoran.strategies.simplex.payoffs import GroupPayoffs

# The arguments of `fitness` and of `adoption`.
PAYOFF, OWN, OTHER = Label("payoff"), Label("own_payoff"), Label("other_payoff")
Rates = dict[tuple[int, int], sp.Expr]  # by the strategy that loses a player, and that which gains


@dataclass(frozen=True, repr=False)
class Dynamics(StrategyModel):
    """The steps of a population in which one player at a time changes its strategy."""

    payoffs: GroupPayoffs

    def chain_of(self, game: Game) -> Chain:
        return find_rule(self.rule)(game, mutation="everywhere", **dict(self.options))

    @cached_property
    def general_chain(self) -> Chain:
        """That of any 2x2 game. It holds N, mu and the rule's own parts."""
        given = [value for _, value in self.options if isinstance(value, sp.Expr)]
        taken = [*self.payoffs.symbols, *sp.Tuple(*given).free_symbols]
        a, b, c, d = (fresh(letter, taken) for letter in "abcd")
        return self.chain_of(Game(A=[b, a], B=[d, c]))

    @property
    def own_chain(self) -> Chain | None:
        """For two strategies the chain that it is, with the first as A."""
        return self.chain_of(self.payoffs.game(0, 1)) if len(self.names) == 2 else None

    @property
    def size(self) -> sp.Expr:
        return self.general_chain.N

    @property
    def mu(self) -> sp.Expr:
        return self.general_chain.constants[MUTATION]

    def option(self, name: str) -> Any:
        """One of the rule's switches or words, or None if it has no such."""
        return dict(self.general_chain.options).get(name)

    @property
    def imitates(self) -> bool:
        return self.option("role_model") is not None

    @property
    def removed(self) -> int:
        """1 if a player meets others, each once; 0 if it draws from all, itself included."""
        return int(not self.option("self_interaction"))

    @property
    def smallest_size(self) -> int:
        return self.payoffs.players if self.removed else 2

    def role_models(self, size: sp.Expr) -> sp.Expr:
        """Among how many an imitator chooses."""
        return size - int(self.option("role_model") == "others")

    @cached_property
    def fitness(self) -> sp.Expr | None:
        """In PAYOFF, if the rule has one."""
        chain = self.general_chain
        if FITNESS_A not in chain.definitions:
            return None
        return inline(chain.definitions[FITNESS_A].xreplace({PAYOFF_A: PAYOFF}), chain.constants)

    @cached_property
    def adoption(self) -> sp.Expr:
        """The chance that a player with the payoff OWN imitates one with the payoff OTHER."""
        chain = self.general_chain
        if self.option("fitness") == "exponential":  # as a quotient, it would overflow
            return 1 / (1 + sp.exp(chain.intensity * (OWN - OTHER)))
        meeting = (SIZE - i) / SIZE * i / self.role_models(SIZE)
        chance = chain.scheme.up.xreplace({MUTATION: sp.S.Zero}) / meeting
        return inline(chance, chain.definitions | {PAYOFF_A: OTHER, PAYOFF_B: OWN})

    def mean_payoffs(self, counts: Sequence[sp.Expr], size: sp.Expr) -> list[sp.Expr]:
        """Of each strategy, at a state. That of one which is absent has no meaning."""
        own = self.removed
        return [
            self.payoffs.mean(
                s, [k - own * (n == s) for n, k in enumerate(counts)], size - own, own
            )
            for s in range(len(counts))
        ]

    def constraints(self, present: Sequence[sp.Expr]) -> list[tuple[str, sp.Expr]]:
        """What must not be negative, with its name, given the payoffs of those that are present."""
        found = []
        if len(present) > 1 and self.fitness is not None:
            found += [("A fitness", self.fitness.xreplace({PAYOFF: x})) for x in present]
        for own, other in permutations(present, 2) if self.imitates else ():
            found.append(
                ("A chance of imitation", self.adoption.xreplace({OWN: own, OTHER: other}))
            )
        return found

    def rates(
        self, shares: Sequence[sp.Expr], payoffs: Sequence[sp.Expr], size: sp.Expr | None
    ) -> Rates:
        """The chance of each step, from the shares and the mean payoffs. No `size` is infinite."""
        every, mu = range(len(shares)), self.mu
        to_each = mu / (len(shares) - 1)
        present = [strategy for strategy in every if shares[strategy] != 0]
        if self.imitates:
            scale = 1 if size is None else size / self.role_models(size)

            def enters(lost: int, gained: int) -> sp.Expr:
                if gained not in present:
                    return to_each
                adopts = self.adoption.xreplace({OWN: payoffs[lost], OTHER: payoffs[gained]})
                return (1 - mu) * shares[gained] * scale * adopts + to_each

        else:
            parents = self._parents(shares, payoffs, present)

            def enters(lost: int, gained: int) -> sp.Expr:
                return (1 - mu - to_each) * parents[gained] + to_each

        steps = [step for step in permutations(every, 2) if step[0] in present]
        return {step: shares[step[0]] * enters(*step) for step in steps}

    def _parents(
        self, shares: Sequence[sp.Expr], payoffs: Sequence[sp.Expr], present: list[int]
    ) -> list[sp.Expr]:
        """The chance that each strategy has the next offspring."""
        assert self.fitness is not None
        if len(present) == 1:  # fitness plays no part, even one of 0
            return list(shares)
        weights = [x and x * self.fitness.xreplace({PAYOFF: y}) for x, y in zip(shares, payoffs)]
        return [weight / sp.Add(*weights) for weight in weights]

    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols: those of the payoffs first, then N, the selection intensity and mu."""
        chain = self.general_chain
        assert chain.game is not None
        rest = [symbol for symbol in chain.parameters() if symbol not in chain.game.payoffs]
        return (*[symbol for symbol in by_name(self.payoffs.symbols) if symbol not in rest], *rest)

    def check(self) -> None:
        """Refuse bad options, and an N or a mu that is out of range."""
        if self.size.is_number and self.size < self.smallest_size:
            raise SymmoranError(f"N = {self.size} is too small. Use N >= {self.smallest_size}.")

    @property
    def title(self) -> str:
        return f"{self.general_chain.title} with {len(self.names)} strategies"
