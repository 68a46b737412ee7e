"""Definite integrals and zeros of functions, as nodes that have a value but no closed form."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable
from symmoran.algebra.precision import mp, mp_function, to_mp
from symmoran.algebra.symbols import Variable
from symmoran.errors import TooLargeError

_PIECES = 2  # of an interval, so that quadrature does not step over a narrow peak
_BITS_AT_A_TIME = 32  # SymPy asks for an integral at many precisions, which share their work
_USUAL_BITS = 512  # to which a zero is found once, since SymPy asks at many precisions
_BOUND = Variable("x")


class Area(Lambdifiable, sp.Integral):
    """A definite integral that stays as written. `evalf` and `float` give its value."""

    def __new__(cls, integrand: sp.Expr, limits: tuple[sp.Symbol, Any, Any]) -> Any:
        limits = sp.Tuple(*limits)
        if integrand == 0 or limits[1] == limits[2]:
            return sp.S.Zero
        node = sp.Expr.__new__(cls, sp.sympify(integrand), limits)
        node.is_commutative = True
        return node

    is_number = False  # or SymPy would integrate whenever it wonders about a sign

    def doit(self, **hints: Any) -> sp.Expr:
        return type(self)(self.function.doit(), tuple(part.doit() for part in self.limits[0]))

    def _eval_simplify(self, **options: Any) -> sp.Expr:
        return self

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        with mp.workprec(_BITS_AT_A_TIME * (2 + precision // _BITS_AT_A_TIME)):
            return sp.Float(_value_of(self.doit()), precision=precision)

    @property
    def has_end_powers(self) -> bool:
        """Whether it holds a power of the share or of 1 minus it, which may be infinite there."""
        variable = self.limits[0][0]
        powers = [power for power in self.function.atoms(sp.Pow) if not power.exp.is_Integer]
        return any(power.base in (variable, 1 - variable) for power in powers)

    def smooth_parts(self) -> list["Area"]:
        """Integrals that quadrature can take, and that add up to this one."""
        return self.halves() if self.has_end_powers else [self]

    def halves(self) -> list["Area"]:
        """Two integrals that add up to this one.

        For limits on both sides of 1/2. The distance from 0 or from 1 becomes exp(1 - 1/v)/2, so
        that any power of it is smooth in the new variable v, which has the name of the old one.
        """
        variable, first, last = self.limits[0]
        distance, logarithm = sp.Dummy(), 1 - 1 / variable - sp.log(2)
        halves = []
        for share, gap in ((distance, first), (1 - distance, 1 - last)):
            factors = sp.Mul.make_args(with_value(self.function, variable, share))
            powers = [x for x in factors if x.as_base_exp()[0] == distance]
            power = sp.Add(1, *[x.as_base_exp()[1] for x in powers])
            rest = sp.Mul(*[x for x in factors if x not in powers])
            rest = rest.xreplace({distance: sp.exp(1 - 1 / variable) / 2})
            lowest = 1 / (1 - sp.log(2 * gap)) if gap != 0 else sp.S.Zero
            integrand = rest * sp.exp(power * logarithm) / variable**2
            halves.append(type(self)(integrand, (variable, lowest, 1)))
        return halves


class Mass(Area):
    """An integral of a product of positive factors, from a lower limit to a higher."""


@lru_cache(maxsize=64)
def _value_at(area: Area, precision: int) -> mp.mpf:
    return sum(_quadrature(part.function, *part.limits[0]) for part in area.smooth_parts())


def _value_of(area: sp.Expr) -> mp.mpf:
    return _value_at(area, mp.prec) if area != 0 else mp.mpf(0)


def _quadrature(integrand: sp.Expr, variable: sp.Symbol, first: sp.Expr, last: sp.Expr) -> mp.mpf:
    """To mpmath's precision, relative to the integrand's size and not to 1."""
    # Poles may cancel next to an end, and error functions far out.
    tails = [x.args[0].subs(variable, end) for x in integrand.atoms(sp.erf) for end in (0, 1)]
    precision = 3 * mp.prec + int(max([0, *[2 * abs(sp.N(x)) ** 2 for x in tails]]))
    digits = mpmath.libmp.prec_to_dps(precision)
    function = _compiled(integrand.xreplace(_constants(integrand, digits)), (variable,))
    low, high = (to_mp(end.evalf(digits), precision) for end in (first, last))

    def precise(point: mp.mpf) -> mp.mpf:
        if (point - low) * (high - point) <= 0:
            return mp.mpf(0)
        with mp.workprec(precision):
            return mp.re(function(point))

    cuts = mp.linspace(low, high, _PIECES + 1)
    size = max(abs(precise(cut)) for cut in mp.linspace(low, high, 65)) or 1
    return size * _converged(mp.quad, lambda point: precise(point) / size, cuts)


def _converged(method: Callable, scaled: Callable, cuts: list) -> mp.mpf:
    """The integral of a function of size about 1. mpmath returns its last try without a word."""
    value, error = method(scaled, cuts, error=True)
    if error > mp.sqrt(mp.eps):
        raise TooLargeError(
            "an integral in this value is too sharply peaked to be turned into a decimal;"
            " use lambdify, which integrates in logarithms, or weaker selection"
        )
    return value


def _constants(integrand: sp.Expr, digits: int) -> dict[sp.Expr, sp.Expr]:
    """The decimals of its roots, and of the integrals in it that are the same at every node."""
    areas = [area for area in integrand.atoms(Area) if not area.free_symbols]
    known = {area: sp.Float(_value_of(area), digits) for area in areas}
    return known | {
        root: _decimal(root, digits) for root in integrand.atoms(sp.CRootOf, BracketedRoot)
    }


def _compiled(expr: sp.Expr, variables: tuple[sp.Symbol, ...]) -> Callable[..., mp.mpf]:
    """The expression as a function in mpmath. The integrals in it must be smooth."""
    areas = {area: sp.Dummy() for area in expr.atoms(Area) if area.free_symbols <= {*variables}}
    outer = mp_function([*variables, *areas.values()], expr.xreplace(areas), cse=True)
    parts = []
    for integrand, (own, *ends) in (area.args for area in areas):
        node = sp.Dummy()
        inner = _compiled(with_value(integrand, own, node), (*variables, node))
        parts.append((inner, [_compiled(end, variables) for end in ends]))
    precision = mp.prec

    def area_at(inner: Callable, ends: list[Callable], values: tuple) -> mp.mpf:
        low, high = (end(*values) for end in ends)
        length = high - low  # taken before the precision drops, as the two may be close
        with mp.workprec(precision):
            size = max(abs(inner(*values, end)) for end in (low, high)) or 1
            scaled = _converged(
                mp.quadgl, lambda u: inner(*values, low + length * u) / size, [0, 1]
            )
            return size * length * scaled

    return lambda *values: outer(*values, *[area_at(*part, values) for part in parts])


def with_value(expr: sp.Expr, variable: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """`xreplace`, except in the integrands of integrals over this very variable."""
    own = [area for area in expr.atoms(Area) if area.limits[0][0] == variable]
    kept = {area: area for area in own if variable not in area.free_symbols}
    return expr.xreplace({variable: value, **kept})


class BracketedRoot(Lambdifiable, sp.Expr):
    """BracketedRoot(Lambda(x, f), low, high): the one number between the two at which f is 0."""

    is_commutative = True
    is_real = True
    is_number = True

    def __new__(cls, function: sp.Lambda, low: sp.Expr, high: sp.Expr) -> "BracketedRoot":
        return super().__new__(cls, bound_function(function.expr, *function.variables), low, high)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        return self

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return sp.Float(
            _located(self, max(_USUAL_BITS, 1 << precision.bit_length())), precision=precision
        )

    def doit(self, **hints: Any) -> sp.Expr:
        return self


Zero = BracketedRoot  # its name in older pickles; SymPy's printers took that for the number 0


def bound_function(body: sp.Expr, variable: sp.Symbol) -> sp.Lambda:
    """A function whose variable no symbol of the user's is equal to."""
    return sp.Lambda(_BOUND, body.xreplace({variable: _BOUND}))


@lru_cache(maxsize=64)
def _located(zero: BracketedRoot, precision: int) -> mp.mpf:
    equation, low, high = zero.args
    function = mp_function(equation.variables, equation.expr)
    with mp.workprec(precision + 30):
        bracket = [to_mp(end) for end in (low, high)]
        return mp.findroot(function, bracket, solver="anderson", verify=False, maxsteps=200)


def approximately(number: sp.Expr, digits: int) -> sp.Expr:
    """As `evalf`, but each root and integral is found once, however often it occurs."""
    parts = [x for x in number.atoms(Area, BracketedRoot, sp.CRootOf) if not x.free_symbols]
    return number.xreplace({part: _decimal(part, digits) for part in parts}).evalf(digits)


@lru_cache(maxsize=256)
def _decimal(number: sp.Expr, digits: int) -> sp.Expr:
    return number.evalf(digits)
