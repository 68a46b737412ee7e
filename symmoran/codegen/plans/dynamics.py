"""The plan of a question about a chain in time: the rates at every state, and one method.

Each target prints it with its `dynamics.jinja`.
"""

from functools import cached_property

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.complements import with_complements
from symmoran.codegen.lowering.rates import LOG_ODDS
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output
from symmoran.codegen.writing.python_library import PythonLibrary
from symmoran.dynamics.method import OverRates
from symmoran.formulas.formula import Formula
from symmoran.model.chain import SIZE

STAY = Label("stay")


class DynamicsPlan(Plan):
    """It is also the `needs` of the methods, whose switches are its attributes."""

    is_pointwise = False
    # What both targets in Python share with exact values.
    plain_methods = PythonLibrary(
        "symmoran.dynamics", "long_numbers passage quasi_stationary spectrum"
    )

    def __init__(self, method: OverRates, formula: Formula, log: bool) -> None:
        super().__init__(formula, Output.LOG if log else Output.VALUE)
        self.method = method
        self.inputs = {name: self.code.of_arguments(x) for name, x in method.inputs.items()}

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.formula.parameters

    def is_computed_from(self, symbol: sp.Symbol) -> bool:
        """Whether an input such as N - m holds this argument."""
        return any(value.has(symbol) and not value.is_Atom for value in self.inputs.values())

    @property
    def steps(self) -> bool:
        """Whether the question counts steps, and so needs the chance of an idle one."""
        return self.method.counts_steps

    @property
    def negative_rates(self) -> bool:
        """Whether the rates say where they were negative as written."""
        return self.has_negative_rates

    @cached_property
    def careful_rates(self) -> Block:
        """At any state: T+, T-, their natural exponents, and perhaps whether each was negative."""
        return self.rates.careful_block(reads_ends=True).without(LOG_ODDS)

    @cached_property
    def exact_stay(self) -> Block | None:
        """1 - T+ - T- without cancellation, where the rates are near a limit that can be taken out.

        It takes no notice of blocked steps, so it serves only where it agrees with the difference.
        """
        code, scheme = self.code, self.chain.scheme
        if not self.steps:
            return None
        up, down = (code.whole(code.with_constants(rate)) for rate in (scheme.up, scheme.down))
        is_rule = self.chain.game is not None
        parts = [(SIZE - i) / SIZE - up, i / SIZE - down] if is_rule else [1 - up - down]
        stable = [with_complements(part) for part in parts]
        if any(new == old for new, old in zip(stable, parts)):
            return None
        value = sp.Add(*[code.value(part, "idle") for part in stable])
        return Block.of(code.varying | {STAY: Line(STAY, value)}, [STAY])

    def whole_game(self, *, in_doubles: bool = True) -> Block:
        """What does not depend on the state."""
        blocks = filter(None, [self.careful_rates, self.exact_stay])
        return self.game(*blocks, in_doubles=in_doubles)
