"""Series whose ratio is a quotient of linear factors: geometric, exponential and their kin."""

import math
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.functions import Factorial, Rising
from symmoran.algebra.symbols import Label, at, i

VARIABLE = Label("z")  # of a power series, in place of the constant factor of its ratio
_FEW = 8  # factors or terms that are written out


class NotClosed(Exception):
    """A product or a sum stays as it is."""


class Term(NamedTuple):
    """The ratio: `constant` times each i + a of `upper`, over each i + b of `lower`."""

    constant: sp.Expr
    upper: tuple[sp.Expr, ...]
    lower: tuple[sp.Expr, ...]

    @classmethod
    def with_ratio(cls, ratio: sp.Expr) -> "Term":
        ratio = sp.powsimp(ratio, combine="exp") if ratio.has(sp.exp) else ratio
        ratio = ratio.replace(lambda x: x.is_Pow and x.exp.has(i), sp.expand_power_exp)
        if ratio == 0 or ratio.has(sp.zoo, sp.nan, sp.Piecewise):
            raise NotClosed
        if not ratio.is_rational_function(i):
            raise NotClosed
        constant, offsets = sp.S.One, {True: [], False: []}  # type: ignore[var-annotated]
        for factor in sp.Mul.make_args(sp.factor(ratio)):
            base, power = factor.as_base_exp()
            if not factor.has(i):
                constant *= factor
            elif (slope := base.diff(i)).has(i):
                raise NotClosed
            else:
                constant *= slope**power
                offsets[bool(power > 0)] += [sp.expand(at(base, 0) / slope)] * abs(power)
        return cls(constant, tuple(offsets[True]), tuple(offsets[False]))

    @property
    def ratio(self) -> sp.Expr:
        top, bottom = (sp.Mul(*[i + x for x in side]) for side in (self.upper, self.lower))
        return self.constant * top / bottom

    def moved(self, steps: sp.Expr | int) -> "Term":
        """With the state counted from `steps`."""
        upper, lower = (tuple(x + steps for x in side) for side in (self.upper, self.lower))
        return Term(self.constant, upper, lower)

    def telescoped(self) -> tuple[sp.Expr, "Term"]:
        """The product up to i as a rational function, times the product of a shorter ratio."""
        rational, upper, lower = sp.S.One, list(self.upper), list(self.lower)
        pairs = [(a, b) for a in upper for b in lower if (a - b).is_Integer and abs(a - b) <= _FEW]
        for a, b in sorted(pairs, key=lambda pair: abs(pair[0] - pair[1])):
            if a in upper and b in lower:
                upper.remove(a)
                lower.remove(b)
                low, sign = (b, 1) if a - b > 0 else (a, -1)
                rational *= sp.Mul(*[(i + low + n) / (low + n) for n in range(abs(a - b))]) ** sign
        return rational, Term(self.constant, tuple(upper), tuple(lower))

    def product(self, count: sp.Expr) -> sp.Expr:
        """The product of the ratio over the states 0 to count - 1."""
        rational, rest = self.telescoped()
        top, bottom = (sp.Mul(*[_rising(x, count) for x in side]) for side in rest[1:])
        return self.constant**count * sp.factor(at(rational, count)) * top / bottom


def _rising(base: sp.Expr, count: sp.Expr) -> sp.Expr:
    if count.is_Integer and (base.is_Rational or count <= _FEW):
        return sp.rf(base, count) if base.is_Rational else sp.Mul(*[base + n for n in range(count)])
    if base.is_Integer and base > 0:
        return Factorial(count + base - 1) / sp.factorial(base - 1)
    return Rising(base, count)


class Summation(NamedTuple):
    """The sum over i >= 0 of the polynomial `weight` times the product of `term` up to i.

    `function` is that sum with VARIABLE for the term's constant, or its value if that is 1.
    """

    term: Term
    weight: sp.Expr
    function: sp.Expr
    method: str

    @property
    def value(self) -> sp.Expr:
        return self.function.xreplace({VARIABLE: self.term.constant})


def summation(term: Term, weight: sp.Expr) -> Summation:
    """For a series that converges."""
    is_at_border = term.constant == 1 and len(term.upper) == len(term.lower)
    variable = sp.S.One if is_at_border else VARIABLE
    return Summation(term, weight, *_summed(term._replace(constant=variable), weight))


