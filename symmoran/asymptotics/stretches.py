"""The resistance of a stretch of states: the sum of the products of the odds over its links."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.nodes import Row
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.landscape import REGULAR, Landscape, Limit, slowest, total
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.stable import log_odds
from symmoran.model.chain import SIZE


class Position(NamedTuple):
    """The state share * N + offset, where both stay fixed as N grows."""

    share: sp.Expr
    offset: sp.Expr = sp.S.Zero

    @classmethod
    def of(cls, state: sp.Expr) -> "Position":
        share = tidy(state.diff(SIZE))
        offset = tidy(state - share * SIZE)
        if share.has(SIZE) or offset.has(SIZE):
            raise NoLimit(
                "For a large population each state must be a fixed number, N minus a fixed number,"
                " or a fixed share of N."
            )
        return cls(share, offset)

    @property
    def state(self) -> sp.Expr:
        return self.share * SIZE + self.offset

    @property
    def is_near_an_end(self) -> bool:
        return self.share in (0, 1)

    @property
    def distance(self) -> sp.Expr:
        """From the end that it is near."""
        return -self.offset if self.share == 1 else self.offset


BOTTOM, TOP = Position(sp.S.Zero), Position(sp.S.One)


class Magnitude(NamedTuple):
    """exp(N height) times a factor."""

    height: sp.Expr
    factor: Limit

    def times(self, other: "Magnitude", power: int = 1) -> "Magnitude":
        value = self.factor.value * other.factor.value**power
        error = slowest(self.factor.error, other.factor.error)
        return Magnitude(self.height + power * other.height, Limit(value, error))

    def over(self, other: "Magnitude") -> "Magnitude":
        return self.times(other, -1)

    def as_limit(self, landscape: Landscape) -> Limit:
        height = sp.S.Zero if landscape.sheet.exact(self.height) == 0 else self.height
        value = Row.of(landscape.sheet.simplest(self.factor.value), sp.exp(SIZE * height))
        return self.factor._replace(value=value)


def prevailing(landscape: Landscape, parts: Sequence[Magnitude]) -> Magnitude:
    """The sum of the parts, of which only the highest count."""
    best = landscape.largest(parts, lambda part: part.height)
    return Magnitude(best[0].height, total([part.factor for part in best]))


def direction(landscape: Landscape, first: Position, last: Position) -> int:
    """1 if the last state lies above the first, -1 if below, and 0 if they are one."""
    if first == last:
        return 0
    if first == BOTTOM or last == TOP:
        return 1
    if first == TOP or last == BOTTOM:
        return -1
    for position in (first, last):
        if not position.is_near_an_end:
            landscape.choices.assume_positive(position.share)
            landscape.choices.assume_positive(1 - position.share)
    sign = landscape.choices.sign
    return sign(last.share - first.share) or sign(last.offset - first.offset)


def barrier(landscape: Landscape, point: Point, first: sp.Expr | None = None) -> Limit:
    """The sum of the resistances about a maximum of the potential, without exp(N Phi).

    first: at an end, the distance from which they count.
    """
    prefactor = landscape.prefactor(landscape.place(point))
    if point.order:
        if point.is_end and landscape.required_end(point).shifts:
            raise landscape.end(point).unsolved()
        bell = landscape.bell(point)
        return Limit(prefactor * bell.value, slowest(bell.error, landscape.end_error()))
    end = landscape.required_end(point)
    resistance = end.resistance_from(end.wall if first is None else first)
    return Limit(prefactor * resistance, landscape.end_error())


def explain_barrier(landscape: Landscape, point: Point) -> None:
    sheet, place = landscape.sheet, landscape.place(point)
    if point.order:
        half = "half " * point.is_end
        sheet.say(
            f"About the share {{}} the terms form {half}a bell, and Laplace's method gives their"
            " sum as {} times the largest.",
            place,
            landscape.bell(point).value,
        )
    elif landscape.end(point).degree:
        sheet.say("At the share {} each term is about $N$ times the next: one counts.", place)
    else:
        sheet.say(
            "From the share {} the terms fall geometrically, by the factor {} a step.",
            place,
            landscape.end(point).odds,
        )


class Stretch:
    """The links from one state up to a higher one."""

    def __init__(self, landscape: Landscape, low: Position, high: Position) -> None:
        self.landscape, self.low, self.high = landscape, low, high
        self.is_short = is_zero(high.share - low.share)
        self.below, first, ahead = landscape.around(low.share)
        behind, last, self.above = landscape.around(high.share)
        self.is_short |= first == last
        between = [point for point in ahead if point in behind]
        self.points = [first] if self.is_short else [first, *between, last]

    @property
    def summits(self) -> list[Point]:
        """Where the potential has a maximum within the stretch, its two edges included."""
        if self.is_short:
            return self.points
        first, *between, last = self.points
        inside = [point for point in between if point.repels]
        return [*[first] * (first.above > 0), *inside, *[last] * (last.below < 0)]

    def resistance(self) -> Magnitude:
        landscape = self.landscape
        best = landscape.largest(self.summits, landscape.height)
        return Magnitude(landscape.height(best[0]), total([self.about(point) for point in best]))

    def about(self, summit: Point) -> Limit:
        """The sum of the resistances about one of the `summits`, without exp(N Phi)."""
        landscape = self.landscape
        if self.is_short:
            return self._few_links(summit)
        if summit not in (self.points[0], self.points[-1]):
            return barrier(landscape, summit)
        is_first = summit == self.points[0]
        edge = self.low if is_first else self.high
        if summit.is_end:
            return barrier(landscape, summit, edge.distance if edge.distance != 0 else None)
        if summit.order:
            sum_ = landscape.bell(summit._replace(**{"below" if is_first else "above": 0}))
        else:
            fall = self._steepness(summit)
            beyond = (edge.offset if is_first else -edge.offset) + sp.S.Half
            sum_ = Limit(sp.exp(-fall * beyond) / (1 - sp.exp(-fall)), landscape.end_error())
        return sum_._replace(value=sum_.value * landscape.prefactor(landscape.place(summit)))

    def _steepness(self, point: Point) -> sp.Expr:
        """The size of the potential's slope at a share where the rates do not balance."""
        landscape = self.landscape
        slopes = landscape.rates.slope, log_odds(landscape.rates)
        sizes = [-point.below * slope.xreplace({landscape.x: point.place}) for slope in slopes]
        return landscape.sheet.name("s_0 s_1 s_2 g_0", *sizes)

    def _few_links(self, point: Point) -> Limit:
        landscape, low, high = self.landscape, self.low.offset, self.high.offset
        error = landscape.end_error()
        if point.is_end:
            end = landscape.required_end(point)
            value = end.resistance_between(*((-high, -low) if end.side else (low, high)))
            error = error if end.shifts else REGULAR
        elif point.order:
            value = high - low
        else:
            odds = sp.exp(-point.below * self._steepness(point))
            value = sp.sqrt(odds) * (odds**high - odds**low) / (odds - 1)
        return Limit(landscape.prefactor(landscape.place(point)) * value, error)


def stretch(landscape: Landscape, first: Position, last: Position, way: int) -> Stretch:
    """The stretch between two states, of which the last lies in this direction from the first."""
    return Stretch(landscape, *(first, last)[::way])
