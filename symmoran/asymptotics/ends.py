"""The few states next to an end, where the steps stay discrete however large N is.

Distances n count from the end. The resistance of the link from n to n + 1 is the product of the
odds of a step toward the end, up to n. Those odds tend to a rational function of n, so the product
is one of Gamma functions, and Stirling's formula joins it to the smooth solution further in.
"""

from functools import cached_property

import sympy as sp

from symmoran.algebra.antiderivatives import held_power
from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.integrals import Mass
from symmoran.algebra.nodes import Gamma
from symmoran.algebra.numerical import ExpMinusOne
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import at, i
from symmoran.asymptotics.choices import Choices
from symmoran.asymptotics.expansion import Expansion, NoLimit, expand
from symmoran.asymptotics.sheet import Sheet
from symmoran.asymptotics.stable import log_odds, stirling_quotient
from symmoran.model.chain import SIZE

LARGEST_START = 100  # distance up to which the states at an end are summed one by one


def is_few(distance: sp.Expr) -> bool:
    """Whether it is a number of states that can be taken one by one."""
    return bool(distance.is_Integer and distance <= LARGEST_START)


def _above_and_below(shifts: dict[sp.Expr, int]) -> list[list[sp.Expr]]:
    """The shifts of the factors of a numerator and of a denominator, each as often as it occurs."""
    return [[x for x, power in shifts.items() for _ in range(sign * power)] for sign in (1, -1)]


def _is_free_power(factor: sp.Expr) -> bool:
    """Such as (i/N)^(M - 1), which vanishes at the end unless its exponent does."""
    is_free = factor.is_Pow and not factor.exp.is_number and not factor.exp.has(SIZE, i)
    return is_free and factor.base.has(SIZE) and expand(factor.base).power < 0


def _has_free_power(node: sp.Basic) -> bool:
    return node.is_Mul and any(map(_is_free_power, node.args))


def _at_the_end(chance: sp.Mul) -> sp.Expr:
    """The chance of a group in which a symbol counts the rare type. It is 0, or all but certain."""
    vanishing = [0**factor.exp for factor in chance.args if _is_free_power(factor)]
    return sp.Mul(*vanishing, *[factor for factor in chance.args if not factor.has(SIZE)])


def _gamma(argument: sp.Expr) -> sp.Expr:
    return (
        Gamma(argument) if argument.is_number and argument > LARGEST_START else sp.gamma(argument)
    )


