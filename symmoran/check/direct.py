"""Every quantity by direct products of T+ and T-, from the Chain alone.

Nothing here is shared with the algebra or the generator. Call it inside `long_decimals()`.
"""

import decimal
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import accumulate

from symmoran.check.long_sums import long_sum
from symmoran.model.chain import MUTATION
from symmoran.model.interpreter import long_decimals
from symmoran.model.numeric import Inadmissible, NumericChain

NAN, INFINITY, ZERO, ONE = map(Decimal, ("nan", "inf", "0", "1"))
EVERY_STATE_UP_TO = 2000


class Direct(NumericChain):
    """The quantities of one chain with numbers for its symbols."""

    def check_domain(self, with_ends: bool) -> None:
        """At every state of a small population, and at a spread of states of a large one."""
        last = self.size - 1
        states: Iterable[int] = range(1, last + 1)
        if last > EVERY_STATE_UP_TO:
            states = [*range(1, 40), *range(1, last, last // 100), *range(last - 40, last + 1)]
        for state in states:
            self.rates(state)
        is_mutating = with_ends and self.chain.mu is not None
        if (with_ends and not all(0 <= rate <= 1 for rate in self.ends)) or (
            is_mutating and not self.scope[MUTATION]
        ):
            raise Inadmissible

    def log_ratio(self, j: int, k: int) -> Decimal:
        if j > k:
            return -self.log_ratio(k, j)
        if k - j > EVERY_STATE_UP_TO:
            if not (ends := self.log_ratio(j, j + 2) + self.log_ratio(k - 2, k)).is_finite():
                return ends  # a blocked step
            return long_sum(lambda x: (self.rates(x)[0] / self.rates(x + 1)[1]).ln(), j, k - 1)
        ahead = back = ONE
        for state in range(j, k):
            ahead, back = ahead * self.rates(state)[0], back * self.rates(state + 1)[1]
        return (ahead / back).ln()

    def distribution(self) -> list[Decimal]:
        """By detailed balance, upwards from the highest state that no step leads down from."""
        blocked = self.scope[MUTATION] if self.chain.mutation == "boundary" else ZERO
        ups = [self.rates(state)[0] or blocked for state in range(self.size)]
        downs = [self.rates(state + 1)[1] or blocked for state in range(self.size)]
        lowest = max((state + 1 for state, down in enumerate(downs) if not down), default=0)
        if not all(ups[:lowest]):
            return [NAN] * (self.size + 1)
        weights = [ZERO] * lowest + [ONE]
        for up, down in zip(ups[lowest:], downs[lowest:]):
            weights.append(weights[-1] * up / down)
        total = sum(weights)
        return [weight / total for weight in weights]

    def mean(self) -> Decimal:
        return sum((k * p for k, p in enumerate(self.distribution())), ZERO)

    def variance(self) -> Decimal:
        entries = self.distribution()
        mean = sum(k * p for k, p in enumerate(entries))
        return sum(((k - mean) ** 2 * p for k, p in enumerate(entries)), ZERO)

    def fixation(self) -> list[Decimal]:
        """From each start."""
        inside = [self.rates(state) for state in range(1, self.size)]
        barrier = max((state for state, (up, _) in enumerate(inside, 1) if not up), default=0)
        terms = accumulate(inside[barrier:], lambda t, rates: t * rates[1] / rates[0], initial=ONE)
        sums = list(accumulate(terms))
        return [ZERO] * (barrier + 1) + [partial / sums[-1] for partial in sums]

    def times(self, conditional: bool) -> list[Decimal]:
        """From each start, by the first-step equations."""
        chances = self.fixation() if conditional else [ONE] * (self.size + 1)
        inside = [self.rates(state) for state in range(1, self.size)]
        # Elimination cancels as many digits as the products of T+/T- can grow by.
        growth = accumulate((float((u / d).log10()) for u, d in inside if u and d), _floored_sum)
        with long_decimals(decimal.getcontext().prec + int(max([0, *growth])) + 10):
            totals = _first_step_solution(inside, chances[1:])
        return [total / chance for total, chance in zip(totals, chances)]


def _floored_sum(total: float, step: float) -> float:
    return max(total, 0) + step


def _first_step_solution(
    rates: Sequence[tuple[Decimal, Decimal]], gains: Sequence[Decimal]
) -> list[Decimal]:
    """x_i = gain_i + T+ x_(i+1) + T- x_(i-1) + (1 - T+ - T-) x_i, with x = 0 at both ends."""
    rows = [(ZERO, ZERO)]  # x_i = offset + slope x_(i+1)
    for (up, down), gain in zip(rates, gains):
        offset, slope = rows[-1]
        pivot, known = up + down * (1 - slope), gain + (down and down * offset)
        rows.append((known / pivot, up / pivot) if pivot else (known and INFINITY, ZERO))
    values = [ZERO]
    for offset, slope in reversed(rows):
        values.append(offset + (slope and slope * values[-1]))
    return values[::-1]
