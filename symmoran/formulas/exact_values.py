"""The exact value of a quantity of one chain: from its recurrences, or from its closed form."""

from collections.abc import Mapping
from contextlib import suppress

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.nodes import FiniteProduct, FiniteSum, GammaQuotient, UnevaluatedInteger
from symmoran.algebra.symbols import by_name, j, k
from symmoran.algebra.unexpanded import Unexpanded
from symmoran.errors import TooLargeError, limits
from symmoran.formulas.context import Context
from symmoran.formulas.exact import ExactRun, all_states, exact_value
from symmoran.formulas.exact_rates import Rates
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain

States = tuple[sp.Expr, ...]
_LONGEST_WRITTEN_OUT = 500  # operations; SymPy takes minutes to find the sign of a longer number


def value_at(formula: Formula, quantity: Quantity, states: States) -> sp.Expr:
    """The value of the quantity's formula at these states, which may hold symbols."""
    size = formula.chain.N
    are_whole = all(state.is_Integer for state in states)
    # A value may depend on a known range of states, whatever N is.
    if not (are_whole and all(end.is_Integer for end in quantity.span(states, size))):
        return _with_states_left(formula, quantity, states)
    rates = Context(formula.chain, quantity).rates
    try:
        if not rates.are_rational and size.is_Integer and size <= limits.SYMBOLIC_STATES:
            return _written_out_if_short(formula, quantity, rates, states)
        return exact_value(quantity, rates, states)
    except TooLargeError as refusal:
        value = _closed(formula, states)
        if value.has(FiniteSum, FiniteProduct, GammaQuotient, UnevaluatedInteger, Stepwise):
            raise refusal from None
        return value


def _written_out_if_short(
    formula: Formula, quantity: Quantity, rates: Rates, states: States
) -> sp.Expr:
    """A value in exponentials or roots. A long one keeps the sums of the formula."""
    with suppress(TooLargeError), Budget(limits.WRITTEN_OUT_WORK).applied():
        return exact_value(quantity, rates, states)
    run = ExactRun(quantity, rates, quantity.span(states, rates.size))
    labelled = {own.label: state for own, state in zip(quantity.states, states)}
    run.outcome(labelled)  # which refuses states that have no value
    value = _decided(_closed(formula, states))
    if value.has(Stepwise):
        return run.value(labelled) if value.free_symbols else Unexpanded(value)
    is_long_number = not value.free_symbols and value.count_ops() > _LONGEST_WRITTEN_OUT
    if not (is_long_number or value.has(FiniteSum, FiniteProduct)):
        return value.doit()
    return value if value.free_symbols else Unexpanded(value)


def _decided(expr: sp.Expr) -> sp.Expr:
    """With the conditions that hold no symbol worked out."""
    if not isinstance(expr, sp.Piecewise):
        return expr
    return expr.func(*[(x, when if when.free_symbols else when.doit()) for x, when in expr.args])


def _with_states_left(formula: Formula, quantity: Quantity, states: States) -> sp.Expr:
    """The closed form; or, if there is none and N is known, the value at each state."""
    value, size = _decided(_closed(formula, states)), formula.chain.N
    usual = value.args[-1][0] if isinstance(value, sp.Piecewise) else value
    symbols = by_name(sp.Tuple(*states).free_symbols)
    is_few = size.is_Integer and (size + 1) ** len(symbols) <= limits.LISTED_VALUES
    if not (is_few and value.has(Stepwise)) or (formula.parameters and not usual.has(Stepwise)):
        return value
    first, last = formula.state_range
    rates = Context(formula.chain, quantity).rates
    run, found = ExactRun(quantity, rates, (sp.S.Zero, size), is_table=True), []
    for given in all_states(symbols, size):
        own = {s.label: state.xreplace(given) for s, state in zip(quantity.states, states)}
        if all(state.is_Integer and first <= state <= last for state in own.values()):
            found.append((run.value_or_nan(own), sp.And(*[sp.Eq(*x) for x in given.items()])))
    return sp.Piecewise(*found) if found else value


def table(chain: Chain, quantity: Quantity) -> list[sp.Expr]:
    """The values at all states k, where N and the other states are numbers."""
    run = ExactRun(quantity, Context(chain, quantity).rates, (sp.S.Zero, chain.N), is_table=True)
    return [
        run.value({own.label: own.value.xreplace({k: state}) for own in quantity.states})
        for state in map(sp.Integer, range(chain.N + 1))
    ]


def _closed(formula: Formula, states: States) -> sp.Expr:
    """The formula at these states. Past the limit on states, its powers are not worked out."""
    own = {symbol: state for symbol, state in zip(formula.states, states) if symbol in (j, k)}
    expr = formula.expr
    span = sp.Tuple(*own.values()).atoms(sp.Integer)
    if any(abs(number) > limits.EXACT_STATES for number in span):
        expr = expr.xreplace(
            {p: UnevaluatedInteger(p) for p in expr.atoms(sp.Pow) if p.exp.has(j, k)}
        )
        if expr.has(UnevaluatedInteger):
            return UnevaluatedInteger(sp.S.Zero)
    return put_states(expr, own)


def put_states(expr: sp.Expr, states: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """All at once, and not into the sums that run over j or k themselves."""
    marks = {symbol: sp.Dummy() for symbol, value in states.items() if symbol != value}
    return expr.subs(marks).xreplace({mark: states[symbol] for symbol, mark in marks.items()})
