"""Exact values of a formula."""

from collections import ChainMap
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteProduct, FiniteSum, GammaQuotient, Held
from symmoran.algebra.symbols import by_name, j, k
from symmoran.algebra.unexpanded import Unexpanded
from symmoran.errors import SymmoranError, TooLargeError, expect, limits, unknown_keyword
from symmoran.formulas.context import Context
from symmoran.formulas.exact import ExactRun, all_states, exact_value
from symmoran.formulas.exact_rates import Rates
from symmoran.formulas.formula import Formula, make_formula
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.domain import admitted
from symmoran.model.values import read_count, read_value
from symmoran.text.digits import exact_number

_STATES = ("i", "j", "k")


def evaluate(formula: Formula, /, **values: Any) -> sp.Expr:
    """The exact value of a formula, as a SymPy expression. Symbols left out stay symbols.

    Values are read as a model's are: `w=0.1` and `w="1/10"` are the same.
    """
    expect(formula, Formula, "pass a quantity, such as stationary_ratio(chain)")
    given = read_values(formula, values)
    if own := formula.own_derivation:
        return own.value(given)
    if formula.quantity.parts:
        parts = formula.quantity.parts.items()
        return _combined(formula, given, {x: _of_part(part, given) for x, part in parts})
    if not formula.quantity.is_exact:
        bound, _ = bind(formula, {s: v for s, v in given.items() if s != formula.chain.intensity})
        # The values may block a step, of which the general series knows nothing.
        is_blocked = formula.expr.has(sp.nan) and formula.expr.xreplace(given) is sp.nan
        return _substituted((bound if is_blocked else formula).expr, given)
    formula, states = bind(formula, given)
    quantity, size = formula.quantity, formula.chain.N
    if not all(x.is_Integer for x in states) or not (size.is_Integer or _is_local(formula, states)):
        return _with_states_left(formula, states)
    rates = Context(formula.chain, quantity).rates
    try:
        if not rates.are_rational and size.is_Integer and size <= limits.SYMBOLIC_STATES:
            return _written_out_if_short(formula, rates, states)
        return exact_value(quantity, rates, states)
    except TooLargeError as refusal:
        value = _closed(formula, states)
        if value.has(FiniteSum, FiniteProduct, GammaQuotient, Held, Stepwise):
            raise refusal from None
        return value


def _written_out_if_short(formula: Formula, rates: Rates, states: tuple[sp.Expr, ...]) -> sp.Expr:
    """A value in exponentials or roots. A long one keeps the sums of the formula."""
    with suppress(TooLargeError), Budget(limits.WRITTEN_OUT_WORK).applied():
        return exact_value(formula.quantity, rates, states)
    run = ExactRun(formula.quantity, rates, formula.quantity.span(states, rates.size))
    labelled = {own.label: state for own, state in zip(formula.quantity.states, states)}
    run.outcome(labelled)  # which refuses states that have no value
    value = _decided(_closed(formula, states))
    if value.has(Stepwise):
        return run.value(labelled)
    if not value.has(FiniteSum, FiniteProduct):
        return value.doit()
    return value if value.free_symbols else Unexpanded(value)


def _decided(expr: sp.Expr) -> sp.Expr:
    """With the conditions that hold no symbol worked out."""
    if not isinstance(expr, sp.Piecewise):
        return expr
    return expr.func(*[(x, when if when.free_symbols else when.doit()) for x, when in expr.args])


def _with_states_left(formula: Formula, states: tuple[sp.Expr, ...]) -> sp.Expr:
    """The closed form; or, if there is none and N is known, the value at each state."""
    value, size = _decided(_closed(formula, states)), formula.chain.N
    usual = value.args[-1][0] if isinstance(value, sp.Piecewise) else value
    symbols = by_name(sp.Tuple(*states).free_symbols)
    is_few = size.is_Integer and (size + 1) ** len(symbols) <= limits.LISTED_VALUES
    if not (is_few and value.has(Stepwise)) or (formula.parameters and not usual.has(Stepwise)):
        return value
    quantity, (first, last) = formula.quantity, formula.state_range
    rates = Context(formula.chain, quantity).rates
    run, found = ExactRun(quantity, rates, (sp.S.Zero, size), is_table=True), []
    for given in all_states(symbols, size):
        own = {s.label: state.xreplace(given) for s, state in zip(quantity.states, states)}
        if all(state.is_Integer and first <= state <= last for state in own.values()):
            found.append((run.value_or_nan(own), sp.And(*[sp.Eq(*x) for x in given.items()])))
    return sp.Piecewise(*found) if found else value


