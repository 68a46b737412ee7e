"""Expressions as mantissa * exp(exponent), so that no exponential in them overflows."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.numerical import ExpMinusOne
from symmoran.algebra.symbols import Named
from symmoran.codegen.lowering.chain import Lowering, folded
from symmoran.codegen.lowering.complements import with_complements
from symmoran.codegen.lowering.nodes import (
    Exp,
    Expm1,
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
        self.levels_of: dict[sp.Expr, sp.Expr] = {}  # not lowered: of each `growth` in a sum
        self.levels: list[sp.Expr] = []  # every exponent met, not lowered

    def split(self, expr: sp.Expr) -> Scaled:
        """The expression, in which labels of new lines may now stand."""
        if expr not in self._done:
            self._done[expr] = self._split(expr) if self._is_wanted(expr) else Scaled(expr)
        return self._done[expr]

    def _is_wanted(self, expr: sp.Expr) -> bool:
        """An exponential in a payoff stays, so that a fitness remains linear in the state."""
        if expr.is_Atom or self._is_thorough or self.code.varies(expr):
            return not expr.is_Atom
        return self.code.has_own_rates and not expr.is_number and expr.has(sp.exp, sp.tanh)

    def condition(self, test: sp.Basic) -> sp.Basic:
        """With the two sides of each comparison on one scale, where neither is lost."""
        if isinstance(test, sp.And | sp.Or | sp.Not):
            return test.func(*map(self.condition, test.args))
        if not test.is_Relational or self._is_plain:
            return test
        left, right = map(self.split, test.args)
        if left.is_plain and right.is_plain:
            return test
        if 0 in test.args:
            return compare(left.mantissa, test.rel_op, right.mantissa)
        if all(x.mantissa.is_Rational and x.mantissa > 0 and x.shift == 0 for x in (left, right)):
            gap = left.level - right.level + sp.log(left.mantissa / right.mantissa)
            return compare(gap, test.rel_op, 0)
        mantissas = [left.mantissa, right.mantissa]
        gap = self.exponent(Scaled(sp.S.One, right.level - left.level, right.shift - left.shift))
        self.inner_exponents.append(gap)
        _, shares = self._relative_to_peak(mantissas, [sp.S.Zero, gap])
        return compare(mantissas[0] * shares[0], test.rel_op, mantissas[1] * shares[1])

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
        self._note_exponent(sign * exponent)
        return self.code.name("growth", Exp(sign * exponent)) ** sign

    def _note_exponent(self, exponent: sp.Expr) -> None:
        if not self.code.varies(exponent):
            self.exponents_of_game.append(exponent)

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
        if isinstance(expr, sp.Min | sp.Max):
            return self._extreme(expr)
        if isinstance(expr, sp.Abs) and not (inner := self.split(expr.args[0])).is_plain:
            return inner._replace(mantissa=sp.Abs(inner.mantissa, evaluate=False))
        if isinstance(expr, ExpMinusOne):
            return self._exp_minus_one(*expr.args)
        if not (expr.is_Add or expr.is_Mul):
            return Scaled(expr)
        if (stable := with_complements(expr)) != expr:
            return self.split(stable)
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

    def _exp_minus_one(self, argument: sp.Expr) -> Scaled:
        """A large exponential is left outside, where it cannot overflow."""
        code = self.code
        power = code.name("logarithm", self.lowered(self.split(argument)))
        if self._is_plain:
            self._note_exponent(power)
            return Scaled(code.name("excess", Expm1(power)))
        self.levels.append(argument)
        self.inner_exponents.append(power)
        excess = Where(compare(power, ">", 0), -1, 1) * Expm1(-Magnitude(power))
        return Scaled(code.name("excess", excess), shift=code.name("peak", Greatest(power, 0)))

    def _extreme(self, expr: sp.Min | sp.Max) -> Scaled:
        """As a choice, if an argument has an exponent of its own."""
        if self._is_plain or all(self.split(x).is_plain for x in expr.args):
            return Scaled(expr)
        first, *others = expr.args
        other = expr.func(*others, evaluate=False) if len(others) > 1 else others[0]
        is_first = compare(first, "<" if isinstance(expr, sp.Min) else ">", other)
        return self._chosen([first, other], [is_first, sp.true])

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
        values, tests = map(list, zip(*expr.args))
        is_unchanged = all(self.split(x) == Scaled(x) for x in values)
        if is_unchanged and tests == list(map(self.condition, tests)):
            return Scaled(expr)
        return self._chosen(values, tests)

    def _chosen(self, values: list[sp.Expr], tests: list[sp.Basic]) -> Scaled:
        parts, conditions = list(map(self.split, values)), list(map(self.condition, tests))

        def chosen(options: list[sp.Expr]) -> sp.Expr:
            return sp.Piecewise(*zip(options, conditions), evaluate=False)

        if all(part.is_plain for part in parts):
            return Scaled(chosen([part.mantissa for part in parts]))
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
            growths = list(map(self.growth, gaps))
            self.levels_of |= {g: x - level for g, (x, y) in zip(growths, keys) if y == shift}
            terms = [mantissa * growth for mantissa, growth in zip(mantissas, growths)]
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
