"""What the models of n strategies share: their names, their rule and its options."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeVar

import sympy as sp

from symmoran.errors import SymmoranError, limits, quoted, suggestion
from symmoran.formulas.records import Step
from symmoran.model.chain import Chain
from symmoran.model.game import Game
from symmoran.model.registry import find_rule
from symmoran.model.values import read_count, read_value
from symmoran.strategies.payoffs import StrategyPayoffs
from symmoran.text.display import Displayable
from symmoran.text.recipe import Recipe, Storable

Payoffs = TypeVar("Payoffs", bound=StrategyPayoffs)
Options = tuple[tuple[str, Any], ...]
_EXPRESSIONS = ("w", "beta", "mu", "max_difference")  # options that may hold symbols


def read_options(
    rule: Callable[..., Chain], payoffs: Payoffs, given: Mapping[str, Any]
) -> tuple[Payoffs, Options]:
    """The payoffs with N put in, and the rule's options, with a symbol for what was left out."""
    options = {name: _read_option(name, x) for name, x in given.items() if x is not None}
    accepted = inspect.signature(rule).parameters
    for name in accepted.keys() & {"N", "beta"}:
        options.setdefault(name, sp.Symbol(name))
    payoffs = payoffs.substitute({sp.Symbol("N"): options["N"]})
    if "max_difference" in accepted:
        options.setdefault("max_difference", payoffs.spread)  # one scale for all pairs
    return payoffs, tuple(sorted(options.items()))


def _read_option(name: str, value: Any) -> Any:
    if name == "N":
        return read_count(value, name)
    is_own_map = name == "fitness" and "payoff" in str(value)
    return read_value(value, name) if name in _EXPRESSIONS or is_own_map else value


@dataclass(frozen=True, repr=False)
class StrategyModel(Displayable, Storable):
    """A game of n strategies under a rule."""

    payoffs: StrategyPayoffs
    rule: str
    options: Options

    is_made_of_chains: ClassVar[bool] = False  # whether the chain of a pair is its whole rule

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

    def chain_of(self, game: Game) -> Chain:
        """The chain of any game, under this rule and its options."""
        return find_rule(self.rule)(game, **dict(self.options))

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Self:
        """This model with values for some of its symbols."""
        options = dict(self.options)
        for name, value in self.options:
            if isinstance(value, sp.Expr):  # in a fitness, w stands for the option of that name
                own = {s: x for s, x in values.items() if (name, str(s)) != ("fitness", "w")}
                options[name] = value.xreplace(own)
        if isinstance(options.get("fitness"), sp.Expr) and "payoff" not in str(options["fitness"]):
            options |= {"fitness": "linear", "w": sp.S.Zero}  # no selection is left
        payoffs = self.payoffs.substitute(values)
        return replace(self, payoffs=payoffs, options=tuple(sorted(options.items())))

    def legend(self) -> Step:
        """Says which number stands for which strategy in formulas."""
        names = [sp.Symbol(name) for name in self.names]
        if len(names) > limits.EXACT_STRATEGIES or self.payoffs.is_unnamed:
            return Step(f"The strategies are numbered from 0 to {len(names) - 1}.")
        listed = ", ".join(f"{index} for {{}}" for index in range(len(names)))
        return Step(f"The strategies are numbered {listed}.", tuple(names))

    def recipe_for(self, constructor: str, players: int) -> Recipe:
        """The call of this function that makes an equal model."""
        keywords = {"names": list(self.names), "players": players, **dict(self.options)}
        return Recipe(constructor, (self.payoffs.as_given(), self.rule), keywords)
