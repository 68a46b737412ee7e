"""Mean times to absorption from a fixed share of the population.

The walk either runs to an end as the drift says, or is caught about a stable point first.
"""

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.fixation import beside_a_share, highest_barriers, resistance
from symmoran.asymptotics.landscape import Landscape, Limit, slowest, total
from symmoran.asymptotics.passage import passage
from symmoran.asymptotics.peaks import peak_at
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.times import absorbing_layers
from symmoran.model.chain import SIZE


def time_from_a_share(landscape: Landscape, share: sp.Expr, conditional: bool) -> Limit:
    """In the chain's own unit of time."""
    landscape.state_potential()
    behind, start, ahead = landscape.around(share)
    wells = [point for point in landscape.portrait.inner if point.attracts]
    limit = _stay(landscape, wells, share, behind, conditional) if wells else None
    if limit is None:
        up, down = [start, *ahead], [*behind, start]
        if conditional or start.below > 0 < start.above:
            limit = _along(landscape, up)
        elif start.repels:
            landscape.sheet.say("From the unstable point the walk goes either way equally often.")
            ways = [_along(landscape, path) for path in (up, down)]
            both = Terms.of(*[way.value / 2 for way in ways])
            limit = Limit(both, slowest(1 / sp.sqrt(SIZE), *[way.error for way in ways]))
        else:
            limit = _along(landscape, down)
    return limit.in_steps_of(landscape.rates)


def _along(landscape: Landscape, points: list[Point]) -> Limit:
    return passage(landscape, points, absorbing_layers(landscape, *points))


def _stay(
    landscape: Landscape, wells: list[Point], share: sp.Expr, behind: list[Point], conditional: bool
) -> Limit | None:
    """The time about the stable points, unless the walk is too unlikely to get to any."""
    landscape.sheet.say(
        "The time about a stable point is the sum of the weights there, times the resistances"
        " below and above both it and the start, over that of the whole chain."
    )
    stays = [_at_a_well(landscape, well, share, well in behind, conditional) for well in wells]
    longest = landscape.largest(stays, lambda stay: stay[0])
    height = longest[0][0]
    sign = landscape.compare(height, sp.S.Zero)
    if sign < 0:
        landscape.sheet.say("That is exponentially small here, so the walk goes straight.")
        landscape.tags.append("not caught by a stable point")
        return None
    if sign == 0:
        raise NoLimit("This start is on the edge of what a stable point catches. Move it a little.")
    factor = total([limit for _, limit in longest])
    return factor._replace(value=Row.of(factor.value, sp.exp(SIZE * height)))


def _at_a_well(
    landscape: Landscape, well: Point, share: sp.Expr, is_behind: bool, conditional: bool
) -> tuple[sp.Expr, Limit]:
    """The height and the factor of the time there, which is exp(N height) times the factor."""
    points, place = landscape.points, landscape.points.index(well)

    def over(some: tuple[Point, ...]) -> tuple[sp.Expr, Limit]:
        barriers = highest_barriers(landscape, some)
        return landscape.height(barriers[0]), resistance(landscape, barriers)

    below = over(points[:place])
    powers = [(over(points), -1), ((-landscape.height(well), peak_at(landscape, well).mass()), 1)]
    if is_behind:
        powers += [(below, 1), (beside_a_share(landscape, share, above=True), 1)]
    else:
        powers += [(over(points[place:]), 1)]
    if conditional:  # weighted by the chance of fixation from the well, over that from the start
        powers += [(below, 1)]
    if is_behind == conditional:
        powers += [(beside_a_share(landscape, share, above=False), -1 if conditional else 1)]
    height = sp.Add(*[power * part[0] for part, power in powers])
    value = sp.Mul(*[part[1].value ** power for part, power in powers])
    return height, Limit(value, slowest(*[part[1].error for part, _ in powers]))
