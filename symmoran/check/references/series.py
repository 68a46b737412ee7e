"""A weak-selection series, from direct values at a few tiny intensities.

The polynomial through those values has the series' coefficients, up to the size of an intensity.
"""

from decimal import Decimal
from math import prod
from typing import TYPE_CHECKING

from symmoran.check.references.direct import NAN, ZERO
from symmoran.check.references.lookup import REFERENCES, Numbers, Truth, true_value
from symmoran.model.interpreter import long_decimals

if TYPE_CHECKING:
    from symmoran.wrappers.power_series import PowerSeries

_STEP_DIGITS = 100  # each difference of neighbouring values cancels this many
_STEP, _NOISE = Decimal(10) ** -_STEP_DIGITS, Decimal("1e-55")


@REFERENCES.register("weak_selection")
def series(formula: "PowerSeries", numbers: Numbers) -> Truth:
    """A signed result, with one term for each power of the intensity."""
    intensity, exact = formula.intensity, formula.inner
    unseen = dict.fromkeys(exact.arguments, Decimal(1))  # as the payoffs are at order 0
    with long_decimals(_STEP_DIGITS * (formula.order + 2)):
        nodes = [_STEP * (n + 1) for n in range(formula.order + 1)]
        at_nodes = [{**unseen, **numbers.values, intensity: node} for node in nodes]
        values = [true_value(exact, Numbers(own, numbers.nudges)).value for own in at_nodes]
        if not all(value.is_finite() for value in values):
            return Truth(NAN)
        coefficients = [c if abs(c) > _NOISE else ZERO for c in _polynomial(nodes, values)]
    size = numbers.values.get(intensity, ZERO)
    return by_terms([c * size**n if n else +c for n, c in enumerate(coefficients)])


def _polynomial(nodes: list[Decimal], values: list[Decimal]) -> list[Decimal]:
    """The coefficients of the one through these points, from the constant up."""
    coefficients = []
    while nodes:
        constant = sum((_weight_at_zero(x, nodes) * y for x, y in zip(nodes, values)), ZERO)
        coefficients.append(constant)
        values = [(y - constant) / x for x, y in zip(nodes, values)][:-1]
        nodes = nodes[:-1]
    return coefficients


def _weight_at_zero(node: Decimal, nodes: list[Decimal]) -> Decimal:
    """In Lagrange's formula."""
    return prod((other / (other - node) for other in nodes if other != node), start=Decimal(1))


def by_terms(terms: list[Decimal]) -> Truth:
    """Their sum, as a signed result."""
    return Truth(sum(terms, ZERO), scale=sum(map(abs, terms), ZERO))
