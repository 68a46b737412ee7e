"""Sums of a closed product: by partial fractions, by Gosper's method, or over a whole support."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field, tidy
from symmoran.algebra.nodes import GammaQuotient, PositiveQuotient, Row, Terms
from symmoran.algebra.polynomial_sums import rational_sum, written_sum
from symmoran.algebra.products import ClosedProduct
from symmoran.algebra.symbols import Label, at, i


class Summed(NamedTuple):
    """A sum that equals scale * bracket. Where the upper limit varies, the scale does not."""

    scale: sp.Expr
    bracket: sp.Expr
    method: str

    @property
    def value(self) -> sp.Expr:
        """The sum itself."""
        return self.scale * self.bracket


class Summand:
    """weight(x) * product.value(anchor, x), for a rational weight.

    `special` collects the expressions whose vanishing would change the answer.
    """

    def __init__(self, product: ClosedProduct, anchor: sp.Expr, weight: sp.Expr) -> None:
        self.product, self.anchor = product, sp.sympify(anchor)
        self.special: list[sp.Expr] = []
        own = product.field
        exponent = own.coefficients(product.exponent_value)
        self.is_hypergeometric = (
            product.other == 1 == product.shell_other and product.degree <= 1 and len(exponent) <= 1
        )
        if self.is_hypergeometric:
            growth = sp.exp(own.write(exponent[0])) if exponent else 1
            step, shell = own.write(product.kernel) * growth, own.write(product.shell) * weight
            self.field = Field(step, shell, product.rates.size, self.anchor, *own.atoms)
            self.step = self.field.irreducible(self.field.read(step))
            self.shell = self.field.irreducible(self.field.read(shell))

    def close(self, first: sp.Expr, last: sp.Expr) -> Summed | None:
        """The sum from `first` to `last`, if one of the methods closes it."""
        if not (self.is_hypergeometric and self.product.rates.closes):
            return None
        first, last = sp.sympify(first), sp.sympify(last)
        return (
            self._by_gosper(first, last)
            or self._by_partial_fractions(first, last)
            or self._over_support(first, last)
        )

    def _kernel(self, state: sp.Expr) -> sp.Expr:
        return Row.of(*self.product.kernel_between(self.anchor, state))

    def _parts(self, value: Factored) -> tuple[Factored, Factored]:
        """The numerator and the denominator in i."""
        varying = self.field.varying(value)
        below = varying.only(f for f, power in varying.factors.items() if power < 0) ** -1
        return value * below, below

    def _by_gosper(self, first: sp.Expr, last: sp.Expr) -> Summed | None:
        """Solve A(i) x(i+1) - B(i-1) x(i) = C(i) for a polynomial x, from its top term down."""
        field = self.field
        remainder, poles = self._parts(self.shell)
        above, below = self._parts(self.step * poles / field.at(poles, i + 1))
        before, state = field.at(below, i - 1), field.read(i)
        tops, bottoms = field.coefficients(above), field.coefficients(below)
        gain = max(len(tops), len(bottoms)) - 1
        if len(tops) == len(bottoms):
            difference = tops[-1] - bottoms[-1]
            self.special += [field.write(difference)] if difference else []
            gain -= not difference
        solution, assumed = field.read(0), []
        for degree in range(len(field.coefficients(remainder)) - 1 - gain, -1, -1):
            image = above * (state + 1) ** degree - before * state**degree
            lead, wanted = (self._coefficient(x, degree + gain) for x in (image, remainder))
            if lead and wanted:
                assumed.append(field.write(lead))
                solution += state**degree * wanted / lead
                remainder -= image * wanted / lead
        if remainder:
            return None
        self.special += assumed
        lower = field.at(before * solution / poles, first)
        if self.product.factors or field.varying(poles).factors:
            # Through the last term, since the kernel may have a pole one step further.
            upper, end = field.at(above * field.at(solution, i + 1) / poles, last), last
        else:
            upper, end = field.at(solution * before, last + 1), last + 1
        if not (self.step - 1):
            return Summed(sp.S.One, field.write(upper - lower), "telescoping")
        method = "Gosper's algorithm" if self.product.factors else "the geometric series"
        if not (self.product.factors or self.product.exponent_value or self.shell.factors):
            base = self.product.written_base(self.product.base)
            if isinstance(base, Label):
                scale = field.write(self.shell) / (1 - base)
                return Summed(scale, self._kernel(first) - self._kernel(end), method)
        if not lower:
            return Summed(sp.S.One, Row.of(field.write(upper), self._kernel(end)), method)
        kept = self._may_vanish(lower)  # stays in the bracket, so that nothing is divided by it
        if kept.factors and bottoms[-1].factors:
            kept /= bottoms[-1]  # which makes it the distance to a root
        share = field.write(upper * kept / lower)
        sign = -1 if share.as_coeff_Mul()[0] < 0 else 1
        opening = field.write(kept) * self._kernel(first)
        closing = -sign * Row.of(sign * share, self._kernel(end))
        bracket = Terms(opening, closing) if opening.is_Add else opening + closing
        return Summed(field.write(-lower / kept), bracket, method)

    def _may_vanish(self, value: Factored) -> Factored:
        """Its factors that can be zero. In a geometric series these are rates, which cannot."""
        if not (self.product.factors or self.shell.factors):
            return self.field.read(1)
        value, never_zero = self.field.irreducible(value), self.product.states.never_zero
        above = [factor for factor, power in value.factors.items() if power > 0]
        kept = value.only(f for f in above if not never_zero(self.field.write_polynomial(f)))
        return kept * self.product.usual_sign(self.field.write(kept))

    def _coefficient(self, polynomial: Factored, degree: int) -> Factored:
        coefficients = self.field.coefficients(polynomial)
        return coefficients[degree] if 0 <= degree < len(coefficients) else self.field.read(0)

    def _by_partial_fractions(self, first: sp.Expr, last: sp.Expr) -> Summed | None:
        """In harmonic numbers, for a term that is a rational function with simple poles."""
        if self.step - 1:
            return None
        parts = rational_sum(self.field, self.shell, first, last, self.product.lies_above)
        if parts is None:
            return None
        total = written_sum(self.field, parts)
        poles = self.field.varying(self._parts(self.shell)[1]).factors
        leads = [self.field.coefficients(self.field.arithmetic.polynomial(p))[-1] for p in poles]
        self.special += [self.field.write(lead) for lead in leads]
        return Summed(sp.S.One, tidy(total), "partial fractions")

    def _over_support(self, first: sp.Expr, last: sp.Expr) -> Summed | None:
        """The binomial theorem, or Chu and Vandermonde's, for terms that end by themselves.

        The step must be (N - i)/(i + 1) times a constant, or times (i + p)/(q + N - 1 - i).
        """
        field, size = self.field, self.product.rates.size
        state, count = field.read(i), field.read(size)
        weight, poles = self._parts(self.shell)
        rest = self.step * (state + 1) / (count - state)
        above, below = (field.coefficients(part) for part in self._parts(rest))
        is_binomial = len(above) == 1 == len(below)
        is_vandermonde = len(above) == 2 == len(below) and not (above[1] + below[1])
        outside = first, size - last
        if poles.factors or not (is_binomial or is_vandermonde) or outside not in ((0, 0), (1, 1)):
            return None
        if is_binomial:
            odds = above[0] / below[0]
            whole = field.write(odds + 1) ** size
        else:
            p, q = above[0] / above[1], below[0] / above[1] - count + 1
            whole = self._rising_quotient(field.write(p + q), field.write(q), size)
        # Each falling factorial of i has a rational mean.
        mean, moment, falling = field.read(0), field.read(1), field.read(1)
        for order in range(len(field.coefficients(weight))):
            share = field.at(weight, order) / field.at(falling, order)
            mean, weight = mean + share * moment, weight - share * falling
            part, both = (odds, odds + 1) if is_binomial else (p + order, p + q + order)
            if not both:
                return None
            moment, falling = moment * (count - order) * part / both, falling * (state - order)
        from_zero = field.at(self.step, 0) ** -int(self.anchor)
        total = field.write(mean * from_zero) * whole
        if outside == (1, 1):
            total -= field.write(field.at(self.shell, 0) * from_zero)
            if is_binomial:
                total -= (
                    field.write(field.at(self.shell, size) * from_zero) * field.write(odds) ** size
                )
            else:
                total -= Row.of(field.write(field.at(self.shell, size)), self._kernel(size))
        method = "the binomial theorem" if is_binomial else "the Chu-Vandermonde identity"
        return Summed(sp.S.One, total, method)

    def _rising_quotient(self, above: sp.Expr, below: sp.Expr, count: sp.Expr) -> sp.Expr:
        """(above)_count/(below)_count, with positive arguments if there is such a form."""
        states = self.product.states
        if all(states.sign(base + count - 1) < 0 for base in (above, below)):
            above, below = (tidy(1 - base - count) for base in (above, below))
        kinds = {
            x: PositiveQuotient if states.sign(x) > 0 else GammaQuotient for x in (above, below)
        }
        return kinds[above].of(above + count, above) / kinds[below].of(below + count, below)


def hypergeometric_tail(product: ClosedProduct, state: sp.Expr) -> sp.Expr | None:
    """The sum of the sequence from `state` on, over its term there, as a hypergeometric series."""
    if product.degree != 1 or product.reduced or product.other != 1 or product.exponent_value:
        return None
    upper: list[sp.Expr] = [sp.S.One]
    lower: list[sp.Expr] = []
    for polynomial, power in product.factors.items():
        (root,) = product.roots(polynomial, power)
        (upper if power > 0 else lower).extend([state - root] * abs(power))
    if len(upper) > len(lower) + 1:
        return None  # that series diverges
    return sp.hyper(upper, lower, product.field.write(product.base), evaluate=False)


def relative_weight(product: ClosedProduct, anchor: sp.Expr) -> sp.Expr:
    """The weight that turns `product.value(anchor, x)` into `product.between(anchor, x)`."""
    return tidy(1 / at(product.field.write(product.shell), anchor))
