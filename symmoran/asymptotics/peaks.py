"""The shapes that the stationary distribution takes about a minimum of the potential."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.symbols import Label, Named
from symmoran.asymptotics.choices import is_always_zero
from symmoran.asymptotics.ends import End
from symmoran.asymptotics.expansion import Expansion, NoLimit, expand
from symmoran.asymptotics.landscape import Landscape, Limit
from symmoran.asymptotics.portrait import Point
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE

MEAN, VARIANCE, SKEWNESS, KURTOSIS = range(1, 5)  # each is the order of its cumulant
_CURVATURE, _TILT = sp.Dummy("curvature"), sp.Dummy("tilt")  # stand for functions of the share
_MAY_VANISH = Step("Where this is 0, a smaller term leads. Give the rule the numbers to find it.")
_SMALL_RATIO, _SERIES_TERMS = sp.Rational(1, 16), 20  # below that a closed sum would cancel


class Peak(NamedTuple):
    """mass: the sum of the weights, without exp(-N Phi). statistic: from MEAN to KURTOSIS."""

    mass: Callable[[], Limit]
    statistic: Callable[[int], Limit]


def peak_at(landscape: Landscape, point: Point) -> Peak:
    shape = _Inside if not point.is_end else _LevelEnd if point.order else _SteepEnd
    peak = shape(landscape, point)
    return Peak(peak.mass, peak.statistic)


def central(raw: Sequence[sp.Expr], order: int) -> sp.Expr:
    """A central moment, from the sums of the weights times the powers 0, 1, ... of the state."""
    mean = raw[1] / raw[0]
    terms = [math.comb(order, m) * raw[m] * (-mean) ** (order - m) for m in range(order + 1)]
    return sp.Add(*terms) / raw[0]


def standardised(moment: sp.Expr, variance: sp.Expr, order: int) -> sp.Expr:
    """The variance, skewness or excess kurtosis, from the central moment of that order."""
    if order == VARIANCE:
        return variance
    return moment / variance ** sp.Rational(order, 2) - (3 if order == KURTOSIS else 0)


class _Shape:
    def __init__(self, landscape: Landscape, point: Point) -> None:
        self.landscape, self.point, self.sheet = landscape, point, landscape.sheet
        self.place = landscape.place(point)

    def oriented(self, value: sp.Expr, order: int) -> sp.Expr:
        """A statistic of the distance from an end, as one of the state."""
        if self.place == 0:
            return value
        return SIZE - value if order == MEAN else -value if order == SKEWNESS else value


class _Inside(_Shape):
    """A bell. Its cumulants follow from how it moves when the weights are tilted by exp(l k)."""

    def mass(self) -> Limit:
        landscape = self.landscape
        bell = landscape.bell(self.point)
        unit = landscape.rate(self.point) * landscape.prefactor(self.place)
        return bell._replace(value=bell.value / unit)

    def statistic(self, order: int) -> Limit:
        landscape, point, sheet = self.landscape, self.point, self.sheet
        if point.order > 1:
            return self._flat_topped(order)
        curvature = landscape.curvature(point)
        sheet.say(
            "About the minimum the potential is a parabola of curvature {}, so the peak is a"
            " Gaussian with the mean {} and the variance {}.",
            curvature,
            SIZE * self.place,
            SIZE / curvature,
        )
        if order <= VARIANCE:
            return Limit(SIZE * self.place if order == MEAN else SIZE / curvature)
        sheet.say(
            "Weights times $e^{{hk}}$ have their peak where the potential has the slope $h$."
            " Each cumulant is the derivative in $h$ of the one before: the derivative in the"
            " share, over the curvature."
        )
        for size, start in ((SIZE, landscape.x), (sp.S.One, -_TILT / _CURVATURE)):
            coefficient = self._derivatives_in_the_tilt(start, order - 1)
            if not is_always_zero(exact := sheet.exact(coefficient)):
                if exact.free_symbols:
                    sheet.remarks.append(_MAY_VANISH)
                cumulant = size * sheet.simplest(coefficient)
                sheet.say(
                    "With a name for each higher derivative at the peak, the cumulant of order"
                    f" {order} is"
                )
                sheet.show((Label(sheet.names.new(f"K_{order} C_{order}")), size * coefficient))
                sheet.say(f"Divide it by the standard deviation to the power {order}.")
                root = sp.Rational(order, 2)
                return Limit(sheet.simplest(cumulant * curvature**root / SIZE**root))
            if size == SIZE:
                landscape.tags.append("with a leading term of 0")
                sheet.say(
                    "Its term in $N$ is 0. The next comes from how the prefactor moves the mean."
                )
        sheet.say("That is 0 as well.")
        return Limit(sp.S.Zero, SIZE ** -(1 + sp.Rational(order, 2)))

    def _derivatives_in_the_tilt(self, start: sp.Expr, count: int) -> sp.Expr:
        """Of a function of the share, at the peak, with a name for each derivative in it."""
        landscape, x = self.landscape, self.landscape.x
        curvature, tilt = (sp.Function(part.name)(x) for part in (_CURVATURE, _TILT))
        term = start.xreplace({_CURVATURE: curvature, _TILT: tilt})
        for _ in range(count):
            term = term.diff(x) / curvature
        values = {curvature: landscape.curvature(self.point)}
        meanings = {curvature: ("kappa", 2, landscape.rates.slope.diff(x))}
        if term.has(tilt):
            meanings[tilt] = "g", 0, self._slope_of_the_prefactor()
        for function, (letter, first, body) in meanings.items():
            for n in range(count + 1):
                node = function.diff(x, n)
                if term.has(node) and node not in values:
                    letters = f"{letter}_{first + n} c_{first + n}"
                    values[node] = self.sheet.constant(letters, landscape.at(body, self.point))
                    if function == curvature:
                        landscape.show_as_derivative(values[node], first + n, self.point)
                body = body.diff(x) if term.has(function.diff(x, n + 1)) else body
        return sp.factor(term.xreplace(values))

    def _slope_of_the_prefactor(self) -> sp.Expr:
        """Minus that of its logarithm. Over the curvature, that moves the mean off the peak."""
        rates, x = self.landscape.rates, self.landscape.x
        odds, curvature = rates.log_odds, rates.slope.diff(x)
        spread = sum(part.diff(x) / part for part in (rates.up, rates.down, curvature)) / 2
        return odds.correction + odds.poles[0] / x - odds.poles[1] / (1 - x) + spread

    def _flat_topped(self, order: int) -> Limit:
        power, width = self.point.order + 1, self.landscape.width(self.point)
        self.sheet.say(
            f"The potential rises as the power {power} of the distance, so the peak is flatter than"
            " a Gaussian, and {} states wide.",
            width,
        )
        error = SIZE ** sp.Rational(-2, power)
        if order == SKEWNESS:
            return Limit(sp.S.Zero, SIZE ** sp.Rational(-1, power))
        if order == MEAN:
            return Limit(SIZE * self.place, error)
        second, fourth = (
            sp.gamma(sp.Rational(n + 1, power)) / sp.gamma(sp.Rational(1, power)) for n in (2, 4)
        )
        return Limit(second * width**2 if order == VARIANCE else fourth / second**2 - 3, error)


class _LevelEnd(_Shape):
    """Half a bell, times the inverse of a rate that is constant or grows with the distance."""

    def __init__(self, landscape: Landscape, point: Point) -> None:
        super().__init__(landscape, point)
        self.end = landscape.required_end(point)
        self.degree, self.rate = self.end.plain_rate(self.end.away)
        if self.end.shifts or self.end.weight(0).power > self.degree:
            raise self.end.unsolved()
        self.root = sp.Rational(1, point.order + 1)
        self.width = self.sheet.name("L M", landscape.width(point))

    def _sum(self, power: int) -> sp.Expr:
        """Of n**power times the weight, in units of N**degree/rate."""
        power -= self.degree - 1
        if power:
            return self.width**power * sp.gamma(power * self.root) * self.root
        own = self.end.weight(0)
        at_the_end = own.terms[0] * self.rate if own.power == self.degree else 0
        total = sp.log(self.width) + sp.EulerGamma * (1 - self.root) + at_the_end
        return self.sheet.name("Z Omega", total)

    def mass(self) -> Limit:
        unit = SIZE**self.degree / self.rate / self.landscape.prefactor(self.place)
        return Limit(unit * self._sum(0), SIZE**-self.root)

    def statistic(self, order: int) -> Limit:
        self.sheet.say(
            "The rates balance at the end, so the weights at the distance $n$ from it fall as {},"
            " and their sums become integrals.",
            sp.exp(-((Label("n") / self.width) ** (1 / self.root))) / Label("n") ** self.degree,
        )
        raw = [self._sum(power) for power in range(order + 1)]
        value = raw[1] / raw[0]
        if order > MEAN:
            moment, variance = (sp.expand(central(raw, n)) for n in (order, VARIANCE))
            scale = {self.width: sp.S.One} if order > VARIANCE else {}
            value = standardised(moment, variance, order)
            value = sp.factor_terms(value).xreplace(scale if self.width.is_Symbol else {})
        return Limit(self.oriented(value, order), SIZE**-self.root)


class _SteepEnd(_Shape):
    """A few states at an end. Their weights are powers of N, or a series with a fixed ratio."""

    def __init__(self, landscape: Landscape, point: Point) -> None:
        super().__init__(landscape, point)
        self.end: End = landscape.required_end(point)
        last = self.end.last_irregular
        self.first_regular = last + 1
        self.weights = [self.end.weight(n) for n in range(last + (4 if self.end.degree else 2))]
        self.top = max(weight.power for weight in self.weights)

    def _tail(self, power: int) -> sp.Expr:
        """The sum of n**power times the weight n states past the first regular one, over that."""
        z = sp.Dummy()
        ratio, shifts = self.end.weight_ratio()
        shifts = {shift + self.first_regular: n for shift, n in shifts.items()}
        closed = self.end.series(shifts, z)
        for _ in range(power):
            closed = z * closed.diff(z)
        closed = tidy(closed).xreplace({z: ratio})
        stable = None
        if all(shift.is_number for shift in shifts):
            terms = [sp.S.One]
            for n in range(_SERIES_TERMS):
                terms.append(terms[-1] * sp.Mul(*[(n + s) ** p for s, p in shifts.items()]))
            series = sp.Add(*[n**power * term * ratio**n for n, term in enumerate(terms)])
            stable = sp.Piecewise((series, ratio < _SMALL_RATIO), (closed, True))
        return self.sheet.name(f"S_{power} R_{power}", closed, stable)

    def _sums(self, origin: int, highest: int, weights: Sequence[sp.Expr]) -> list[sp.Expr]:
        """Of the weights times the powers of the distance from `origin`."""
        sums = []
        for power in range(highest + 1):
            terms = [(n - origin) ** power * weight for n, weight in enumerate(weights)]
            if not self.end.degree:
                gap = self.first_regular - origin
                orders = [m for m in range(power + 1) if gap or m == power]
                tail = [math.comb(power, m) * gap ** (power - m) * self._tail(m) for m in orders]
                terms[-1] = weights[-1] * sp.Add(*tail)
            sums.append(sp.Add(*terms))
        return sums

    def mass(self) -> Limit:
        weights = [weight.leading if weight.power == self.top else 0 for weight in self.weights]
        unit = self.end.weight_unit / self.landscape.prefactor(self.place)
        return Limit(unit * self._sums(0, 0, weights)[0], self.landscape.end_error())

    def statistic(self, order: int) -> Limit:
        self._explain()
        origin = [weight.power for weight in self.weights].index(self.top)
        # Each weight is known only to its leading term. A result must not depend on the next.
        unknown = [sp.Dummy() for _ in self.weights]
        weights = [w.leading * (1 + error / SIZE) for w, error in zip(self.weights, unknown)]
        raw = self._sums(origin, order, weights)

        def first_term(value: sp.Expr) -> Expansion:
            power, (term,) = expand(value)
            if (term := tidy(term)).has(*unknown):
                raise NoLimit(
                    "The leading terms of this moment cancel, and the next are not derived. Use"
                    " the exact formula."
                )
            return Expansion(power, [term])

        if order == MEAN:
            value = first_term(origin + raw[1] / raw[0]).leading
        else:
            moment, variance = (first_term(central(raw, n)) for n in (order, VARIANCE))
            value = variance.leading
            if order > VARIANCE:
                power = moment.power - variance.power * sp.Rational(order, 2)
                value = standardised(moment.terms[0], variance.terms[0], order)
                value = (value + (3 if power and order == KURTOSIS else 0)) * SIZE**power
        return Limit(self.oriented(self.sheet.simplest(value), order))

    def _explain(self) -> None:
        sheet, count = self.sheet, len(self.weights) - bool(self.end.degree)
        sheet.say(
            "The peak is at an end, where no Gaussian exists. Step by step from there, balance"
            " gives weights in the proportions"
        )
        weight = Label(sheet.names.new("W X Y"))
        unit = self.weights[[w.power for w in self.weights].index(self.top)].leading
        sheet.show(
            *[
                (Named(weight, self.end.state(n)), tidy(self.weights[n].leading / unit))
                for n in range(count)
            ]
        )
        if self.end.degree:
            sheet.say("Each further weight is smaller by a power of $N$.")
        else:
            ratio = self.end.weight_ratio()[0]
            sheet.say("Further on their ratio tends to {}, and their sums close.", ratio)
