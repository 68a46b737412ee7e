"""The relaxation time: one over the least rate of decay.

If the chain has two places to rest in, minima of the potential or ends that absorb, the slowest
change is the exchange between them, and takes exponentially long. Otherwise it is the approach to a
stable point, or the departure from an unstable one.
"""

import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.algebra.integrals import BracketedRoot, approximately
from symmoran.algebra.nodes import Terms
from symmoran.algebra.symbols import at
from symmoran.asymptotics.ends import End
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.fixation import highest_barriers, resistance
from symmoran.asymptotics.landscape import Landscape, Limit, slowest
from symmoran.asymptotics.passage import pole_at
from symmoran.asymptotics.peaks import peak_at
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.sheet import DECIMALS
from symmoran.asymptotics.stretches import Magnitude
from symmoran.formulas.records import Equation, Step
from symmoran.model.chain import SIZE


def relaxation_time(landscape: Landscape) -> Limit:
    """In the chain's own unit of time."""
    if not landscape.points:
        raise _not_derived("the drift is of the order 1/N")
    landscape.state_potential()
    for side in (0, 1):
        if landscape.end_at(side).require(landscape.choices).wall:
            raise landscape.end_at(side).unsolved()
    rests = [point for point in landscape.points if point.attracts or _absorbs(landscape, point)]
    wells = [point for point in rests if not _absorbs(landscape, point)]
    is_slow = len(rests) > 1 and bool(wells)
    limit = _exchange(landscape, rests, wells) if is_slow else _slowest_fixed_point(landscape)
    return limit.in_steps_of(landscape.rates)


def _not_derived(where: str) -> NoLimit:
    return NoLimit(
        f"The relaxation time for large N is not derived where {where}. Use the exact formula."
    )


def _absorbs(landscape: Landscape, point: Point) -> bool:
    return point.is_end and landscape.rates.chain.end_rates[int(point.place)] == 0


def _exchange(landscape: Landscape, rests: list[Point], wells: list[Point]) -> Limit:
    """The longest stay at a minimum, until the chain gets to a deeper one or is absorbed."""
    landscape.state_weights()
    landscape.sheet.say(
        "The slowest change is the escape from a minimum to a deeper one, or to an end that"
        " absorbs. It takes the sum of the weights there, times that of the products on the way."
    )
    if len(wells) == len(rests) == 2 and not landscape.compare(*map(landscape.height, wells)):
        landscape.tags.append("equally deep")
        return _stay(landscape, wells, [_way(landscape, *wells)]).as_limit(landscape)
    stays = []
    for well in wells:
        place = rests.index(well)
        sides = (rests[:place][::-1], rests[place + 1 :])
        goals = [_nearest_deeper(landscape, well, side) for side in sides]
        if ways := [_way(landscape, well, goal) for goal in goals if goal is not None]:
            easiest = landscape.largest(ways, lambda way: -way.height)
            stays.append(_stay(landscape, [well], easiest))
    longest, *others = landscape.largest(stays, lambda stay: stay.height)
    if others:
        raise _not_derived("several escapes are equally slow")
    return longest.as_limit(landscape)


def _nearest_deeper(landscape: Landscape, well: Point, others: list[Point]) -> Point | None:
    for other in others:
        if _absorbs(landscape, other):
            return other
        sign = landscape.compare(landscape.height(other), landscape.height(well))
        if not sign:
            raise _not_derived("two of several minima are equally deep")
        if sign < 0:
            return other
    return None


def _way(landscape: Landscape, *ends: Point) -> Magnitude:
    first, last = sorted(map(landscape.points.index, ends))
    barriers = highest_barriers(landscape, landscape.points[first : last + 1])
    return Magnitude(landscape.height(barriers[0]), resistance(landscape, barriers))


def _stay(landscape: Landscape, wells: list[Point], ways: list[Magnitude]) -> Magnitude:
    """The rates of escape add up: over the ways out, and over two minima that feed each other."""
    masses = [peak_at(landscape, well).mass() for well in wells]
    value, errors = sp.S.One, []
    for parts in (masses, [way.factor for way in ways]):
        value /= Terms.of(*[1 / part.value for part in parts])
        errors += [part.error for part in parts]
    return Magnitude(ways[0].height - landscape.height(wells[0]), Limit(value, slowest(*errors)))


