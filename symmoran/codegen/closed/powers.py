"""The powers, exponentials and Gamma quotients of a closed form, each through one logarithm.

A logarithm L is carried as max(L, 0) and min(L, 0). Then z^n - 1 is a multiple of expm1(-n |L|),
which neither cancels nor overflows, and of exp(n max(L, 0)), which stays in the exponent.
"""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.nodes import GammaQuotient
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label
from symmoran.codegen.closed.polynomials import Polynomials, factored, is_rational
from symmoran.codegen.closed.terms import Levels, Term, product_of
from symmoran.codegen.lowering.nodes import (
    Expm1,
    Greatest,
    Group,
    Least,
    Log,
    LogQuotient,
    LogRising,
    Magnitude,
    Where,
    compare,
)
from symmoran.formulas.closed_form import NotClosed


class Logarithm(NamedTuple):
    """The lines for L, max(L, 0), min(L, 0) and -|L|, and for the sign of L."""

    whole: Label
    above: Label
    below: Label
    decay: Label
    side: Label

    def times(self, multiple: sp.Expr) -> Levels:
        """The levels of exp(multiple L)."""
        return {self.above: multiple, self.below: multiple}


def is_power(expr: sp.Basic) -> bool:
    """Whether it is an exponential, or a power whose exponent is no fraction."""
    return isinstance(expr, sp.exp) or bool(expr.is_Pow and not expr.exp.is_Rational)


