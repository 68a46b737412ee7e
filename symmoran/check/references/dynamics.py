"""A chain in time, by the textbook's methods in so many digits that their cancellation is harmless.

That is powers and Taylor series of the whole matrix, Sturm sequences of its symmetric form, and
inverse iteration. Call them inside `long_decimals(DIGITS)`.
"""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from symmoran.check.references.direct import NAN, ONE, ZERO, Direct
from symmoran.errors import TooLargeError
from symmoran.model.numeric import Inadmissible

DIGITS = 420
LARGEST_SQUARED, LARGEST_STEPPED = 30, 2000  # N
_MOST_STEPS, _MOST_EVENTS = 2000, 40
_NOTHING = Decimal("1e-360")
Vector = list[Decimal]


class InTime:
    """The rates of a chain at every state. With `absorbs`, none leads out of 0 and N."""

    def __init__(self, chain: Direct, *, absorbs: bool) -> None:
        chain.check_domain(with_ends=not absorbs, needs_mutation=False)
        self.size, self.is_continuous = chain.size, chain.chain.continuous
        if self.size > LARGEST_STEPPED:
            raise TooLargeError(f"the reference reaches to N = {LARGEST_STEPPED:,}")
        states = range(self.size + 1)
        self.up, self.down = [chain.up(i) for i in states], [chain.down(i) for i in states]
        if absorbs:
            self.up[0] = self.down[-1] = ZERO
        elif chain.chain.mutation == "boundary":
            for i in range(1, self.size):
                self.up[i], self.down[i] = self.up[i] or self.up[0], self.down[i] or self.down[-1]

    def check_idle_steps(self) -> None:
        if not self.is_continuous and any(x + y > 1 + _NOTHING for x, y in zip(self.up, self.down)):
            raise Inadmissible

    def change(self, law: Vector) -> Vector:
        """The right side of the master equation."""
        rises = [ZERO] + [p * rate for p, rate in zip(law, self.up)]
        falls = [p * rate for p, rate in zip(law, self.down)] + [ZERO]
        return [rises[i] + falls[i + 1] - rises[i + 1] - falls[i] for i in range(self.size + 1)]

    def law(self, start: int, time: Decimal) -> Vector:
        """The chance of each state."""
        pace = max(x + y for x, y in zip(self.up, self.down)) if self.is_continuous else 1
        if pace * time <= (_MOST_EVENTS if self.is_continuous else _MOST_STEPS):
            return self._after(start, time)
        if self.size > LARGEST_SQUARED:
            raise TooLargeError(f"at long times the reference reaches to N = {LARGEST_SQUARED}")
        count = 2 ** (int(pace * time).bit_length() + 8) if self.is_continuous else int(time)
        matrix = [self._after(i, time / count) for i in range(self.size + 1)]
        law = self._after(start, ZERO)
        while count:
            law = _times(law, matrix) if count % 2 else law
            matrix, count = [_times(row, matrix) for row in matrix], count // 2
        return law

    def _after(self, start: int, time: Decimal) -> Vector:
        law = term = [Decimal(i == start) for i in range(self.size + 1)]
        for _ in range(0 if self.is_continuous else int(time)):
            law = [p + gain for p, gain in zip(law, self.change(law))]
        order = 0
        while self.is_continuous and max(map(abs, term)) > _NOTHING.scaleb(-40):
            order += 1
            term = [gain * time / order for gain in self.change(term)]
            law = [p + gain for p, gain in zip(law, term)]
        return law

    def arrival(
        self, start: int, stops: set, goals: set, time: Decimal, cumulative: bool
    ) -> Decimal:
        """The law of the time to the goals, in the chain that is stopped at the stops."""
        for state in stops:
            self.up[state] = self.down[state] = ZERO
        if cumulative or (time == 0 and not self.is_continuous):
            law = self.law(start, time)
        else:
            law = self.change(self.law(start, time if self.is_continuous else time - 1))
        return sum((law[goal] for goal in goals), ZERO)

    def visits(self, start: int) -> Vector:
        """The mean time at each state until the one absorbing end, by elimination."""
        live = [i for i in range(self.size + 1) if 0 < i < self.size or self.up[i] + self.down[i]]
        times = self._solved(
            [Decimal(i == start and i in live) for i in range(self.size + 1)], live, ZERO
        )
        if not all(x.is_finite() and abs(x) < 1e250 for x in times):
            raise Inadmissible
        return times

    def variance(self, start: int) -> Decimal:
        """Of the time until that end: each visit counts twice the time still to come."""
        if self.size > LARGEST_SQUARED:
            raise TooLargeError(f"for a variance the reference reaches to N = {LARGEST_SQUARED}")
        means = [sum(self.visits(i), ZERO) for i in range(self.size + 1)]
        square = 2 * sum((x * mean for x, mean in zip(self.visits(start), means)), ZERO)
        return square - means[start] ** 2 - (0 if self.is_continuous else means[start])

    def _solved(self, source: Vector, live: Sequence[int], shift: Decimal) -> Vector:
        """The row x with -x Q - shift x = source, over neighbouring states."""
        found, pivots = list(source), {}
        for i in live:
            pivots[i] = self.up[i] + self.down[i] - shift
            if i > live[0]:
                pivots[i] -= self.up[i - 1] * self.down[i] / pivots[i - 1]
                found[i] += found[i - 1] * self.up[i - 1] / pivots[i - 1]
        for i in reversed(live):
            found[i] += found[i + 1] * self.down[i + 1] if i < live[-1] else 0
            found[i] /= pivots[i]
        return found

    def mirror(self) -> None:
        """Count the other type."""
        self.up, self.down = self.down[::-1], self.up[::-1]

    def chance_of_fixation(self, start: int) -> Decimal:
        """By Horner's rule for the chance to get one state further before 0."""
        chance, further = ONE, ZERO
        for i in range(1, self.size):
            further = self.up[i] and self.up[i] / (self.up[i] + self.down[i] * (1 - further))
            chance *= further if i >= start else 1
        return chance if start else ZERO

    def _count_below(self, shift: Decimal) -> int:
        count, pivot = 0, ONE
        for rise, fall, link in zip(self.up, self.down, [ZERO, *self.up]):
            pivot = rise + fall - shift - link * fall / pivot or _NOTHING**2
            count += pivot < 0
        return count

    @cached_property
    def zeros(self) -> int:
        """How many eigenvalues are 0: one for each set of states that is never left."""
        count, has_floor = 0, False
        for rise, fall in zip(self.up, self.down):
            has_floor |= not fall
            count += has_floor and not rise
            has_floor &= bool(rise)
        return count

    def eigenvalue(self, index: int) -> Decimal:
        """The rate of decay with this index from 1; NaN if there is none."""
        if not 1 <= index <= self.size + 1 - self.zeros:
            return NAN
        high = 4 * max(self.up + self.down)
        low = high * _NOTHING
        if self._count_below(low) > self.zeros:
            raise TooLargeError("the least rate of decay is too small for the reference")
        while high - low > high.scaleb(-60):
            middle = (low * high).sqrt() if high > 2 * low else (low + high) / 2
            is_below = self._count_below(middle) < self.zeros + index
            low, high = (middle, high) if is_below else (low, middle)
        return low

    def quasi_stationary(self) -> Vector:
        """By inverse iteration from the uniform law."""
        live = range(int(not self.up[0]), self.size + bool(self.down[-1]))
        traps = self.zeros - (self.size + 1 - len(live))
        rate = ZERO if traps else self.eigenvalue(1)
        if traps > 1 or (not traps and abs(self.eigenvalue(2) - rate) < rate.scaleb(-25)):
            raise TooLargeError("two parts of the chain die out equally fast")
        shift = rate - (rate or self.eigenvalue(1)).scaleb(-50)
        law = [Decimal(i in live) for i in range(self.size + 1)]
        for _ in range(16):
            law = self._solved(law, live, shift)
            total = sum(law)
            law = [p / total for p in law]
        return law

    def matrix(self) -> Vector:
        """Row by row."""
        units = [[Decimal(i == j) for j in range(self.size + 1)] for i in range(self.size + 1)]
        stays = not self.is_continuous
        return [gain + p * stays for row in units for p, gain in zip(row, self.change(row))]


def _times(law: Vector, matrix: list[Vector]) -> Vector:
    return [sum((p * x for p, x in zip(law, column)), ZERO) for column in zip(*matrix)]
