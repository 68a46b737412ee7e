"""The stationary quantities, by detailed balance: P(i) T+(i) = P(i+1) T-(i+1)."""

from collections.abc import Callable
from decimal import Decimal
from math import prod

from symmoran.check.references.direct import EVERY_STATE_UP_TO, NAN, ONE, ZERO, Direct
from symmoran.check.references.long_sums import long_sum
from symmoran.check.references.lookup import Truth, reference_for


@reference_for("ratio")
def ratio(chain: Direct, j: int, k: int) -> Decimal:
    """P_k/P_j."""
    if j > k:
        return 1 / ratio(chain, k, j)
    if k - j > EVERY_STATE_UP_TO:
        return _long_ratio(chain, j, k)
    ahead = prod((chain.up(i) for i in range(j, k)), start=ONE)
    back = prod((chain.down(i + 1) for i in range(j, k)), start=ONE)
    return ahead / back


def _long_ratio(chain: Direct, j: int, k: int) -> Decimal:
    """Over too many states to visit, for smooth rates that can be 0 only at the ends."""
    ends = ratio(chain, j, j + 2) * ratio(chain, k - 2, k)
    if not ends or not ends.is_finite():
        return ends
    return long_sum(lambda i: (chain.up(i) / chain.down(i + 1)).ln(), j, k - 1).exp()


def probabilities(chain: Direct) -> list[Decimal]:
    """P_0 to P_N; all NaN if the chain falls apart, and so has no unique distribution."""
    states = range(chain.size + 1)
    up = [chain.up(i) or chain.unblocked_up for i in states]
    down = [chain.down(i) or chain.unblocked_down for i in states]
    lowest = max(i for i in states if i == 0 or not down[i])  # no step leads down from here
    if not all(up[:lowest]):
        return [NAN for _ in states]
    weights = [ZERO] * lowest + [ONE]
    for i in range(lowest, chain.size):
        weights.append(weights[i] * up[i] / down[i + 1])
    total = sum(weights)
    return [weight / total for weight in weights]


def _average(entries: list[Decimal], function: Callable[[int], Decimal | int]) -> Decimal:
    return sum((function(k) * entry for k, entry in enumerate(entries)), ZERO)


@reference_for("distribution")
def distribution(chain: Direct, k: int) -> Decimal:
    return probabilities(chain)[k]


@reference_for("mean")
def mean(chain: Direct) -> Decimal:
    return _average(probabilities(chain), lambda k: k)


def _central_moment(chain: Direct, power: int, size: Callable = lambda x: x) -> Decimal:
    entries = probabilities(chain)
    centre = _average(entries, lambda k: k)
    return _average(entries, lambda k: size(k - centre) ** power)


@reference_for("variance")
def variance(chain: Direct) -> Decimal:
    return _central_moment(chain, 2)


@reference_for("skewness")
def skewness(chain: Direct) -> Truth:
    unit = variance(chain).sqrt() ** 3
    return Truth(_central_moment(chain, 3) / unit, scale=_central_moment(chain, 3, abs) / unit)


@reference_for("kurtosis")
def kurtosis(chain: Direct) -> Truth:
    """The excess over a Gaussian's."""
    fourth = _central_moment(chain, 4) / variance(chain) ** 2
    return Truth(fourth - 3, scale=fourth + 3)