class Powers:
    """Lowers powers. `conditions` must hold, and none of the `base_factors` may be zero."""

    def __init__(self, polynomials: Polynomials) -> None:
        self._polynomials, self._code = polynomials, polynomials.code
        self._counts = polynomials.counts
        self.logarithms: dict[sp.Expr, Logarithm] = {}
        self.conditions: list[sp.Basic] = []
        self.base_factors: list[sp.Expr] = []
        self.slopes: dict[sp.Expr, sp.Expr] = {}  # the n of each line that is expm1(-n |L|)

    def exponent_of(self, power: sp.Expr) -> tuple[Logarithm, sp.Expr]:
        """The L and the n of exp(n L), where n is a polynomial in N and the states."""
        base, exponent = power.as_base_exp()
        if not is_rational(exponent) or not (base == sp.E or is_rational(base)):
            raise NotClosed
        number, factors = factored(exponent)
        counted = {x: n for x, n in factors.items() if n > 0 and self._counts.are_all(x)}
        multiple = number * sp.Mul(*[x**n for x, n in counted.items()])
        unit = self._polynomials.term(
            sp.Mul(*[x**n for x, n in factors.items() if x not in counted])
        )
        if unit.loss:
            raise NotClosed
        direction, logarithm = (1, sp.S.One) if base == sp.E else self._log_of(base)
        return self._logarithm(unit.mantissa * logarithm), sp.expand(direction * multiple)

    def less_one(self, logarithm: Logarithm, multiple: sp.Expr) -> Term:
        """exp(multiple L) - 1."""
        if self._counts.typical(multiple) < 0:
            factor = Term(sp.S.NegativeOne, -1, logarithm.times(multiple))
            return product_of([factor, self.less_one(logarithm, -multiple)])
        excess = self._code.name("power_less_one", Expm1(self.multiple(multiple) * logarithm.decay))
        self.slopes[excess] = self.multiple(multiple)
        return Term(-logarithm.side * excess, levels={logarithm.above: multiple})

    def multiple(self, polynomial: sp.Expr) -> sp.Expr:
        """A polynomial in N and the states, lowered."""
        number, rest = sp.factor(polynomial).as_coeff_Mul()
        return number * (rest if rest.is_Atom else Group(self._code.value(rest)))

    def exponent(self, levels: Levels) -> sp.Expr:
        """The sum that these levels stand for, lowered."""
        terms = []
        for logarithm in self.logarithms.values():
            above, below = (levels.get(x, sp.S.Zero) for x in (logarithm.above, logarithm.below))
            if above == below:
                terms.append(self.multiple(above) * logarithm.whole)
            elif above == -below:
                terms.append(self.multiple(below) * logarithm.decay)
            else:
                terms.append(self.multiple(above) * logarithm.above)
                terms.append(self.multiple(below) * logarithm.below)
        return sp.Add(*terms)

    def peak_of(self, terms: list[Term]) -> Levels:
        """Levels that none of the terms is likely to pass."""
        peak = {}
        for logarithm in self.logarithms.values():
            for line, choose in ((logarithm.above, max), (logarithm.below, min)):
                multiples = [term.levels.get(line, sp.S.Zero) for term in terms]
                peak[line] = choose(multiples, key=self._counts.typical)
        return {line: multiple for line, multiple in peak.items() if multiple != 0}

    def with_sides_cancelled(self, mantissa: sp.Expr) -> sp.Expr:
        """The square of a sign is 1."""
        sides = {logarithm.side for logarithm in self.logarithms.values()}
        return sp.Mul(*[x ** (n % 2 if x in sides else n) for x, n in factors_of(mantissa)])

    def _logarithm(self, value: sp.Expr) -> Logarithm:
        if value not in self.logarithms:
            define = self._code.define
            whole = define("log_step", value)
            self.logarithms[value] = Logarithm(
                whole,
                define("log_rise", Greatest(whole, 0)),
                define("log_fall", Least(whole, 0)),
                define("log_decay", -Magnitude(whole)),
                define("step_sign", Where(compare(whole, ">", 0), 1, -1)),
            )
        return self.logarithms[value]

    def _log_of(self, base: sp.Expr) -> tuple[int, sp.Expr]:
        """The logarithm as a sign and a lowered value, which its inverse shares."""
        number, factors = factored(base)
        self.base_factors += [x for x in factors if not self._counts.are_all(x)]
        top = number.p * sp.Mul(*[x**n for x, n in factors.items() if n > 0])
        bottom = number.q * sp.Mul(*[x**-n for x, n in factors.items() if n < 0])
        sides = sorted((top, bottom), key=lambda x: sp.default_sort_key(factored(x**2)[1]))[::-1]
        direction, (top, bottom) = 1 if sides[0] is top else -1, sides
        above, below, gap = map(self._polynomials.term, (top, bottom, top - bottom))
        name = self._code.name
        if above.sign != below.sign or not above.sign:
            self.conditions.append(compare(above.mantissa * below.mantissa, ">", 0))
        if top.is_Symbol and bottom == 1:
            return direction, Log(top)
        sign = below.sign or name("bottom_sign", Where(compare(below.mantissa, ">", 0), 1, -1))
        parts = zip(("step_top", "step_bottom", "step_gap"), (above, below, gap))
        return direction, LogQuotient(*[name(word, sign * x.mantissa) for word, x in parts])

    def gamma_quotient(self, top: GammaQuotient, bottom: GammaQuotient) -> Term:
        """The quotient of two rising factorials of one length, whose factors all have one sign."""
        name, count = self._code.name, sp.expand(top.top - top.bottom)
        starts = top.bottom, bottom.bottom
        if not (self._counts.are_all(count) and all(map(is_rational, starts))):
            raise NotClosed
        length = self.multiple(count)
        firsts = [name("first_factor", self._accurate(x)) for x in starts]
        lasts = [self._accurate(1 - x - count) for x in starts]
        least = [name("least_factor", Greatest(*ends)) for ends in zip(firsts, lasts)]
        self.conditions += [compare(x, ">", 0) for x in (*least, firsts[0] * firsts[1])]
        self.conditions.append(compare(length, ">=", 0))
        gap = Where(compare(firsts[0], ">", 0), 1, -1) * self._accurate(starts[0] - starts[1])
        power = name("log_power", length * LogQuotient(least[0] + length, least[1] + length, gap))
        rests = [name("log_gamma", LogRising(x, 1, length)) for x in least]
        logarithm = self._logarithm(power + rests[0] - rests[1])
        # The logarithm of a result may be off by a share of itself, so only the excess counts.
        sizes = Magnitude(power) - rests[0] - rests[1] - Magnitude(logarithm.whole)
        return Term(sp.S.One, 1, logarithm.times(sp.S.One), name("cancellation", sizes))

    def _accurate(self, expr: sp.Expr) -> sp.Expr:
        if (term := self._polynomials.term(expr)).loss:
            raise NotClosed
        return term.mantissa
