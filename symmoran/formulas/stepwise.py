"""The node that stands for a value where blocked steps leave no closed form."""

from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable
from symmoran.algebra.symbols import Label, at, i
from symmoran.formulas.definition import QuantityDefinition
from symmoran.formulas.exact import exact_value
from symmoran.formulas.exact_rates import Rates

BOUND = Label("i")  # the state inside a Stepwise node, out of reach of subs


class Which(sp.Atom):
    """A Quantity as an argument of a SymPy node."""

    quantity: QuantityDefinition

    def __new__(cls, quantity: QuantityDefinition) -> "Which":
        node = super().__new__(cls)
        node.quantity = quantity
        return node

    def __getnewargs__(self) -> tuple[QuantityDefinition]:
        return (self.quantity,)

    def _hashable_content(self) -> tuple[str]:
        return (repr(self.quantity),)

    def _sympystr(self, printer: Any) -> str:
        return self.quantity.name


class Stepwise(Lambdifiable, sp.Expr):
    """Stepwise(which quantity, rates, states). `doit` runs the quantity's recurrences."""

    is_commutative = True

    @classmethod
    def of(cls, quantity: QuantityDefinition, rates: Rates) -> "Stepwise":
        """The node for a quantity of the chain with these rates."""
        states = sp.Tuple(*[state.value for state in quantity.states])
        return cls(Which(quantity), at(sp.Tuple(*rates), BOUND), states)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.args[1].free_symbols | self.args[2].free_symbols) - {BOUND}

    def doit(self, **hints: Any) -> sp.Expr:
        states = tuple(self.args[2].doit())
        rates = Rates(*self.args[1].xreplace({BOUND: i}).doit())
        if not all(value.is_Integer for value in (rates.size, *states)):
            return self
        return exact_value(self.args[0].quantity, rates, states)

    def _sympystr(self, printer: Any) -> str:
        return f"Stepwise({self.args[0]})"

    def _latex(self, printer: Any) -> str:
        return r"\text{by the first-step equations}"
