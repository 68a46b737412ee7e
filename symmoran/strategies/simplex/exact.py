"""The stationary distribution of a small population, in exact arithmetic."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.field import Field
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.strategies.simplex.model import MutationSelection
from symmoran.strategies.simplex.states import Counts, moved, state_count, states_of
from symmoran.text.digits import exact_number

Number = Any  # a Fraction, or a Factored value when symbols or exponentials are left
_USE_NUMBERS = 'Use lambdify for numbers, and its target "mpmath" for many digits.'


def exact_means(
    model: MutationSelection, functions: Sequence[Callable[[Counts], sp.Expr]] | None
) -> list[sp.Expr]:
    """The long-run mean of each function of the state; for None, every probability."""
    states, rates = _chain(model)
    values = [[function(state) for state in states] for function in functions or ()]
    every = [x for row in rates for x in row.values()] + [x for own in values for x in own]
    read: Callable[[sp.Expr], Number]
    if all(x.is_Rational for x in every):
        read, write = (
            (lambda x: Fraction(x.p, x.q)),
            (lambda x: exact_number(*x.as_integer_ratio())),
        )
    elif len(states) > limits.SYMBOLIC_SIMPLEX_STATES:
        raise TooLargeError(
            "An exact value with symbols or exponentials is limited to"
            f" {limits.SYMBOLIC_SIMPLEX_STATES} states, and there are {len(states)}. {_USE_NUMBERS}"
        )
    else:
        field = Field(*every)
        read, write = field.read, (lambda x: field.write(x, factor=not field.has_exponentials))
    with Budget(limits.CLOSING_WORK).applied():
        weights = _weights([{t: read(x) for t, x in row.items()} for row in rates], read(sp.S.One))
        whole = _total(weights)
        if functions is not None:
            weights = [_total([w * read(x) for w, x in zip(weights, own)]) for own in values]
        return [write(weight / whole) for weight in weights]


@lru_cache(maxsize=4)
def _chain(model: MutationSelection) -> tuple[list[Counts], list[dict[int, sp.Expr]]]:
    """The states, and for each the rates of its steps by the place of their target."""
    if not model.size.is_Integer:
        raise SymmoranError(
            "An exact value needs a number for N. For any N, use weak_selection or rare_mutation."
        )
    size, count = int(model.size), len(model.names)
    if state_count(size, count) > limits.EXACT_SIMPLEX_STATES:
        raise TooLargeError(
            f"An exact value is limited to {limits.EXACT_SIMPLEX_STATES} states, and there are"
            f" {state_count(size, count):,}. {_USE_NUMBERS}"
        )
    places = {state: place for place, state in enumerate(states_of(size, count))}
    rates = [
        {places[moved(state, *step)]: rate for step, rate in rates_at(model, state).items() if rate}
        for state in places
    ]
    return list(places), rates


def rates_at(model: MutationSelection, state: Counts) -> dict[tuple[int, int], sp.Expr]:
    """The chance of each step. Refuses a state at which the rule does not hold."""
    counts = list(map(sp.Integer, state))
    payoffs = model.mean_payoffs(counts, model.size)
    present = [payoff for count, payoff in zip(state, payoffs) if count]
    rates = model.rates([count / model.size for count in counts], payoffs, model.size)
    cure = "Lower w, shift the payoffs, or use exponential fitness."
    for what, value in [*model.constraints(present), *[("A rate", x) for x in rates.values()]]:
        if value.has(sp.nan, sp.zoo) or (value.is_number and not value.is_real):
            raise SymmoranError(f"{what} has no value at the state {state}. {cure}")
        if value.is_number and value.is_negative:
            raise SymmoranError(f"{what} is negative at the state {state}: {value}. {cure}")
    return rates


def _weights(rates: list[dict[int, Number]], one: Number) -> list[Number]:
    """In proportion to the probabilities. The last state is taken out first; `rates` is used up."""
    sources: list[dict[int, Number]] = [{} for _ in rates]
    for last in range(len(rates) - 1, 0, -1):
        if not rates[last]:
            raise SymmoranError("A step is blocked in spite of mutation. Lower w, or lower mu.")
        exits = _total(list(rates[last].values()))
        for source, row in enumerate(rates[:last]):
            if last not in row:
                continue
            through = sources[last][source] = row.pop(last) / exits
            for target, rate in rates[last].items():
                if target != source:
                    row[target] = row[target] + through * rate if target in row else through * rate
    weights = [one]
    for own in sources[1:]:
        weights.append(_total([one - one, *[weights[source] * x for source, x in own.items()]]))
    return weights


def _total(terms: list[Number]) -> Number:
    return sum(terms[1:], terms[0])
