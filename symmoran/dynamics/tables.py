"""A chain's rates at all of its states, as the methods take them."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.dynamics.method import method_of
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.context import chain_rates
from symmoran.formulas.exact_rates import ExactRates
from symmoran.formulas.formula import Formula
from symmoran.model.interpreter import long_decimals
from symmoran.model.numeric import Inadmissible, NumericChain


class ExactTable(NamedTuple):
    """`rates` is (up, down, stay), in fractions or in factored expressions."""

    rates: tuple[list, list, list | None]
    are_fractions: bool
    written: Callable[[Any], sp.Expr]


def exact_rates(formula: Formula) -> ExactTable:
    """For a formula whose N is a number."""
    chain, states = formula.chain, range(formula.chain.N + 1)
    rates = chain_rates(chain, uses_ends=formula.needs_end_rates, is_absorbing=formula.is_absorbing)
    table = ExactRates(rates, 0, int(chain.N), limits.EXACT_STATES)
    up, down = [table.up[state] for state in states], [table.down[state] for state in states]
    stay = None
    if method_of(formula).counts_steps:
        stay = [table.number(Fraction(1)) - x - y for x, y in zip(up, down)]
        if table.are_fractions:
            _check_idle_steps(stay)
    return ExactTable((up, down, stay), table.are_fractions, table.written)


def long_rates(formula: Formula) -> tuple[list, list, list | None]:
    """At the precision of `mp`, for a formula whose chain has no symbols that count."""
    chain = formula.chain
    if chain.N > limits.MPMATH_STATES:
        raise TooLargeError(f"Long numbers are limited to N = {limits.MPMATH_STATES:,}.")
    with long_decimals(mp.dps + 30):
        try:
            numbers = NumericChain(chain, {})
            up, down = map(list, zip(*map(numbers.rates, range(numbers.size + 1))))
        except Inadmissible:
            raise SymmoranError("A rate or a fitness is negative at some state.") from None
        if not formula.needs_end_rates:
            up[0] = down[-1] = up[-1]
        elif chain.mutation == "boundary":  # which carries the chain across blocked steps
            up[:-1] = [rate or up[0] for rate in up[:-1]]
            down[1:] = [rate or down[-1] for rate in down[1:]]
        stay = [1 - x - y for x, y in zip(up, down)]
        stay = [x if x.adjusted() > -mp.dps - 20 else 0 * x for x in stay]  # rounding alone
    if method_of(formula).counts_steps:
        _check_idle_steps(stay)
    long = [[mp.mpf(str(rate)) for rate in rates] for rates in (up, down, stay)]
    return long[0], long[1], long[2] if method_of(formula).counts_steps else None


def _check_idle_steps(stay: list) -> None:
    for state, chance in enumerate(stay):
        if chance < 0:
            raise SymmoranError(
                f"T+ + T- is more than 1 at state i = {state}, once mu leads across the blocked"
                " step there. Use a smaller mu."
            )


def observed(formula: Formula, state: int) -> sp.Expr:
    """The function that the formula averages, at a state that has some chance."""
    value = formula.chain.at(method_of(formula).observable, state).doit()
    if value.has(sp.nan, sp.zoo) or (value.is_number and not (value.is_real and value.is_finite)):
        raise SymmoranError(f"f has no finite value at the state {state}, where the chain may be.")
    return value
