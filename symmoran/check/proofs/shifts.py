"""Gamma functions, powers, products and sums, reduced by their own recurrences.

Two of a kind whose arguments differ by a whole number become one unknown and what lies between.
What is left is an identity that arithmetic can decide.
"""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import Field
from symmoran.algebra.nodes import GammaQuotient, RootProduct, UnevaluatedInteger
from symmoran.algebra.symbols import by_name, put
from symmoran.check.proofs.arithmetic import Radical, RadicalField, Unknown, is_zero, probed
from symmoran.check.proofs.stretches import FORKS, Stretch, Typical, decided, stretches

_FARTHEST_FACTORS = 70  # between two Gamma functions
_FARTHEST_TERMS = 12  # between the ends of two sums or products
# The arguments of the Gamma functions above and below the line.
_AS_GAMMAS: dict[type[sp.Function], Callable[..., tuple[list, list]]] = {
    sp.gamma: lambda x: ([x], []),
    sp.factorial: lambda n: ([n + 1], []),
    sp.rf: lambda x, n: ([x + n], [x]),
    sp.ff: lambda x, n: ([x + 1], [x - n + 1]),
    sp.binomial: lambda n, m: ([n + 1], [m + 1, n - m + 1]),
    sp.beta: lambda x, y: ([x, y], [x + y]),
    GammaQuotient: lambda top, bottom: ([top.args[0]], [bottom.args[0]]),
}


class Shift(NamedTuple):
    """An argument, as that of `unknown` and the arguments passed on the way from there."""

    unknown: sp.Expr
    passed: list[sp.Expr]
    sign: int  # +1 upwards, -1 downwards


