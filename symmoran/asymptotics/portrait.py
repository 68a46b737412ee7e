"""Where T+ and T- balance, and which way the population drifts in between."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import bound_function
from symmoran.algebra.split import factors_of
from symmoran.asymptotics.choices import Choices, number_sign
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.rates import ScaledRates, without_end_zeros
from symmoran.asymptotics.zeros import (
    UNSOLVED_ROOTS,
    HasInnerRoots,
    InnerRoot,
    InnerZero,
    inner_zeros,
)

# By the signs of the drift between the points.
_OF_GAMES = {
    (): "nearly neutral",
    (1,): "dominance of A",
    (-1,): "dominance of B",
    (1, -1): "coexistence",
    (-1, 1): "coordination",
}
_OF_ANY_RATES = {
    (): "nearly no drift",
    (1,): "drift upward",
    (-1,): "drift downward",
    (1, -1): "one stable point",
    (-1, 1): "one unstable point",
}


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
        return self.has_formula and all(x.exp.is_Integer for x in self.place.atoms(sp.Pow))

    @property
    def has_formula(self) -> bool:
        return not self.place.has(*UNSOLVED_ROOTS)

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

    def name(self, *, is_game: bool) -> str:
        """What the field calls it. The user's own rates may have nothing to do with games."""
        signs = tuple(point.above for point in self.points[:-1])
        kinds = ", ".join(stability(point) for point in self.inner)
        names = _OF_GAMES if is_game else _OF_ANY_RATES
        name = names.get(signs, f"fixed points inside: {kinds}")
        borders = [str(end.place) for end in self.points if end.is_end and end.order]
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
        return _by_count(rest, x, choices, orders)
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
        return _by_count(balance, x, choices, orders)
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


def _by_count(
    balance: sp.Expr, x: sp.Symbol, choices: Choices, orders: tuple[int, int]
) -> Portrait:
    """Where the zeros have no formula, their number is a condition of the case."""
    first, last = (choices.sign(balance.xreplace({x: sp.S(end)})) for end in (0, 1))
    if not (first and last):
        raise NoLimit("Here a fixed point meets an end. Give the rule the numbers themselves.")
    function = bound_function(balance, x)
    # The usual kinds: of three zeros, only a barrier between two stable points.
    counts = (0, 2) if first == last else (1, 3) if first > 0 else (1,)
    if choices.known_sign(balance.diff(x).xreplace({x: sp.exp(x)})):  # monotone for all x > 0
        counts = counts[:1]
    count = counts[choices.one_of([HasInnerRoots(function, count) for count in counts])]
    zeros = [InnerZero(InnerRoot(function, n), 1) for n in range(1, count + 1)]
    return _portrait(first, orders, zeros)