def _slowest_fixed_point(landscape: Landscape) -> Limit:
    rates = [rate for point in landscape.points if (rate := _rate_about(landscape, point))]
    if not rates:
        return _without_fixed_points(landscape)
    landscape.sheet.say(
        "About each fixed point the rates are linear in the distance, and the rates of decay of"
        " such a chain are known. The least of them all counts."
    )
    least, *equals = landscape.largest(rates, lambda rate: -rate)
    return Limit(SIZE / least, 1 / sp.sqrt(SIZE) if equals else 1 / SIZE)


def _rate_about(landscape: Landscape, point: Point) -> sp.Expr | None:
    """N times the least rate of decay there; None at an end where the drift does not vanish."""
    if point.is_end and point.order:
        raise _not_derived("the rates balance at an end")
    pole = pole_at(landscape, point)
    if not point.is_end:
        return pole.rate
    end = landscape.end(point)
    is_absorbing = _absorbs(landscape, point)
    leaving = None if is_absorbing else end.rate_at(0, toward=False)
    if not pole.degree:
        if leaving is not None and leaving.power < 0 and point.repels:
            raise _not_derived("an end is left at a rate of the order 1/N")
        return None
    if pole.is_plain and leaving is None:
        return pole.rate
    if pole.is_plain and leaving is not None and leaving.power >= 0:
        return pole.rate * _factor_of_a_reflection(landscape, point, pole.odds)
    if (immigration := end.immigration) is None:
        raise end.unsolved()
    return pole.rate * (immigration if point.repels else 1)


def _factor_of_a_reflection(landscape: Landscape, point: Point, odds: sp.Expr) -> sp.Expr:
    """For an end that sends the chain back at once.

    At such a rate of decay, the Laplace transform of the time from one step away to the end is 1.
    """
    odds, z = landscape.sheet.exact(odds), landscape.rates.dummies[1]
    lowest = 0 if point.repels else 1
    if odds == 0:
        return sp.Integer(lowest + 1)
    if odds.free_symbols:
        raise NoLimit(
            "With mutation at the boundary this rate of decay has no formula. Give the rule"
            " numbers, mu=0 or mutation='everywhere'."
        )
    shift = lowest + 1 - z
    balance = odds * (z - lowest) * sp.hyper([1, shift], [shift + 1], odds) - shift
    root = BracketedRoot(sp.Lambda(z, balance), sp.S(lowest), sp.S(lowest + 1))
    name = landscape.sheet.name(f"z_{point.place} c_{point.place}", root)
    landscape.sheet.say(
        "The end at {} sends the chain back at once. That multiplies the rate there by {}.",
        point.place,
        name,
    )
    equation = sp.Eq(balance.xreplace({z: name}), 0, evaluate=False)
    text = f"Here {{}} lies between {lowest} and {lowest + 1}, and solves {{}}. In decimals,"
    decimals = Equation(name, approximately(root, DECIMALS))
    landscape.sheet.solutions[name] = Step(text, (name, equation), (decimals,))
    return name


def _without_fixed_points(landscape: Landscape) -> Limit:
    """The edge of the band of rates of a walk with a constant drift."""
    rates = landscape.rates
    ends = [landscape.end_at(side) for side in (0, 1)]
    if rates.up.has(rates.x) or rates.down.has(rates.x) or not all(map(_is_like_the_rest, ends)):
        raise _not_derived("the drift vanishes nowhere, unless the rates are constant")
    landscape.sheet.remarks.append(Step("To cross all states takes longer, of the order $N$."))
    landscape.sheet.say(
        "With constant rates, the rates of decay fill a band. Its lower edge counts."
    )
    return Limit(1 / (sp.sqrt(rates.up) - sp.sqrt(rates.down)) ** 2)


def _is_like_the_rest(end: End) -> bool:
    """Whether the last state absorbs, or is left at the rate of its neighbours."""
    if end.shifts:
        return False
    is_absorbing = end.rates.chain.end_rates[end.side] == 0
    return is_absorbing or is_zero(end.rate_at(0, toward=False).leading - at(end.away.leading, 0))
