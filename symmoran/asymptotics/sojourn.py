"""The time spent in the state k: its weight, times the resistances below and above.

Between two fixed points the potential is monotone. So the resistance on one side of k is that of a
barrier further off, and on the other side it may be that of the few links next to k.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product

import sympy as sp

from symmoran.algebra.integrals import Mass
from symmoran.algebra.nodes import Row
from symmoran.algebra.symbols import Named, k
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.fixation import highest_barriers
from symmoran.asymptotics.landscape import Landscape, Limit, slowest, total
from symmoran.asymptotics.passage import one_minus
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.sheet import DOWN, UP
from symmoran.asymptotics.stretches import BOTTOM, TOP, Magnitude, Position, Stretch, barrier
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE

_SHARE = k / SIZE
_NEGLIGIBLE = 40  # minus the logarithm of what is left out of an integral
_AT_FIXED_SHARES = Step("This is for fixed shares, and not for the few states next to an end.")
Options = list[tuple[Magnitude, sp.Basic]]  # each with the states at which it holds


def sojourn(landscape: Landscape, start: Position, conditional: bool) -> Limit:
    """At every state, in the chain's own unit of time."""
    if start in (BOTTOM, TOP):
        return Limit(sp.S.Zero)
    landscape.state_potential()
    landscape.state_weights()
    if any(point.order > 1 for point in landscape.portrait.inner):
        raise NoLimit("Two fixed points meet, and the times about them are not derived.")
    return _Sojourn(landscape, start, conditional).limit()


