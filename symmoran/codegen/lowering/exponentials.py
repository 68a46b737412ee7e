"""Expressions as mantissa * exp(exponent), so that no exponential in them overflows."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Named
from symmoran.codegen.lowering.chain import Lowering, folded
from symmoran.codegen.lowering.nodes import (
    Exp,
    Greatest,
    Group,
    Least,
    Log,
    LogFactorial,
    Magnitude,
    Where,
    compare,
)
from symmoran.codegen.lowering.pieces import kept_whole


class Scaled(NamedTuple):
    """mantissa * exp(level + shift). Only the shift is lowered, so levels cancel symbolically."""

    mantissa: sp.Expr
    level: sp.Expr = sp.S.Zero
    shift: sp.Expr = sp.S.Zero

    @property
    def is_plain(self) -> bool:
        """Whether the mantissa is all."""
        return self.level == 0 and self.shift == 0

    def times(self, other: "Scaled") -> "Scaled":
        """The product of the two."""
        level, shift = self.level + other.level, self.shift + other.shift
        return Scaled(self.mantissa * other.mantissa, level, shift)

    def raised(self, power: sp.Expr) -> "Scaled":
        """To a rational power."""
        return Scaled(kept_whole(self.mantissa) ** power, self.level * power, self.shift * power)


class Exponentials:
    """Takes the exponentials out of expressions: of the state alone, or with `is_thorough` all.

    A sum is taken relative to its largest exponential. With `is_plain` it is taken relative to its
    first one, which costs less and may overflow.
    """

    def __init__(self, code: Lowering, *, is_thorough: bool = False, is_plain: bool = False):
        self.code, self._is_thorough, self._is_plain = code, is_thorough, is_plain
        self._done: dict[sp.Expr, Scaled] = {}
        self.inner_exponents: list[sp.Expr] = []  # lowered: of exponentials left in mantissas
        self.exponents_of_game: list[sp.Expr] = []  # lowered: of each `growth` without the state
        self.levels: list[sp.Expr] = []  # every exponent met, not lowered

    def split(self, expr: sp.Expr) -> Scaled:
        """The expression, in which labels of new lines may now stand."""
        if expr not in self._done:
            is_wanted = not expr.is_Atom and (self._is_thorough or self.code.varies(expr))
            self._done[expr] = self._split(expr) if is_wanted else Scaled(expr)
        return self._done[expr]

    def exponent(self, value: Scaled) -> sp.Expr:
        """Its whole exponent, lowered. Equal levels get one line, and so cancel exactly."""
        level = sp.expand_mul(value.level)
        if level == 0:
            return value.shift
        sign = -1 if _leads_with_minus(level) else 1
        lowered = self.code.value(sp.factor_terms(sp.expand_mul(sign * level)), "advantage")
        return sign * self.code.name("exponent", lowered) + value.shift

    def lowered(self, value: Scaled, hint: str = "term") -> sp.Expr:
        """As one lowered expression, which may overflow."""
        return self.code.value(value.mantissa, hint) * self.growth(self.exponent(value))

    def growth(self, exponent: sp.Expr) -> sp.Expr:
        """exp of a lowered exponent. It shares one line with exp of the negative."""
        if exponent == 0:
            return sp.S.One
        sign = -1 if exponent.could_extract_minus_sign() else 1
        growth = self.code.name("growth", Exp(sign * exponent))
        if not self.code.varies(exponent):
            self.exponents_of_game.append(sign * exponent)
        return growth**sign

    def _split(self, expr: sp.Expr) -> Scaled:
        if isinstance(expr, Named):
            body = self.split(self.code.functions[expr])
            return Scaled(expr) if body == Scaled(self.code.functions[expr]) else body
        if isinstance(expr, sp.exp):
            return self._exponential(expr.exp)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sp.factorial | sp.gamma):
            return self._factorial(expr.args[0] - int(isinstance(expr, sp.gamma)))
        if isinstance(expr, sp.binomial) and not expr.args[1].is_Integer:
            return self._binomial(*expr.args)
        if isinstance(expr, sp.Piecewise):
            return self._choice(expr)
        if not (expr.is_Add or expr.is_Mul):
            return Scaled(expr)
        parts = [self.split(argument) for argument in expr.args]
        if parts == list(map(Scaled, expr.args)):
            return Scaled(expr)
        if expr.is_Add:
            return self._sum(parts)
        mantissas, levels, shifts = zip(*parts)
        return Scaled(sp.Mul(*mantissas), sp.Add(*levels), sp.Add(*shifts))

    def _exponential(self, level: sp.Expr) -> Scaled:
        self.levels.append(level)
        return Scaled(sp.S.One, level)

    def _power(self, base: sp.Expr, power: sp.Expr) -> Scaled:
        if power.is_Rational:
            inner = self.split(base)
            return Scaled(base**power) if inner == Scaled(base) else inner.raised(power)
        if not self._is_thorough and self.code.varies(base):
            return Scaled(sp.Pow(base, power))
        if base.is_positive and base.is_number:
            return self._exponential(power * sp.log(base))
        # The base may be zero or negative, and that is left to the mantissa.
        code, inner = self.code, self.split(base)
        self.levels.append(power)
        base, power = code.name("base", code.value(inner.mantissa)), code.value(power)
        sign = Where(compare(base, ">", 0), 1, Where(compare(base, "<", 0), -1, 0))
        size = Where(compare(base, "==", 0), 0, Log(Magnitude(base))) + self.exponent(inner)
        exponent = code.name("exponent", Group(power) * Group(code.name("log_base", size)))
        return Scaled(code.name("sign", sp.Pow(sign, power)), shift=exponent)

    def _log_factorial(self, argument: sp.Expr) -> sp.Expr:
        self.levels.append(sp.log(argument + 1, evaluate=False))  # it has a logarithm's pole
        return LogFactorial(self.code.value(argument))

    def _factorial(self, argument: sp.Expr) -> Scaled:
        return Scaled(sp.S.One, shift=self.code.name("log_ways", self._log_factorial(argument)))

    def _binomial(self, pool: sp.Expr, drawn: sp.Expr) -> Scaled:
        code, left = self.code, pool - drawn
        fewest = Least(code.value(drawn), code.value(left))
        is_possible = code.name("is_possible", compare(fewest, ">=", 0))
        self.levels += [sp.Abs(drawn, evaluate=False), sp.Abs(left, evaluate=False)]
        whole, first, second = map(self._log_factorial, (pool, drawn, left))
        log_ways = code.name("log_ways", Where(is_possible, whole - first - second, 0))
        return Scaled(code.name("possible", Where(is_possible, 1, 0)), shift=log_ways)

    def _choice(self, expr: sp.Piecewise) -> Scaled:
        parts = [self.split(piece.expr) for piece in expr.args]
        conditions = [piece.cond for piece in expr.args]

        def chosen(values: list[sp.Expr]) -> sp.Expr:
            return sp.Piecewise(*zip(values, conditions), evaluate=False)

        if parts == [Scaled(piece.expr) for piece in expr.args]:
            return Scaled(expr)
        exponent = self.code.value(chosen([Group(self.exponent(part)) for part in parts]))
        mantissa = chosen([part.mantissa for part in parts])
        return Scaled(mantissa, shift=self.code.name("exponent", exponent))

    def _sum(self, parts: list[Scaled]) -> Scaled:
        groups: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
        for part in parts:
            key = sp.expand_mul(part.level), part.shift
            groups[key] = groups.get(key, 0) + part.mantissa
        keys = sorted(groups, key=lambda key: (key != (0, 0), sp.default_sort_key(key)))
        level, shift = keys[0]
        mantissas = [groups[key] for key in keys]
        if len(keys) == 1:
            return Scaled(mantissas[0], level, shift)
        gaps = [self.exponent(Scaled(sp.S.One, x - level, y - shift)) for x, y in keys]
        if self._is_plain:
            terms = [mantissa * self.growth(gap) for mantissa, gap in zip(mantissas, gaps)]
            return Scaled(sp.Add(*terms), level, shift)
        self.inner_exponents += [x - y for n, x in enumerate(gaps) for y in gaps[:n]]
        peak, shares = self._relative_to_peak(mantissas, gaps)
        return Scaled(sp.Add(*[m * x for m, x in zip(mantissas, shares)]), level, shift + peak)

    def _relative_to_peak(
        self, mantissas: list[sp.Expr], gaps: list[sp.Expr]
    ) -> tuple[sp.Expr, list[sp.Expr]]:
        """The largest exponent of a term that is not zero, and each exponential over that one."""
        code, contenders = self.code, []
        for mantissa, gap in zip(mantissas, gaps):
            factors = sp.Mul.make_args(code.value(mantissa))
            doubtful = sp.Mul(*[x for x in factors if not code.is_never_zero(x)])
            is_absent = compare(doubtful, "==", 0)
            contenders.append(Where.of(is_absent, folded(Least, gaps), gap))
        peak = code.name("peak", folded(Greatest, contenders))
        below = [
            Group(gap) - peak if contender == gap else Least(Group(gap) - peak, 0)
            for gap, contender in zip(gaps, contenders)
        ]
        below = [x.xreplace({Group(0): sp.S.Zero}) for x in below]
        return peak, [code.name("share", Exp(exponent)) for exponent in below]


def _leads_with_minus(total: sp.Expr) -> bool:
    """True for just one of x and -x."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(total)]
    return bool(min(terms, key=lambda term: sp.default_sort_key(term[1]))[0] < 0)
