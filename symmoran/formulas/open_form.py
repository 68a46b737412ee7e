"""A quantity as a textbook has it: sums and products of T+ and T-, none of them closed."""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.nodes import FiniteProduct
from symmoran.algebra.symbols import Named, i, j, k, put
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.recurrences import Outcome, otherwise
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import SIZE, Chain

# Rates of which the algebra knows nothing, so that it neither cancels nor closes.
_UP, _DOWN = sp.Function("up", positive=True), sp.Function("down", positive=True)


class OpenForm(NamedTuple):
    """The first outcome that applies is the value. Its states are labels, and N is SIZE.

    chain: whose rates T_PLUS and T_MINUS stand for.
    definitions: of the names in the outcomes, such as t(k) and Z.
    """

    chain: Chain
    outcomes: tuple[Outcome, ...]
    definitions: Mapping[sp.Expr, sp.Expr]
    counts_b: bool  # whether its states count the players of type B


@singledispatch
def open_form_of(formula: Formula) -> OpenForm | None:
    """The formula where no step is blocked. None if one always is, or if its kind has none."""
    return None


@open_form_of.register
def _of_a_quantity(formula: ExactFormula) -> OpenForm | None:
    chain, quantity = formula.chain, formula.quantity
    uses_ends = quantity.uses_ends(chain)
    has_no_start = all(state.value == quantity.axis for state in quantity.states)
    is_absorbed = uses_ends and has_no_start and 0 in chain.end_rates
    has_walls = is_absorbed or any(lasting_walls(chain, uses_ends=uses_ends).values())
    if has_walls and not quantity.is_drift:
        return None
    size = sp.Symbol("N")
    chain, quantity = quantity.in_usual_form().as_derived(chain)
    labels = {x.value: x.label for x in quantity.states if not is_fixed_state(x.value, chain.N)}
    asked = quantity.substitute(labels | ({} if chain.N.is_number else {chain.N: size}))
    rates = {"up": _UP(i), "down": _DOWN(i), "ends": (_UP(0), _DOWN(SIZE)), "constraints": ()}
    scheme = replace(chain.scheme, **rates).with_constants({SIZE: size})
    context = Context(replace(chain, scheme=scheme, mutation=None), asked, closes_products=False)
    try:
        form, exceptions = asked.derive(context), asked.exceptions(context)
    except (NoProduct, NotImplementedError):  # a quantity need not have a derivation
        return None

    def in_labels(expr: sp.Basic) -> sp.Basic:
        expr = expr.replace(_UP, lambda state: put(T_PLUS, i, state))
        return expr.replace(_DOWN, lambda state: put(T_MINUS, i, state)).xreplace({size: SIZE})

    def with_states(expr: sp.Basic) -> sp.Basic:
        for state in (x for x in asked.states if x.value in (j, k)):
            expr = put(expr, state.value, state.label)
        return in_labels(expr)

    outcomes = [
        Outcome(with_states(condition), with_states(value))
        for value, condition in exceptions
        if not sp.Tuple(value, condition).has(Stepwise, FiniteProduct)  # those are about walls
    ]
    outcomes.append(otherwise(with_states(form.shown)))
    definitions = {name: in_labels(value) for name, value in form.definitions.items()}
    return OpenForm(chain, tuple(outcomes), definitions, chain != formula.chain)


def lasting_walls(chain: Chain, *, uses_ends: bool) -> dict[Named, list[sp.Expr]]:
    """The interior states at which T+, and those at which T-, is 0 whatever the parameters are."""
    if uses_ends and chain.mutation == "boundary":  # mutation leads across them
        return {T_PLUS: [], T_MINUS: []}
    context = Context(chain, Quantity())
    return {T_PLUS: context.walls(upward=True), T_MINUS: context.walls(upward=False)}


def is_fixed_state(state: sp.Expr, size: sp.Expr) -> bool:
    """Whether it is a number, or lies at a fixed distance from N."""
    return bool(state.is_Integer or (size - state).is_Integer)