class End:
    """The end at the share `side`, 0 or 1. Values are relative to the smooth solution there.

    is_level: whether the rates balance at the end.
    """

    def __init__(self, sheet: Sheet, side: int, is_level: bool) -> None:
        self.sheet, self.rates, self.side = sheet, sheet.rates, side
        rates, scheme = self.rates, self.rates.chain.scheme
        away, toward = (scheme.down, scheme.up) if side else (scheme.up, scheme.down)
        self._exact = [self._local(rate) / rates.speed for rate in (away, toward)]
        self.away, self.toward = map(rates.leading, self._exact)
        odds = rates.leading(self._local((rates.split.down / rates.split.up) ** (1 - 2 * side)))
        # The odds are constant * N**-degree * the product of (n + shift)**power.
        constant, self.shifts = self._linear_factors(odds.terms[0])
        self.degree = sum(self.shifts.values())
        self.pole = tidy(sp.Add(*[shift * power for shift, power in self.shifts.items()]))
        smooth = rates.log_odds
        agrees = self.degree == -odds.power == smooth.zeros[side] * (1 - 2 * side)
        if not agrees or not is_zero(self.pole - smooth.poles[side]):
            raise self.unsolved()
        self.odds = sp.S.One if is_level else sheet.name(f"r_{side} q_{side}", constant)

    def unsolved(self) -> NoLimit:
        return NoLimit(
            f"Next to state {'N' if self.side else 0} the rates vanish in a way for which no limit"
            " is known here. Keep every fitness above 0, with w < 1 say, or use the exact formula."
        )

    def state(self, distance: sp.Expr | int) -> sp.Expr:
        """The state at this distance from the end, and also the other way round."""
        return SIZE - distance if self.side else sp.S(distance)

    def _local(self, expr: sp.Expr) -> sp.Expr:
        local = at(self.rates.written(expr), self.state(i))
        has_free_size = self.rates.chain.free_group_size is not None
        return local.replace(_has_free_power, _at_the_end) if has_free_size else local

    def _linear_factors(self, expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Expr, int]]:
        constant, shifts = sp.S.One, {}
        for base, power in factors_of(tidy(expr)):
            slope = tidy(base.diff(i)) if base.has(i) else base
            if slope.has(i):
                raise self.unsolved()
            constant *= slope**power
            if base.has(i):
                shifts[tidy(at(base, 0) / slope)] = power
        return tidy(constant), shifts

    @property
    def assumed(self) -> list[sp.Expr]:
        """What must be positive for this to be the form of the rates: fitnesses, mostly."""
        here = {self.rates.x: sp.S(self.side)}
        values = [tidy(factor.xreplace(here)) for factor in self.rates.log_odds.factors]
        return [value for value in values if value.free_symbols]

    def require(self, choices: Choices) -> "End":
        for value in self.assumed:
            choices.assume_positive(value)
        return self

    @cached_property
    def last_irregular(self) -> int:
        """The greatest distance at which the limit of a rate is 0 or infinite; or 0."""
        shifts = [-s for rate in (self.away, self.toward) for s in self._whole_shifts(rate)]
        return int(max([0, *shifts]))

    @staticmethod
    def _whole_shifts(rate: Expansion) -> list[sp.Expr]:
        linear = [base for base, _ in factors_of(rate.terms[0]) if base.has(i)]
        shifts = [tidy(at(base, 0) / base.diff(i)) for base in linear if not base.diff(i).has(i)]
        return [shift for shift in shifts if shift.is_Integer]

    @cached_property
    def wall(self) -> int:
        """The distance beyond which a walk that is not mutated cannot get from the end; or 0."""
        last, (away, toward) = self.last_irregular, self._exact
        is_trapped = any(is_zero(at(toward, n)) for n in range(1, last + 1))
        if is_trapped or (last and not is_zero(at(away, last))):
            raise self.unsolved()
        return last

    def plain_rate(self, rate: Expansion) -> tuple[int, sp.Expr]:
        """d and a, for a rate that is a (n/N)**d with d = 0 or 1."""
        degree, constant, is_plain = self.rate_far_out(rate)
        if not is_plain:
            raise self.unsolved()
        return degree, constant

    def rate_far_out(self, rate: Expansion) -> tuple[int, sp.Expr, bool]:
        """As `plain_rate` for a rate that tends to that form as n grows, and whether it has it."""
        constant, shifts = self._linear_factors(rate.terms[0] * i**rate.power)
        if rate.power not in (0, -1) or sum(shifts.values()) != 0:
            raise self.unsolved()
        return -rate.power, constant, not shifts

    @property
    def immigration(self) -> sp.Expr | None:
        """The shift, if from the end on the rates are a (n + shift) away from it and b n back."""
        shifts = [shift for shift, power in self.shifts.items() if power == -1]
        is_linear = len(self.shifts) == 2 and self.shifts.get(sp.S.Zero) == 1 and len(shifts) == 1
        if not (is_linear and self.rate_far_out(self.toward)[2]):
            return None
        leaving = self.rate_at(0, toward=False).leading
        return shifts[0] if is_zero(leaving - at(self.away.leading, 0)) else None

    def shortfall(self, power: sp.Expr | int) -> sp.Expr:
        """1 - odds**power."""
        value = 1 - held_power(self.odds, power)
        exact = self.sheet.exact(value)
        if power in (1, -1) and not exact.has(sp.exp):
            self.sheet.stable[value] = tidy(exact)
        elif not self.shifts and value.free_symbols:
            logarithm = log_odds(self.rates).xreplace({self.rates.x: sp.S(self.side)})
            self.sheet.stable[value] = -ExpMinusOne(power * (1 - 2 * self.side) * logarithm)
        return value

    def resistance(self, distance: sp.Expr | int) -> sp.Expr:
        """Of the link from this distance to the next."""
        middle = distance + sp.S.Half
        gammas = [_gamma(distance + 1 + shift) ** power for shift, power in self.shifts.items()]
        return sp.Mul(
            held_power(self.odds, middle),
            SIZE ** (-self.degree * middle - self.pole),
            (2 * sp.pi) ** sp.Rational(-self.degree, 2),
            *gammas,
        )

    def resistance_from(self, first: sp.Expr | int) -> sp.Expr:
        """The sum from this distance on, where the resistances fall away from the end."""
        if self.degree:
            return self.resistance(first)
        if not self.shifts:
            return self.resistance(first) / self.shortfall(1)
        shifts = {shift + first + 1: power for shift, power in self.shifts.items()}
        return self.resistance(first) * self.series_at(shifts, self.odds)

    def resistance_between(self, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """The sum from one distance to just before a greater one."""
        if self.degree:
            return self.resistance(first if self.degree > 0 else last - 1)
        if self.shifts:
            if not (is_few(first) and is_few(last)):
                raise self.unsolved()
            return sp.Add(*map(self.resistance, range(first, last)))
        if self.odds == 1:
            return last - first
        return self.resistance(first) * self.shortfall(last - first) / self.shortfall(1)

    def series(self, shifts: dict[sp.Expr, int], z: sp.Symbol) -> sp.Expr:
        """The sum that begins with 1, whose term n + 1 is term n times z (n + shift)**power."""
        upper, lower = _above_and_below(shifts)
        closed = sp.hyperexpand(sp.hyper([1, *upper], lower, z))
        if closed.has(sp.hyper, sp.lerchphi, sp.polylog, sp.exp_polar, sp.I):
            raise self.unsolved()
        return closed

    def series_at(self, shifts: dict[sp.Expr, int], ratio: sp.Expr) -> sp.Expr:
        """The value of a `series`, which may be one of Gauss's that does not close."""
        z, (upper, lower) = sp.Dummy(), _above_and_below(shifts)
        is_gauss = len(upper) == len(lower) == 1 and lower != [1]
        if not is_gauss or all(shift.is_Integer for shift in shifts):
            return self.series(shifts, z).xreplace({z: ratio})
        # By Euler's integral for all terms but the first, whose shifts are above 1.
        (above,), (below,), y = upper, lower, self.rates.dummies[0]
        euler = Mass(y ** (below - 1) * (1 - ratio + ratio * y) ** -(above + 1), (y, 0, 1))
        return self.sheet.name(
            "F H", sp.hyper([1, above], [below], ratio), 1 + ratio * above * euler
        )

    def time_toward(self, start: sp.Expr, target: sp.Expr) -> sp.Expr:
        """The time between two distances, toward an end that attracts the walk."""
        if not (is_few(start) and is_few(target)) or self.last_irregular:
            raise self.unsolved()
        ratio, shifts = (sp.S.Zero, {}) if self.degree else self.weight_ratio()
        beyond = {shift + start: power for shift, power in shifts.items()}
        stay = self.series_at(beyond, ratio) if beyond else 1 / (1 - ratio)
        waits = [stay / self.rate_at(start, toward=True).leading]
        for distance in range(start - 1, target, -1):
            back, away = (self.rate_at(distance, toward=way).leading for way in (True, False))
            waits.append(tidy((1 + (0 if self.degree else away * waits[-1])) / back))
        return tidy(sp.Add(*waits))

    def weight_ratio(self) -> tuple[sp.Expr, dict[sp.Expr, int]]:
        """For degree 0: the constant and the shifts of P(n + 1)/P(n), beyond `last_irregular`."""
        away = self.away.terms[0]
        odds = sp.Mul(*[(i + 1 + shift) ** power for shift, power in self.shifts.items()])
        return 1 / self.odds, self._linear_factors(away / at(away, i + 1) / odds)[1]

    def weight(self, distance: int) -> Expansion:
        """The stationary weight at this distance, in units of `weight_unit`."""
        last = self.last_irregular
        if distance == last:
            rate = self.rate_at(last, toward=False)
            return Expansion(-rate.power, [1 / rate.terms[0]])
        nearer = distance + (1 if distance < last else -1)
        there = self.rate_at(nearer, toward=distance < last)
        back = self.rate_at(distance, toward=distance > last)
        weight = self.weight(nearer)
        term = tidy(weight.terms[0] * there.terms[0] / back.terms[0])
        return Expansion(weight.power + there.power - back.power, [term])

    @property
    def weight_unit(self) -> sp.Expr:
        return 1 / self.resistance(self.last_irregular)

    def rate_at(self, distance: int, *, toward: bool) -> Expansion:
        """The limit of the rate of a step toward the end, or away from it."""
        chain = self.rates.chain
        if distance > self.last_irregular:
            rate = self.toward if toward else self.away
            return Expansion(rate.power, [at(rate.terms[0], distance)])
        exact = at(self._exact[toward], distance)
        if distance == 0:
            exact = self.rates.written(chain.scheme.ends[self.side]) / self.rates.speed
        elif chain.mutation == "boundary" and is_zero(exact):
            exact = self.rates.written(chain.scheme.ends[toward != self.side]) / self.rates.speed
        if is_zero(exact):
            raise NoLimit(
                f"No step leads {'back' if toward else 'on'} from state {self.state(distance)}, so"
                " the distribution does not cover all states. Use the exact formula."
            )
        return self.rates.leading(exact)

    def discreteness(self, distance: sp.Expr) -> sp.Expr:
        """The weight at a distance beyond `last_irregular`, over the smooth one. It tends to 1."""
        shifts = self._linear_factors(self.away.terms[0])[1]
        factors = [(distance / (distance + shift)) ** power for shift, power in shifts.items()]
        quotients = []
        for shift, power in self.shifts.items():
            stirling = sp.sqrt(2 * sp.pi) * distance ** (distance + shift + sp.S.Half)
            quotient = stirling * sp.exp(-distance) / sp.gamma(distance + shift + 1)
            quotients.append((quotient**power, stirling_quotient(distance, shift) ** power))
        if not quotients:
            return sp.Mul(*factors)
        shown, stable = (sp.Mul(*factors, *column) for column in zip(*quotients))
        return self.sheet.name("C_0 C_1 C_2 C_3", sp.powsimp(shown, combine="exp"), stable)
