"""What evaluators compute for a question about a chain in time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from symmoran.algebra.symbols import Label, k
from symmoran.formulas.formula import Formula, NamedMethod, Values


@dataclass(frozen=True)
class OfParts(NamedMethod):
    """Each part of a combination has an evaluator of its own.

    pins: instead, the values at which the formula's `inner` one is taken.
    """

    pins: Values = field(default_factory=dict)

    name = "composed"

    def joined(
        self, expression: sp.Expr, methods: Mapping[Label, NamedMethod | None]
    ) -> NamedMethod:
        return OfParts()


@dataclass(frozen=True)
class OverRates(NamedMethod):
    """One question to the table of a chain's rates at all states.

    question: "transient", "hitting_law", "fixation_law", "quasi_stationary", "eigenvalues",
        "relaxation", "one_end" or "matrix". Each target has a function for each.
    inputs: its "start", "target" and "time", as far as it has them, in the formula's arguments.
    switches: its further arguments, in order.
    counts_steps: whether it needs the chance of an idle step.
    no_value: the reason, where it gives NaN for an admissible chain.
    entry: the k, if the question has an axis and the formula has not.
    observable: a function of the state, in the chain's named parts, to average over the answer.
    by: the symbols of a derivative, which with `of_log` is that of the logarithm.
    """

    question: str
    inputs: Mapping[str, sp.Expr] = field(default_factory=dict)
    switches: Mapping[str, bool] = field(default_factory=dict)
    counts_steps: bool = False
    no_value: str = ""
    entry: sp.Expr | None = None
    observable: sp.Expr | None = None
    by: tuple[sp.Symbol, ...] = ()
    of_log: bool = False

    name = "dynamics"

    def joined(
        self, expression: sp.Expr, methods: Mapping[Label, NamedMethod | None]
    ) -> NamedMethod:
        return OfParts()

    def substitute(self, values: Values) -> NamedMethod:
        return replace(self, entry=values[k]) if set(values) == {k} else OfParts(values)


def method_of(formula: Formula) -> OverRates:
    """That of a formula in time."""
    assert isinstance(method := formula.method, OverRates)
    return method
