"""The potential of a chain, and Laplace's method on it.

The product of T-/T+ up to state k is the resistance of the link from k to k + 1. By the midpoint
form of the Euler-Maclaurin formula it is G(x) at x = (k + 1/2)/N, up to a constant, where
G = exp(N Phi + Phi_1). The stationary weight of a state is 1/(G sqrt(T+ T-)).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import sympy as sp

from symmoran.algebra.antiderivatives import log
from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label, Named, i, k
from symmoran.asymptotics.choices import Choices
from symmoran.asymptotics.ends import End
from symmoran.asymptotics.portrait import Point, Portrait, find_portrait, stability
from symmoran.asymptotics.rates import ScaledRates
from symmoran.asymptotics.sheet import DOWN, UP, Sheet
from symmoran.asymptotics.stable import log_odds
from symmoran.asymptotics.zeros import InnerRoot
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.model.chain import SIZE

T = TypeVar("T")
REGULAR, WITH_LOGARITHM = 1 / SIZE, sp.log(SIZE) / SIZE  # the usual orders of the error
_ORDINALS = [f"the {word} of its kind" for word in ("first", "second", "third")]


class Limit(NamedTuple):
    """A value in the names of its sheet, and the order of its relative error.

    The error of the value 0 is an absolute one. `stable` is another form, for doubles.
    """

    value: sp.Expr
    error: sp.Expr = REGULAR
    stable: sp.Expr | None = None

    def in_steps_of(self, rates: ScaledRates) -> "Limit":
        """A time, in the chain's own unit and not in that of the scaled rates."""
        first, *others = self.value.args if isinstance(self.value, Row) else [self.value]
        return self._replace(value=Row.of(first / rates.speed, *others))


def slowest(*errors: sp.Expr) -> sp.Expr:
    """Of several orders of error, the one that prevails."""
    return max(errors, key=lambda error: error.xreplace({SIZE: sp.Float("1e100")}))


def total(parts: Sequence[Limit]) -> Limit:
    """The sum of positive parts."""
    return Limit(Terms.of(*[part.value for part in parts]), slowest(*[p.error for p in parts]))


