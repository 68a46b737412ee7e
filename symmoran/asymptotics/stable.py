"""The values of a limit, written so that doubles neither cancel nor overflow.

Integrals are taken by quadrature even where they close. A closed form divides by slopes that may be
near 0, and subtracts numbers that N then multiplies; an error function cancels or overflows.
"""

import keyword
from typing import TYPE_CHECKING

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area, BracketedRoot, Mass, approximately, with_value
from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.numerical import (
    ExpMinusOne,
    LazySubroutine,
    LogQuadrature,
    LogRatio,
    NamedTemporary,
    Quadrature,
)
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label, Named, Variable, by_name, inline, is_function
from symmoran.asymptotics.choices import Answer
from symmoran.asymptotics.rates import ScaledRates
from symmoran.asymptotics.zeros import HasInnerRoots, InnerRoot
from symmoran.errors import SymmoranError
from symmoran.model.chain import SIZE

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
    """Of a product of positive factors, without forming it. Each ExpMinusOne in it is negative."""
    if negative := {x: n for x, n in factors_of(expr) if isinstance(x, ExpMinusOne)}:
        sizes = [n * sp.log(-x, evaluate=False) for x, n in negative.items()]
        return sp.Add(*sizes, logarithm(expr / sp.Mul(*[(-x) ** n for x, n in negative.items()])))
    if expr.is_Mul and not expr.could_extract_minus_sign():
        return sp.Add(*map(logarithm, expr.args))
    if isinstance(expr, sp.exp):
        return expr.exp
    if expr.is_Pow and expr.exp.is_even and expr.base.is_Add:
        return expr.exp * sp.log(sp.Abs(expr.base, evaluate=False))
    return expr.exp * logarithm(expr.base) if expr.is_Pow else sp.log(expr)


