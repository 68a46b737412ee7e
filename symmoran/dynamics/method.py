"""What evaluators compute for a question about a chain in time."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from symmoran.formulas.formula import Formula, NamedMethod


@dataclass(frozen=True)
class OverRates(NamedMethod):
    """One question to the table of a chain's rates at all states.

    question: "transient", "hitting_law", "fixation_law", "quasi_stationary", "eigenvalues",
        "relaxation" or "matrix". Each target has a function for each.
    inputs: its "start", "target" and "time", as far as it has them, in the formula's arguments.
    switches: its further arguments, in order.
    counts_steps: whether it needs the chance of an idle step.
    no_value: the reason, where it gives NaN for an admissible chain.
    """

    question: str
    inputs: Mapping[str, sp.Expr] = field(default_factory=dict)
    switches: Mapping[str, bool] = field(default_factory=dict)
    counts_steps: bool = False
    no_value: str = ""

    name = "dynamics"


def method_of(formula: Formula) -> OverRates:
    """That of a formula in time."""
    assert isinstance(method := formula.method, OverRates)
    return method
