"""Mean times to absorption.

With S and U the resistances below and above a state, and p its stationary weight, a walk that
fixes from one mutant spends the time p S U/(S + U) there. Where the potential slopes, that is 1
over the drift. At a minimum it is exponentially long.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.antiderivatives import integral
from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Named
from symmoran.asymptotics.ends import LARGEST_START
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.fixation import highest_barriers, resistance, resistance_below
from symmoran.asymptotics.landscape import WITH_LOGARITHM, Landscape, Limit, slowest, total
from symmoran.asymptotics.peaks import peak_at
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.sheet import DOWN, UP
from symmoran.model.chain import SIZE

_ON_A_BORDER = sp.log(SIZE) / sp.sqrt(SIZE)


class _FewMutants(NamedTuple):
    """A start next to 0, and whether the walk from there is known to fix."""

    mutants: int
    conditional: bool


class Escape(NamedTuple):
    """A part of the time: exp(N height) times a factor."""

    height: sp.Expr
    well: Point | None


def time(landscape: Landscape, start: sp.Expr, conditional: bool) -> Limit:
    """From a fixed number of A players, in the chain's own unit of time."""
    if start in (0, SIZE):
        return Limit(sp.S.Zero)
    if not start.is_Integer or start > LARGEST_START:
        raise NoLimit(
            f"The large-N form of a time needs a start that is a number up to {LARGEST_START}, or a"
            " share such as 'N/2'. For a start near N, count B players with mutant='B'."
        )
    landscape.state_potential()
    limit = _time(landscape, int(start), conditional)
    return limit._replace(value=limit.value / landscape.rates.speed)


def _time(landscape: Landscape, start: int, conditional: bool) -> Limit:
    bottom = landscape.points[0]
    wells = [point for point in landscape.portrait.inner if point.attracts]
    if not conditional and start <= landscape.required_end(bottom).wall:
        return _lost_at_once(landscape, start)
    if wells:
        return _escape(landscape, wells, start, conditional)
    if conditional:
        return passage(landscape, landscape.points, _FewMutants(start, conditional))
    if bottom.order:
        return _neutral_start(landscape, start)
    if bottom.attracts:
        return _lost_at_once(landscape, start)
    limit = passage(landscape, landscape.points, _FewMutants(start, conditional))
    return limit._replace(value=Row.of(_one_minus(landscape, bottom, start), limit.value))


def _escape(landscape: Landscape, wells: list[Point], start: int, conditional: bool) -> Limit:
    """The time is spent about the stable point that is hardest to leave."""
    sheet, points = landscape.sheet, landscape.points
    behind, gates = {}, {}
    for well in wells:
        place = points.index(well)
        sides = [highest_barriers(landscape, part) for part in (points[:place], points[place:])]
        behind[well] = sides[0]
        gates[well] = landscape.largest(sides, lambda side: -landscape.height(side[0]))
        landscape.tag(
            "the easiest way out", [side[0] for side in gates[well]], [side[0] for side in sides]
        )

    def escape(well: Point) -> Escape:
        height = landscape.height(gates[well][0][0]) - landscape.height(well)
        if not conditional:  # times the chance to get there
            height += landscape.height(points[0]) - landscape.height(behind[well][0])
        return Escape(height, well)

    escapes = list(map(escape, wells))
    if not conditional and points[0].attracts:
        escapes.append(Escape(sp.S.Zero, None))
    sheet.say(
        "The walk stays about a stable point until it crosses the lower of the barriers on its two"
        " sides. That takes the sum of the weights there, times the two resistances in parallel."
    )
    longest, parts = landscape.largest(escapes, lambda part: part.height), []
    for _, stay in longest:
        if stay is None:
            early = _neutral_start if points[0].order else _lost_at_once
            parts.append(early(landscape, start))
            continue
        mass = peak_at(landscape, stay).mass()
        exits = [resistance(landscape, gate) for gate in gates[stay]]
        value = mass.value / Terms.of(*[1 / way.value for way in exits])
        errors = [mass.error, *[way.error for way in exits]]
        if not conditional:
            below, way_in = resistance_below(landscape, sp.S(start))[1], behind[stay]
            whole = exits[0] if way_in == gates[stay][0] else resistance(landscape, way_in)
            value, errors = value * below.value / whole.value, [*errors, below.error, whole.error]
        parts.append(Limit(value, slowest(*errors)))
    factor = total(parts)
    return factor._replace(value=Row.of(factor.value, sp.exp(SIZE * longest[0].height)))


