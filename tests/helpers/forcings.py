"""Quantities whose forcings hold all that a recurrence allows, and their values by direct sums."""

from dataclasses import dataclass

import mpmath
import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Form, Step
from symmoran.formulas.recurrences import Previous, total
from symmoran.quantities.shared.balance import MASS, WEIGHT, overall, stationary_numerics

SUM, PAIRS = Label("weighted"), Label("pairs")


@dataclass(frozen=True)
class Weighted(Quantity):
    """The stationary mean of f; or with `in_pairs`, the sum of f(j) f(k) P(j) P(k) over j < k."""

    f: sp.Expr
    in_pairs: bool = False

    name = constructor = title = "weighted"
    symbol = SUM
    free_symbols = ()

    def recurrences(self):
        first = total(SUM, self.f * WEIGHT, self.f, "the sum of f times the weight")
        if not self.in_pairs:
            return stationary_numerics(overall(SUM) / overall(MASS), first)
        second = total(PAIRS, self.f * WEIGHT * Previous(SUM), 0, "the sum over pairs")
        return stationary_numerics(overall(PAIRS) / overall(MASS) ** 2, first, second)

    def derive(self, context):
        return Form(context.stepwise(), remarks=[Step("It is found state by state.")])


def weighted(chain, f, in_pairs=False):
    return ExactFormula(chain, Weighted(f, in_pairs))


def stationary_law(rates, size):
    """The probabilities of 0 to N, from a function that gives T+ and T- in mpmath's numbers."""
    with mpmath.workdps(40):
        ups, downs = zip(*[rates(mpmath.mpf(state)) for state in range(size + 1)])
        weights = [mpmath.mpf(1)]
        for up, down in zip(ups, downs[1:]):
            weights.append(weights[-1] * up / down)
        mass = mpmath.fsum(weights)
        return [weight / mass for weight in weights]


def by_direct_sums(law, f, in_pairs=False):
    """The value, and the sum of the sizes of its terms."""
    with mpmath.workdps(40):
        terms = [f(mpmath.mpf(state)) * chance for state, chance in enumerate(law)]
        if not in_pairs:
            return mpmath.fsum(terms), mpmath.fsum(terms, absolute=True)
        value = below = 0
        for term in terms:
            value, below = value + term * below, below + term
        return value, mpmath.fsum(terms, absolute=True) ** 2
