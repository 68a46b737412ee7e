"""A chain with numbers for its symbols, as the references see it."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from symmoran.check.references.columns import plain_rates
from symmoran.model.numeric import Inadmissible, NumericChain

NAN, INFINITY, ZERO, ONE = map(Decimal, ("nan", "inf", "0", "1"))
EVERY_STATE_UP_TO = 2000
_MOST_PREPARED = 10**6


class Direct(NumericChain):
    """`up(i)` and `down(i)` are T+ and T- at the states from 0 to `size`."""

    _plain: Mapping[int | Decimal, tuple[Decimal, Decimal]] = {}

    def rates(self, state: int | Decimal) -> tuple[Decimal, Decimal]:
        return self._plain.get(state) or super().rates(state)

    def prepare_every_state(self) -> None:
        """Find most rates of a large population in advance. No value changes."""
        if EVERY_STATE_UP_TO < self.size <= _MOST_PREPARED:
            self._plain = plain = {}  # type: ignore[var-annotated]
            for first in range(1, self.size, EVERY_STATE_UP_TO):
                states = range(first, min(first + EVERY_STATE_UP_TO, self.size))
                plain |= plain_rates(self.chain.scheme, self.scope, states)

    def up(self, state: int | Decimal) -> Decimal:
        return self.rates(state)[0]

    def down(self, state: int | Decimal) -> Decimal:
        return self.rates(state)[1]

    @property
    def unblocked_up(self) -> Decimal:
        """What the stationary distribution takes for a T+ of 0: mu, under boundary mutation."""
        return self.ends[0] if self.chain.mutation == "boundary" else ZERO

    @property
    def unblocked_down(self) -> Decimal:
        """What it takes for a T- of 0."""
        return self.ends[1] if self.chain.mutation == "boundary" else ZERO

    def check_domain(self, with_ends: bool, needs_mutation: bool) -> None:
        """At every state of a small population, and at a spread of states of a large one."""
        last = self.size - 1
        states: Iterable[int] = range(1, last + 1)
        if last > EVERY_STATE_UP_TO:
            states = [*range(1, 40), *range(1, last, last // 100), *range(last - 40, last + 1)]
        for state in states:
            self.rates(state)
        largest = ONE if self.chain.is_bounded else INFINITY
        if with_ends and not all(0 <= rate <= largest for rate in self.ends):
            raise Inadmissible
        for label in self.chain.mutation_labels if with_ends else ():
            mu = self.scope[label]
            is_only_way = label in self.chain.scheme.ends or not any(self.ends)
            if not 0 <= mu <= largest or (needs_mutation and is_only_way and not mu):
                raise Inadmissible
