"""The true entries of a formula in time, and of what is made of such formulas."""

from collections.abc import Mapping
from decimal import Decimal
from functools import singledispatch

import sympy as sp

from symmoran.algebra.symbols import k
from symmoran.check.references import Numbers, Truth, true_value
from symmoran.check.references.average import mean_under
from symmoran.check.references.direct import NAN, Direct
from symmoran.check.references.dynamics import InTime
from symmoran.dynamics.averages import AverageInTime
from symmoran.dynamics.derivatives import DerivativeInTime
from symmoran.dynamics.kind import OfRates
from symmoran.errors import TooLargeError
from symmoran.formulas.formula import Formula
from symmoran.model.interpreter import compiled
from symmoran.model.numeric import Inadmissible
from symmoran.wrappers.combination import Combination
from symmoran.wrappers.pinned import Pinned

Values = Mapping[sp.Symbol, Decimal]
Entries = dict[int, Truth]  # by k, or under 0; a signed one has a scale for its error
_MOST_RANKS, _MOST_ROWS = 12, 100
_STEP = Decimal("1e-18")


@singledispatch
def true_entries(formula: Formula, values: Values) -> Entries:
    """Call it in long decimals. Raises Inadmissible outside the domain."""
    if formula.axis is None:
        return {0: true_value(formula, Numbers(values, {}))}
    states = range(Direct(formula.chain, values).size + 1)
    return {n: true_value(formula, Numbers({**values, k: Decimal(n)}, {})) for n in states}


@true_entries.register
def _of_rates(formula: OfRates, values: Values) -> Entries:
    direct = Direct(formula.chain, values)
    chain = InTime(direct, absorbs=formula.is_absorbing)
    inputs = {name: compiled(x)(direct.scope) for name, x in formula.inputs.items()}
    time = inputs.pop("time", Decimal(0))
    if time < 0 or (formula.counts_steps and time % 1):
        raise Inadmissible
    if any(state % 1 or not 0 <= state <= chain.size for state in inputs.values()):
        raise Inadmissible
    if formula.counts_steps:
        chain.check_idle_steps()
    entries = _answer(formula, chain, {name: int(x) for name, x in inputs.items()}, time)
    return {place: Truth(value) for place, value in entries.items()}


def _answer(
    formula: OfRates, chain: InTime, states: dict[str, int], time: Decimal
) -> dict[int, Decimal]:
    switches, size = formula.switches, chain.size
    match formula.question:
        case "transient":
            return dict(enumerate(chain.law(states["start"], time)))
        case "quasi_stationary":
            return dict(enumerate(chain.quasi_stationary()))
        case "one_end" if switches["is_variance"]:
            return {0: chain.variance(states["start"])}
        case "one_end":
            return dict(enumerate(chain.visits(states["start"])))
        case "relaxation":
            return {0: 1 / chain.eigenvalue(1)}
        case "eigenvalues":
            count = size + 1 - chain.zeros
            ranks = range(1, count + 1) if count <= _MOST_RANKS else (1, 2, count // 2, count)
            return {rank: chain.eigenvalue(rank) for rank in ranks}
        case "matrix" if size > _MOST_ROWS:
            raise TooLargeError(f"matrices are compared up to N = {_MOST_ROWS}")
        case "matrix":
            return dict(enumerate(chain.matrix()))
    start, stops = states["start"], {states.get("target", 0), states.get("target", size)}
    if start in stops and time == 0:
        raise Inadmissible  # it may be an infinite density
    if switches.get("is_mirrored"):
        chain.mirror()
    goals = {size} if switches.get("conditional") else stops
    share = chain.chance_of_fixation(start) if switches.get("conditional") else Decimal(1)
    if 0 < share < Decimal("1e-60"):
        raise TooLargeError("fixation is too unlikely for the reference")
    return {
        0: chain.arrival(start, stops, goals, time, switches["cumulative"]) / share
        if share
        else NAN
    }


@true_entries.register
def _of_average(formula: AverageInTime, values: Values) -> Entries:
    chances = [
        x.value if abs(x.value) > 1e-300 else Decimal(0)
        for x in true_entries(formula.law, values).values()
    ]
    direct = Direct(formula.chain, values)
    return {0: mean_under(chances, direct, formula.typed, is_signed=formula.is_signed)}


@true_entries.register
def _of_derivative(formula: DerivativeInTime, values: Values) -> Entries:
    """Its error counts beside the formula itself, over the parameters."""

    def slopes(at: Values, by: tuple[sp.Symbol, ...]) -> dict[int, Decimal]:
        if not by:
            found = true_entries(formula.inner, at).items()
            return {
                n: x.value.ln()
                if formula.log and x.value > 1e-280
                else NAN
                if formula.log
                else x.value
                for n, x in found
            }
        above, below = (slopes({**at, by[0]: at[by[0]] + x}, by[1:]) for x in (_STEP, -_STEP))
        return {n: (above[n] - below[n]) / (2 * _STEP) for n in above}

    own, unit = true_entries(formula.inner, values), min(abs(values[x]) or 1 for x in formula.by)
    sizes = {n: 1 if formula.log else x.scale or abs(x.value) for n, x in own.items()}
    found = slopes(values, formula.by).items()
    return {
        n: Truth(x, abs(x) + sizes[n] / unit ** len(formula.by)) for n, x in found if not x.is_nan()
    }


@true_entries.register
def _of_pinned(formula: Pinned, values: Values) -> Entries:
    pins = {symbol: compiled(value)(dict(values)) for symbol, value in formula.pins}
    entries = true_entries(formula.inner, {**values, **pins})
    return {0: entries.get(int(pins[k]), Truth(NAN))} if k in pins else entries


@true_entries.register
def _of_combination(formula: Combination, values: Values) -> Entries:
    """Its error counts beside those of its parts, as far as they reach it."""
    parts = {label: true_entries(part, values) for label, part in formula.parts.items()}
    along = [set(parts[x]) for x, part in formula.parts.items() if part.axis is not None]
    joined, entries = compiled(formula.expression), {}
    for place in sorted(set.intersection(*along)) if along else [0]:
        own = {x: parts[x][0 if part.axis is None else place] for x, part in formula.parts.items()}
        scope = {**values, k: Decimal(place), **{label: x.value for label, x in own.items()}}
        nudged = [
            scope | {label: x.value + _STEP * (x.scale or x.value)} for label, x in own.items()
        ]
        if (value := joined(scope)).is_finite() and all(
            not 0 < abs(x.value) < 1e-280 for x in own.values()
        ):
            entries[place] = Truth(
                value, sum((abs(joined(x) - value) / _STEP for x in nudged), abs(value))
            )
    return entries