class ShiftReduction:
    """A function from expressions to rational functions of unknowns, the same for all of them."""

    def __init__(self, typical: Typical, farthest_terms: int = _FARTHEST_TERMS) -> None:
        self.typical, self._farthest_terms = typical, farthest_terms
        self._members: dict[Hashable, list[tuple[sp.Expr, complex, sp.Expr]]] = {}
        self._terms: list[tuple[type, sp.Lambda]] = []
        self._logarithms: dict[sp.Expr, sp.Dummy] = {}
        self._done: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._done:
            self._done[expr] = self._reduce(expr)
        return self._done[expr]

    def _reduce(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, UnevaluatedInteger | RootProduct):
            return self(expr.args[-1])
        if isinstance(expr, sp.binomial) and expr.args[1].is_Integer:
            return sp.binomial(*expr.args)  # a polynomial
        for kind, arguments in _AS_GAMMAS.items():
            if isinstance(expr, kind):
                return self._gammas(*arguments(*expr.args))
        if isinstance(expr, sp.harmonic):
            return self._harmonic(self(expr.args[0]), *expr.args[1:])
        if isinstance(expr, sp.hyper):
            return self._hypergeometric(expr)
        if isinstance(expr, sp.Sum):
            return self._sum(expr)
        if isinstance(expr, sp.Product):
            return self._product(expr)
        if expr == sp.I:
            return Radical(-1)
        if isinstance(expr, sp.exp) and expr.has(sp.log):
            return sp.Mul(*map(self._exponential, sp.Add.make_args(sp.expand(expr.exp))))
        if expr.is_Pow and not expr.exp.is_Integer:
            return self._power(self(expr.base), self(expr.exp))
        return expr.func(*map(self, expr.args)) if expr.args else expr

    def _shift(self, family: Hashable, argument: sp.Expr, farthest: int) -> Shift:
        members, value = self._members.setdefault(family, []), probed(argument)
        for known, known_value, unknown in members:
            gap = value - known_value
            is_near = abs(gap) < farthest + 0.5 and abs(gap - (steps := round(gap.real))) < 1e-6
            if is_near and is_zero(argument - known - steps):
                passed = [known + m for m in range(min(steps, 0), max(steps, 0))]
                return Shift(unknown, passed, 1 if steps > 0 else -1)
        symbols = argument.free_symbols | getattr(family, "free_symbols", set())
        members.append((argument, value, Unknown(sp.Dummy(), *by_name(symbols))))
        return Shift(members[-1][2], [], 1)

    def _gammas(self, above: list[sp.Expr], below: list[sp.Expr]) -> sp.Expr:
        """Gamma(x + 1) = x Gamma(x)."""

        def gamma(argument: sp.Expr) -> sp.Expr:
            if argument.is_Integer:
                return sp.gamma(argument)
            unknown, passed, sign = self._shift("gamma", argument, _FARTHEST_FACTORS)
            return unknown * sp.Mul(*passed) ** sign

        above, below = list(map(self, above)), list(map(self, below))
        is_rising = len(above) == 1 == len(below) and (count := above[0] - below[0]).is_Integer
        if is_rising and (abs(count) <= _FARTHEST_FACTORS or below[0].is_Integer):
            return sp.rf(below[0], count)  # which has no pole where both have one
        return sp.Mul(*map(gamma, above)) / sp.Mul(*map(gamma, below))

    def _harmonic(self, count: sp.Expr, order: sp.Expr = sp.S.One) -> sp.Expr:
        """H(n + 1) = H(n) + 1/(n + 1)^order."""
        if count.is_Integer:
            return sp.harmonic(count, order)
        unknown, passed, sign = self._shift(("harmonic", order), count, _FARTHEST_FACTORS)
        return unknown + sign * sp.Add(*[(n + 1) ** -order for n in passed])

    def _hypergeometric(self, series: sp.hyper) -> sp.Expr:
        """F(1, a; b; z) = 1 + z a/b F(1, a + 1; b + 1; z), and so for more parameters."""
        upper, lower, z = list(map(self, series.ap)), list(map(self, series.bq)), series.argument
        if 1 not in upper or len(upper + lower) == 1:
            return series
        upper.remove(1)
        lead = (upper + lower)[0]
        offsets = [sp.Tuple(*[x - lead for x in side]) for side in (upper, lower)]
        value, passed, sign = self._shift(sp.Tuple(*offsets, z), lead, self._farthest_terms)
        for x in passed[::sign]:
            above, below = (sp.Mul(*[x + offset for offset in side]) for side in offsets)
            step = self(z) * above / below
            value = (value - 1) / step if sign > 0 else 1 + step * value
        return value

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """Factor by factor, which is right for the whole exponents that count states."""
        if exponent.is_Rational:
            return Radical(base) ** exponent.p if exponent.q == 2 else base**exponent
        number, rest = sp.expand(exponent).as_coeff_Add()
        whole = sp.floor(number)
        return base**whole * sp.exp(self._logarithm(base) * (rest + number - whole))

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        """exp(x log(b)) is the power b^x."""
        for factor in sp.Mul.make_args(exponent):
            if isinstance(factor, sp.log):
                return self._power(self(factor.args[0]), self(exponent / factor))
        return sp.exp(self(exponent))

    def _logarithm(self, base: sp.Expr) -> sp.Expr:
        field = Field(base)
        value = field.irreducible(field.read(base))
        factors = {
            sp.Integer(p): n for p, n in sp.factorrat(sp.Rational(value.coefficient)).items()
        }
        factors |= {field.write_polynomial(f): power for f, power in value.factors.items()}
        logarithms = {
            f: f.exp if isinstance(f, sp.exp) else self._logarithms.setdefault(f, sp.Dummy())
            for f in factors
        }
        return sp.Add(*[power * logarithms[f] for f, power in factors.items()])

    def _product(self, product: sp.Product) -> sp.Expr:
        """U(last + 1)/U(first), where U(x + 1) = U(x) term(x)."""
        index, first, last = product.limits[0]
        term, _ = self._family(sp.Product, product.function, index)

        def below(end: sp.Expr) -> sp.Expr:
            unknown, passed, sign = self._shift(term, self(end), self._farthest_terms)
            factors = [self(put(term.expr, term.variables[0], x)) for x in passed]
            return unknown * sp.Mul(*factors) ** sign

        return below(last + 1) / below(first)

    def _sum(self, total: sp.Sum) -> sp.Expr:
        """Stretch by stretch, if its term goes by cases."""
        index, first, last = total.limits[0]
        term, whole = total.function, Stretch(self(first), self(last))
        if not (term.has(*FORKS) and sp.Tuple(*whole).free_symbols <= set(self.typical)):
            return self.plain_sum(term, index, whole)
        own = sp.Dummy()
        term = put(term, index, own)
        parts = [
            self.plain_sum(decided(term, {**self.typical, own: x.middle(self.typical)}), own, x)
            for x in stretches(term, [(own, whole)], self.typical)
        ]
        return sp.Add(*parts)

    def plain_sum(self, term: sp.Expr, index: sp.Symbol, states: Stretch) -> sp.Expr:
        """U(last + 1) - U(first), where U(x + 1) = U(x) + term(x)."""
        if states.last == states.first:
            return self(put(term, index, states.first))
        known, multiple = self._family(sp.Sum, term, index)

        def below(end: sp.Expr) -> sp.Expr:
            unknown, passed, sign = self._shift(known, end, self._farthest_terms)
            terms = [self(put(known.expr, known.variables[0], x)) for x in passed]
            return unknown + sign * sp.Add(*terms)

        return multiple * (below(states.last + 1) - below(states.first))

    def _family(self, kind: type, term: sp.Expr, index: sp.Symbol) -> tuple[sp.Lambda, sp.Expr]:
        """An earlier term of which this one is a constant multiple; in a product, just the same."""
        variable = sp.Dummy()
        own = sp.Lambda(variable, put(term, index, variable))
        self(own.expr)  # so that the sums inside it come first
        for known in [known for its_kind, known in self._terms if its_kind is kind]:
            renamed = put(term, index, *known.variables)
            multiple = sp.S.One if renamed == known.expr else self._multiple(renamed, known)
            if multiple == 1 or (multiple is not None and kind is sp.Sum):
                return known, multiple
        self._terms.append((kind, own))
        return own, sp.S.One

    def _multiple(self, term: sp.Expr, known: sp.Lambda) -> sp.Expr | None:
        quotient = self(term) / self(known.expr)
        constant, varying = quotient.as_independent(*known.variables, as_Add=False)
        if varying.has(sp.nan, sp.zoo):
            return None
        field = RadicalField(varying)
        value = field.read(varying)
        moving = [atom for atom in field.atoms if atom.has(*known.variables)]
        if any(field.varying(value, atom).factors for atom in moving):
            return None
        rest = field.write(value, factor=False)
        return None if rest.has(*known.variables) else constant * rest