class _Pole(NamedTuple):
    """The drift at the distance u from a point is rate * u**degree. Steps back have these odds."""

    degree: int
    rate: sp.Expr
    odds: sp.Expr = sp.S.Zero


def _pole(landscape: Landscape, point: Point) -> _Pole:
    if not point.is_end:
        if not point.order:  # a start, where the drift does not vanish
            return _Pole(0, sp.S.One)
        if point.order > 1:
            raise NoLimit("Two fixed points meet, and the time to pass them is not derived.")
        return _Pole(1, landscape.rate(point) * landscape.curvature(point))
    end = landscape.required_end(point)
    if end.shifts and not end.degree:
        raise end.unsolved()
    if end.wall and point.repels:
        raise end.unsolved()
    degree, faster = end.plain_rate(end.away if point.repels else end.toward)
    if end.degree:
        return _Pole(degree, faster)
    power = 1 if point.repels else -1
    rate = landscape.sheet.name(f"lambda_{end.side} l_{end.side}", faster * end.shortfall(power))
    return _Pole(degree, rate, end.odds**power)


def _one_minus(landscape: Landscape, point: Point, power: int) -> sp.Expr:
    """1 - odds**power, for the odds of a step against the drift at an end."""
    end = landscape.end(point)
    return sp.S.One if end.degree else end.shortfall(power if point.repels else -power)


def _lost_at_once(landscape: Landscape, start: int) -> Limit:
    """The mutants are at a disadvantage, and the walk stays near 0."""
    bottom, sheet = landscape.points[0], landscape.sheet
    if not bottom.attracts or bottom.order:
        raise landscape.end(bottom).unsolved()
    degree, rate, odds = _pole(landscape, bottom)
    sheet.say(
        "The mutants are lost while they are few, as in a branching process whose steps up have"
        " the odds {}. The times at the states near 0 add up to the result.",
        odds,
    )
    below = sp.Add(*[_one_minus(landscape, bottom, n) / n**degree for n in range(1, start)])
    y = landscape.rates.dummies[0]
    if degree:  # the sum of odds**n/(start + n)
        term = y ** (start - 1) / (1 - odds * y)
        above = sheet.name("S R", integral(term, (y, 0, 1)), Area(term, (y, 0, 1)))
    else:
        above = 1 / _one_minus(landscape, bottom, 1)
    value = SIZE**degree * (below + _one_minus(landscape, bottom, start) * above) / rate
    return Limit(value, landscape.end_error())


def _level_end(landscape: Landscape, point: Point) -> tuple[sp.Expr, sp.Expr]:
    """The width of the neutral zone at an end, and the time there per player."""
    end = landscape.required_end(point)
    degree, rate = end.plain_rate(end.away)
    if point.order > 1 or not degree or end.shifts:
        raise end.unsolved()
    return landscape.width(point), SIZE / rate


def _crossing(landscape: Landscape, point: Point) -> sp.Expr:
    """The time that a walk which fixes spends in the neutral zone at an end."""
    width, unit = _level_end(landscape, point)
    z = landscape.rates.dummies[1]
    if point.repels:
        shape, area = sp.erf(z) * sp.erfc(z) * sp.exp(z**2), 4 * sp.Catalan / sp.pi
    else:
        shape, area = sp.erfi(z) * sp.exp(-(z**2)), sp.pi / 2
    landscape.sheet.say(
        "The rates balance at the share {}, so the walk is nearly neutral over {} states. In that"
        " unit, the times at those states add up to an integral:",
        point.place,
        width,
    )
    landscape.sheet.show((sp.Integral(shape / z, (z, 0, sp.oo)), area))
    return unit * width * sp.sqrt(sp.pi) / 2 * area


