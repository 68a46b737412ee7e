"""Hitting probabilities, hitting times and sojourn times where the drift is of the order 1/N."""

from collections.abc import Callable

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Mass
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Named, k
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.hitting import check_way_back, way_to_the_target
from symmoran.asymptotics.landscape import WITH_LOGARITHM, Limit
from symmoran.asymptotics.passage import first_steps
from symmoran.asymptotics.sheet import UP
from symmoran.asymptotics.stretches import BOTTOM, TOP, Position, direction
from symmoran.asymptotics.wright import Wright
from symmoran.model.chain import SIZE


class DiffusionPassage(Wright):
    """The results for a way between two states of a landscape that is flat."""

    def hitting_probability(self, start: Position, target: Position, before: Position) -> Limit:
        way = way_to_the_target(self.landscape, start, target, before)
        if isinstance(way, Limit):
            return way
        shares = self._shares(before, start, target)
        self.sheet.say("The chance is linear in the integral of that function.")
        steps = [pair[::way] for pair in (shares[:2], shares[1:])]
        behind, ahead = (self._stable_between(*pair) for pair in steps)
        stable = 1 / (1 + ahead / behind)  # which cannot pass 1
        scale = None if any(self.odds.poles) else self._closed_scale(self.x)
        if scale is None:
            whole = (shares[0], shares[2])[::way]
            shown = self._between(*steps[0]) / self._between(*whole)
        else:
            varying = scale.args[-1] if isinstance(scale, Row) else scale
            first, here, last = (varying.xreplace({self.x: share}) for share in shares)
            shown = (here - first) / (last - first)
        if scale == self.x:
            return Limit(tidy(shown))
        if start.offset.free_symbols or target.offset.free_symbols:
            ties = [sp.Eq(start.state, end.state) for end in (before, target)]
            stable = sp.Piecewise((0, ties[0]), (1, ties[1]), (stable, True))
        return Limit(shown, stable=stable)

    def hitting_time(self, start: Position, target: Position) -> Limit:
        landscape = self.landscape
        way = direction(landscape, start, target)
        if not way:
            return Limit(sp.S.Zero)
        check_way_back(landscape, way)
        side = int(way < 0)
        if start.share == target.share == side:
            limit = first_steps(landscape.end_at(side), start, target)
            return limit.in_steps_of(self.rates)
        first, last = self._shares(start, target)
        if target.is_near_an_end and self.zeros[1 - side] > 1:
            raise NoLimit("The rates vanish too fast at an end for the time to have this limit.")
        self.sheet.say(
            "The time at a share is its stationary weight, times the integral of that function to"
            " the target: from the share itself, or from the start if that is nearer."
        )
        if start.share == side:  # the states behind it are a vanishing part
            first = sp.S(side)
        shown, stable = (
            Row.of(SIZE**2 / self.rates.speed, self._time(first, last, side, between))
            for between in (self._between, self._stable_between)
        )
        is_over_soon = start.share == target.share and target.is_near_an_end and any(self.zeros)
        return Limit(shown, 1 / sp.log(SIZE) if is_over_soon else WITH_LOGARITHM, stable)

    def _time(self, first: sp.Expr, last: sp.Expr, side: int, between: Callable) -> sp.Expr:
        """In units of N^2 steps, from one share to another, with the end at `side` behind."""
        way, u = 1 - 2 * side, self.y
        atom, nearest = self._cut(side)
        if first == side and nearest != side:  # the weights fall as 1 over the distance
            share, stretching = _in_logarithms(side, nearest, last, u)
        else:  # on the unit interval, so that a power of the distance from an end is smooth
            share, stretching = first + (last - first) * u, way * (last - first)
        on_the_way = stretching * self._density(share) * between(*(share, last)[::way])
        behind = atom if first == side else Terms.of(atom, self._mass(side, nearest, first))
        return Terms.of(Row.of(between(*(first, last)[::way]), behind), Mass(on_the_way, (u, 0, 1)))

    def sojourn(self, start: Position, conditional: bool) -> Limit:
        if start in (BOTTOM, TOP):
            return Limit(sp.S.Zero)
        below, above = self._scales()
        begun, share = tidy(start.state / SIZE), k / SIZE
        self.sheet.say(
            "The time at a share is the integrals behind and ahead, over the rate and the product"
            " of the odds there"
            + (", weighted by the chance of fixation from there." if conditional else ".")
        )
        visit = SIZE / (self.rates.speed * Named(UP, share) * self.landscape.prefactor(share))
        visit *= (Named(below, share) / Named(below, begun) if conditional else 1) / Named(below, 1)
        at_an_end = sp.Or(*[sp.Eq(x, end) for x in (k, start.state) for end in (0, SIZE)])
        pieces = [
            (sp.S.Zero, at_an_end),
            (visit * Named(below, share) * Named(above, begun), k < start.state),
            (visit * Named(below, begun) * Named(above, share), sp.true),
        ]
        return Limit(sp.Piecewise(*pieces[:1], *pieces[2 if start.state == 1 else 1 :]))

    def _shares(self, *positions: Position) -> list[sp.Expr]:
        for position in positions:
            if position.is_near_an_end:
                end = self.landscape.end_at(int(position.share)).require(self.landscape.choices)
                if self.odds.poles[end.side]:
                    raise NoLimit(
                        "With mutation everywhere the steps next to an end stay discrete, so this"
                        " limit needs states that are shares of N between 0 and 1, such as 'N/10'."
                    )
                if end.wall:
                    raise end.unsolved()
        return [tidy(position.state / SIZE) for position in positions]

    def _between(self, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """The integral of G."""
        if any(self.odds.poles):
            inside = self.landscape.prefactor(low + (high - low) * self.z)
            return (high - low) * Mass(inside, (self.z, 0, 1))
        if self.odds.correction == 0:
            return high - low
        return Mass(self.landscape.prefactor(self.z), (self.z, low, high))

    def _stable_between(self, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        return (self._between if any(self.odds.poles) else self._stable_scale)(low, high)

    def _cut(self, side: int) -> tuple[sp.Expr, sp.Expr]:
        """The weight of the end itself, and the share from which the others are an integral."""
        end = self.cut_end(side)
        if end is None:
            return sp.S.Zero, sp.S(side)
        gap = self.sheet.name("delta epsilon", sp.exp(-sp.EulerGamma) / SIZE)
        return self.weight_of(end), 1 - gap if side else gap

    def _mass(self, side: int, nearest: sp.Expr, share: sp.Expr) -> sp.Expr:
        """The integral of the weights, from an end or from its cut."""
        u = self.y
        if nearest != side:
            place, stretching = _in_logarithms(side, nearest, share, u)
            return Mass(stretching * self._density(place), (u, 0, 1))
        length, distance = 1 - share if side else share, sp.Dummy(positive=True)
        power = self._exponents[side] - 1
        rest = sp.powsimp(self._density(1 - distance if side else distance) / distance**power)
        area = Mass(u**power * rest.xreplace({distance: length * u}), (u, 0, 1))
        return Row.of(length ** (power + 1), area)


def _in_logarithms(
    side: int, nearest: sp.Expr, share: sp.Expr, u: sp.Symbol
) -> tuple[sp.Expr, sp.Expr]:
    """A share whose distance from an end grows geometrically as u goes to 1, and its speed."""
    first, last = (1 - nearest, 1 - share) if side else (nearest, share)
    distance = first * sp.exp(u * sp.log(last / first))
    return 1 - distance if side else distance, distance * sp.log(last / first)
