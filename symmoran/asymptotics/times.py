"""Mean times to absorption.

With S and U the resistances below and above a state, and p its stationary weight, a walk that
fixes from one mutant spends the time p S U/(S + U) there. Where the potential slopes, that is 1
over the drift. At a minimum it is exponentially long.
"""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.asymptotics.ends import LARGEST_START
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.fixation import highest_barriers, resistance, resistance_below
from symmoran.asymptotics.landscape import Landscape, Limit, slowest, total
from symmoran.asymptotics.passage import (
    Layer,
    crossing,
    has_neutral_zone,
    last_steps,
    one_minus,
    passage,
    pole_at,
)
from symmoran.asymptotics.peaks import peak_at
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.stretches import BOTTOM, Magnitude, Position, Stretch, barrier
from symmoran.model.chain import SIZE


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
    return limit.in_steps_of(landscape.rates)


def _time(landscape: Landscape, start: int, conditional: bool) -> Limit:
    bottom = landscape.points[0]
    wells = [point for point in landscape.portrait.inner if point.attracts]
    if not conditional and start <= landscape.required_end(bottom).wall:
        return _lost_at_once(landscape, start)
    if wells:
        return _escape(landscape, wells, start, conditional)
    if conditional:
        return _passage_from_few(landscape, start, conditional)
    if bottom.order:
        return _neutral_start(landscape, start)
    if bottom.attracts:
        return _lost_at_once(landscape, start)
    limit = _passage_from_few(landscape, start, conditional)
    chance = Stretch(landscape, BOTTOM, Position(sp.S.Zero, sp.S(start))).resistance()
    chance = chance.over(Magnitude(sp.S.Zero, barrier(landscape, bottom)))
    is_plain = not landscape.end(bottom).shifts or landscape.end(bottom).degree
    factor = one_minus(landscape, bottom, start) if is_plain else chance.factor.value
    return limit._replace(value=Row.of(factor, limit.value))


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


def _lost_at_once(landscape: Landscape, start: int) -> Limit:
    """The drift is toward 0, and the walk stays near it."""
    bottom = landscape.points[0]
    if not bottom.attracts or bottom.order:
        raise landscape.end(bottom).unsolved()
    return last_steps(landscape, bottom, sp.S(start), sp.S.Zero)


def _neutral_start(landscape: Landscape, start: int) -> Limit:
    """The rates balance at 0."""
    bottom, top = landscape.points[0], landscape.points[-1]
    chance = start / landscape.bell(bottom).value  # to get away from 0, if the drift leads away
    if bottom.repels and not has_neutral_zone(landscape, bottom):
        limit = _passage_from_few(landscape, start, conditional=False)
        return limit._replace(value=Row.of(chance, limit.value))
    limit = last_steps(landscape, bottom, sp.S(start), sp.S.Zero)
    if bottom.repels and has_neutral_zone(landscape, top):
        return limit._replace(value=limit.value + chance * crossing(landscape, top))
    return limit


def _passage_from_few(landscape: Landscape, start: int, conditional: bool) -> Limit:
    """The time from a start next to 0 to the state N, or its share of the unconditional time."""
    bottom, top = landscape.points[0], landscape.points[-1]
    layers: dict[Point, Layer] = {bottom: lambda: _layer_at_0(landscape, start, conditional)}
    return passage(landscape, landscape.points, absorbing_layers(landscape, top) | layers)


def absorbing_layers(landscape: Landscape, *points: Point) -> dict[Point, Layer]:
    """For those of these points that are ends at which the rates balance and repel."""
    return {
        point: lambda point=point: sp.EulerGamma + sp.log(landscape.curvature(point) / 2)  # type: ignore[misc]
        for point in points
        if point.is_end and point.order and point.repels
    }


def _layer_at_0(landscape: Landscape, start: int, conditional: bool) -> sp.Expr | None:
    bottom = landscape.points[0]
    if bottom.order:  # with rates that do not vanish there
        factor = sp.S.Half if conditional and bottom.repels else 2
        return sp.EulerGamma + sp.log(factor * landscape.curvature(bottom))
    if not pole_at(landscape, bottom).is_plain:
        return None

    def gap(power: int) -> sp.Expr:
        return one_minus(landscape, bottom, power)

    passed = range(1, start)
    if conditional:  # less the time that it takes to get from one mutant to the start
        saved = sp.Add(*[gap(n) * gap(start - n) / n for n in passed]) / gap(start)
        return sp.EulerGamma + sp.log(gap(1)) - saved
    odds = pole_at(landscape, bottom).odds
    visits = sp.Add(*[gap(n) * odds ** (start - n) / n for n in passed]) / gap(start)
    return sp.EulerGamma - sp.harmonic(start - 1) + visits