def _summed(term: Term, weight: sp.Expr) -> tuple[sp.Expr, str]:
    rational, rest = term.telescoped()
    if not rest.upper and not rest.lower:
        whole = sp.cancel(rational * weight)
        if whole.is_polynomial(i):
            return _by_moments(rest, whole)
        if (found := _by_partial_fractions(term.constant, whole)) is not None:
            return found
    if steps := _steps_back_to_a_factorial(term):
        earlier, weight = term.moved(-steps), at(weight, i - steps)
        total, method = _by_moments(earlier, weight)
        head = sp.Add(*[at(weight, n) * earlier.product(sp.Integer(n)) for n in range(steps)])
        return (total - head) / earlier.product(sp.Integer(steps)), method
    return _by_moments(term, weight)


def _steps_back_to_a_factorial(term: Term) -> int:
    """How many first terms of an exponential or a binomial series are missing, if only a few."""
    if len(term.lower) != 1 or len(term.upper) > 1 or term.constant == 1:
        return 0
    (lower,), has_no_zero = term.lower, all(a.is_integer is False for a in term.upper)
    return int(lower) - 1 if lower.is_Integer and 1 < lower <= _FEW and has_no_zero else 0


def _by_moments(term: Term, weight: sp.Expr) -> tuple[sp.Expr, str]:
    """With the weight in falling factorials, each of which moves the parameters of the series."""
    upper, lower = list(term.upper), list(term.lower)
    if 1 in lower:
        lower.remove(1)
    else:
        upper.append(sp.S.One)
    total, method, difference = sp.S.Zero, "", sp.expand(weight)
    for order in range(sp.degree(difference, i) + 1 if difference != 0 else 0):
        top, bottom = (
            sp.Mul(*[x + n for x in side for n in range(order)]) for side in (upper, lower)
        )
        coefficient = at(difference, 0) / math.factorial(order)
        if coefficient != 0:
            above, below = ([x + order for x in side] for side in (upper, lower))
            function, method = _named(above, below, term.constant)
            total += coefficient * term.constant**order * top / bottom * function
        difference = sp.expand(at(difference, i + 1) - difference)
    return total, method


def _named(upper: list[sp.Expr], lower: list[sp.Expr], z: sp.Expr) -> tuple[sp.Expr, str]:
    """The hypergeometric function with these parameters."""
    if not lower and not upper:
        return sp.exp(z), "the exponential series"
    if not lower and len(upper) == 1:
        kind = "geometric" if upper[0].is_Integer else "binomial"
        return (1 - z) ** -upper[0], f"the {kind} series"
    if z != 1:
        return sp.hyper(upper, lower, z), "the hypergeometric series"
    if len(upper) != 2:
        raise NotClosed
    (a, b), (c,) = sorted(upper, key=lambda x: not x.is_Integer), lower
    if a.is_Integer and a <= _FEW:
        return sp.Mul(*[(c - n) / (c - b - n) for n in range(1, a + 1)]), "Gauss's sum"
    top, bottom = sp.gamma(c) * sp.gamma(c - a - b), sp.gamma(c - a) * sp.gamma(c - b)
    return top / bottom, "Gauss's sum"


def _by_partial_fractions(z: sp.Expr, rational: sp.Expr) -> tuple[sp.Expr, str] | None:
    """The sum of z^i times a rational function, if its poles are at small whole numbers."""
    polynomial, total = sp.S.Zero, sp.S.Zero
    for part in sp.Add.make_args(sp.apart(rational, i)):
        if part.is_polynomial(i):
            polynomial += part
            continue
        coefficient, pole = part.as_independent(i)
        base, power = pole.as_base_exp()
        offset, order = base - i, -power
        if not (offset.is_Integer and 0 < offset <= 2 * _FEW) or (order > 1 and z != 1):
            return None
        # At z = 1 the residues add up to zero, so their logarithms cancel.
        whole = sp.zeta(order) if order > 1 else 0 if z == 1 else -sp.log(1 - z)
        head = sp.Add(*[z**n / sp.Integer(n) ** order for n in range(1, offset)])
        total += coefficient * (whole - head) / z**offset
    if polynomial != 0:
        total += _by_moments(Term(z, (), ()), polynomial)[0]
    return total, "partial fractions" if z == 1 else "the logarithmic series"
