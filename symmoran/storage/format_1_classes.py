"""Classes that pickles of format 1 name, and that now only build their successors."""

from typing import NamedTuple

import sympy as sp

from symmoran.formulas import formula, stepwise
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.quantity import Quantity
from symmoran.model.chain import Chain
from symmoran.quantities import find_quantity
from symmoran.wrappers.series import Series


class Request(NamedTuple):
    """Said which quantity a Formula was, and the order of its series."""

    name: str
    form: str
    start: sp.Expr
    conditional: bool
    order: int | None

    @property
    def quantity(self) -> Quantity:
        fields = {
            "ratio": {"form": self.form},
            "fixation": {"start": self.start, "form": self.form},
            "time": {"start": self.start, "conditional": self.conditional},
        }
        return find_quantity(self.name)(**fields.get(self.name, {}))


class Formula:
    """Was the one class for a quantity and for its series."""

    def __new__(cls, chain: Chain, request: Request) -> formula.Formula:  # type: ignore[misc]
        exact = ExactFormula(chain, request.quantity)
        return exact if request.order is None else Series(exact, request.order)


class Stepwise:
    """Named its quantity by a word, and a time by its kind."""

    def __new__(cls, kind: sp.Basic, rates: sp.Tuple, states: sp.Tuple) -> sp.Expr:
        name = "time" if kind.name.endswith("conditional") else kind.name
        start = states[0] if states else sp.S.One
        quantity = Request(name, "gamma", start, kind.name != "unconditional", None).quantity
        return stepwise.Stepwise(stepwise.Which(quantity), rates, states)
