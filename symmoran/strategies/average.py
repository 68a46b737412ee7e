"""The average of a value for each strategy, under their abundances."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError, quoted
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Passage, Statement, Style
from symmoran.model.values import read_entries, read_value
from symmoran.quantities.average import AVERAGE
from symmoran.strategies.model import RareMutation
from symmoran.strategies.quantities import Abundance
from symmoran.text.recipe import Recipe
from symmoran.wrappers.average import average_over
from symmoran.wrappers.combination import Combination, values_seen_by


def read_strategy_values(model: Any, f: Any) -> list[sp.Expr]:
    """One value for each of the model's strategies: from a list, or from a dictionary by name.

    A strategy that a dictionary leaves out has the value 0. `model` has `names` and `index`.
    """
    count = len(model.names)
    if isinstance(f, str):
        if "," not in f:
            raise SymmoranError(
                f'Over strategies, f is "payoff" or a value for each, and not {quoted(f)}.'
            )
        f = f.strip(" []").split(",")
    if hasattr(f, "to_dict") and all(isinstance(name, str) for name in f.keys()):  # noqa: SIM118
        f = f.to_dict()
    if isinstance(f, Mapping):
        by_index = {model.index(name): value for name, value in f.items()}
        f = [by_index.get(index, 0) for index in range(count)]
    entries = read_entries(f, "f")
    if len(entries) != count:
        raise SymmoranError(f"There are {count} strategies, but f has {len(entries)} values.")
    values = [read_value(x, f"f of {quoted(name)}") for x, name in zip(entries, model.names)]
    for name in {"i", "j", "k"} & {symbol.name for symbol in sp.Tuple(*values).free_symbols}:
        raise SymmoranError(f"A value of f holds {name}, which clashes with a state. Rename it.")
    return values


@dataclass(frozen=True, repr=False)
class StrategyAverage(Combination):
    """The sum of each abundance times its value. The parts are those of all strategies in turn."""

    name = function_name = short_title = "average"
    title = "average over the strategies"

    @property
    def _abundances(self) -> Abundance:
        first = self.labelled[0][1]
        assert isinstance(first, Abundance)
        return Abundance(first.model)

    @property
    def symbol(self) -> sp.Expr:
        return AVERAGE

    @property
    def _values(self) -> list[sp.Expr]:
        terms = [term.as_independent(*self.parts) for term in sp.Add.make_args(self.expression)]
        by_label = {label: value for value, label in terms}
        return [by_label.get(label, sp.S.Zero) for label in self.parts]

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        """The abundances are stated once, for all strategies."""
        terms = [Row.of(value, label) for value, label in zip(self._values, self.parts)]
        result = Step("", (), (Equation(AVERAGE, Terms.of(*terms)),))
        own = Passage("", Statement("", [result], style=Style.AS_WRITTEN))
        first, *rest = self._abundances.statements(steps=steps, cases=cases)
        return [own, first._replace(heading=first.heading or "Abundances"), *rest]

    def exact_value(self, given: Values) -> sp.Expr:
        """With one elimination for all strategies."""
        shares = self._abundances.exact_value(values_seen_by(self._abundances, given))
        return self.joined({**given, **dict(zip(self.parts, shares))})

    def recipe(self) -> Recipe:
        return Recipe("average", (self._abundances, self._values))


@average_over.register
def _over_model(over: RareMutation, f: Any) -> Formula:
    """The "payoff" of a strategy is what it earns among its own kind, where it nearly always is."""
    if isinstance(f, str) and f.strip() == "payoff":
        f = [row[index][0] for index, row in enumerate(over.payoffs.table)]
    parts = {Label(f"x_{index}"): Abundance(over, index) for index in range(len(over.names))}
    known = {"N": parts[Label("x_0")].chain.N} | {s.name: s for s in over.parameters()}
    values = sp.Tuple(*read_strategy_values(over, f))
    values = values.xreplace({s: known.get(s.name, s) for s in values.free_symbols})
    terms = [sp.Mul(value, label) for value, label in zip(values, parts)]
    return StrategyAverage(sp.Add(*terms), tuple(parts.items()))


@average_over.register
def _over_abundances(over: Abundance, f: Any) -> Formula:
    if over.strategy is not None:
        raise SymmoranError("An average needs the abundances of all strategies: abundance(model).")
    return average_over(over.model, f)
