"""Stationary moments as series in the selection intensity."""

from symmoran.algebra.factored import Factored
from symmoran.algebra.series import Series
from symmoran.algebra.symbols import i
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.expansion import Expansion, StateSeries, not_polynomial


def moment_series(expansion: Expansion, power: int) -> StateSeries:
    """The stationary mean of k**power."""
    if expansion.context.chain.ends_are_ordinary:
        return _by_generator(expansion, power)
    product, one = expansion.odds_product, expansion.constant(1)
    leave_zero, leave_full = map(expansion.series, expansion.context.chain.end_rates)
    inside = one / (product * expansion.series(T_MINUS))
    full = one / (expansion.at(product, expansion.size) * leave_full)
    whole = one / leave_zero + expansion.total(inside, 1, expansion.size - 1) + full
    weighted = expansion.total(inside * expansion.constant(i**power), 1, expansion.size - 1)
    return (weighted + full * expansion.constant(expansion.size**power)) / whole


def _by_generator(expansion: Expansion, power: int) -> StateSeries:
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
        rest, solution = field.arithmetic.total(parts or [field.read(i**power)]), field.read(0)
        while (degree := len(coefficients := field.coefficients(rest)) - 1) > 0:
            image = generator(0, field.read(i**degree))
            if len(leads := field.coefficients(image)) != degree + 1:
                raise not_polynomial()
            share = -coefficients[-1] / leads[-1]
            rest, solution = rest + image * share, solution + field.read(i**degree) * share
        means.append(rest)
        solutions.append(solution)
    return StateSeries(expansion, Series(means))
