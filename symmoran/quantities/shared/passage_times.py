"""The mean and the variance of the time that a race takes, given that it is won.

E[exp(s T)] is a quotient of two solutions of the first-step equation, one from each end. Each
sequence here is a coefficient of their series in s, arranged so that nothing is subtracted.
"""

from typing import NamedTuple

import sympy as sp

from symmoran.formulas.recurrences import Previous, Recurrence, Sweep, total
from symmoran.quantities.shared.passage import Race, Reading


class Moments(NamedTuple):
    """Of a race's time given that it is won, in continuous time."""

    chance: sp.Expr
    mean: sp.Expr
    variance: sp.Expr
    sweeps: tuple[Sweep, ...]


def _carried(race: Race, name: str, stay: str, meaning: str) -> Recurrence:
    """x = y (x' + stay')."""
    y = race.direction.y
    return Recurrence(race.label(name), y, y * Previous(race.label(stay)), sp.S.Zero, meaning)


def _first_order(race: Race) -> tuple[tuple[Recurrence, ...], tuple[Recurrence, ...]]:
    """The recurrences of the mean: those behind the start, and those ahead."""
    term = Previous(race.label("scale")) ** 2 / race.direction.ahead
    meaning = "the time behind, weighted by the chance to win from there"
    setback = Recurrence(race.label("setback"), race.direction.y, term, sp.S.Zero, meaning)
    later = _carried(race, "later", "stay", "the time ahead, from the scale gained on the way")
    return (setback,), (race.stay, later)


def _behind(race: Race, name: str, at_barrier: int = 0) -> sp.Expr:
    return sp.Integer(at_barrier) if race.is_from_first else race.behind(name)


def _sweeps(race: Race, behind: tuple, ahead: tuple) -> tuple[Sweep, ...]:
    forward = () if race.is_from_first else (race.sweep_behind(*behind),)
    return (*forward, race.sweep_ahead(*ahead))


def winning_time(race: Race) -> Reading:
    """The mean time to the goal, given that it is reached."""
    slope, scale = _behind(race, "slope", 1), _behind(race, "scale", 1)
    remainder, stay, later = map(race.ahead, ("remainder", "stay", "later"))
    spent = remainder * _behind(race, "setback") / scale + scale * stay + slope * later
    return Reading(spent / (scale + slope * remainder), _sweeps(race, *_first_order(race)))


def winning_moments(race: Race) -> Moments:
    """The chance to win, and the mean and variance of the time that it takes."""
    y, label = race.direction.y, race.label
    behind, ahead = _first_order(race)
    both = label("setback") + y * Previous(label("setback"))
    pairs = Previous(label("scale")) * both / race.direction.ahead
    behind += (
        Recurrence(label("twice"), y**2, pairs, sp.S.Zero, "pairs of setbacks that end here"),
        Recurrence(label("setback_2"), y, label("twice"), sp.S.Zero, "setback, at second order"),
    )
    stays = (Previous(label("stay")) + Previous(label("later"))) / race.direction.ahead
    ahead += (
        total(label("stay_2"), stays, 0, "stay, at second order"),
        _carried(race, "later_2", "stay_2", "later, at second order"),
    )
    slope, scale = _behind(race, "slope", 1), _behind(race, "scale", 1)
    remainder, later = race.ahead("remainder"), race.ahead("later")
    whole, mean = scale + slope * remainder, winning_time(race).value
    widening = remainder * _behind(race, "setback_2") / scale**2
    narrowing = scale * race.ahead("stay_2") + slope * race.ahead("later_2")
    narrowing += later * _behind(race, "setback") / scale
    variance = mean**2 + 2 * widening / whole - 2 * narrowing / whole
    return Moments(scale / whole, mean, variance, _sweeps(race, behind, ahead))
