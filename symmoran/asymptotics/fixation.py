"""The fixation probability: the resistance below the start, over that of the whole chain."""

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.symbols import Label, Named, j
from symmoran.asymptotics.landscape import REGULAR, Landscape, Limit, slowest, total
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.stretches import BOTTOM, TOP, Position, Stretch, barrier, explain_barrier
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE


def highest_barriers(landscape: Landscape, points: tuple[Point, ...]) -> list[Point]:
    """The maxima of the potential, among these points, that make up the resistance."""
    return landscape.largest([point for point in points if point.repels], landscape.height)


def resistance(landscape: Landscape, barriers: list[Point]) -> Limit:
    """The sum about maxima of one height, without exp(N Phi)."""
    parts = [barrier(landscape, point) for point in barriers]
    for point in barriers:
        explain_barrier(landscape, point)
    return total(parts)


def fixation(landscape: Landscape, start: sp.Expr) -> Limit:
    """From a fixed number of A players or of B players, or from a fixed share."""
    if start in (0, SIZE):
        return Limit(start / SIZE)
    landscape.state_potential()
    sheet, points = landscape.sheet, landscape.points
    term = Named(landscape.smooth, (j + sp.S.Half) / SIZE)
    sums = [sp.Sum(term, (j, 0, last - 1)) for last in (start, SIZE)]
    sheet.say("The terms at the highest maximum of the potential outweigh all others in")
    sheet.show((Named(Label("@rho"), start), sums[0] / sums[1]))
    barriers = highest_barriers(landscape, points)
    landscape.tag("the potential highest", barriers, [point for point in points if point.repels])
    whole = resistance(landscape, barriers)
    height, below = resistance_below(landscape, start)
    rise = (
        0 if height in map(landscape.height, barriers) else height - landscape.height(barriers[0])
    )
    ratio = below.value / whole.value
    value = sheet.simplest(ratio) * sp.exp(SIZE * rise)
    return Limit(_with_ends(landscape, start, value), slowest(below.error, whole.error))


def _with_ends(landscape: Landscape, start: sp.Expr, value: sp.Expr) -> sp.Expr:
    """A start that is a symbol may be one from which the outcome is certain."""
    if not start.free_symbols - {SIZE} or tidy(start / SIZE).free_symbols.isdisjoint({SIZE}):
        return value
    text = "This is for a start that stays near its end as $N$ grows."
    landscape.sheet.remarks.append(Step(text))
    lowest = 0 if start.has(SIZE) else landscape.end(landscape.points[0]).wall
    highest = SIZE - (landscape.end(landscape.points[-1]).wall if start.has(SIZE) else 0)
    return sp.Piecewise((0, start <= lowest), (1, start >= highest), (value, True))


def resistance_below(landscape: Landscape, start: sp.Expr) -> tuple[sp.Expr, Limit]:
    """The height of the potential, and the factor, of the sum of the resistances below a state."""
    share, points = tidy(start.diff(SIZE)), landscape.points
    if share == 0:
        end = landscape.required_end(points[0])
        is_stuck = start.is_Integer and start <= end.wall
        below = sp.S.Zero if is_stuck else end.resistance_between(sp.S(end.wall), start)
        error = landscape.end_error() if end.shifts else REGULAR
        return landscape.height(points[0]), Limit(landscape.prefactor(sp.S.Zero) * below, error)
    if share == 1:
        return _below_the_top(landscape, SIZE - start)
    return Stretch(landscape, BOTTOM, Position.of(start)).resistance()


def _below_the_top(landscape: Landscape, distance: sp.Expr) -> tuple[sp.Expr, Limit]:
    barriers, top = highest_barriers(landscape, landscape.points), landscape.points[-1]
    first = distance
    if top in barriers and distance.is_Integer:
        first = sp.Max(distance, landscape.required_end(top).wall)
    parts = [barrier(landscape, point, first if point == top else None) for point in barriers]
    return landscape.height(barriers[0]), total(parts)


def beside_a_share(landscape: Landscape, share: sp.Expr, *, above: bool) -> tuple[sp.Expr, Limit]:
    """As `resistance_below`, for the states below or above a share, which acts as an end."""
    ends = (Position(share), TOP) if above else (BOTTOM, Position(share))
    return Stretch(landscape, *ends).resistance()
