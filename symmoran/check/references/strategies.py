"""n strategies: each pair's fixation probability by its own reference, then a linear solve."""

from collections.abc import Callable, Mapping
from decimal import Decimal, getcontext
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.check.references.direct import NAN, ZERO
from symmoran.check.references.lookup import REFERENCES, Numbers, Truth, true_value
from symmoran.model.interpreter import compiled

if TYPE_CHECKING:
    from symmoran.formulas.formula import Formula
    from symmoran.strategies.model import RareMutation

Matrix = list[list[Decimal]]


def invasions(model: "RareMutation", numbers: Numbers) -> Matrix:
    """The fixation probabilities by [resident][mutant]. A numeric payoff can be nudged too."""
    general, count = model.pair_formula, len(model.names)
    matrix = [[1 / compiled(general.chain.N)(dict(numbers.values))] * count for _ in range(count)]
    for resident, mutant in model.pairs():
        payoffs = {
            stand_in: compiled(payoff)(dict(numbers.values)) * numbers.nudges.get(payoff, 1)
            for stand_in, payoff in model.pair_values(resident, mutant).items()
        }
        own = {s: x for s, x in {**numbers.values, **payoffs}.items() if s in general.arguments}
        nudges = {s: x for s, x in numbers.nudges.items() if s in general.chain.constants}
        matrix[resident][mutant] = _fixation(
            general, *map(_frozen, (own, nudges)), getcontext().prec
        )
    return matrix


def _frozen(numbers: Mapping[sp.Symbol, Decimal]) -> frozenset:
    return frozenset(numbers.items())


@lru_cache(maxsize=1024)
def _fixation(general: "Formula", values: frozenset, nudges: frozenset, digits: int) -> Decimal:
    return true_value(general, Numbers(dict(values), dict(nudges))).value


def shares(rates: Matrix) -> list[Decimal]:
    """The solution of the balance equations that adds up to one; NaN if it is not unique."""
    recurrent = _reached_from_all(rates)
    if not recurrent:
        return [NAN] * len(rates)
    # Elimination cancels as many digits as the shares can differ by.
    lost = sum(max(-x.adjusted() for x in row if x) for row in rates)
    with mp.workdps(getcontext().prec + 2 * lost):
        flows = mp.matrix([[str(rates[r][m] * (r != m)) for r in recurrent] for m in recurrent])
        for state in range(flows.rows):
            flows[state, state] = -mp.fsum(flows[:, state])
        flows[0, :] = mp.ones(1, flows.rows)
        solution = mp.lu_solve(flows, mp.eye(flows.rows)[:, 0])
        found = {
            state: Decimal(mp.nstr(x, getcontext().prec)) for state, x in zip(recurrent, solution)
        }
    return [found.get(state, ZERO) for state in range(len(rates))]


def _reached_from_all(rates: Matrix) -> list[int]:
    reach = [{m for m, rate in enumerate(row) if rate or m == r} for r, row in enumerate(rates)]
    for _ in rates:
        reach = [set().union(*[reach[state] for state in own]) for own in reach]
    return sorted(set.intersection(*reach))


def _abundances(formula: Any, matrix: Matrix) -> list[Decimal]:
    every = shares(matrix)
    return every if formula.strategy is None else [every[formula.strategy]]


# By the name of a quantity: its entries, flat, from its formula and the fixation probabilities.
ENTRIES: dict[str, Callable[[Any, Matrix], list[Decimal]]] = {
    "abundance": _abundances,
    "invasion": lambda formula, matrix: [chance for row in matrix for chance in row],
}


@REFERENCES.register("abundance")
def abundance(formula: Any, numbers: Numbers) -> Truth:
    """One strategy's share, as a part of a combination."""
    return Truth(shares(invasions(formula.model, numbers))[formula.strategy])
