"""The stationary distribution of a diffusion, which is Wright's, and its moments."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.antiderivatives import integral
from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.integrals import Area, Mass
from symmoran.algebra.nodes import Terms
from symmoran.algebra.symbols import Label, Named, k
from symmoran.asymptotics.diffusion import Diffusion
from symmoran.asymptotics.ends import End
from symmoran.asymptotics.landscape import REGULAR, WITH_LOGARITHM, Limit
from symmoran.asymptotics.peaks import MEAN, VARIANCE, central, standardised
from symmoran.asymptotics.stationary import check_recurrent, end_pieces
from symmoran.model.chain import SIZE


class Wright(Diffusion):
    """The stationary results for a landscape that is flat."""

    def _density(self, share: sp.Expr) -> sp.Expr:
        """The stationary weight, with the powers of the distances from the ends gathered."""
        powers = [-(zero + pole) for zero, pole in zip(self.zeros, self.odds.poles)]
        rest = sp.exp(-self.landscape.correction(share)) / self.rate.xreplace({self.x: share})
        return share ** powers[0] * (1 - share) ** powers[1] * rest

    @cached_property
    def _cut_ends(self) -> list[End]:
        """The ends at which the weights fall as 1/n, so that their integral is infinite."""
        check_recurrent(self.landscape)
        return [end for side in (0, 1) if (end := self.cut_end(side)) is not None]

    def cut_end(self, side: int) -> End | None:
        """This end if it is one of those. One whose weights have no sum at all is refused."""
        zero, pole, end = self.zeros[side], self.odds.poles[side], self.landscape.end_at(side)
        if pole:
            self.landscape.choices.assume_positive(1 - zero - pole)
        if end.last_irregular or (zero > 1 and not pole) or (1 - zero - pole).is_negative:
            raise end.unsolved()
        return end.require(self.landscape.choices) if zero and not pole else None

    def weight_of(self, end: End) -> sp.Expr:
        """The weight of the last state at such an end, over N."""
        weight = end.weight_unit * end.weight(0).leading / SIZE
        return weight / self.landscape.prefactor(sp.S(end.side))

    def _sum(self, factor: sp.Expr, kind: type[Area] = Mass) -> sp.Expr:
        """The sum over the states of the weights times a function of the share, over N."""
        y, cuts, atoms = self.y, [sp.S.Zero, sp.S.Zero], []
        self.sheet.over_shares = y
        for end in self._cut_ends:
            cuts[end.side] = self.sheet.name("delta epsilon", sp.exp(-sp.EulerGamma) / SIZE)
            atoms.append(factor.xreplace({y: sp.S(end.side)}) * self.weight_of(end))
        return Terms.of(sp.Add(*atoms), kind(factor * self._density(y), (y, cuts[0], 1 - cuts[1])))

    def _written_out(self, total: sp.Expr) -> sp.Expr:
        """With its integral in closed form, if the weights are rational."""
        if self.odds.correction != 0 or any(self.odds.poles):
            return total
        return total.xreplace(
            {area: integral(area.function, area.limits[0]) for area in total.atoms(Area)}
        )

    def _closed_sum(self, power: int) -> sp.Expr | None:
        """The integral of a power of the share, over Euler's Beta function, if it closes."""
        if self._cut_ends or self.rate.has(self.x) or not self.polynomial or self.polynomial[1]:
            return None
        first, second = self._exponents
        ratio = sp.Mul(*[(first + n) / (first + second + n) for n in range(power)])
        rate = -self.polynomial[0]
        return ratio * (sp.hyper([first + power], [first + second + power], rate) if rate else 1)

    @property
    def _exponents(self) -> list[sp.Expr]:
        return [tidy(1 - zero - pole) for zero, pole in zip(self.zeros, self.odds.poles)]

    def _normaliser(self) -> sp.Expr:
        sheet = self.sheet
        sheet.say("By detailed balance, the stationary weights are in proportion to")
        sheet.show((Named(Label(sheet.names.new("p f q")), self.x), self._density(self.x)))
        if self._cut_ends:
            sheet.say(
                "Where they fall as 1 over the distance from an end, their sum is the integral from"
                " {} on, and the end itself adds its own weight.",
                sp.exp(-sp.EulerGamma) / SIZE,
            )
        stable, closed = self._sum(sp.S.One), self._closed_sum(0)
        if closed is not None:
            first, second = self._exponents
            closed *= sp.gamma(first) * sp.gamma(second) / sp.gamma(first + second) / self.rate
        return sheet.name(
            "Z Omega", self._written_out(stable) if closed is None else closed, stable
        )

    def distribution(self) -> Limit:
        scale = 1 / (SIZE * self._normaliser())
        ends = list(map(self.landscape.end_at, (0, 1)))
        pieces = [piece for end in ends for piece in end_pieces(self.landscape, end, scale)]
        smooth = scale * self._density(k / SIZE)
        if any(self.odds.poles):  # the steps next to an end stay discrete
            factor = sp.Mul(*[end.discreteness(end.state(k)) for end in ends])
            is_near_an_end = sp.Or(*[end.state(k) < sp.sqrt(SIZE) for end in ends])
            pieces.append((factor * smooth, is_near_an_end))
        return Limit(sp.Piecewise(*pieces, (smooth, True)), WITH_LOGARITHM)

    @property
    def _is_symmetric(self) -> bool:
        """Whether the weights at x and at 1 - x are equal, those of the two ends too."""
        mirror, slope = {self.x: 1 - self.x}, self.odds.correction
        gaps = [slope + slope.xreplace(mirror), self.rate - self.rate.xreplace(mirror)]
        pairs = (self._exponents, self.rates.chain.end_rates if self._cut_ends else (0, 0))
        return all(map(is_zero, [*gaps, *[first - second for first, second in pairs]]))

    @property
    def _error(self) -> sp.Expr:
        return WITH_LOGARITHM if self._cut_ends else REGULAR

    def moment(self, order: int) -> Limit:
        sheet, y, normaliser = self.sheet, self.y, self._normaliser()
        sheet.say("The moments of the share are integrals over these weights.")
        if order % 2 and self._is_symmetric:
            sheet.say("They are symmetric about the middle.")
            return Limit(SIZE / 2 if order == MEAN else sp.S.Zero, self._error)
        closed = [self._closed_sum(power) for power in range(order + 1)]
        is_rational = closed[0] == 1

        def average(letters: str, factor: sp.Expr, power: int) -> sp.Expr:
            stable = self._sum(factor / normaliser, Area if power % 2 and power > 1 else Mass)
            if closed[0] is None:
                return sheet.name(letters, stable)
            value = closed[1] / closed[0] if power == MEAN else central(closed, power)
            return tidy(value) if is_rational else sheet.name(letters, value, stable)

        mean = average("m_1 M_1", y, MEAN)
        if order == MEAN:
            return Limit(SIZE * mean, self._error)
        variance = average("m_2 M_2", (y - mean) ** 2, VARIANCE)
        moment = average(f"m_{order} M_{order}", (y - mean) ** order, order)
        value = standardised(moment, variance, order) * (SIZE**2 if order == VARIANCE else 1)
        return Limit(tidy(value) if is_rational and order % 2 == 0 else value, self._error)
