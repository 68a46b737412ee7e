"""The model: payoffs for each pair of strategies, and the rule by which one invades another."""

import inspect
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import by_name, fresh
from symmoran.errors import SymmoranError, limits, quoted, suggestion
from symmoran.errors.isolation import isolated
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Step
from symmoran.formulas.stating.statement import Statement
from symmoran.model.chain import Chain
from symmoran.model.game import Game
from symmoran.model.registry import find_rule
from symmoran.model.values import read_count, read_value
from symmoran.quantities.fixation import fixation_probability
from symmoran.strategies.payoffs import PairPayoffs, read_pair_payoffs
from symmoran.text.display import Displayable
from symmoran.text.recipe import Recipe, Storable

_EXPRESSIONS = ("w", "beta", "max_difference")  # options that may hold symbols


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
        raise SymmoranError(f"Mutations are rare here, and their rate plays no part. Drop {name}.")
    table = read_pair_payoffs(payoffs, names, players)
    options = {name: _read_option(name, x) for name, x in options.items() if x is not None}
    accepted = inspect.signature(maker).parameters
    for name in accepted.keys() & {"N", "beta"}:
        options.setdefault(name, sp.Symbol(name))
    table = table.substitute({sp.Symbol("N"): options["N"]})
    if "max_difference" in accepted:
        options.setdefault("max_difference", table.spread)  # one scale for all pairs
    model = RareMutation(table, maker.__name__, tuple(sorted(options.items())))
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


def _read_option(name: str, value: Any) -> Any:
    if name == "N":
        return read_count(value, name)
    is_own_map = name == "fitness" and "payoff" in str(value)
    return read_value(value, name) if name in _EXPRESSIONS or is_own_map else value


@dataclass(frozen=True, repr=False)
class RareMutation(Displayable, Storable):
    """What `rare_mutation` returns. It has `names`, and `chain(mutant, resident)` for each pair."""

    payoffs: PairPayoffs
    rule: str
    options: tuple[tuple[str, Any], ...]

    @property
    def names(self) -> tuple[str, ...]:
        """Of the strategies, in the order of every result."""
        return self.payoffs.names

    def chain(self, mutant: int | str, resident: int | str) -> Chain:
        """The chain of two strategies, by index or by name. The mutant is A."""
        return self.chain_of(self.payoffs.game(self.index(mutant), self.index(resident)))

    # The rest is for symmoran's own stages.

    def index(self, strategy: Any) -> int:
        """The place of a strategy that is given by its name or by its place."""
        count = len(self.names)
        if isinstance(strategy, str) and strategy.strip() in self.names:
            return self.names.index(strategy.strip())
        is_whole = isinstance(strategy, numbers.Integral) or str(strategy).isdecimal()
        if is_whole and 0 <= int(strategy) < count:
            return int(strategy)
        listed = ", ".join(map(quoted, self.names[:12])) + ", ..." * (count > 12)
        raise SymmoranError(
            f"There is no strategy {quoted(strategy)}.{suggestion(str(strategy), self.names)} Give"
            f" an index from 0 to {count - 1}, or one of {listed}."
        )

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Each (resident, mutant) of two different strategies."""
        every = range(len(self.names))
        return ((resident, mutant) for resident in every for mutant in every if mutant != resident)

    def chain_of(self, game: Game) -> Chain:
        """The chain of any game, under this rule and its options."""
        return find_rule(self.rule)(game, **dict(self.options))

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

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> "RareMutation":
        """This model with values for some of its symbols."""
        options = [
            (n, x.xreplace(values) if isinstance(x, sp.Expr) else x) for n, x in self.options
        ]
        return replace(self, payoffs=self.payoffs.substitute(values), options=tuple(options))

    def legend(self) -> Step:
        """Says which number stands for which strategy in formulas."""
        names = [sp.Symbol(name) for name in self.names]
        if len(names) > limits.EXACT_STRATEGIES or self.payoffs.is_unnamed:
            return Step(f"The strategies are numbered from 0 to {len(names) - 1}.")
        listed = ", ".join(f"{index} for {{}}" for index in range(len(names)))
        return Step(f"The strategies are numbered {listed}.", tuple(names))

    def statement(self) -> Statement:
        """For printing."""
        title = f"{len(self.names)} strategies under rare mutation: {self.pair_formula.chain.title}"
        return Statement(title, [self.legend()])

    def recipe(self) -> Recipe:
        table = self.payoffs
        keywords = {"names": list(table.names), "players": table.players, **dict(self.options)}
        return Recipe("rare_mutation", (table.as_given(), self.rule), keywords)
