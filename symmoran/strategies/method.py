"""What evaluators compute for a game of n strategies."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.formulas.formula import WHOLE, NamedMethod, Values
from symmoran.strategies.model import RareMutation


@dataclass(frozen=True)
class AllPairs(NamedMethod):
    """The fixation probability of each pair by one kernel, and then perhaps their balance.

    balances: whether the results are abundances, and not the fixation probabilities themselves.
    strategies: for a single value, whose abundance each label of the `expression` stands for.
    entries: the results in closed form, if they need no kernel.
    """

    model: RareMutation
    balances: bool = False
    strategies: Mapping[Label, int] = field(default_factory=dict)
    expression: sp.Expr = WHOLE
    entries: tuple[sp.Expr, ...] = ()

    name = "strategies"

    def joined(
        self, expression: sp.Expr, methods: Mapping[Label, NamedMethod | None]
    ) -> NamedMethod | None:
        """One elimination gives all the abundances of one model."""
        strategies = {
            label: method.strategies[WHOLE]
            for label, method in methods.items()
            if isinstance(method, AllPairs) and method.model == self.model
        }
        if len(strategies) < len(methods):
            return None
        return replace(self, strategies=strategies, expression=expression)

    def substitute(self, values: Values) -> NamedMethod:
        return replace(self, entries=tuple(entry.xreplace(values) for entry in self.entries))
