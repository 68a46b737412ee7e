"""The time that a chain takes to follow its drift, and what the states next to an end add."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.antiderivatives import integral
from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Named
from symmoran.asymptotics.ends import End, is_few
from symmoran.asymptotics.expansion import NoLimit, leading
from symmoran.asymptotics.landscape import WITH_LOGARITHM, Landscape, Limit
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.sheet import DOWN, UP
from symmoran.asymptotics.stretches import Position
from symmoran.model.chain import SIZE

_ON_A_BORDER = sp.log(SIZE) / sp.sqrt(SIZE)
Layer = Callable[[], sp.Expr | None]  # what a fixed point adds to the logarithm of N, if known


class Pole(NamedTuple):
    """The drift at the distance u from a point is rate * u**degree. Steps back have these odds.

    is_plain: whether that holds at the very first states from an end too.
    """

    degree: int
    rate: sp.Expr
    odds: sp.Expr = sp.S.Zero
    is_plain: bool = True


def pole_at(landscape: Landscape, point: Point) -> Pole:
    if point.order > 1:
        raise NoLimit("Two fixed points meet, and the time to pass them is not derived.")
    if point.order:
        return Pole(1, landscape.rate(point) * landscape.curvature(point))
    if not point.is_end:  # a start or a target, where the drift does not vanish
        return Pole(0, sp.S.One)
    end = landscape.required_end(point)
    if end.wall and point.repels:
        raise end.unsolved()
    degree, faster, is_plain = end.rate_far_out(end.away if point.repels else end.toward)
    if end.degree:
        return Pole(degree, faster, is_plain=is_plain)
    power = 1 if point.repels else -1
    rate = landscape.sheet.name(f"lambda_{end.side} l_{end.side}", faster * end.shortfall(power))
    return Pole(degree, rate, end.odds**power, is_plain and not end.shifts)


def one_minus(landscape: Landscape, point: Point, power: sp.Expr | int) -> sp.Expr:
    """1 - odds**power, for the odds of a step against the drift at an end."""
    end = landscape.end(point)
    return sp.S.One if end.degree else end.shortfall(power if point.repels else -power)


def has_neutral_zone(landscape: Landscape, point: Point) -> bool:
    """Whether it is an end at which the rates both balance and vanish."""
    return bool(point.is_end and point.order and landscape.required_end(point).away.power)


def neutral_zone(landscape: Landscape, point: Point) -> tuple[sp.Expr, sp.Expr]:
    """Its width, and the time there per unit of the distance from the end."""
    end = landscape.required_end(point)
    _, rate = end.plain_rate(end.away)
    if point.order > 1 or end.shifts:
        raise end.unsolved()
    return landscape.width(point), SIZE / rate


def crossing(landscape: Landscape, point: Point) -> sp.Expr:
    """The time that a walk which gets through spends in the neutral zone at an end."""
    width, unit = neutral_zone(landscape, point)
    z = landscape.rates.dummies[1]
    if point.repels:
        shape, area = sp.erf(z) * sp.erfc(z) * sp.exp(z**2), 4 * sp.Catalan / sp.pi
    else:
        shape, area = sp.erfi(z) * sp.exp(-(z**2)), sp.pi / 2
    landscape.sheet.say(
        "The rates balance at the share {}, so the walk has nearly no drift over {} states. In that"
        " unit, the times at those states add up to an integral:",
        point.place,
        width,
    )
    landscape.sheet.show((sp.Integral(shape / z, (z, 0, sp.oo)), area))
    return unit * width * sp.sqrt(sp.pi) / 2 * area


def passage(landscape: Landscape, points: Sequence[Point], layers: Mapping[Point, Layer]) -> Limit:
    """The time along these points, which are in increasing order, with none stable between.

    The walk follows the drift, or its reverse if it is known to get through against it.
    layers: for an end that the walk does not just pass from or to its last state.
    """
    sheet = landscape.sheet
    if level := [point for point in points if has_neutral_zone(landscape, point)]:
        return Limit(Terms.of(*[crossing(landscape, point) for point in level]), _ON_A_BORDER)
    poles = {point: pole_at(landscape, point) for point in points}
    vanishing = [point for point in poles if poles[point].degree]
    if not vanishing:
        sheet.say("The time at each state on the way is 1 over the size of the drift.")
        return Limit(Row.of(SIZE, _finite_part(landscape, poles)), landscape.end_error())
    halved = [point for point in (points[0], points[-1]) if point.order]
    sides = {point: sp.S.Half if point in halved else 1 for point in vanishing}
    sheet.say(
        "Away from the fixed points, the time at a state is 1 over the size of the drift. Near one,"
        " the drift is a rate times the distance, so the sum grows as the logarithm of $N$ over"
        " that rate."
    )
    growth = sheet.name("A C", sp.Add(*[sides[point] / poles[point].rate for point in vanishing]))

    def layer(point: Point) -> sp.Expr | None:
        if point in layers:
            return layers[point]()
        if not poles[point].is_plain:
            return None
        if point.order:
            return sp.EulerGamma + sp.log(
                (2 if point in halved else 1) * landscape.curvature(point)
            )
        return sp.EulerGamma + sp.log(one_minus(landscape, point, 1))

    added = {point: value for point in vanishing if (value := layer(point)) is not None}
    rest = _finite_part(landscape, poles) if len(added) == len(vanishing) else None
    if rest is None:
        return Limit(growth * SIZE * sp.log(SIZE), 1 / sp.log(SIZE))
    sheet.say(
        "The constant comes from the rest of that integral, and from the states next to each fixed"
        " point, where chance matters."
    )
    terms = [sides[point] * value / poles[point].rate for point, value in added.items()]
    if len(set(map(sheet.exact, added.values()))) == 1:
        terms = [growth * added[vanishing[0]]]
    constant = sheet.name("B D", Terms.of(*terms, rest))
    bracket = Terms.of(growth * sp.log(SIZE), constant)
    error = (
        1 / sp.sqrt(SIZE)
        if any(point.attracts or point.is_end for point in halved)
        else WITH_LOGARITHM
    )
    return Limit(Row.of(SIZE, bracket), error)


def reflection_layer(landscape: Landscape, point: Point, start: sp.Expr) -> sp.Expr | None:
    """For a walk that starts at this distance from an end, and is sent back from that end."""
    if point.order:
        return sp.EulerGamma + sp.log(2 * landscape.curvature(point))
    _, _, odds, is_plain = pole_at(landscape, point)
    if not is_few(start):
        return None
    if not is_plain:
        return _layer_with_immigration(landscape.end(point), int(start))
    returns = sp.Add(*[odds ** (start - n) / n for n in range(1, start)])
    return sp.EulerGamma - sp.harmonic(max(start - 1, 0)) + returns


def _layer_with_immigration(end: End, start: int) -> sp.Expr | None:
    """For the rates a (n + shift) away from the end and b n toward it.

    The number grows as W exp((a - b) t). W has a Gamma law, whose shape is the shift plus the
    number of founders whose lines survive.
    """
    if (shift := end.immigration) is None:
        return None
    survival = end.shortfall(1)
    terms = [
        math.comb(start, n) * survival**n * end.odds ** (start - n) * sp.harmonic(shift + n - 1)
        for n in range(start + 1)
    ]
    return sp.EulerGamma + sp.log(survival) - sp.Add(*terms)


def wait_at_the_end(landscape: Landscape, point: Point, start: sp.Expr) -> sp.Expr:
    """The time in the last state of an end that repels, if that is left so slowly as to count."""
    end = landscape.end(point)
    rate = end.rate_at(0, toward=False)
    if rate.power >= 0:
        return sp.S.Zero
    if end.shifts and rate.power == end.away.power:  # it is one of the states of the layer
        return sp.S.Zero
    if point.order or end.shifts:
        raise end.unsolved()
    return end.odds**start / (end.shortfall(1) * rate.leading)


def arrival_layer(landscape: Landscape, point: Point, target: sp.Expr) -> sp.Expr | None:
    """For a walk that stops at this distance from an end that attracts it."""
    if not pole_at(landscape, point).is_plain:
        return None
    if target == 0:
        return sp.EulerGamma + sp.log(one_minus(landscape, point, 1))
    odds, y = pole_at(landscape, point).odds, landscape.rates.dummies[0]
    cut_short = _over_unit_interval(landscape, odds * y**target / (1 - odds * y))
    return sp.EulerGamma - sp.harmonic(target, evaluate=is_few(target)) - cut_short


def _over_unit_interval(landscape: Landscape, term: sp.Expr) -> sp.Expr:
    y = landscape.rates.dummies[0]
    area = Area(term, (y, 0, 1))
    is_short = all(is_few(abs(power.exp)) for power in term.atoms(sp.Pow) if power.base == y)
    return landscape.sheet.name("S R", integral(term, (y, 0, 1)) if is_short else area, area)


def first_steps(end: End, start: Position, target: Position) -> Limit:
    """The time between two states next to an end, away from that end."""
    if not (is_few(start.distance) and is_few(target.distance)):
        raise NoLimit(
            "For a time between two states next to one end, both must be small numbers. A share is"
            " given as in 'N/2'."
        )
    end.sheet.say(
        "Only the few states next to the end count. The wait for each step on is 1 over its rate,"
        " plus the waits to come back after the steps the other way."
    )
    waits = [1 / end.rate_at(0, toward=False).leading]
    for distance in range(1, target.distance):
        back, on = (end.rate_at(distance, toward=way).leading for way in (True, False))
        waits.append(leading((1 + back * waits[-1]) / on).leading)
    return Limit(leading(sp.Add(*waits[start.distance :])).leading)


def last_steps(landscape: Landscape, point: Point, start: sp.Expr, target: sp.Expr) -> Limit:
    """The time between two distances from an end that attracts the walk, toward that end."""
    sheet, end = landscape.sheet, landscape.required_end(point)
    if point.order:
        return _last_steps_without_drift(landscape, point, start, target)
    degree, rate, odds, is_plain = pole_at(landscape, point)
    sheet.say(
        "The walk stays next to the end, as a branching process does whose steps away have the odds"
        " {}. The times at the states there add up to the result.",
        odds,
    )
    if not is_plain:
        return Limit(end.time_toward(start, target), landscape.end_error())
    y, is_counted = landscape.rates.dummies[0], is_few(start) and is_few(target)
    if not degree:
        value = start - target
    elif is_counted:  # the states up to the start, and the sum of odds**n/(start + n) beyond
        between = [one_minus(landscape, point, n - target) / n for n in range(target + 1, start)]
        beyond = _over_unit_interval(landscape, y ** (start - 1) / (1 - odds * y))
        value = sp.Add(*between) + one_minus(landscape, point, start - target) * beyond
    else:
        # The wait from n + 1 to n is in proportion to the integral of y**n/(1 - odds y).
        waits = (y**target - y**start) / ((1 - y) * (1 - odds * y))
        value = one_minus(landscape, point, 1) * sheet.name("S R", Area(waits, (y, 0, 1)))
    return Limit(SIZE**degree * value / rate, landscape.end_error())


def _last_steps_without_drift(
    landscape: Landscape, point: Point, start: sp.Expr, target: sp.Expr
) -> Limit:
    if not has_neutral_zone(landscape, point):
        half = landscape.bell(point)
        return half._replace(value=(start - target) * half.value / landscape.rate(point))
    width, unit = neutral_zone(landscape, point)
    landscape.sheet.say(
        "Up to about {} states from the end the walk has no drift, so the times at these states"
        " form a harmonic sum that is cut off there.",
        width,
    )
    cut = sp.log(width) + sp.EulerGamma / 2 + 1
    times = [n * (cut - sp.harmonic(n, evaluate=is_few(n))) for n in (start, target)]
    return Limit(unit * (times[0] - times[1]), 1 / sp.sqrt(SIZE))


def _finite_part(landscape: Landscape, poles: dict[Point, Pole]) -> sp.Expr | None:
    """The integral of 1/|drift| without its logarithms, if those can be taken out exactly."""
    rates, sheet, y = landscape.rates, landscape.sheet, landscape.rates.dummies[0]
    is_rational = all(rate.is_rational_function(rates.x) for rate in (rates.up, rates.down))
    if not (is_rational and all(point.is_rational for point in poles)):
        return _finite_part_by_halves(landscape, poles)
    drift, parts = tidy(rates.up - rates.down), []
    for low, high in pairwise(poles):
        regular, length = low.above / drift, landscape.place(high) - landscape.place(low)
        for point in (low, high):
            if poles[point].degree:
                residue = landscape.at(tidy(regular * (rates.x - point.place)), point)
                regular = tidy(regular - residue / (rates.x - point.place))
                parts.append(sp.log(length) / poles[point].rate)
        regular = regular.xreplace({rates.x: y})
        limits = (y, landscape.place(low), landscape.place(high))
        parts.append(sheet.name("I J", integral(regular, limits), Area(regular, limits)))
    return sp.Add(*parts)


def _finite_part_by_halves(landscape: Landscape, poles: dict[Point, Pole]) -> sp.Expr | None:
    """Each half of an interval is integrated in the distance from its own fixed point."""
    rates, sheet, x = landscape.rates, landscape.sheet, landscape.x
    if not any(pole.degree for pole in poles.values()):
        first, *_, last = poles
        y = rates.dummies[0]
        drift = first.above * (Named(UP, y) - Named(DOWN, y))
        return Area(1 / drift, (y, landscape.place(first), landscape.place(last)))
    if not rates.balance.is_polynomial(x):
        return None
    balance = rates.balance
    for point in landscape.portrait.inner:  # as a factor, its distance is exact near the point
        root = sp.Dummy()
        quotient = sp.quo(sp.Poly(balance, x), sp.Poly(x - root, x)).as_expr()
        balance = ((x - root) * quotient).xreplace({root: landscape.place(point)})
    if rates.log_odds.exponent:
        stable = tidy(rates.up + rates.down) * sp.tanh(balance / 2)
    else:
        stable = rates.up * balance / rates.sides[0]
    drift = sheet.function("v a V", Named(UP, x) - Named(DOWN, x), stable)
    u, parts = rates.dummies[0], []
    for low, high in pairwise(poles):
        half = (landscape.place(high) - landscape.place(low)) / 2
        for point, direction in ((low, 1), (high, -1)):
            degree, rate, *_ = poles[point]
            inverse = low.above / Named(drift, landscape.place(point) + direction * u)
            parts += [Area(inverse - degree / (rate * u), (u, 0, half))]
            parts += [degree * sp.log(half) / rate]
    return sheet.name("I J", sp.Add(*parts))