def _neutral_start(landscape: Landscape, start: int) -> Limit:
    """Mutants that are neutral while they are few."""
    bottom, top = landscape.points[0], landscape.points[-1]
    width, unit = _level_end(landscape, bottom)
    landscape.sheet.say(
        "Up to about {} players the walk is neutral, so the times at these states form a harmonic"
        " sum that is cut off there.",
        width,
    )
    cut = sp.log(width) + sp.EulerGamma / 2 + 1 - sp.harmonic(start)
    value = start * unit * cut
    if top.order and bottom.repels:
        value += start / landscape.bell(bottom).value * _crossing(landscape, top)
    return Limit(value, 1 / sp.sqrt(SIZE))


def passage(landscape: Landscape, points: Sequence[Point], start: Point | _FewMutants) -> Limit:
    """The time from the first of these points to the last, or back, with none stable between.

    The walk follows the drift, or its reverse if it is known to get through against it.
    """
    sheet = landscape.sheet
    if level := [point for point in points if point.is_end and point.order]:
        return Limit(Terms.of(*[_crossing(landscape, point) for point in level]), _ON_A_BORDER)
    poles = {point: _pole(landscape, point) for point in points}
    vanishing = [point for point in points if poles[point].degree]
    sides = {point: sp.S.Half if point == start else 1 for point in vanishing}
    sheet.say(
        "Away from the fixed points, the time at a state is 1 over the size of the drift. Near one,"
        " the drift is a rate times the distance, so the sum grows as the logarithm of $N$ over"
        " that rate."
    )
    growth = sheet.name("A C", sp.Add(*[sides[point] / poles[point].rate for point in vanishing]))
    rest = _finite_part(landscape, poles)
    if rest is None:
        return Limit(growth * SIZE * sp.log(SIZE), 1 / sp.log(SIZE))
    sheet.say(
        "The constant comes from the rest of that integral, and from the states next to each fixed"
        " point, where chance matters."
    )
    layers = {point: _layer(landscape, point, start) for point in vanishing}
    terms = [sides[point] * layer / poles[point].rate for point, layer in layers.items()]
    if len(set(map(sheet.exact, layers.values()))) == 1:
        terms = [growth * layers[vanishing[0]]]
    constant = sheet.name("B D", Terms.of(*terms, rest))
    bracket = Terms.of(growth * sp.log(SIZE), constant)
    return Limit(Row.of(SIZE, bracket), WITH_LOGARITHM)


def _layer(landscape: Landscape, point: Point, origin: Point | _FewMutants) -> sp.Expr:
    """What the states next to a fixed point add to the logarithm of N."""
    if not point.is_end:
        return sp.EulerGamma + sp.log((2 if point == origin else 1) * landscape.curvature(point))

    def gap(power: int) -> sp.Expr:
        return _one_minus(landscape, point, power)

    if point.place == 1 or isinstance(origin, Point):
        return sp.EulerGamma + sp.log(gap(1))
    start, conditional = origin
    passed = range(1, start)
    if conditional:  # less the time that it takes to get from one mutant to the start
        saved = sp.Add(*[gap(n) * gap(start - n) / n for n in passed]) / gap(start)
        return sp.EulerGamma + sp.log(gap(1)) - saved
    odds = _pole(landscape, point).odds
    visits = sp.Add(*[gap(n) * odds ** (start - n) / n for n in passed]) / gap(start)
    return sp.EulerGamma - sp.harmonic(start - 1) + visits


def _finite_part(landscape: Landscape, poles: dict[Point, _Pole]) -> sp.Expr | None:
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


def _finite_part_by_halves(landscape: Landscape, poles: dict[Point, _Pole]) -> sp.Expr | None:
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
            degree, rate, _ = poles[point]
            inverse = low.above / Named(drift, landscape.place(point) + direction * u)
            parts += [Area(inverse - degree / (rate * u), (u, 0, half))]
            parts += [degree * sp.log(half) / rate]
    return sheet.name("I J", sp.Add(*parts))
