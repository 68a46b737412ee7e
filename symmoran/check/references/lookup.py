"""From a formula and some numbers to its reference, and so to its true value."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from symmoran.check.references.direct import ZERO, Direct
from symmoran.check.registry import Registry
from symmoran.model.interpreter import compiled
from symmoran.model.numeric import Inadmissible

if TYPE_CHECKING:
    from symmoran.formulas.formula import Formula


class Numbers(NamedTuple):
    """A value for each symbol. `nudges` scales constants of the chain, for a condition number."""

    values: Mapping[sp.Symbol, Decimal]
    nudges: Mapping[sp.Symbol, Decimal]


class Truth(NamedTuple):
    """A value, NaN if there is none. A signed one has the sum of the sizes of its terms.

    inherited: for a combination, the |v| of its parts, as far as their errors reach it.
    """

    value: Decimal
    scale: Decimal | None = None
    inherited: Decimal = ZERO


Reference = Callable[[Any, Numbers], Truth]  # it raises Inadmissible outside the domain
REFERENCES: Registry[Reference] = Registry("direct reference")


def true_value(formula: "Formula", numbers: Numbers) -> Truth:
    """The value of any formula, by the reference of its quantity or of the wrapper around it."""
    return REFERENCES[getattr(formula, "constructor", formula.name)](formula, numbers)


def reference_for(name: str) -> Callable[[Callable], Callable]:
    """Register `function(chain, *states, **options)` as the reference of a quantity of one chain.

    Its keyword-only options, such as `conditional`, are read from the quantity.
    """

    def enter(function: Callable[..., Decimal | Truth]) -> Callable:
        @REFERENCES.register(name)
        def reference(formula: Any, numbers: Numbers) -> Truth:
            chain, quantity = Direct(formula.chain, *numbers), formula.quantity
            states = states_of(formula, chain)
            if not numbers.nudges:
                # A ratio has no normaliser, so it exists without mutation too.
                needs_mutation = quantity.needs_mutation and quantity.sums_over_states
                chain.check_domain(formula.needs_end_rates, needs_mutation)
            if quantity.sums_over_states:
                chain.prepare_every_state()
            defaults = (function.__kwdefaults__ or {}).items()
            options = {key: getattr(quantity, key, default) for key, default in defaults}
            result = function(chain, *states, **options)
            return result if isinstance(result, Truth) else Truth(result)

        return function

    return enter


def states_of(formula: "Formula", chain: Direct) -> list[int]:
    """The quantity's own arguments, which must be whole and in range."""
    states = [compiled(state)(chain.scope) for state in formula.states]
    first, last = (compiled(end)(chain.scope) for end in formula.state_range)
    if any(state % 1 or not first <= state <= last for state in states):
        raise Inadmissible
    return [int(state) for state in states]