class ForDoubles:
    """Writes the values of one sheet for generated code."""

    def __init__(self, sheet: "Sheet") -> None:
        self.sheet = sheet
        self.definitions = {
            key: sheet.stable.get(key, value) for key, value in sheet.definitions.items()
        }
        self._functions = {key.label: key for key in self.definitions if is_function(key)}
        self._done: dict[sp.Basic, sp.Basic] = {}

    def value(self, expr: sp.Basic) -> sp.Basic:
        """Constants that no language has stay decimals until here, or they would grow."""
        written = self._value(expr)
        return written.xreplace({x: sp.Rational(str(x)) for x in written.atoms(sp.Float)})

    def _value(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._done:
            self._done[expr] = self._written(expr)
        return self._done[expr]

    def condition(self, answer: Answer) -> sp.Basic:
        """Rounding must not take a game off the border that it lies on, so a tiny gap is 0."""
        if answer.expr.has(
            Named, HasInnerRoots
        ):  # a difference of heights, which quadrature finds less well
            gap = _snapped(self.value(answer.expr), sp.S(16))
        else:
            gap = sp.Mul(*[self._gap(base) ** n for base, n in factors_of(answer.expr)])
        may_not_exist = any(not node.exp.is_positive for node in gap.atoms(sp.Pow))
        if may_not_exist or gap.has(Quadrature, sp.log) or answer.expr.atoms(Label) - {SIZE}:
            gap = LazySubroutine.of("comparison", gap)
        return answer.relation.func(gap, 0, evaluate=False)

    def _gap(self, factor: sp.Expr) -> sp.Expr:
        if not factor.is_Add:
            return self.value(factor)
        terms = [-term if term.could_extract_minus_sign() else term for term in factor.args]
        size = sp.Add(*[sp.Abs(self.value(term), evaluate=term.is_number) for term in terms])
        return _snapped(self.value(factor), size)

    def _written(self, expr: sp.Basic) -> sp.Basic:
        sheet = self.sheet
        if isinstance(expr, Label) and expr in self.definitions:
            return _called(expr.name, self._value(self.definitions[expr]))
        if sheet.is_integral(expr):
            return self._primitive(expr)
        if isinstance(expr, Named) and expr.label in self._functions:
            key = self._functions[expr.label]
            return self._value(inline(expr, {key: self.definitions[key]}))
        if sheet.stable.get(expr, expr) != expr:
            return self._value(sheet.stable[expr])
        if isinstance(expr, InnerRoot | HasInnerRoots):
            symbols = ", ".join(symbol.name for symbol in by_name(expr.free_symbols - {SIZE}))
            raise SymmoranError(
                f"The fixed points of this limit have no formula, and depend on {symbols}. For an"
                " evaluator, give the rule numbers for these; evaluate takes them as they are."
            )
        if isinstance(expr, sp.CRootOf | BracketedRoot) or _is_awkward_number(expr):
            return approximately(expr, _DIGITS)
        if isinstance(expr, NamedTemporary):
            return _called(expr.title, self._value(expr.value))
        if isinstance(expr, Area):
            return self._area(expr)
        if expr.is_Atom:
            return expr
        arguments = [self._value(argument) for argument in expr.args]
        if isinstance(expr, sp.gamma):
            return sp.exp(_log_gamma(*arguments))
        if expr.is_Pow and not expr.exp.is_Rational:
            return sp.exp(arguments[1] * sp.log(arguments[0], evaluate=False))
        if expr.is_Relational or isinstance(
            expr, sp.harmonic | sp.loggamma | sp.Min | sp.Max | sp.Abs
        ):
            return expr.func(*arguments, evaluate=False)
        return multiplied_out(expr.func(*arguments))

    def _primitive(self, node: Named) -> sp.Expr:
        """From its anchor, since the difference of two long integrals would cancel."""
        x, variable = self.sheet.x, Variable("inner_node")
        integrand = self._value(self.sheet.integrands[node.label][1])
        first, last = (
            self._value(self.sheet.anchors.get(node.label, sp.S.Zero)),
            self._value(node.state),
        )
        if first == last:
            return sp.S.Zero
        if integrand.is_polynomial(x):
            return (last - first) * _mean_of_polynomial(
                sp.Poly(integrand, x, domain="EX"), first, last
            )
        area = Quadrature(integrand.xreplace({x: variable}), variable, first, last)
        return _called(node.label.name, area)

    def _area(self, area: Area) -> sp.Expr:
        own = area.limits[0][0]
        variable = Variable(f"node_{self.sheet.rates.dummies.index(own) + 1}")
        functions = {key: self.definitions[key] for key in self._functions.values()}
        area = type(area)(inline(area.function, functions), area.limits[0])
        values = []
        for part in area.halves() if own == self.sheet.over_shares else area.smooth_parts():
            integrand, (_, *ends) = part.args
            integrand = self._value(with_value(integrand, own, variable))
            low, high = map(self._value, ends)
            if isinstance(area, Mass):
                exponent = LogQuadrature(logarithm(integrand), variable, low, high)
                values.append(sp.exp(_called("log_area", exponent)))
            else:
                values.append(_called("area", Quadrature(_merged(integrand), variable, low, high)))
        return sp.Add(*values)


def _snapped(gap: sp.Expr, size: sp.Expr) -> sp.Expr:
    """The gap, or 0 if it is within the rounding of terms of this size."""
    gap = _called("gap", gap)
    is_tie = sp.Le(sp.Abs(gap, evaluate=False) / _TIE, size, evaluate=False)
    return _called("lead", sp.Piecewise((0, is_tie), (gap, True), evaluate=False))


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
    title = name.lower().removeprefix("@")
    is_in_use = len(title) == 1 or keyword.iskeyword(title)  # by the state, or by a payoff
    return NamedTemporary.of(f"{title}_term" if is_in_use else title, value)


def _is_awkward_number(expr: sp.Basic) -> bool:
    """Whether it is a constant that would cancel in doubles, or a function that they lack."""
    if not (isinstance(expr, sp.Expr) and expr.is_number) or expr.has(LogRatio, ExpMinusOne):
        return False
    if expr.is_Add:
        return bool(100 * abs(approximately(expr, _DIGITS)) < abs(approximately(expr.args[0], 5)))
    return expr.is_Function and not isinstance(expr, sp.exp | sp.log)


def _mean_of_polynomial(polynomial: sp.Poly, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    terms = [
        coefficient / (n + 1) * sp.Add(*[first**m * last ** (n - m) for m in range(n + 1)])
        for (n,), coefficient in polynomial.terms()
    ]
    return sp.Add(*terms)