class Landscape:
    """One case of one chain."""

    def __init__(self, rates: ScaledRates, choices: Choices) -> None:
        self.rates, self.choices, self.x = rates, choices, rates.x
        self.sheet = sheet = Sheet(rates)
        self.tags: list[str] = []  # which way the comparisons of heights went
        self._portrait: Portrait | None = None
        self._ends: dict[int, End] = {}
        correction, self._is_flat = rates.log_odds.correction, rates.balance == 0
        if not self._is_flat:
            self._potential = sheet.primitive("Phi V U", rates.slope, log_odds(rates))
        letters = "Psi V U" if self._is_flat else "Phi_1 V_1 U_1"
        self._correction = sheet.primitive(letters, correction, correction)
        self.smooth = Label(sheet.names.new("G H K"))
        sheet.state_limit()

    @property
    def portrait(self) -> Portrait:
        """Found when it is first needed, since it splits the derivation into cases."""
        if self._portrait is None:
            for factor in self.rates.constant_factors:
                self.choices.assume_positive(factor)
            self._portrait = find_portrait(self.rates, self.choices)
        return self._portrait

    @property
    def name(self) -> str:
        """Of the case."""
        if self._portrait is None:
            return "in general"
        parts = (
            [self._portrait.name(is_game=self.rates.is_game)]
            if self.points or not self.tags
            else []
        )
        return ", ".join([*parts, *dict.fromkeys(self.tags)])

    @property
    def points(self) -> tuple[Point, ...]:
        return self.portrait.points

    def potential(self, share: sp.Expr) -> sp.Expr:
        return sp.S.Zero if self._is_flat else Named(self._potential, share)

    def measure_from(self, share: sp.Expr) -> None:
        """Let doubles take the potential from this share. Only its differences may then be used."""
        if not self._is_flat:
            self.sheet.anchors[self._potential] = share

    def correction(self, share: sp.Expr) -> sp.Expr:
        return Named(self._correction, share) if self.rates.log_odds.correction else sp.S.Zero

    def prefactor(self, share: sp.Expr) -> sp.Expr:
        """G without exp(N Phi); at an end, also without the power of the distance from that end."""
        distances = zip((share, 1 - share), self.rates.log_odds.poles)
        powers = [distance**pole for distance, pole in distances if distance != 0]
        return sp.Mul(*powers, sp.exp(self.correction(share)))

    def place(self, point: Point) -> sp.Expr:
        """The share of a point, or its name."""
        places = [other.place for other in self.points]
        if point.place.is_Rational or point.place not in places:
            return point.place
        number = "star" if len(places) == 3 else places.index(point.place)
        name = self.sheet.name(f"{self.x}_{number} p_{number}", point.place)
        if not point.has_formula:
            self.sheet.roots[name] = stability(self.points[places.index(point.place)])
        return name

    def around(self, share: sp.Expr) -> tuple[list[Point], Point, list[Point]]:
        """The points below a share, the share as a point, and the points above it."""
        if share in (0, 1):
            first, *inside, last = self.points
            return ([first, *inside], last, []) if share == 1 else ([], first, [*inside, last])
        self.choices.assume_positive(share)
        self.choices.assume_positive(1 - share)
        points, count = list(self.points), 1
        for point in self.portrait.inner:
            if point.has_formula or not sp.Tuple(share, point.place).free_symbols:
                sign = self.choices.sign(share - point.place)
            else:
                sign = self.choices.sign(share - self.place(point), as_written=True)
            if sign == 0:
                return points[:count], point, points[count + 1 :]
            if sign < 0:
                break
            count += 1
        drift = points[count].below
        return points[:count], Point(share, 0, drift, drift), points[count:]

    def at(self, expr: sp.Expr, point: Point) -> sp.Expr:
        """A function of the share at a point, simplified where the point is rational."""
        if not point.is_rational:
            return expr.xreplace({self.x: self.place(point)})
        return tidy(expr.xreplace({self.x: point.place}))

    def end(self, point: Point) -> End:
        return self.end_at(int(point.place))

    def end_at(self, side: int) -> End:
        if side not in self._ends:
            is_level = not self.points or self.points[-side].order > 0
            self._ends[side] = End(self.sheet, side, is_level)
        return self._ends[side]

    def required_end(self, point: Point) -> End:
        """An end on whose form the result depends."""
        return self.end(point).require(self.choices)

    def end_error(self) -> sp.Expr:
        """The order of the error of G, which a rate that vanishes at an end makes larger."""
        odds = self.rates.log_odds
        return WITH_LOGARITHM if any(odds.zeros) or any(odds.poles) else REGULAR

    def curvature(self, point: Point) -> sp.Expr:
        """The size of the first term of the potential's slope about a point where that is 0."""
        derivative = self.rates.slope.diff(self.x, point.order) / sp.factorial(point.order)
        sign = -point.above or -point.below * (-1) ** point.order
        name = self.sheet.name("kappa kappa_1 kappa_2", self.at(sign * derivative, point))
        if point.order == 1:
            self.show_as_derivative(name, 2, point, sign)
        return name

    def show_as_derivative(self, name: sp.Expr, order: int, point: Point, sign: int = 1) -> None:
        """At a root with no formula, a derivative of the potential is shown as just that."""
        if not point.has_formula and isinstance(name, Label) and self._potential.name == "Phi":
            self.sheet.shown_as[name] = sign * Named(Label(f"@Phi_{order}"), self.place(point))

    def width(self, point: Point) -> sp.Expr:
        """L, such that N Phi changes by (n/L)**(order + 1) over n states."""
        root = sp.Rational(1, point.order + 1)
        return SIZE ** (1 - root) * (point.order + 1) ** root / self.curvature(point) ** root

    def bell(self, point: Point) -> Limit:
        """Laplace's method: the sum of exp(-(n/L)**(order + 1)) on the sides of a point."""
        root, sides = sp.Rational(1, point.order + 1), 1 if point.is_end else 2
        return Limit(sides * sp.gamma(1 + root) * self.width(point), SIZE ** (-sides * root))

    def rate(self, point: Point) -> sp.Expr:
        """The common value of the two rates where they balance."""
        name = self.sheet.name("t_star t_1 t_2", self.at(self.rates.up, point))
        if not point.has_formula and isinstance(name, Label):
            self.sheet.shown_as[name] = Named(UP, self.place(point))
        return name

    def compare(self, first: sp.Expr, second: sp.Expr) -> int:
        """The sign of a difference of heights of the potential."""
        exact = self.sheet.exact(first - second)
        if exact.free_symbols and exact.has(sp.log, log, Area, InnerRoot):
            sign = -1 if (first - second).could_extract_minus_sign() else 1
            return sign * self.choices.sign(sign * (first - second), as_written=True)
        return self.choices.sign(exact)

    def largest(self, items: Sequence[T], height: Callable[[T], sp.Expr]) -> list[T]:
        """The items of greatest height. The others are exponentially small beside them."""
        best = [items[0]]
        for item in items[1:]:
            sign = self.compare(height(item), height(best[0]))
            best = [item] if sign > 0 else [*best, item] if sign == 0 else best
        return best

    def height(self, point: Point) -> sp.Expr:
        return self.potential(self.place(point))

    def tag(self, kind: str, chosen: Sequence[Point], among: Sequence[Point]) -> None:
        """Add to the name of the case which of several points prevail."""
        if len(among) > 1:
            inside = [point for point in among if not point.is_end]
            names = dict(zip(inside, _ORDINALS)) if len(inside) > 1 else {}
            places = [
                str(point.place) if point.is_end else names.get(point, "a point inside")
                for point in chosen
            ]
            self.tags.append(f"{kind} at {' and '.join(places)}")

    def state_product(self) -> None:
        """The steps from the rates to the potential and G."""
        sheet, x, y = self.sheet, self.x, self.rates.dummies[0]
        odds = sp.log(Named(DOWN, y) / Named(UP, y))
        sheet.say(
            "Write a product of the odds {} as the exponential of a sum of logarithms. The"
            " Euler-Maclaurin formula turns that sum into $N$ times an integral, the potential",
            T_MINUS / T_PLUS,
        )
        sheet.show((self.potential(x), Area(odds, (y, 0, x))))
        closed = sheet.exact(self.potential(x))
        if not closed.has(Area):
            sheet.say("which is")
            sheet.show((self.potential(x), closed))
        sheet.say(
            "The term in $1/N$ of the logarithm of the odds integrates to a prefactor. Up to a"
            " constant, the product up to {} is the value at {} of",
            sp.Eq(i, k, evaluate=False),
            sp.Eq(x, (k + sp.S.Half) / SIZE, evaluate=False),
        )
        sheet.show((Named(self.smooth, x), self.prefactor(x) * sp.exp(SIZE * self.potential(x))))

    def state_weights(self) -> None:
        """The step from G to the stationary weights."""
        sheet, x = self.sheet, self.x
        sheet.say("By detailed balance, the stationary weights are in proportion to")
        weight = 1 / (Named(self.smooth, x) * sp.sqrt(Named(UP, x) * Named(DOWN, x)))
        sheet.show((Named(Label(sheet.names.new("p f q")), x), weight))

    def state_potential(self) -> None:
        """The steps of `state_product`, and then the points."""
        self.state_product()
        sheet = self.sheet
        for point in self.portrait.inner:
            kind = "minimum" if point.attracts else "maximum" if point.repels else "flat spot"
            sheet.say(
                f"The rates balance at the share {{}}. This fixed point is {stability(point)}, and"
                f" a {kind} of the potential.",
                self.place(point),
            )
        if not self.portrait.inner:
            trend = "falls" if self.points[0].above > 0 else "rises"
            sheet.say(f"The rates balance nowhere inside: the potential {trend} all the way.")
