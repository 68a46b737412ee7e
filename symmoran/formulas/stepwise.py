"""Exact values, state by state. This needs no cases, and takes blocked steps as they come."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.field import Field, is_rational_in_state
from symmoran.algebra.symbols import Label, at, i
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.text.digits import exact_number

BOUND = Label("i")  # the state inside a Stepwise node, out of reach of subs
Number = Any  # a Fraction, or a Factored value when symbols or exponentials are left


class Rates(NamedTuple):
    """T+ = up * common and T- = down * common inside, and the rates out of the two ends."""

    up: sp.Expr
    down: sp.Expr
    common: sp.Expr
    size: sp.Expr
    leave_zero: sp.Expr
    leave_full: sp.Expr
    unblocked: sp.Expr  # the rate of a blocked step in the distribution, or 0


class Walk:
    """The exact rates over a range of states, and the quantities that follow from them."""

    def __init__(self, rates: Rates, first: int, last: int, *, limit: int = limits.EXACT_STATES):
        self._refuse_beyond(last - first, limit, "An exact value")
        self.size = rates.size
        inside = [state for state in range(first, last + 1) if state not in (0, rates.size)]
        parts = [_at_state(part) for part in rates[:3]]
        if not all(_is_plain(part) for part in rates[:3]):
            sample = [part(state) for part in parts for state in inside[:1]]
            if any(not isinstance(value, Fraction) for value in sample):
                self._refuse_beyond(last - first, limits.SYMBOLIC_STATES, "An exact expression")
        table = {state: _rates_at(parts, state) for state in inside}
        extras = [_plain(value) for value in rates[4:]]
        values = [*extras, *[value for row in table.values() for value in row]]
        symbolic = [value for value in values if not isinstance(value, Fraction)]
        self._field = Field(*symbolic) if symbolic else None
        leave_zero, leave_full, self.unblocked = map(self._number, extras)
        self.one = self._number(Fraction(1))
        self.up, self.down = {0: leave_zero}, {last: leave_full}
        for state, (up, down, common) in table.items():
            self.up[state] = self._number(up) * self._number(common)
            self.down[state] = self._number(down) * self._number(common)

    @staticmethod
    def _refuse_beyond(count: int, limit: int, what: str) -> None:
        if count > limit:
            raise TooLargeError(
                f"{what} over {count:,} states is past the limit of {limit:,}. Use lambdify for a"
                " number (on the command line, leave out --exact)."
            )

    def _number(self, value: Fraction | sp.Expr) -> Number:
        if self._field is None:
            return value
        is_fraction = isinstance(value, Fraction)
        return self._field.arithmetic.number(value) if is_fraction else self._field.read(value)

    def written(self, value: Number) -> sp.Expr:
        if self._field is None:
            return exact_number(value.numerator, value.denominator)
        # A short sum of exponentials has long factors.
        return self._field.write(value, factor=not self._field.has_exponentials)

    def ratio(self, start: int, end: int) -> sp.Expr:
        """P_end / P_start."""
        steps = range(min(start, end), max(start, end))
        ahead, back = [self.up[s] for s in steps], [self.down[s + 1] for s in steps]
        ahead, back = (ahead, back) if start < end else (back, ahead)
        if not all(ahead) and not all(back):
            raise SymmoranError(
                f"Steps are blocked in both directions between states {steps.start} and"
                f" {steps.stop}, so their ratio is 0/0. stationary_distribution gives blocked steps"
                " the rate mu."
            )
        if not all(back):
            return sp.oo
        product = self.one
        for forward, backward in zip(ahead, back):
            product *= forward / backward
        return self.written(product)

    def support(self) -> range:
        """The states that the chain keeps returning to."""
        size = int(self.size)
        low = max(s for s in range(size + 1) if s == 0 or not self._rate(self.down, s))
        high = min(s for s in range(size + 1) if s == size or not self._rate(self.up, s))
        if low > high:
            raise SymmoranError(
                f"The chain falls apart: no step leads up from state {high} and none leads down"
                f" from state {low}, so it has no unique stationary distribution. Give those steps"
                " a positive rate, with mu > 0 for instance."
            )
        return range(low, high + 1)

    def _rate(self, rates: dict[int, Number], state: int) -> Number:
        return rates[state] or self.unblocked

    def _step(self, state: int) -> Number:
        return self._rate(self.up, state) / self._rate(self.down, state + 1)

    def _moment(self, power: int) -> Number:
        """The sum of k**power P_k over the support, with 1 for its first P."""
        support = self.support()
        total = self.one * support[-1] ** power
        for state in reversed(support[:-1]):
            total = total * self._step(state) + state**power
        return total

    def distribution(self, states: Iterable[int]) -> list[sp.Expr]:
        support, wanted = self.support(), list(states)
        entries, entry, last = {}, 1 / self._moment(0), max(wanted)
        for state in range(support.start, min(last, support[-1]) + 1):
            entry = entry * self._step(state - 1) if state > support.start else entry
            entries[state] = entry if len(wanted) > 1 or state == last else None
        return [self.written(entries[state]) if state in support else sp.S.Zero for state in wanted]

    def mean(self) -> sp.Expr:
        return self.written(self._moment(1) / self._moment(0))

    def variance(self) -> sp.Expr:
        total, first, second = map(self._moment, range(3))
        return self.written(second / total - (first / total) ** 2)

    def fixation(self, start: int) -> sp.Expr:
        size = int(self.size)
        barrier = max(s for s in range(size) if s == 0 or not self.up[s])
        if start <= barrier:
            return sp.S.Zero
        sums = []
        for end in (start, size):
            total = self.one
            for state in range(end - 1, barrier, -1):
                total = total * (self.down[state] / self.up[state]) + 1
            sums.append(total)
        return self.written(sums[0] / sums[1])

    def time(self, start: int, conditional: bool) -> sp.Expr:
        """By the time that it takes to leave each state upwards, or to be lost on the way."""
        size, zero = int(self.size), self.one * 0
        if conditional and (start == 0 or not all(self.up[s] for s in range(start, size))):
            raise never_fixes(start)
        total, reach = zero, self.one if start else zero
        falls, rises, wait, trapped = self.one, zero, zero, False
        for state in range(1, size):
            up, down = self.up[state], self.down[state]
            leaves = up + down * falls
            trapped = not leaves or (trapped and bool(down))
            if leaves:
                wait = (down * wait * (rises if conditional else 1) + 1) / leaves
            rises, falls = (up / leaves, down * falls / leaves) if leaves else (zero, self.one)
            if state >= start and reach:
                if trapped and not conditional:
                    return sp.oo
                total += wait * reach
                reach *= 1 if conditional else rises
        return self.written(total)


def never_fixes(start: object) -> SymmoranError:
    return SymmoranError(
        f"From state {start} A never takes over, so there is no conditional time. Ask for the"
        " unconditional one, start higher, or lower w so that no step is blocked."
    )


def _is_plain(expr: sp.Expr) -> bool:
    return is_rational_in_state(expr) and len(Field(expr).arithmetic.ring.gens) == 1


def _plain(value: sp.Expr) -> Fraction | sp.Expr:
    return Fraction(value.p, value.q) if value.is_Rational else value


def _at_state(expr: sp.Expr) -> Callable[[int], Fraction | sp.Expr]:
    if not _is_plain(expr):
        return lambda state: _plain(at(expr, state))
    value = Field(expr).read(expr)
    factors = [(polynomial.to_dense(), power) for polynomial, power in value.factors.items()]

    def by_horner(state: int) -> Fraction | sp.Expr:
        sides = [value.coefficient.numerator, value.coefficient.denominator]
        for coefficients, power in factors:
            total = 0
            for coefficient in coefficients:
                total = total * state + int(coefficient)
            sides[power < 0] *= total ** abs(power)
        return Fraction(*sides) if sides[1] else sp.zoo

    return by_horner


def _rates_at(parts: list[Callable[[int], Any]], state: int) -> list[Fraction | sp.Expr]:
    up, down, common = (part(state) for part in parts)
    if up == 0 == down:
        return [Fraction(0)] * 3  # both steps are blocked, even though the rates read 0/0
    if any(isinstance(x, sp.Expr) and x.has(sp.zoo, sp.nan) for x in (up, down, common)):
        raise SymmoranError(f"The rates divide by zero at state i = {state}.")
    return [up, down, common]


def exact_value(kind: str, rates: Rates, states: tuple[int, ...]) -> sp.Expr:
    """`kind` is a quantity's name; a time is "conditional" or "unconditional"."""
    if kind == "ratio":
        return Walk(rates, min(states), max(states)).ratio(*states)
    if kind.endswith("conditional"):
        walk = Walk(rates, 0, int(rates.size), limit=limits.EXACT_TIME_STATES)
        return walk.time(states[0], kind == "conditional")
    walk = Walk(rates, 0, int(rates.size))
    return walk.distribution(states)[0] if kind == "distribution" else getattr(walk, kind)(*states)


class Stepwise(sp.Expr):
    """The value of a quantity where blocked steps leave no closed form. `doit` walks the chain."""

    is_commutative = True

    @classmethod
    def of(cls, kind: str, rates: Rates, states: Iterable[sp.Expr]) -> "Stepwise":
        return cls(sp.core.symbol.Str(kind), at(sp.Tuple(*rates), BOUND), sp.Tuple(*states))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.args[1].free_symbols | self.args[2].free_symbols) - {BOUND}

    def doit(self, **hints: Any) -> sp.Expr:
        kind, states = self.args[0].name, self.args[2].doit()
        rates = Rates(*self.args[1].xreplace({BOUND: i}).doit())
        if not all(value.is_Integer for value in (rates.size, *states)):
            return self
        return exact_value(kind, rates, tuple(map(int, states)))

    def _sympystr(self, printer: Any) -> str:
        return f"Stepwise({self.args[0].name})"

    def _latex(self, printer: Any) -> str:
        return r"\text{by the first-step equations}"
