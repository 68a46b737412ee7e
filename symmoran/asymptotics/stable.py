"""The same values, written so that doubles neither cancel nor overflow.

Integrals are taken by quadrature even where they close. A closed form divides by slopes that may be
near 0, and subtracts numbers that N then multiplies; an error function cancels or overflows.
"""

from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.symbol import Str

from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area, Mass, Zero
from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.numerical import Called, LogQuadrature, LogRatio, Quadrature
from symmoran.algebra.symbols import Label, Named, Variable, inline, is_function
from symmoran.asymptotics.choices import NONPOSITIVE, NONZERO, Answer
from symmoran.asymptotics.rates import ScaledRates

if TYPE_CHECKING:
    from symmoran.asymptotics.sheet import Sheet

_TIE = sp.Rational(1, 2**48)  # sides of a condition that are relatively closer are equal
_DIGITS = 50  # of a constant that no language has
_STIRLING_FROM, _STIRLING_TERMS = 20, 8


def log_odds(rates: ScaledRates) -> sp.Expr:
    """The limit of ln(T-/T+), accurate also where selection is weak."""
    odds, x = rates.log_odds, rates.x
    up, down = (
        sp.Mul(*[base ** (sign * n) for base, n in odds.factors.items() if sign * n > 0])
        for sign in (-1, 1)
    )
    gap = down - up if (down - up).has(sp.exp) else tidy(down - up)
    ends = odds.zeros[0] * sp.log(x) + odds.zeros[1] * sp.log(1 - x)
    return odds.exponent + ends + (LogRatio(down, up, gap) if gap != 0 else 0)


def stirling_quotient(n: sp.Expr, shift: sp.Expr) -> sp.Expr:
    """sqrt(2 pi) n^(n + shift + 1/2) exp(-n) / Gamma(n + shift + 1)."""
    z = n + shift
    series = sp.Add(
        *[
            sp.bernoulli(2 * m) / (2 * m * (2 * m - 1)) / z ** (2 * m - 1)
            for m in range(1, _STIRLING_TERMS)
        ]
    )
    far = shift - (z + sp.S.Half) * (LogRatio(z, n, shift) if shift != 0 else 0) - series
    near = sp.log(2 * sp.pi) / 2 + (z + sp.S.Half) * sp.log(n) - n - _log_gamma(z + 1)
    return sp.exp(sp.Piecewise((near, z < _STIRLING_FROM), (far, True)))


def _log_gamma(argument: sp.Expr) -> sp.Expr:
    return sp.loggamma(argument, evaluate=False)


def logarithm(expr: sp.Expr) -> sp.Expr:
    """Of a product of positive factors, without forming it."""
    if expr.is_Mul and not expr.could_extract_minus_sign():
        return sp.Add(*map(logarithm, expr.args))
    if isinstance(expr, sp.exp):
        return expr.exp
    return expr.exp * logarithm(expr.base) if expr.is_Pow else sp.log(expr)


