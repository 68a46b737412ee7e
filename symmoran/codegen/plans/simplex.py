"""The plan of n strategies at any mutation rate: payoffs, a rule, and functions of the state.

Each target prints it with its `simplex.jinja`, around the elimination in its `methods/simplex`.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import Lowering
from symmoran.codegen.lowering.subroutines import Scope, Subroutines
from symmoran.codegen.plans.pointwise import RESULT, Output, part_labels, stated_values
from symmoran.codegen.plans.strategies import StrategyPlan
from symmoran.errors import limits
from symmoran.formulas.formula import WHOLE, Formula
from symmoran.strategies.simplex.dynamics import PAYOFF
from symmoran.strategies.simplex.method import BandedElimination
from symmoran.strategies.simplex.observables import count_labels
from symmoran.strategies.simplex.states import USE_RARE_MUTATION, check_size, largest_size


class SimplexPlan(StrategyPlan):
    """Its table holds the payoffs, by strategy and then by group of co-players."""

    is_for_every_target = False
    advice = USE_RARE_MUTATION

    def __init__(self, method: BandedElimination, formula: Formula, log: bool) -> None:
        self.method, self.formula, self.log = method, formula, log  # type: ignore[assignment]
        self.model, self.arguments = method.model, formula.arguments  # type: ignore[assignment]
        self.dynamics, self.observables = method.model, method.observables
        self.shape, self.count = formula.shape, len(self.model.names)
        self.width, self.kernel = math.prod(self.shape), None
        if self.dynamics.size.is_Integer:
            check_size(int(self.dynamics.size), self.count)
        self.largest = largest_size(self.count)
        self.largest_in_mpmath = largest_size(self.count, limits.MPMATH_SIMPLEX_WORK)
        self.counts = [label.name for label in count_labels(self.dynamics)]
        self.is_exponential = self.dynamics.option("fitness") == "exponential"

    @cached_property
    def entries(self) -> list[sp.Expr]:
        return list(self.dynamics.payoffs.values())

    def _block_of(self, values: Mapping[Label, sp.Expr]) -> Block:
        code = Lowering(self.formula.chain)
        lines = {name: Line(name, code.of_arguments(value)) for name, value in values.items()}
        return Block.of(code.fixed | lines, list(lines))

    @cached_property
    def block(self) -> Block:
        """From the arguments to `population`, `mutation` and the `computed` entries."""
        values = {name: self.entries[place] for place, name in self.computed.items()}
        own = {Label("population"): self.dynamics.size, Label("mutation"): self.dynamics.mu}
        return self._block_of(values | own)

    @cached_property
    def fitness_block(self) -> Block | None:
        """From `payoff` to `fitness`; if that `is_exponential`, to its logarithm."""
        fitness = self.dynamics.fitness
        if fitness is None or (self.is_exponential and self.dynamics.imitates):
            return None
        intensity = self.dynamics.general_chain.intensity
        return self._block_of(
            {Label("fitness"): intensity * PAYOFF if self.is_exponential else fitness}
        )

    @cached_property
    def adoption_block(self) -> Block:
        """From `own_payoff` and `other_payoff` to `adoption`."""
        return self._block_of({Label("adoption"): self.dynamics.adoption})

    @property
    def others_only(self) -> int:
        """1 if an imitator cannot choose itself."""
        return int(self.dynamics.option("role_model") == "others")

    @cached_property
    def observed_block(self) -> Block:
        """From the `counts` and the mean `payoff` to each of the observables."""
        values = self.observables.values()
        return self._block_of({Label(f"observed_{n}"): x for n, x in enumerate(values)})

    @property
    def means(self) -> list[tuple[Label, Label]]:
        """The names of the mantissa and the natural exponent of each observable's mean."""
        return list(map(part_labels, self.observables))

    @cached_property
    def single_block(self) -> Block:
        """From the arguments and the `means` to a single `result`."""
        code, output = Lowering(self.formula.chain), Output.LOG if self.log else Output.VALUE
        if WHOLE in self.observables:
            (result,) = output.of(*part_labels(WHOLE))
        else:
            scope = Scope(code, Subroutines(self.formula.chain, ""))
            _, (result,) = stated_values(scope, self.formula, output, {})
        return Block.of(code.fixed | code.varying | {RESULT: Line(RESULT, result)}, [RESULT])
