"""A long sweep in whole numbers over one common denominator.

Fractions would look for a common divisor of two long numbers at every step, which takes far longer
than the step.
"""

import functools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.formulas.recurrences import Previous, Sweep

Values = dict[Label, Fraction]


class _Term(NamedTuple):
    """coefficient times the product of these sequences, one state before."""

    coefficient: sp.Expr
    factors: tuple[Label, ...]


class _Update(NamedTuple):
    """A sequence is its numerator over the common denominator to the power `degree`."""

    terms: list[_Term]
    degree: int


@functools.cache
def _updates(sweep: Sweep) -> dict[Label, _Update]:
    """Each sequence in terms of the values one state before alone."""
    names = [recurrence.name for recurrence in sweep.recurrences]
    current: dict[sp.Expr, sp.Expr] = {}
    updates: dict[Label, _Update] = {}
    for recurrence in sweep.recurrences:
        kept = {node: node for node in recurrence.forcing.atoms(Previous)}
        forcing = recurrence.forcing.xreplace(current | kept)
        current[recurrence.name] = recurrence.gain * Previous(recurrence.name) + forcing
        terms = [
            _Term(coefficient, tuple(x for x, n in zip(names, powers) for _ in range(n)))
            for powers, coefficient in sp.Poly(
                current[recurrence.name], *map(Previous, names), domain="EX"
            ).terms()
        ]
        earlier = [term for term in terms if recurrence.name not in term.factors]
        degrees = [sum(updates[name].degree for name in term.factors) for term in earlier]
        updates[recurrence.name] = _Update(terms, max([1, *degrees]))
    return updates


def run_in_whole_numbers(
    sweep: Sweep,
    initial: Values,
    states: Iterable[int],
    coefficient_at: Callable[[sp.Expr, int], Fraction],
) -> Callable[[Label], Fraction]:
    """Take the steps to these states, and give a function that reads a sequence at the last."""
    updates = _updates(sweep)
    expressions = {term.coefficient for update in updates.values() for term in update.terms}
    denominator = math.lcm(*[value.denominator for value in initial.values()])
    tops = {name: int(x * denominator ** updates[name].degree) for name, x in initial.items()}

    def advanced(update: _Update, coefficients: dict[sp.Expr, Fraction], growth: int) -> int:
        top = 0
        for term in update.terms:
            missing = update.degree - sum(updates[name].degree for name in term.factors)
            factors = [tops[name] for name in term.factors] + [denominator] * missing
            top += math.prod(
                factors, start=int(coefficients[term.coefficient] * growth**update.degree)
            )
        return top

    for state in states:
        coefficients = {expr: coefficient_at(expr, state) for expr in expressions}
        growth = math.lcm(*[value.denominator for value in coefficients.values()])
        tops = {name: advanced(update, coefficients, growth) for name, update in updates.items()}
        denominator *= growth
    return functools.cache(lambda name: Fraction(tops[name], denominator ** updates[name].degree))
