"""The model: payoffs for each pair of strategies, and the rule by which one invades another."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import by_name, fresh
from symmoran.errors import SymmoranError
from symmoran.errors.isolation import isolated
from symmoran.formulas.formula import Formula
from symmoran.formulas.stating.statement import Statement
from symmoran.model.chain import Chain
from symmoran.model.game import Game
from symmoran.model.registry import find_rule
from symmoran.quantities.fixation import fixation_probability
from symmoran.strategies.base import StrategyModel, read_options
from symmoran.strategies.payoffs import PairPayoffs, read_pair_payoffs
from symmoran.text.recipe import Recipe


@isolated
def rare_mutation(
    payoffs: Any,
    rule: str | Callable[..., Chain] = "moran",
    *,
    names: Iterable[Any] | None = None,
    players: Any = 2,
    **options: Any,
) -> "RareMutation":
    """A game of n strategies in which each mutant is lost or takes over before the next appears.

    payoffs: an n by n matrix, in any form that `moran` takes; or a function
        `payoff(strategy, counts)`, where `strategy` is an index, and `counts` has the number of
        each strategy in a group of `players`, the player included.
    names: of the strategies. A function needs them, since they say how many there are.
    options: for the rule, such as N and w.
    """
    maker = find_rule(getattr(rule, "__name__", rule))
    for name in options.keys() & {"mu", "mutation"}:
        raise SymmoranError(
            f"Mutations are rare here, and their rate plays no part. Drop {name}, or use"
            " mutation_selection."
        )
    table = read_pair_payoffs(payoffs, names, players)
    table, read = read_options(maker, table, options)
    model = RareMutation(table, maker.__name__, read)
    _expect_fixation(model)
    return model


def _expect_fixation(model: "RareMutation") -> None:
    """The rule also refuses bad options here, and not on first use."""
    chain = model.chain_of(model.pair_game)
    try:
        fixation_probability(chain)
    except SymmoranError:
        raise SymmoranError(
            f"Under the rule {model.rule} a strategy that is lost can return without mutation, so"
            " none ever takes over. Choose a rule with fixation, such as moran or fermi."
        ) from None


@dataclass(frozen=True, repr=False)
class RareMutation(StrategyModel):
    """What `rare_mutation` returns. It has `names`, and `chain(mutant, resident)` for each pair."""

    payoffs: PairPayoffs

    is_made_of_chains = True

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Each (resident, mutant) of two different strategies."""
        every = range(len(self.names))
        return ((resident, mutant) for resident in every for mutant in every if mutant != resident)

    @cached_property
    def pair_game(self) -> Game:
        """A game with a symbol of its own for each payoff, which stands for any pair's."""
        given = [value for _, value in self.options if isinstance(value, sp.Expr)]
        taken = [*self.payoffs.symbols, *sp.Tuple(*given).free_symbols]
        count = self.payoffs.players
        if count == 2:
            a, b, c, d = (fresh(letter, taken) for letter in "abcd")
            return Game(A=[b, a], B=[d, c])
        return Game(*[[fresh(f"{letter}_{m}", taken) for m in range(count)] for letter in "ab"])

    @cached_property
    def pair_formula(self) -> Formula:
        """The fixation probability of one mutant in `pair_game`."""
        return fixation_probability(self.chain_of(self.pair_game))

    def pair_values(self, resident: int, mutant: int) -> dict[sp.Expr, sp.Expr]:
        """What turns `pair_formula` into that of this pair."""
        own = self.payoffs.game(mutant, resident)
        return dict(zip(self.pair_game.payoffs, own.payoffs))

    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols: those of the payoffs first, then N and the selection intensity."""
        stand_ins = set(self.pair_game.payoffs)
        rest = [symbol for symbol in self.pair_formula.parameters if symbol not in stand_ins]
        return (*[symbol for symbol in by_name(self.payoffs.symbols) if symbol not in rest], *rest)

    def statement(self) -> Statement:
        """For printing."""
        title = f"{len(self.names)} strategies under rare mutation: {self.pair_formula.chain.title}"
        return Statement(title, [self.legend()])

    def recipe(self) -> Recipe:
        return self.recipe_for("rare_mutation", self.payoffs.players)
