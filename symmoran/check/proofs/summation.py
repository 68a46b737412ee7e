"""Sums in closed form, each with a certificate that is checked.

The certificate is a G with term(i) = G(i + 1) - G(i) + c kernel(i). The sum then telescopes, but
for that of the kernel, which must be the one in the binomial theorem or in Chu and Vandermonde's
identity. The search for G is Gosper's (Proc. Natl. Acad. Sci. USA 75, 40 (1978)).
"""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field, tidy
from symmoran.algebra.polynomial_sums import rational_sum, written_sum
from symmoran.algebra.symbols import at, i, put
from symmoran.check.proofs.arithmetic import RadicalField, is_zero
from symmoran.check.proofs.shifts import ShiftReduction
from symmoran.check.proofs.stretches import Stretch

_FARTHEST_SHIFT = 8
MOST_TERMS = 30  # of a sum that is simply written out


class ClosingReduction(ShiftReduction):
    """A reduction that also closes each sum for which it finds a certificate."""

    def plain_sum(self, term: sp.Expr, index: sp.Symbol, states: Stretch) -> sp.Expr:
        count = states.last - states.first + 1
        if count.is_Integer and 0 <= count <= MOST_TERMS:
            return sp.Add(*[self(put(term, index, states.first + m)) for m in range(count)])
        try:
            closed = _closed_sum(self, put(term, index, i), states)
        except ZeroDivisionError:  # the certificate has a pole at an end of the sum
            closed = None
        return super().plain_sum(term, index, states) if closed is None else self(closed)


def _closed_sum(reduce: ShiftReduction, term: sp.Expr, states: Stretch) -> sp.Expr | None:
    if any(number.has(i) for number in term.atoms(sp.harmonic)):
        return _with_harmonic_numbers(reduce, term, states)
    constant, varying = reduce(term).as_independent(i, as_Add=False)
    if _is_rational(varying):
        closed = _by_partial_fractions(reduce, varying, states)
        return None if closed is None else constant * closed
    if (
        reduce(put(term, i, states.first)) == 0
    ):  # as k P(k) is at 0; no step leads on from such a term
        states = Stretch(states.first + 1, states.last)
    step = reduce(put(term, i, i + 1)) / reduce(term)
    field = RadicalField(step, *states)
    value = field.irreducible(field.read(step))
    if not _is_rational(field.write(value, factor=False)):
        return None
    return _by_gosper(GosperForm.of(field, value), term, states)


def _is_rational(expr: sp.Expr) -> bool:
    functions = [*expr.atoms(sp.Function), *[p for p in expr.atoms(sp.Pow) if not p.exp.is_Integer]]
    return not any(f.has(i) and not isinstance(f, sp.binomial) for f in functions)


def _by_partial_fractions(reduce: ShiftReduction, term: sp.Expr, states: Stretch) -> sp.Expr | None:
    """The algebra proposes the sum up to any state, in harmonic numbers; its steps are checked."""
    end = sp.Dummy()
    field = Field(term, end, *states)

    def lies_above(pole: sp.Expr) -> bool:
        gap = (pole - states.last).xreplace(reduce.typical)
        return bool(gap.is_comparable and gap > 0)

    parts = rational_sum(field, field.read(term), states.first, end, lies_above)
    if parts is None:
        return None
    partial = written_sum(field, parts)
    start = partial.xreplace({end: states.first}) - at(term, states.first)
    step = partial - partial.xreplace({end: end - 1}) - at(term, end)
    is_certified = is_zero(reduce(start)) and is_zero(reduce(step))
    return partial.xreplace({end: states.last}) if is_certified else None


def _with_harmonic_numbers(
    reduce: ShiftReduction, term: sp.Expr, states: Stretch
) -> sp.Expr | None:
    """The sum of a + b H(i - 1) + c H(N - 1 - i) from 1 to N - 1, for rational a, b and c."""
    size, rising, falling = states.last + 1, sp.Dummy(), sp.Dummy()
    for count, name in ((i - 1, rising), (size - 1 - i, falling)):
        for number in term.atoms(sp.harmonic):
            if len(number.args) == 1 and (shift := number.args[0] - count) in range(3):
                more = sp.Add(*[1 / (count + m + 1) for m in range(shift)])
                term = term.xreplace({number: name + more})
    a, b, c = term.xreplace({rising: 0, falling: 0}), term.diff(rising), term.diff(falling)
    if states.first != 1 or (b + c).has(rising, falling) or not _is_rational(sp.Tuple(a, b, c)):
        return None
    parts = [_by_parts(reduce, weight, size) for weight in (b, at(c, size - i))]
    parts.append(_by_partial_fractions(reduce, reduce(a), states))
    return None if None in parts else sp.Add(*parts)