class ForDoubles:
    """Writes the values of one sheet for generated code.

    applies: where the case holds. Elsewhere its own integrals, which may not exist, are empty.
    """

    def __init__(self, sheet: "Sheet", applies: sp.Basic = sp.true) -> None:
        self.sheet, self.applies = sheet, applies
        self.definitions = {
            key: sheet.stable.get(key, value) for key, value in sheet.definitions.items()
        }
        self._functions = {key.label: key for key in self.definitions if is_function(key)}
        self._done: dict[sp.Basic, sp.Basic] = {}

    def value(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._done:
            self._done[expr] = self._written(expr)
        return self._done[expr]

    def condition(self, answer: Answer) -> sp.Basic:
        """Rounding must not take a game off the border that it lies on."""
        gap = self.value(answer.expr)
        factors = [x for x in sp.Mul.make_args(answer.expr) if x.is_Add]
        if answer.expr.has(Named):
            margin = 16 * _TIE
        elif len(factors) == 1:
            size = sp.Add(*[sp.Abs(self.value(x), evaluate=False) for x in factors[0].args])
            margin = _TIE * size * sp.Abs(self.value(answer.expr / factors[0]), evaluate=False)
        else:
            margin = sp.S.Zero
        size = sp.Abs(gap, evaluate=False)
        relation, left, right = {
            1: (sp.Gt, gap, margin),
            -1: (sp.Lt, gap, -margin),
            0: (sp.Le, size, margin),
            NONZERO: (sp.Gt, size, margin),
            NONPOSITIVE: (sp.Le, gap, margin),
        }[answer.sign]
        return relation(left, right, evaluate=False)

    def _written(self, expr: sp.Basic) -> sp.Basic:
        sheet = self.sheet
        if isinstance(expr, Label) and expr in self.definitions:
            value = self.value(self.definitions[expr])
            is_scaled = any(isinstance(x, sp.exp) for x in sp.Mul.make_args(value))
            return value if is_scaled else _called(expr.name, value)
        if sheet.is_integral(expr):
            return self._primitive(expr)
        if isinstance(expr, Named) and expr.label in self._functions:
            key = self._functions[expr.label]
            return self.value(inline(expr, {key: self.definitions[key]}))
        if expr in sheet.stable:
            return self.value(sheet.stable[expr])
        if isinstance(expr, sp.CRootOf | Zero) or (isinstance(expr, sp.gamma) and expr.is_number):
            return sp.Rational(str(expr.evalf(_DIGITS)))
        if isinstance(expr, Area):
            return self._area(expr)
        if expr.is_Atom:
            return expr
        arguments = [self.value(argument) for argument in expr.args]
        if isinstance(expr, sp.gamma):
            return sp.exp(_log_gamma(*arguments))
        if expr.is_Pow and not expr.exp.is_Rational:
            return sp.exp(arguments[1] * sp.log(arguments[0], evaluate=False))
        if expr.is_Relational or isinstance(expr, sp.loggamma):
            return expr.func(*arguments, evaluate=False)
        return multiplied_out(expr.func(*arguments))

    def _primitive(self, node: Named) -> sp.Expr:
        """From the sheet's anchor, since the difference of two long integrals would cancel."""
        x, variable = self.sheet.x, Variable("inner_node")
        integrand = self.value(self.sheet.integrands[node.label][1])
        first, last = self.value(self.sheet.anchor), self.value(node.state)
        if first == last:
            return sp.S.Zero
        if integrand.is_polynomial(x):
            return (last - first) * _mean_of_polynomial(
                sp.Poly(integrand, x, domain="EX"), first, last
            )
        first, last = (_within_range(end) for end in (first, last))
        area = Quadrature(integrand.xreplace({x: variable}), variable, first, last)
        return _called(node.label.name, area)

    def _area(self, area: Area) -> sp.Expr:
        own, first, last = area.limits[0]
        variable = Variable(f"node_{self.sheet.rates.dummies.index(own) + 1}")
        functions = {key: self.definitions[key] for key in self._functions.values()}
        area = type(area)(inline(area.function, functions), area.limits[0])
        if area.has_end_powers or own == self.sheet.over_shares:
            pieces = [(f, lowest, sp.S.One) for f, lowest in area.halves()]
        else:
            pieces = [(area.function, first, last)]
        values = []
        for integrand, *ends in pieces:
            integrand = self.value(integrand.xreplace({own: variable}))
            low, high = map(self.value, ends)
            if self.applies != sp.true:
                high = sp.Piecewise((high, self.applies), (low, True))
            if isinstance(area, Mass):
                exponent = LogQuadrature(logarithm(integrand), variable, low, high)
                values.append(sp.exp(_called("log_area", exponent)))
            else:
                values.append(_called("area", Quadrature(_merged(integrand), variable, low, high)))
        return sp.Add(*values)


def _merged(product: sp.Expr) -> sp.Expr:
    """With one exponential for all, of which some may be huge and others tiny."""
    factors = sp.Mul.make_args(product)
    exponents = [x.exp for x in factors if isinstance(x, sp.exp)]
    rest = sp.Mul(*[x for x in factors if not isinstance(x, sp.exp)])
    return rest * sp.exp(sp.Add(*exponents), evaluate=False) if exponents else product


def _called(name: str, value: sp.Expr) -> sp.Expr:
    """What changes with the node of a quadrature has no line of its own."""
    if value.is_Atom or any(isinstance(symbol, Variable) for symbol in value.free_symbols):
        return value
    return Called(Str(name.lower().removeprefix("@")), value)


def _within_range(share: sp.Expr) -> sp.Expr:
    """The fixed point of another case may be any number."""
    if not isinstance(share, Called):
        return share
    return sp.Min(sp.Max(share, 0, evaluate=False), 1, evaluate=False)


def _mean_of_polynomial(polynomial: sp.Poly, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    terms = [
        coefficient / (n + 1) * sp.Add(*[first**m * last ** (n - m) for m in range(n + 1)])
        for (n,), coefficient in polynomial.terms()
    ]
    return sp.Add(*terms)
