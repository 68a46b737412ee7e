"""Where T+ and T- balance, and which way the population drifts in between."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import BracketedRoot
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import by_name
from symmoran.asymptotics.choices import Choices, number_sign
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.rates import ScaledRates, without_end_zeros
from symmoran.asymptotics.zeros import InnerZero, inner_zeros


class Point(NamedTuple):
    """An end, or a share at which the rates balance.

    order: of the zero of ln(T-/T+), which is 0 at an end where selection acts.
    below, above: the sign of the drift on each side, and 0 beyond an end.
    """

    place: sp.Expr
    order: int
    below: int
    above: int

    @property
    def is_end(self) -> bool:
        return 0 in (self.below, self.above)

    @property
    def is_rational(self) -> bool:
        """Whether its place is a rational function of the symbols."""
        return all(power.exp.is_Integer for power in self.place.atoms(sp.Pow)) and not (
            self.place.has(sp.CRootOf, BracketedRoot)
        )

    @property
    def attracts(self) -> bool:
        """A minimum of the potential."""
        return self.below >= 0 >= self.above

    @property
    def repels(self) -> bool:
        """A maximum of the potential."""
        return self.below <= 0 <= self.above


@dataclass(frozen=True)
class Portrait:
    """The points from 0 to 1. There are none if the rates balance everywhere."""

    points: tuple[Point, ...] = ()

    @property
    def inner(self) -> tuple[Point, ...]:
        return self.points[1:-1]

    @property
    def name(self) -> str:
        """What the field calls it."""
        if not self.points:
            return "nearly neutral"
        signs = tuple(point.above for point in self.points[:-1])
        known = {
            (1,): "dominance of A",
            (-1,): "dominance of B",
            (1, -1): "coexistence",
            (-1, 1): "coordination",
        }
        kinds = ", ".join(stability(point) for point in self.inner)
        name = known.get(signs, f"fixed points inside: {kinds}")
        borders = [str(end.place) for end in (self.points[0], self.points[-1]) if end.order]
        return f"{name}, on the border at {' and '.join(borders)}" if borders else name


def stability(point: Point) -> str:
    return "stable" if point.attracts else "unstable" if point.repels else "semistable"


def find_portrait(rates: ScaledRates, choices: Choices) -> Portrait:
    """The portrait in the case that `choices` picks."""
    x = rates.x
    if rates.balance == 0:
        return Portrait()
    orders, rest = without_end_zeros(rates.balance, x)
    factors = factors_of(tidy(rest))
    varying = sp.Mul(*[base**power for base, power in factors if base.has(x)])
    if varying.free_symbols <= {x}:
        sign = choices.sign(sp.Mul(*[base**power for base, power in factors if not base.has(x)]))
        return _with_numbers(varying, x, sign, orders) if sign else Portrait()
    if not rest.is_polynomial(x):
        raise _unnamed(varying, x)
    return _with_symbols(rest, x, choices, orders)


def _portrait(first_sign: int, orders: tuple[int, int], zeros: list[InnerZero]) -> Portrait:
    points = [Point(sp.S.Zero, orders[0], 0, first_sign)]
    for place, order in zeros:
        sign = points[-1].above
        points.append(Point(place, order, sign, sign * (-1) ** order))
    return Portrait((*points, Point(sp.S.One, orders[1], points[-1].above, 0)))


@lru_cache(maxsize=32)
def _with_numbers(balance: sp.Expr, x: sp.Symbol, sign: int, orders: tuple[int, int]) -> Portrait:
    (first, at_zero), (last, _) = (_first_term(balance, x, end) for end in (0, 1))
    zeros = inner_zeros(balance.as_numer_denom()[0], x)
    return _portrait(sign * at_zero, (orders[0] + first, orders[1] + last), zeros)


def _first_term(function: sp.Expr, x: sp.Symbol, end: int) -> tuple[int, int]:
    """The order and the sign of the first derivative that is not zero at an end."""
    for order in range(4):
        if sign := number_sign(function.diff(x, order).xreplace({x: sp.S(end)})):
            return order, sign
    raise NoLimit(f"The two rates agree too closely at the share {end} to tell them apart.")


def _with_symbols(
    balance: sp.Expr, x: sp.Symbol, choices: Choices, orders: tuple[int, int]
) -> Portrait:
    """For polynomials of degree two or less, and for those with a single power of x or 1 - x."""
    polynomial = sp.Poly(balance, x, domain="EX")
    degree, crossing = polynomial.degree(), None
    if degree >= 1:
        crossing = _single_crossing(polynomial)
    if crossing is None and degree > 2:
        raise _unnamed(balance, x)
    first = choices.sign(balance.xreplace({x: sp.S.Zero}))
    if degree < 1:
        return _portrait(first, orders, []) if first else Portrait()
    if not first:  # on a border, a fixed point has merged with an end
        rest = (polynomial - polynomial.TC()).quo(sp.Poly(x, x, domain="EX"))
        return _with_symbols(rest.as_expr(), x, choices, (orders[0] + 1, orders[1]))
    last = choices.sign(balance.xreplace({x: sp.S.One}))
    if not last:
        lower = polynomial - sp.Poly(polynomial.eval(1) * x**degree, x, domain="EX")
        rest = lower.quo(sp.Poly(1 - x, x, domain="EX"))
        return _with_symbols(rest.as_expr(), x, choices, (orders[0], orders[1] + 1))
    if crossing is not None:
        return _portrait(first, orders, [InnerZero(crossing, 1)] if first != last else [])
    square, linear, constant = map(tidy, polynomial.all_coeffs())
    discriminant = tidy(linear**2 - 4 * square * constant)

    def zero(slope_sign: int) -> InnerZero:
        """This form holds for a parabola that is a straight line, too."""
        root = sp.sqrt(discriminant)
        return InnerZero(sp.factor_terms(-2 * constant / (linear + slope_sign * root)), 1)

    if first != last:
        return _portrait(first, orders, [zero(last)])
    turns = choices.is_positive(-first * linear) and choices.is_positive(
        first * (linear + 2 * square)
    )
    dips = choices.sign(discriminant) if turns else -1
    if not dips:
        return _portrait(first, orders, [InnerZero(tidy(-linear / (2 * square)), 2)])
    return _portrait(first, orders, [zero(-first), zero(first)] if dips > 0 else [])


def _single_crossing(polynomial: sp.Poly) -> sp.Expr | None:
    """The zero of A + B x^n or of A + B (1 - x)^n."""
    mirrored = polynomial.compose(sp.Poly(1 - polynomial.gen, polynomial.gen, domain="EX"))
    for side, form in enumerate((polynomial, mirrored)):
        highest, *middle, constant = map(tidy, form.all_coeffs())
        if not any(middle):
            distance = tidy(-constant / highest) ** sp.Rational(1, form.degree())
            return 1 - distance if side else distance
    return None


def _unnamed(balance: sp.Expr, x: sp.Symbol) -> NoLimit:
    symbols = ", ".join(symbol.name for symbol in by_name(balance.free_symbols - {x}))
    return NoLimit(
        "The shares at which T+ and T- balance have no closed form, so they cannot be named while"
        f" they depend on {symbols}. Give the rule numbers for these."
    )