def _by_parts(reduce: ShiftReduction, weight: sp.Expr, size: sp.Expr) -> sp.Expr | None:
    """The sum of weight(i) H(i - 1) from 1 to N - 1, for a weight with simple poles at 0 and N.

    It takes two classical sums as given: that of H(i - 1)/(N - i) is H(N - 1)^2 less the sum of
    1/i^2, and that of H(i - 1)/i is half of this.
    """
    cleared = tidy(reduce(weight) * i * (size - i))
    low, high = at(cleared, 0) / size, at(cleared, size) / size
    polynomial, end = tidy((cleared - low * (size - i) - high * i) / (i * (size - i))), sp.Dummy()
    if not polynomial.is_polynomial(i):
        return None
    partial = _by_partial_fractions(reduce, polynomial, Stretch(sp.S.One, end))
    if partial is None:
        return None
    rest = _by_partial_fractions(
        reduce, partial.xreplace({end: i}) / i, Stretch(sp.S.One, size - 1)
    )
    if rest is None:
        return None
    whole = sp.harmonic(size - 1)
    poles = (low / 2 + high) * (whole**2 - sp.harmonic(size - 1, 2))
    return partial.xreplace({end: size - 1}) * whole - rest + poles


class GosperForm(NamedTuple):
    """term = weight kernel, for polynomials with kernel(i + 1)/kernel(i) = above(i)/below(i)."""

    field: Field
    above: Factored
    below: Factored
    weight: Factored

    @classmethod
    def of(cls, field: Field, step: Factored) -> "GosperForm":
        """Factors of the step that differ by a shift go into the weight."""
        weight, polynomial = field.read(1), field.arithmetic.polynomial
        for shift in range(1, _FARTHEST_SHIFT):
            for lower in list(field.varying(step).factors):
                (upper,) = field.varying(field.at(polynomial(lower), i + shift)).factors
                while step.factors.get(lower, 0) < 0 < step.factors.get(upper, 0):
                    piece = field.product(field.at(polynomial(lower), i + m) for m in range(shift))
                    weight, step = weight * piece, step * piece / field.at(piece, i + 1)
        below = step.only(f for f, power in field.varying(step).factors.items() if power < 0) ** -1
        return cls(field, step * below, below, weight)

    def difference(self, x: Factored) -> Factored:
        """G(i + 1) - G(i) over the kernel, for G = below(i - 1) x(i) kernel(i)."""
        return self.above * self.field.at(x, i + 1) - self.field.at(self.below, i - 1) * x


def _by_gosper(form: GosperForm, term: sp.Expr, states: Stretch) -> sp.Expr | None:
    field = form.field
    x, rest = field.read(0), form.weight
    for degree in range(len(field.coefficients(rest)), -1, -1):  # each takes off the top term
        power = field.read(i**degree)
        image, wanted = field.coefficients(form.difference(power)), field.coefficients(rest)
        if image and len(image) == len(wanted):
            x += power * wanted[-1] / image[-1]
            rest = form.weight - form.difference(x)

    def kernel(state: sp.Expr) -> sp.Expr:
        return put(term, i, state) / _written_at(field, form.weight, state)

    top = _written_at(field, form.above * field.at(x, i + 1), states.last) * kernel(states.last)
    bottom = _written_at(field, field.at(form.below, i - 1) * x, states.first)
    telescoped = top - bottom * kernel(states.first)
    if not rest:
        return telescoped
    known = _kernel_sum(form, kernel(states.first), kernel(states.last), states)
    if known is None or field.varying(rest).factors:
        return None
    return telescoped + field.write(rest, factor=False) * known


def _written_at(field: Field, value: Factored, state: sp.Expr) -> sp.Expr:
    return field.write(field.at(value, state), factor=False)


def _kernel_sum(form: GosperForm, first: sp.Expr, last: sp.Expr, states: Stretch) -> sp.Expr | None:
    """From its `first` and `last` terms, for a kernel that ends by itself near both of them."""
    field, step = form.field, form.above / form.below
    for more_below in range(_FARTHEST_SHIFT):
        for more_above in range(_FARTHEST_SHIFT):
            support = Stretch(states.first - more_below, states.last + more_above)
            if field.at(form.below, support.first - 1) or field.at(form.above, support.last):
                continue
            lower, upper = [first], [last]
            for m in range(more_below):
                lower.append(lower[-1] / _written_at(field, step, states.first - m - 1))
            for m in range(more_above):
                upper.append(upper[-1] * _written_at(field, step, states.last + m))
            whole = _over_support(field, step, support)
            return None if whole is None else lower[-1] * whole - sp.Add(*lower[1:], *upper[1:])
    return None


def _over_support(field: Field, step: Factored, support: Stretch) -> sp.Expr | None:
    """The sum of binomial(n, m) z^m, or of binomial(n, m) (p)_m (q)_(n-m), over its first term."""
    count = support.last - support.first
    rest = field.at(step, i + support.first) * field.read(i + 1) / field.read(count - i)
    varying = field.varying(rest).factors
    if not varying:
        return field.write(rest + 1) ** count
    divisor = rest.only(f for f, power in varying.items() if power < 0) ** -1
    above, below = field.coefficients(rest * divisor), field.coefficients(divisor)
    if not len(above) == 2 == len(below) or above[1] + below[1]:
        return None
    p, q = field.write(above[0] / above[1]), field.write(below[0] / above[1]) - count + 1
    return sp.rf(p + q, count) / sp.rf(q, count)
