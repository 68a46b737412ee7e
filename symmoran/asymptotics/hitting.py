"""From one state to another: the chance to get there before a third, and the mean time.

The time is the sum, over each link on the way and each state behind that link, of the link's
resistance times the state's weight. So it is exponentially long if a maximum of the potential on
the way lies above a minimum behind it. Otherwise the chain follows the drift.
"""

import sympy as sp

from symmoran.algebra.symbols import Label, Named, j
from symmoran.asymptotics.ends import End
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.landscape import Landscape, Limit, slowest, total
from symmoran.asymptotics.passage import (
    arrival_layer,
    first_steps,
    last_steps,
    passage,
    reflection_layer,
    wait_at_the_end,
)
from symmoran.asymptotics.peaks import peak_at
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.stretches import (
    Magnitude,
    Position,
    Stretch,
    direction,
    explain_barrier,
    stretch,
)
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE

_NEAR_ITS_END = "This is for a fixed {} as $N$ grows."


def way_to_the_target(
    landscape: Landscape, start: Position, target: Position, before: Position
) -> int | Limit:
    """The direction of the target, or the hitting probability if the start settles it."""
    way = direction(landscape, before, target)
    if not way:
        raise NoLimit("target and before must be two different states.")
    ahead = direction(landscape, start, target)
    behind = direction(landscape, before, start)
    if -way in (ahead, behind):
        raise NoLimit("The start must lie between before and target.")
    return way if ahead and behind else Limit(sp.S.One if behind else sp.S.Zero)


def hitting_probability(
    landscape: Landscape, start: Position, target: Position, before: Position
) -> Limit:
    """The resistance behind the start, over that of the whole stretch."""
    way = way_to_the_target(landscape, start, target, before)
    if isinstance(way, Limit):
        return way
    landscape.state_potential()
    _check_positions(landscape, start, target, before)
    term = Named(landscape.smooth, (j + sp.S.Half) / SIZE)
    stretches = [stretch(landscape, before, last, way) for last in (start, target)]
    sums = [sp.Sum(term, (j, part.low.state, part.high.state - 1)) for part in stretches]
    landscape.sheet.say("The terms where the potential is highest outweigh all others in")
    landscape.sheet.show((Named(Label("@hit"), start.state), sums[0] / sums[1]))
    behind, whole = (part.resistance() for part in stretches)
    return behind.over(whole).as_limit(landscape)


def check_way_back(landscape: Landscape, way: int) -> None:
    """Refuse a time that is infinite, as the end behind the start never lets the chain go."""
    if landscape.rates.chain.end_rates[way < 0] == 0:
        raise NoLimit(
            f"The chain may be absorbed at {'N' if way < 0 else 0} on the way, so this time is"
            " infinite at every N. Give that end a rate, or ask for the fixation_time."
        )


def hitting_time(landscape: Landscape, start: Position, target: Position) -> Limit:
    """In the chain's own unit of time."""
    way = direction(landscape, start, target)
    if not way:
        return Limit(sp.S.Zero)
    check_way_back(landscape, way)
    if start.share == target.share == (0 if way > 0 else 1):
        limit = first_steps(_unwalled(landscape, landscape.end_at(int(way < 0))), start, target)
    else:
        landscape.state_potential()
        landscape.state_weights()
        _check_positions(landscape, start, target)
        limit = _Journey(landscape, start, target, way).time()
    return limit.in_steps_of(landscape.rates)


def _check_positions(landscape: Landscape, *positions: Position) -> None:
    for position in positions:
        if position.is_near_an_end:
            _unwalled(landscape, landscape.end_at(int(position.share)))
        if position.offset.free_symbols:
            landscape.sheet.remarks.append(Step(_NEAR_ITS_END, (position.distance,)))


def _unwalled(landscape: Landscape, end: End) -> End:
    if end.require(landscape.choices).wall:
        raise end.unsolved()
    return end


class _Journey:
    """The way from a start to a target, with its points in the order in which they are passed."""

    def __init__(self, landscape: Landscape, start: Position, target: Position, way: int) -> None:
        self.landscape, self.start, self.target, self.way = landscape, start, target, way
        self.stretch: Stretch = stretch(landscape, start, target, way)
        self.points = self.stretch.points[::way]
        self.behind = self.stretch.below if way > 0 else self.stretch.above[::-1]

    def time(self) -> Limit:
        landscape = self.landscape
        crossings = self._crossings()
        if not crossings:
            return self._with_the_drift()
        hardest = landscape.largest(crossings, self._climb)
        climb = self._climb(hardest[0])
        sign = 1 if any(map(self._is_uphill, crossings)) else landscape.compare(climb, sp.S.Zero)
        if sign < 0:
            landscape.tags.append("not caught by a stable point")
            return self._with_the_drift()
        if sign == 0:
            raise NoLimit(
                "This start is on the edge of what a stable point catches. Move it a little."
            )
        factor = total([self._crossing(*pair) for pair in hardest])
        return Magnitude(climb, factor).as_limit(landscape)

    def _crossings(self) -> list[tuple[Point, Point]]:
        """Each summit on the way, with each minimum of the potential behind it."""
        passed = [*self.behind, *self.points]
        return [
            (well, summit)
            for summit in self.stretch.summits
            for well in passed[: passed.index(summit)]
            if well.attracts
        ]

    def _climb(self, crossing: tuple[Point, Point]) -> sp.Expr:
        well, summit = map(self.landscape.height, crossing)
        return summit - well

    def _is_uphill(self, crossing: tuple[Point, Point]) -> bool:
        """Whether the potential rises all the way from the minimum to the summit."""
        passed = [*self.behind, *self.points]
        well, summit = map(passed.index, crossing)
        return not any(point.order for point in passed[well + 1 : summit])

    def _crossing(self, well: Point, summit: Point) -> Limit:
        landscape = self.landscape
        landscape.sheet.say(
            "The chain stays about the share {} until it has climbed to the share {}. That takes"
            " the sum of the weights about the first, times that of the products about the second.",
            *map(landscape.place, (well, summit)),
        )
        if summit in landscape.points and summit.repels and not self.stretch.is_short:
            explain_barrier(landscape, summit)
        mass, resistance = peak_at(landscape, well).mass(), self.stretch.about(summit)
        return Limit(mass.value * resistance.value, slowest(mass.error, resistance.error))

    def _with_the_drift(self) -> Limit:
        landscape, first, last = self.landscape, self.points[0], self.points[-1]
        if self.stretch.is_short:
            return self._few_steps(first)
        layers = {}
        if first.is_end:
            if first.order and landscape.end(first).away.power:
                raise landscape.end(first).unsolved()
            layers[first] = lambda: reflection_layer(landscape, first, self.start.distance)
        if last.is_end and not last.order:
            layers[last] = lambda: arrival_layer(landscape, last, self.target.distance)
        limit = passage(landscape, self.stretch.points, layers)
        if first.is_end:
            wait = wait_at_the_end(landscape, first, self.start.distance)
            return total([limit, Limit(wait, limit.error)])
        return limit

    def _few_steps(self, point: Point) -> Limit:
        landscape, steps = self.landscape, self.way * (self.target.offset - self.start.offset)
        if point.is_end:
            return last_steps(landscape, point, self.start.distance, self.target.distance)
        if point.order:  # as far out as the peak is wide, and back
            half = landscape.bell(point._replace(below=0))
            return half._replace(value=steps * half.value / landscape.rate(point))
        drift = landscape.at(self.way * (landscape.rates.up - landscape.rates.down), point)
        return Limit(steps / drift)
