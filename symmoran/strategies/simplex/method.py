"""What evaluators compute for n strategies at any mutation rate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.formulas.formula import WHOLE, NamedMethod
from symmoran.strategies.simplex.model import MutationSelection


@dataclass(frozen=True)
class BandedElimination(NamedMethod):
    """The stationary distribution on the simplex, and then perhaps some means under it.

    observables: the functions of the state whose means are wanted; none for the distribution.
    """

    model: MutationSelection
    observables: Mapping[Label, sp.Expr]

    name = "simplex"

    def joined(
        self, expression: sp.Expr, methods: Mapping[Label, NamedMethod | None]
    ) -> NamedMethod | None:
        """One elimination gives all the means of one model."""
        observables = {
            label: method.observables[WHOLE]
            for label, method in methods.items()
            if isinstance(method, BandedElimination) and method.model == self.model
        }
        return replace(self, observables=observables) if len(observables) == len(methods) else None