class _Sojourn:
    def __init__(self, landscape: Landscape, start: Position, conditional: bool) -> None:
        self.landscape, self.sheet = landscape, landscape.sheet
        self.start, self.conditional = start, conditional
        up, down = Named(UP, landscape.x), Named(DOWN, landscape.x)
        self.drift = Named(self.sheet.function("v V", up - down), _SHARE)
        self.spread = Named(self.sheet.function("g D", sp.sqrt(up * down)), _SHARE)
        self.errors = [landscape.end_error()]
        ends = [landscape.required_end(landscape.points[side]) for side in (0, -1)]
        for end in ends:
            if end.wall:
                raise end.unsolved()
        if not all(map(self._is_plain, (landscape.points[0], landscape.points[-1]))):
            self.sheet.remarks.append(_AT_FIXED_SHARES)

    def limit(self) -> Limit:
        self.sheet.say(
            "The time in state $k$ is its weight, times the sum of the products below the lower of"
            " $k$ and the start, times that above the higher, over the whole sum."
            + " The chance of fixation from $k$, over that from the start, weights it."
            * self.conditional
            + " Each sum comes from where the potential is highest in its range."
        )
        pieces = [(time, sp.And(*tests)) for time, tests in self._pieces()]
        at_an_end = sp.Eq(k, 0) | sp.Eq(k, SIZE)
        if self.start.offset.free_symbols:
            at_an_end |= sp.Eq(self.start.state, 0) | sp.Eq(self.start.state, SIZE)
        value = sp.Piecewise((0, at_an_end), *pieces[:-1], (pieces[-1][0], True), evaluate=False)
        return Limit(value, slowest(*self.errors))

    def _pieces(self) -> Iterator[tuple[sp.Expr, list[sp.Basic]]]:
        """The time, with the conditions on k under which it holds."""
        landscape, state = self.landscape, self.start.state
        lower, here, _ = landscape.around(self.start.share)
        is_between = here not in landscape.points or here.is_end
        # The region that holds the start, or the first above a start at a fixed point.
        own = len(lower) - (here not in landscape.points or here.place == 1)
        for number, (low, high) in enumerate(pairwise(landscape.points)):
            bounds = [k >= SIZE * landscape.place(low)] * (not low.is_end)
            bounds += [k < SIZE * landscape.place(high)] * (not high.is_end)
            sides = [(number >= own, bounds)]
            if number == own and is_between and state != 1:
                behind = [test for test in bounds if isinstance(test, sp.Ge)]
                ahead = [test for test in bounds if isinstance(test, sp.Lt)]
                sides = [(False, [*behind, k < state]), (True, [k >= state, *ahead])]
            for is_above, tests in sides:
                for time, where in self._times(low, high, is_above):
                    yield time, [*tests, *where]

    def _times(self, low: Point, high: Point, is_above: bool) -> Iterator[tuple[sp.Expr, list]]:
        """Between two neighbouring points, above the start or below it."""
        landscape = self.landscape
        smooth = landscape.prefactor(_SHARE) * self.spread * landscape.rates.speed
        time = Magnitude(-landscape.potential(_SHARE), Limit(1 / smooth)).over(self._whole)
        time = time.times(self._below_start if is_above else self._above_start)
        if self.conditional:
            time = time.over(self._below_start)
        powers = (self.conditional + (not is_above), int(is_above))  # of the sums below and above k
        sums = [
            self._beside(*points, way) if power else [(time, sp.true)]
            for points, way, power in zip(((low, high), (high, low)), (-1, 1), powers)
        ]
        for (below, first), (above, second) in product(*sums):
            whole = time.times(below, powers[0]).times(above, powers[1])
            self.errors.append(whole.factor.error)
            yield whole.as_limit(landscape).value, [x for x in (first, second) if x != sp.true]

    @cached_property
    def _whole(self) -> Magnitude:
        return Stretch(self.landscape, BOTTOM, TOP).resistance()

    @cached_property
    def _below_start(self) -> Magnitude:
        return Stretch(self.landscape, BOTTOM, self.start).resistance()

    @cached_property
    def _above_start(self) -> Magnitude:
        return Stretch(self.landscape, self.start, TOP).resistance()

    def _beside(self, near: Point, far: Point, way: int) -> Options:
        """The resistance from k to the end in this direction, where `near` is the next point."""
        landscape, points = self.landscape, self.landscape.points
        beyond = points[points.index(near) :: way]
        if not any(point.repels for point in beyond):
            return [(self._next_links(near, far, way), sp.true)]
        highest = highest_barriers(landscape, beyond)
        parts = [
            self._part_passed(point, way) if point == near else barrier(landscape, point)
            for point in highest
        ]
        distant = Magnitude(landscape.height(highest[0]), total(parts))
        if near.repels or landscape.compare(landscape.height(far), distant.height) <= 0:
            return [(distant, sp.true)]
        level = landscape.potential(_SHARE)
        return [
            (distant, sp.Le(level, distant.height, evaluate=False)),
            (self._next_links(near, far, way), sp.Gt(level, distant.height, evaluate=False)),
        ]

    def _is_plain(self, point: Point) -> bool:
        """Whether it is an end next to which the sums are geometric."""
        return point.is_end and not point.order and not self.landscape.end(point).shifts

    def _discreteness(self, point: Point) -> sp.Expr:
        """The part of a geometric sum that lies between k and an end."""
        if not self._is_plain(point):
            return sp.S.One
        return one_minus(self.landscape, point, self.landscape.end(point).state(k))

    def _part_passed(self, point: Point, way: int) -> Limit:
        """The sum about the maximum next to k, as far as it lies on its side of k."""
        landscape = self.landscape
        whole = barrier(landscape, point)
        if point.is_end:
            return whole._replace(value=whole.value * self._discreteness(point))
        z = way * (SIZE * landscape.place(point) - k) / self._width(point)
        return Limit(whole.value * Named(self._bell_up_to, z), 1 / sp.sqrt(SIZE))

    def _width(self, point: Point) -> sp.Expr:
        return self.sheet.name("L M", self.landscape.width(point), is_kept=True)

    def _next_links(self, near: Point, far: Point, way: int) -> Magnitude:
        """The sum from k down the potential. It is geometric, unless k is close to the top."""
        landscape = self.landscape
        drift = way * self.drift
        links = Limit(self.spread / drift)
        if not far.is_end:
            width = self._width(far)
            tail = Named(self._scaled_tail, width * drift / (2 * self.spread))
            links = Limit(sp.sqrt(sp.pi) / 2 * width * tail, 1 / sp.sqrt(SIZE))
        value = Row.of(links.value * landscape.prefactor(_SHARE) * self._discreteness(near))
        return Magnitude(landscape.potential(_SHARE), links._replace(value=value))

    @cached_property
    def _bell_up_to(self) -> sp.Symbol:
        """The name of the part of a bell that lies below x, for x >= 0."""
        x = self.landscape.x
        stable = 1 - sp.exp(-(x**2)) * Named(self._scaled_tail, x) / 2
        return self.sheet.function("F H", (1 + sp.erf(x)) / 2, stable)

    @cached_property
    def _scaled_tail(self) -> sp.Symbol:
        """The name of exp(x^2) erfc(x), which doubles take as an integral."""
        x, u = self.landscape.x, self.landscape.rates.dummies[1]
        reach = _NEGLIGIBLE / (x + sp.sqrt(x**2 + _NEGLIGIBLE))
        area = Mass(sp.exp(-u * (u + 2 * x)), (u, 0, reach))
        return self.sheet.function("E M", sp.exp(x**2) * sp.erfc(x), 2 / sp.sqrt(sp.pi) * area)