def _of_part(part: Formula, given: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    own = (*part.quantity.symbols(part.chain), *part.arguments)
    return evaluate(part, **{symbol.name: given[symbol] for symbol in own if symbol in given})


def _combined(formula: Formula, *values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A combination's value, from those of its symbols and of its parts."""
    (outcome,) = formula.numerics.outcomes
    value = outcome.value.xreplace(dict(ChainMap(*values)))  # type: ignore[arg-type]
    if value is sp.zoo and not formula.quantity.is_signed:
        return sp.oo
    if value.has(sp.nan, sp.zoo) or (value.is_number and value.is_extended_real is False):
        raise SymmoranError(
            "The combination has no value here: it divides by zero, subtracts two infinities, or"
            " takes a root or a logarithm of what is not positive."
        )
    return exact_number(value.p, value.q) if value.is_Rational else value


def _is_local(formula: Formula, states: tuple[sp.Expr, ...]) -> bool:
    """Whether the value depends on a known range of states, whatever N is."""
    return all(end.is_Integer for end in formula.quantity.span(states, formula.chain.N))


def exact_table(formula: Formula) -> list[sp.Expr]:
    """The values at all states of its axis, for a formula whose N and other states are numbers."""
    quantity, size = formula.quantity, formula.chain.N
    if quantity.parts:
        columns = [
            [_of_part(part, {})] * (size + 1) if part.quantity.axis is None else exact_table(part)
            for part in quantity.parts.values()
        ]
        return [
            _combined(formula, {k: sp.Integer(state)}, dict(zip(quantity.parts, row)))
            for state, row in enumerate(zip(*columns))
        ]
    rates = Context(formula.chain, quantity).rates
    run = ExactRun(quantity, rates, (sp.S.Zero, size), is_table=True)
    return [
        run.value({own.label: own.value.xreplace({k: state}) for own in quantity.states})
        for state in map(sp.Integer, range(size + 1))
    ]


def read_values(formula: Formula, values: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
    """The user's keyword arguments, as exact values of the formula's own symbols."""
    symbols = {s.name: s for s in (*formula.quantity.symbols(formula.chain), *formula.arguments)}
    counts = {formula.chain.N, *formula.states}
    given = {}
    for name, value in values.items():
        if name not in symbols:
            raise unknown_keyword("This formula", name, symbols)
        expr = (read_count if symbols[name] in counts else read_value)(value, name)
        clash = [s.name for s in expr.free_symbols if s.name in _STATES]
        if clash and (symbols[name] not in (j, k) or "i" in clash):
            raise SymmoranError(
                f"The value of {name} holds {clash[0]}, which clashes with a state."
            )
        own = {s: symbols[s.name] for s in expr.free_symbols if s.name in symbols}
        given[symbols[name]] = expr.xreplace(own)
    # A state may be given through N, as in k="N - 1".
    known = {sp.Symbol("N"): formula.chain.N.xreplace(given)} | given
    numbers = {s: v for s, v in known.items() if v.is_number}
    return {symbol: value.xreplace(numbers) for symbol, value in given.items()}


def bind(
    formula: Formula, given: Mapping[sp.Symbol, sp.Expr]
) -> tuple[Formula, tuple[sp.Expr, ...]]:
    """The formula of the chain with these values put in, and the values of its own arguments."""
    chain = formula.chain.substitute({s: v for s, v in given.items() if s.name not in _STATES})
    quantity = formula.quantity.substitute(given).in_usual_form()
    if not quantity.is_exact or quantity.parts:
        quantity.check_domain(chain)
    elif chain != formula.chain:
        chain = admitted(chain)
    if chain.game is None and quantity.is_exact:
        chain = admitted(chain)
    bound = make_formula(chain, quantity)
    states = tuple(state.xreplace(given) for state in formula.states)
    for own, state in zip(bound.quantity.states, states):
        if not (formula.state_range[0] == 0 and state in (0, chain.N)):  # an end rate may now be 0
            bound.quantity.check_state(chain, own._replace(value=state))
    return bound, states


def _closed(formula: Formula, states: tuple[sp.Expr, ...]) -> sp.Expr:
    """The formula at these states. Past the limit on states, its powers are not worked out."""
    own = {symbol: state for symbol, state in zip(formula.states, states) if symbol in (j, k)}
    expr = formula.expr
    span = sp.Tuple(*own.values()).atoms(sp.Integer)
    if any(abs(number) > limits.EXACT_STATES for number in span):
        expr = expr.xreplace({p: Held(p) for p in expr.atoms(sp.Pow) if p.exp.has(j, k)})
        if expr.has(Held):
            return Held(sp.S.Zero)
    return put_states(expr, own)


def put_states(expr: sp.Expr, states: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """All at once, and not into the sums that run over j or k themselves."""
    marks = {symbol: sp.Dummy() for symbol, value in states.items() if symbol != value}
    return expr.subs(marks).xreplace({mark: states[symbol] for symbol, mark in marks.items()})


def _substituted(expr: sp.Expr, given: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A series at these values. Refuses a pole, or a harmonic number that is too long."""
    for number in expr.atoms(sp.harmonic):
        count = number.args[0].xreplace(given).doit()
        if count.is_number and count > limits.EXACT_STATES:
            raise TooLargeError(
                f"The exact harmonic number of {count} is past the limit of"
                f" {limits.EXACT_STATES:,}. Use lambdify for a number."
            )
    value = expr.xreplace(given).doit()
    if value.has(sp.nan, sp.zoo):
        raise SymmoranError("The series divides by zero at these values.")
    return tidy(value) if value.is_number else value
