"""Stationary weights and moments as series in the selection intensity."""

from typing import NamedTuple

from symmoran.algebra.factored import Factored
from symmoran.algebra.series import Series
from symmoran.algebra.symbols import i
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.expansion import Expansion, StateSeries, not_polynomial


class WeightSeries(NamedTuple):
    """The stationary weights: of state 0, of each interior state, and of state N."""

    empty: StateSeries
    inside: StateSeries
    full: StateSeries


def interior_weights(expansion: Expansion) -> StateSeries:
    """1/(t(i - 1) T-(i)), for a chain that leaves its ends only by mutation."""
    if expansion.context.chain.ends_are_ordinary:
        raise not_polynomial()
    return expansion.constant(1) / (expansion.odds_product * expansion.series(T_MINUS))


def weight_series(expansion: Expansion) -> WeightSeries:
    """With the two ends, which balance gives."""
    one, inside = expansion.constant(1), interior_weights(expansion)
    leave_zero, leave_full = map(expansion.series, expansion.context.chain.end_rates)
    full = one / (expansion.at(expansion.odds_product, expansion.size) * leave_full)
    return WeightSeries(one / leave_zero, inside, full)


def mass_series(expansion: Expansion, weights: WeightSeries) -> StateSeries:
    """The sum of the weights."""
    return weights.empty + expansion.total(weights.inside, 1, expansion.size - 1) + weights.full


def moment_series(expansion: Expansion, power: int) -> StateSeries:
    """The stationary mean of k**power."""
    values = (expansion.constant(state**power) for state in (i, 0, expansion.size))
    return average_series(expansion, *values)


def average_series(
    expansion: Expansion, inside: StateSeries, at_zero: StateSeries, at_full: StateSeries
) -> StateSeries:
    """The stationary mean of a function. With mutation everywhere it is one polynomial."""
    if expansion.context.chain.ends_are_ordinary:
        return _by_generator(expansion, inside)
    weights = weight_series(expansion)
    interior = expansion.total(weights.inside * inside, 1, expansion.size - 1)
    ends = weights.empty * at_zero + weights.full * at_full
    return (interior + ends) / mass_series(expansion, weights)


def _by_generator(expansion: Expansion, function: StateSeries) -> StateSeries:
    """With mutation everywhere, the neutral generator L0 keeps the degree of a polynomial.

    So any polynomial is c - L0 g, and its mean is c plus the mean of (L - L0) g.
    """
    field = expansion.field
    up, down = (expansion.polynomial_series(rate).bulk.terms for rate in (T_PLUS, T_MINUS))

    def generator(order: int, g: Factored) -> Factored:
        return up[order] * (field.at(g, i + 1) - g) + down[order] * (field.at(g, i - 1) - g)

    means: list[Factored] = []
    solutions: list[Factored] = []
    for order in range(expansion.order + 1):
        parts = [generator(order - m, solution) for m, solution in enumerate(solutions)]
        rest = field.arithmetic.total([function.bulk.terms[order], *parts])
        solution = field.read(0)
        while (degree := len(coefficients := field.coefficients(rest)) - 1) > 0:
            image = generator(0, field.read(i**degree))
            if len(leads := field.coefficients(image)) != degree + 1:
                raise not_polynomial()
            share = -coefficients[-1] / leads[-1]
            rest, solution = rest + image * share, solution + field.read(i**degree) * share
        means.append(rest)
        solutions.append(solution)
    return StateSeries(expansion, Series(means))
