"""The stationary distribution and its moments: the lowest minima of the potential hold it all."""

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row
from symmoran.algebra.symbols import Named, k
from symmoran.asymptotics.ends import End
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.landscape import Landscape, Limit, slowest, total
from symmoran.asymptotics.peaks import MEAN, VARIANCE, central, peak_at, standardised
from symmoran.asymptotics.portrait import Point
from symmoran.asymptotics.sheet import DOWN, UP
from symmoran.formulas.records import Step
from symmoran.model.chain import SIZE


def lowest_minima(landscape: Landscape) -> list[Point]:
    """The points that hold the distribution, up to an exponentially small share."""
    check_recurrent(landscape)
    landscape.state_potential()
    landscape.state_weights()
    sheet = landscape.sheet
    minima = [point for point in landscape.points if point.attracts]
    lowest = landscape.largest(minima, lambda point: -landscape.height(point))
    landscape.tag("most of the time", lowest, minima)
    places = " and ".join("{}" for _ in lowest)
    sheet.say(
        f"They are exponentially small except where the potential is least: at the share {places}.",
        *map(landscape.place, lowest),
    )
    landscape.measure_from(landscape.place(lowest[0]))
    return lowest


def check_recurrent(landscape: Landscape) -> None:
    if 0 in landscape.rates.chain.end_rates:
        raise NoLimit(
            "One end is absorbing, so all of the distribution is there, whatever N is. Give that"
            " end a rate, with mu > 0 for instance."
        )


def moment(landscape: Landscape, order: int) -> Limit:
    """The mean, the variance, the skewness or the kurtosis."""
    points = lowest_minima(landscape)
    if len(points) == 1:
        return peak_at(landscape, points[0]).statistic(order)
    sheet, (weights, error) = landscape.sheet, peak_masses(landscape, points)
    places = [landscape.place(point) for point in points]
    raw = [sum(w * place**n for w, place in zip(weights, places)) for n in range(order + 1)]
    if order == MEAN:
        value = SIZE * raw[1] / raw[0]
    else:
        value = standardised(tidy(central(raw, order)), tidy(central(raw, VARIANCE)), order)
        value *= SIZE**2 if order == VARIANCE else 1
    value = sheet.simplest(value)
    return Limit(value, error)


def peak_masses(landscape: Landscape, points: list[Point]) -> tuple[list[sp.Expr], sp.Expr]:
    """The mass of each of several peaks over that of the first, and the order of their error."""
    sheet = landscape.sheet
    masses = [peak_at(landscape, point).mass() for point in points]
    weights = [sheet.name("m_1 m_2 m_3", mass.value / masses[0].value) for mass in masses]
    if sheet.exact(sp.Tuple(*weights)).has(SIZE):
        raise NoLimit(
            "Peaks of different shapes are equally high, and their moments are not derived. Use"
            " the exact formula."
        )
    sheet.say(
        "On the scale of $N$ each peak is a point. Their masses are in the proportions "
        + ", ".join("{}" for _ in weights)
        + ".",
        *weights,
    )
    return weights, slowest(*[mass.error for mass in masses])


def distribution(landscape: Landscape) -> Limit:
    """P_k at every state."""
    points, sheet = lowest_minima(landscape), landscape.sheet
    mass = total([peak_at(landscape, point).mass() for point in points])
    normaliser = sheet.name("Z Omega", mass.value)
    how = "Laplace's method" if points[0].order else "The sum over the states next to the end"
    whole = normaliser * sp.exp(-SIZE * landscape.height(points[0]))
    sheet.say(f"{how} gives their sum, {{}}.", whole)
    lowest, share = landscape.height(points[0]), k / SIZE
    pieces, corrections = [], []
    for point in (landscape.points[0], landscape.points[-1]):
        end, rise = landscape.end(point), 0 if point in points else landscape.height(point) - lowest
        pieces += end_pieces(landscape, end, sp.exp(-SIZE * rise) / normaliser)
        corrections.append(end.discreteness(end.state(k)))
    smooth = 1 / (landscape.prefactor(share) * sp.sqrt(Named(UP, share) * Named(DOWN, share)))
    decay = sp.exp(-SIZE * (landscape.potential(share) - lowest))
    if corrections != [1, 1]:
        sheet.remarks.append(
            Step(
                "The factor {} matters only a few states from an end, where Stirling's formula"
                " fails. Elsewhere it tends to 1.",
                (sp.Mul(*corrections),),
            )
        )
    bulk = Row.of(sp.Mul(*corrections) / normaliser, smooth, decay)
    return Limit(sp.Piecewise(*pieces, (bulk, True)), slowest(mass.error, landscape.end_error()))


def end_pieces(landscape: Landscape, end: End, scale: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    """The probabilities of the states at an end that the smooth solution does not give."""
    unit = end.weight_unit / landscape.prefactor(sp.S(end.side))
    pieces = []
    for distance in range(end.last_irregular + 1):
        value = unit * end.weight(distance).leading * scale
        if end.assumed:  # a fitness of 0 changes these states alone
            is_regular = sp.And(*[fitness > 0 for fitness in end.assumed])
            landscape.sheet.needs[sp.Eq(k, end.state(distance))] = is_regular
        pieces.append((value, sp.Eq(k, end.state(distance))))
    return pieces
