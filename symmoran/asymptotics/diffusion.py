"""Chains whose drift is of the order 1/N: every sum over the states becomes an integral."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.antiderivatives import integral
from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.integrals import Area, Mass
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.numerical import ExpMinusOne, NamedTemporary
from symmoran.algebra.symbols import Label, Named
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.landscape import WITH_LOGARITHM, Landscape, Limit
from symmoran.asymptotics.rates import without_end_zeros
from symmoran.asymptotics.sheet import UP
from symmoran.model.chain import SIZE

_NEGLIGIBLE = 750  # minus the logarithm of a share of an integral that is left out


class Diffusion:
    """The results for a landscape that is flat."""

    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.sheet, self.rates = landscape, landscape.sheet, landscape.rates
        self.x, (self.y, self.z, _) = landscape.x, self.rates.dummies
        self.odds = self.rates.log_odds
        self.zeros, self.rate = without_end_zeros(self.rates.up, self.x)
        sheet, x = self.sheet, self.x
        sheet.say(
            "The two rates agree to leading order. What they differ by is of the order $1/N$, so"
            " the product of the odds up to a share tends to an exponential of an integral:"
        )
        sheet.show((Named(landscape.smooth, x), landscape.prefactor(x)))

    @cached_property
    def polynomial(self) -> list[sp.Expr] | None:
        """p and q, if the exponent is p x + q x^2."""
        slope = self.odds.correction
        if not slope.is_polynomial(self.x) or not is_zero(slope.diff(self.x, 2)):
            return None
        return [tidy(slope.xreplace({self.x: sp.S.Zero})), tidy(slope.diff(self.x) / 2)]

    def _check_absorbing(self) -> None:
        if any(self.odds.poles):
            raise self.landscape.end_at(0 if self.odds.poles[0] else 1).unsolved()
        for side in (0, 1):
            if self.landscape.end_at(side).require(self.landscape.choices).wall:
                raise self.landscape.end_at(side).unsolved()

    def _closed_scale(self, share: sp.Expr) -> sp.Expr | None:
        """An antiderivative of G, as far as one is known."""
        if self.polynomial is None:
            return None
        (linear, square), sheet, choices = self.polynomial, self.sheet, self.landscape.choices
        if sign := choices.sign(square):
            root = sheet.name("alpha lambda", sp.sqrt(tidy(sign * square)))
            vertex = sheet.name(f"{self.x}_star p_star", tidy(-linear / (2 * square)))
            error_function = sp.erfi if sign > 0 else sp.erf
            favoured, way = ("rare", "toward") if sign > 0 else ("common", "away from")
            self._tag(f"selection for the {favoured} type", f"drift {way} one point")
            unit = sp.sqrt(sp.pi) / (2 * root) * sp.exp(-sign * root**2 * vertex**2)
            return Row.of(unit, error_function(root * (share - vertex)))
        if choices.is_zero(linear):
            self._tag("no selection", "no drift")
            return share
        self._tag("constant selection", "constant odds")
        rate = sheet.name("alpha lambda", tidy(-linear))
        return Row.of(1 / rate, -sp.exp(-rate * share))

    def _tag(self, of_a_game: str, of_any_rates: str) -> None:
        self.landscape.tags.append(of_a_game if self.rates.is_game else of_any_rates)

    def _stable_scale(self, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """The integral of G, for doubles."""
        if self.polynomial is None:
            return Mass(self.landscape.prefactor(self.z), (self.z, first, last))
        linear, square = self.polynomial
        if square != 0:
            return self._bell_area(first, last, linear, square)
        if linear == 0:
            return last - first
        size = sp.Abs(linear, evaluate=False)
        highest = sp.Max(linear * first, linear * last, evaluate=False)
        share = -ExpMinusOne(-size * (last - first)) / size
        return sp.exp(highest) * sp.Piecewise((last - first, sp.Eq(linear, 0)), (share, True))

    def _bell_area(self, first: sp.Expr, last: sp.Expr, linear: sp.Expr, square: sp.Expr) -> Mass:
        """Of a narrow bell only the part about its top counts, which quadrature could miss."""
        z, is_valley = self.z, (square / SIZE).is_nonnegative
        linear, square = NamedTemporary.of("slope", linear), NamedTemporary.of("bend", square)
        if not is_valley:  # a wide bell, like a valley, keeps the whole range
            bend = NamedTemporary.of("sharpness", sp.Max(-square, _NEGLIGIBLE, evaluate=False))
            reach = NamedTemporary.of("reach", sp.sqrt(_NEGLIGIBLE / bend))
            top = sp.Min(sp.Max(linear / (2 * bend), first, evaluate=False), last, evaluate=False)
            top = NamedTemporary.of("top", top)
            first = sp.Max(first, top - reach, evaluate=False)
            last = sp.Min(last, top + reach, evaluate=False)
        return Mass(sp.exp(z * (linear + square * z)), (z, first, last))

    def _scales(self) -> tuple[Label, Label]:
        """The integrals of G from 0 to x and from x to 1."""
        self._check_absorbing()
        x, z, closed = self.x, self.z, self._closed_scale(self.x)
        labels = []
        for letters, first, last in (("S R", sp.S.Zero, x), ("U V", x, sp.S.One)):
            if closed is None:
                body = Mass(self.landscape.prefactor(z), (z, first, last))
            else:
                unit, varying = closed.args if isinstance(closed, Row) else (sp.S.One, closed)
                ends = varying.xreplace({x: last}), -varying.xreplace({x: first})
                body = Row.of(unit, sp.Add(*ends))
            labels.append(self.sheet.function(letters, body, self._stable_scale(first, last)))
        self.sheet.say("The sum of those products is $N$ times the integral")
        smooth = Named(self.landscape.smooth, z)
        self.sheet.show((Named(labels[0], x), Area(smooth, (z, 0, x))))
        if closed is not None:
            self.sheet.say("In this case, that integral is")
            self.sheet.show((Named(labels[0], x), self.sheet.definitions[Named(labels[0], x)]))
        return labels[0], labels[1]

    def fixation(self, start: sp.Expr) -> Limit:
        below, above = self._scales()
        share = tidy(start / SIZE)
        self.sheet.say("The fixation probability is its value at the start over its value at 1.")
        body = self.sheet.definitions[Named(below, self.x)]
        if isinstance(body, Area):
            shown = Named(below, share) / Named(below, sp.S.One)
        else:
            varying = body.args[-1] if isinstance(body, Row) else body
            shown = varying.xreplace({self.x: share}) / varying.xreplace({self.x: sp.S.One})
        if share in (0, 1) or body == self.x:
            return Limit(share)
        stable = 1 / (1 + Named(above, share) / Named(below, share))  # which cannot pass 1
        if start.free_symbols - {SIZE}:
            stable = sp.Piecewise((0, sp.Eq(start, 0)), (1, sp.Eq(start, SIZE)), (stable, True))
        return Limit(shown, stable=stable)

    def time(self, start: sp.Expr, conditional: bool) -> Limit:
        if start in (0, SIZE):
            return Limit(sp.S.Zero)
        if max(self.zeros) > 1:
            raise NoLimit("The rates vanish too fast at an end for the time to have this limit.")
        below, above = self._scales()
        share, y = tidy(start / SIZE), self.y
        self.sheet.say(
            "The time at a share is the integrals behind and ahead, over the rate and the product"
            " of the odds there"
            + (", weighted by the chance of fixation from there." if conditional else ".")
        )
        visit = 1 / (Named(UP, y) * self.landscape.prefactor(y))
        weight = Named(below, y) if conditional else sp.S.One
        unit = SIZE**2 / self.rates.speed / Named(below, sp.S.One)
        behind = Named(above, share) / (Named(below, share) if conditional else 1)
        ahead = sp.S.One if conditional else Named(below, share)
        parts = [
            (behind, Mass(weight * Named(below, y) * visit, (y, 0, share))),
            (ahead, Mass(weight * Named(above, y) * visit, (y, share, 1))),
        ]
        stable = Row.of(unit, Terms.of(*[Row.of(*part) for part in parts]))
        value = stable
        if (self.sheet.definitions[Named(below, self.x)]) == self.x:
            closed = [self.sheet.exact(factor) * self._closed(area) for factor, area in parts]
            value = sp.factor_terms(self.sheet.exact(unit) * sp.expand_mul(sp.Add(*closed)))
        # A walk that ends within a few steps is no diffusion.
        may_end_soon = start.diff(SIZE) in ((1,) if conditional else (0, 1)) and any(self.zeros)
        error = 1 / sp.log(SIZE) if may_end_soon else WITH_LOGARITHM
        if start.free_symbols - {SIZE}:
            at_an_end = (sp.S.Zero, sp.Eq(start, 0) | sp.Eq(start, SIZE))
            value, stable = (sp.Piecewise(at_an_end, (form, True)) for form in (value, stable))
        return Limit(value, error, stable)

    def _closed(self, area: Area) -> sp.Expr:
        return integral(tidy(self.sheet.exact(area.function)), area.limits[0])
