"""Classes that pickles of format 1 name, and that now only build their successors."""

import sympy as sp

from symmoran.formulas import stepwise
from symmoran.formulas.quantity import Quantity
from symmoran.quantities import find_quantity
from symmoran.quantities.wrappers.series import WeakSelection


class Request:
    """Stored in a Formula where its Quantity is now."""

    def __new__(  # type: ignore[misc]
        cls, name: str, form: str, start: sp.Expr, conditional: bool, order: int | None
    ) -> Quantity:
        fields = {
            "ratio": {"form": form},
            "fixation": {"start": start, "form": form},
            "time": {"start": start, "conditional": conditional},
        }
        quantity = find_quantity(name)(**fields.get(name, {}))
        return quantity if order is None else WeakSelection(quantity, order)


class Stepwise:
    """Named its quantity by a word, and a time by its kind."""

    def __new__(cls, kind: sp.Basic, rates: sp.Tuple, states: sp.Tuple) -> sp.Expr:
        name = "time" if kind.name.endswith("conditional") else kind.name
        start = states[0] if states else sp.S.One
        quantity = Request(name, "gamma", start, kind.name != "unconditional", None)
        return stepwise.Stepwise(stepwise.Which(quantity), rates, states)
