"""The stationary average of a smooth function of the state, as N grows."""

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.integrals import Area, Mass
from symmoran.algebra.pieces import has_kink
from symmoran.algebra.symbols import Named, at
from symmoran.asymptotics.choices import is_always_zero
from symmoran.asymptotics.expansion import NoLimit, expand
from symmoran.asymptotics.landscape import Landscape, Limit, slowest
from symmoran.asymptotics.peaks import MEAN, VARIANCE, peak_at
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.stationary import lowest_minima, peak_masses
from symmoran.asymptotics.wright import Wright
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE
from symmoran.model.groups import GroupMean
from symmoran.quantities.average import Average, with_small_means_multiplied_out

_MAY_VANISH = Step("Where this is 0, a smaller term leads. Give the numbers to find it.")
_CANCELS = (
    "The leading term of f is 0 where the chain spends its time, and the next is not derived. Use"
    " the exact formula."
)


def average(landscape: Landscape, quantity: Average, states: tuple) -> Limit:
    """f at the peaks; or, in a diffusion, its integral over Wright's distribution."""
    function = _Function(landscape, quantity.term)
    if not landscape.points:
        return _WrightAverage(landscape).average(function, is_signed=quantity.is_signed)
    points, sheet = lowest_minima(landscape), landscape.sheet
    function.introduce()
    weights, error = [sp.S.One], _error_at(landscape, points[0]) if len(points) == 1 else None
    if error is None:
        weights, error = peak_masses(landscape, points)
    values = [weight * function.at(point) for weight, point in zip(weights, points)]
    value = sp.Add(*values) / sp.Add(*weights)
    if not is_always_zero(exact := sheet.exact(value)):
        sheet.remarks += [_MAY_VANISH] if exact.free_symbols and quantity.is_signed else []
        return Limit(function.unit * sheet.simplest(value), error)
    if len(points) > 1:
        raise NoLimit(_CANCELS)
    return (_next_to_an_end if points[0].is_end else _about_a_zero)(function, points[0])


class _Function:
    """f(N x) is `unit`, a power of N, times `shape`, a function of the share, to leading order."""

    def __init__(self, landscape: Landscape, term: sp.Expr) -> None:
        self.landscape, rates = landscape, landscape.rates
        self.term = rates.written(with_small_means_multiplied_out(term))
        if has_kink(self.term) or self.term.has(GroupMean):
            raise NoLimit(
                "A limit for large N needs an f that is smooth in the share i/N, with no jump or"
                " kink, and groups of a small, known size. Use the exact formula."
            )
        power, (shape,) = rates.leading(rates.in_shares(self.term))
        self.unit, self.shape = SIZE**power, tidy(shape)
        if any(self.shape.xreplace({rates.x: sp.S(end)}).has(sp.zoo, sp.nan) for end in (0, 1)):
            raise NoLimit(
                "As N grows, f is far larger next to an end than between the ends, and no limit is"
                " derived for that. Use the exact formula."
            )

    def introduce(self) -> None:
        """Say what f tends to."""
        self.landscape.sheet.say("To leading order, f is {}.", self.unit * self.shape)

    def at(self, point: Point, order: int = 0) -> sp.Expr:
        """The shape at a peak, or one of its derivatives."""
        return self.landscape.at(self.shape.diff(self.landscape.x, order), point)

    def vanishes(self, point: Point, order: int) -> bool:
        return is_always_zero(self.landscape.sheet.exact(self.at(point, order)))


def _error_at(landscape: Landscape, point: Point) -> sp.Expr:
    peak = peak_at(landscape, point)
    return (peak.mass() if point.is_end else peak.statistic(MEAN)).error


def _next_to_an_end(function: _Function, point: Point) -> Limit:
    """Where f is 0 at the end, it is in proportion to the distance from there."""
    landscape = function.landscape
    end = SIZE * landscape.place(point)
    if not is_zero(at(function.term, end)) or function.vanishes(point, 1):
        raise NoLimit(_CANCELS)
    mean = peak_at(landscape, point).statistic(MEAN)
    landscape.sheet.say("It is 0 at the end, so its slope and the mean distance from there count.")
    value = function.unit / SIZE * function.at(point, 1) * (mean.value - end)
    return Limit(landscape.sheet.simplest(value), mean.error)


def _about_a_zero(function: _Function, point: Point) -> Limit:
    """Where f has a double zero at a Gaussian peak, its curvature and the variance count."""
    landscape = function.landscape
    if point.order > 1 or not function.vanishes(point, 1):
        raise NoLimit(_CANCELS)
    _, second = expand(landscape.rates.in_shares(function.term), 2).terms
    variance = peak_at(landscape, point).statistic(VARIANCE)
    value = landscape.at(second, point) + function.at(point, 2) * variance.value / SIZE / 2
    if is_always_zero(landscape.sheet.exact(value)):
        raise NoLimit(_CANCELS)
    landscape.sheet.say("It has a double zero there, so its curvature and the variance count.")
    return Limit(function.unit / SIZE * landscape.sheet.simplest(value), slowest(variance.error))


class _WrightAverage(Wright):
    def average(self, function: _Function, *, is_signed: bool) -> Limit:
        """By the moments of the share if f is a polynomial and they close; else as an integral."""
        sheet, normaliser = self.sheet, self._normaliser()
        function.introduce()
        sheet.say("Its average is an integral over these weights.")
        factor = function.shape.xreplace({self.x: self.y})
        stable = self._sum(factor / normaliser, Area if is_signed else Mass)
        mass = self._closed_sum(0)
        if mass is None or not factor.is_polynomial(self.y) or factor.has(Named):
            return Limit(function.unit * stable, self._error)
        terms = sp.Poly(factor, self.y).terms()
        closed = sp.Add(*[number * self._closed_sum(power) for (power,), number in terms]) / mass
        value = tidy(closed) if mass == 1 else sheet.name("m M", closed, stable)
        return Limit(function.unit * value, self._error)
