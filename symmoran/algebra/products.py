"""Products over the state, closed through the rational normal form.

Abramov and Petkovsek, J. Symbolic Comput. 33, 521 (2002): factors that differ by a whole shift pair
off into a shell that telescopes, and each root of what is left gives one Gamma quotient.
"""

import math
from functools import cached_property
from typing import NamedTuple

import sympy as sp
from sympy.polys.rings import PolyElement

from symmoran.algebra.factored import Factored
from symmoran.algebra.factors import FactoredRates, Factors
from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import (
    FiniteProduct,
    FiniteSum,
    GammaQuotient,
    PositiveQuotient,
    RootProduct,
    Row,
)
from symmoran.algebra.polynomial_sums import partial_sums
from symmoran.algebra.signs import States
from symmoran.algebra.symbols import Label, at, i, inline, named

_LARGEST_SHIFT = 4  # a larger one would trade one Gamma quotient for a long rational function
_LONGEST_EXPONENT = 120  # terms; a longer one reads better as the sum that it is
_LONGEST_UNNAMED = 3  # terms
_LONGEST_BASE = 14  # operations


class _Root(NamedTuple):
    value: sp.Expr
    power: int
    is_above: bool


class ClosedProduct:
    """The sequence shell(x) * product of step(i) over i < x, for x among the `states`.

    The `kernel` is the rational part of the step that is left once all shifts are paired off.
    """

    def __init__(
        self, rates: FactoredRates, states: States, step: Factors, shell: Factors | None = None
    ) -> None:
        self.rates, self.field, self.table, self.states = rates, rates.field, rates.table, states
        step = rates.with_exponentials_closed(step)
        self.kernel, self.exponent, self.other = step.rational, step.exponent, step.other
        self.shell = self.field.varying(shell.rational) if shell else self.field.read(1)
        self.shell_other = shell.other * sp.exp(shell.exponent) if shell else sp.S.One
        self.reduced = False
        self._pair_off_shifts()
        self._signs = {
            p: self.usual_sign(self.field.write_polynomial(p)) for p in self.shell.factors
        }
        self.shell *= math.prod(self._signs[p] ** abs(n) for p, n in self.shell.factors.items())

    def usual_sign(self, expr: sp.Expr) -> int:
        """In the middle of a large population without selection, so that weights read positive."""
        middle = at(expr, self.rates.size / 2)
        middle = middle.xreplace(self.states.typical)
        middle = middle.xreplace(dict.fromkeys(middle.free_symbols, sp.S.One))
        return -1 if middle.is_negative else 1

    def _pair_off_shifts(self) -> None:
        """Move each p(i + h)/p(i) from the kernel into the shell, where it telescopes."""
        for upper in list(self.field.varying(self.kernel).factors):
            for lower in list(self.field.varying(self.kernel).factors):
                while self.kernel.factors.get(upper, 0) > 0 > self.kernel.factors.get(lower, 0):
                    shift = self._shift_between(upper, lower)
                    if shift is None:
                        break
                    value = self.field.arithmetic.polynomial(lower)
                    span = range(shift) if shift > 0 else range(shift, 0)
                    piece = self.field.product(self.field.at(value, i + m) for m in span)
                    if not self._may_be_shell(piece, shift):
                        break
                    piece = piece if shift > 0 else piece**-1
                    self.shell *= piece
                    self.kernel *= piece / self.field.at(piece, i + 1)
                    self.reduced = True

    def _shift_between(self, upper: PolyElement, lower: PolyElement) -> int | None:
        """The whole h for which upper(i) is lower(i + h), if there is a small one."""
        degree = self.field.degree(upper)
        if degree != self.field.degree(lower) or degree > 2:
            return None
        top, bottom = (self._coefficients(polynomial) for polynomial in (upper, lower))
        shift = (top[-2] / top[-1] - bottom[-2] / bottom[-1]) / degree
        if shift.factors or shift.coefficient.denominator != 1:
            return None
        whole = int(shift.coefficient)
        is_shift = abs(whole) <= _LARGEST_SHIFT and self.rates.moved(lower, whole) == upper
        return whole if is_shift else None

    def _may_be_shell(self, piece: Factored, shift: int) -> bool:
        """A shell must not vanish at a state, as it would between roots on either side of it.

        With a shift of one, each of its values is a factor of a neighbouring step's rate.
        """
        if abs(shift) == 1 and self.states.first != self.states.last:
            return True
        factors = map(self.field.write_polynomial, self.field.varying(piece).factors)
        return all(map(self.states.never_zero, factors))

    @property
    def smallest_size(self) -> int:
        """The least N for which it holds. A shell that might vanish needs at least one step."""
        states = self.states
        factors = map(self.field.write_polynomial, self.shell.factors)
        if self.reduced and not all(map(states.never_zero, factors)):
            states = states.within(states.first + 1, states.last)
        return states.smallest_size

    def is_regular_from(self, state: sp.Expr | int) -> bool:
        """Whether the product could start at this lower state, with no factor that vanishes."""
        before = self.states.within(state, self.states.first - 1)
        factors = map(self.field.write_polynomial, self.factors)
        return self.other == 1 and self.degree <= 1 and all(map(before.never_zero, factors))

    def _coefficients(self, polynomial: PolyElement) -> list[Factored]:
        return self.field.coefficients(self.field.arithmetic.polynomial(polynomial))

    @property
    def factors(self) -> dict[PolyElement, int]:
        """The kernel's factors that hold the state, each with its power."""
        return dict(self.field.varying(self.kernel).factors)

    @property
    def base(self) -> Factored:
        """The kernel with each polynomial replaced by its leading coefficient."""
        leads = (self._coefficients(p)[-1] ** power for p, power in self.factors.items())
        return self.kernel / self.field.varying(self.kernel) * self.field.product(leads)

    @property
    def degree(self) -> int:
        """The highest degree among the kernel's factors."""
        return max(map(self.field.degree, self.factors), default=0)

    @cached_property
    def exponent_value(self) -> Factored:
        """The exponent of one step, as a polynomial in the state."""
        return self.field.read(self.rates.inline(self.exponent))

    def leading_coefficients(self, *, of_shell: bool = False) -> list[sp.Expr]:
        """The closed form changes where one of these vanishes."""
        parts = [self.rates.up, self.rates.down, *([self.rates.common] if of_shell else [])]
        polynomials = [p for part in parts for p in self.field.varying(part.rational).factors]
        kept = polynomials if of_shell or self.factors or self.reduced else []
        leads = [self._coefficients(polynomial)[-1] for polynomial in kept]
        if len(exponent := self.field.coefficients(self.exponent_value)) == 2:
            leads.append(exponent[-1])
        return [self.field.write(lead) for lead in leads]

    def between(self, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """The sequence at `last` over the sequence at `first`."""
        power, *rest = self.kernel_between(first, last)
        shell = [at(part, last) / at(part, first) for part in self._shell_parts]
        return Row.of(power, *shell, *rest)

    def value(self, first: sp.Expr, state: sp.Expr) -> sp.Expr:
        """The sequence, with the product starting at `first`."""
        power, *rest = self.kernel_between(first, state)
        return Row.of(power, self.shell_at(state), *rest)

    def shell_at(self, state: sp.Expr) -> sp.Expr:
        """The factors that telescope."""
        return at(sp.Mul(*self._shell_parts), state)

    def one_step(self) -> sp.Expr:
        """The sequence at i + 1 over the sequence at i."""
        linear = []
        for polynomial, power in self.factors.items():
            if self.field.degree(polynomial) > 2:
                linear.append(self._monic(polynomial)[1] ** power)
            else:
                linear += [(i - root) ** power for root in self.roots(polynomial, power)]
        shell = [at(part, i + 1) / part for part in self._shell_parts]
        growth = sp.exp(sp.factor_terms(self.exponent))
        return Row.of(self.written_base(self.base), *shell, sp.Mul(*linear), growth, self.other)

    def kernel_between(self, first: sp.Expr, last: sp.Expr) -> list[sp.Expr]:
        """The product of the reduced step from `first` to `last - 1`: a power, then the rest."""
        first, last = sp.sympify(first), sp.sympify(last)
        if first == last:
            return [sp.S.One]
        base, gammas, products = self.base, [], []
        for polynomial, power in self.factors.items():
            if self.field.degree(polynomial) > 2:
                products.append(self._over_roots(polynomial, first, last) ** power)
        for root in self._sided_roots:
            base = base * (-1) ** abs(root.power) if root.is_above else base
            gammas.append(self._gamma_quotient(root, first, last) ** root.power)
        if self.other != 1:
            products.append(FiniteProduct(self.other, (i, first, last - 1)))
        return [
            _power(self.written_base(base), last - first),
            self._exponential(first, last),
            sp.Mul(*gammas),
            *sorted(products, key=lambda product: (product.is_Pow, sp.default_sort_key(product))),
        ]

    @cached_property
    def _sided_roots(self) -> list[_Root]:
        """A root whose side is open takes the one that leaves no (-1)**k."""
        roots = [
            _Root(root, power, self.lies_above(root))
            for polynomial, power in self.factors.items()
            if self.field.degree(polynomial) <= 2
            for root in self.roots(polynomial, power)
        ]
        signs = sum(root.power for root in roots if root.is_above)
        free = [root for root in roots if root.power % 2 and not self._side(root.value)]
        if free and self.field.write(self.base * (-1) ** abs(signs)).as_coeff_Mul()[0] < 0:
            chosen = min(free, key=lambda root: root.power)
            roots[roots.index(chosen)] = chosen._replace(is_above=True)
        return roots

    def _gamma_quotient(self, root: _Root, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """The product of the distances from the root to the states from `first` to `last - 1`."""
        if root.is_above:
            top, bottom = root.value - first + 1, root.value - last + 1
            least = root.value - self.states.last + 1
        else:
            top, bottom = last - root.value, first - root.value
            least = (first if first.is_Integer else self.states.first) - root.value
        is_positive = self.states.sign(inline(least, self.table.definitions)) > 0
        return (PositiveQuotient if is_positive else GammaQuotient).of(top, bottom)

    def roots(self, polynomial: PolyElement, power: int) -> list[sp.Expr]:
        """By name, except that 1 or N reads better than any name for it."""
        roots = self.table.roots(polynomial, power > 0)
        values = [inline(root, self.table.definitions) for root in roots]
        return [v if self.rates.is_whole(v) else root for root, v in zip(roots, values)]

    def lies_above(self, root: sp.Expr) -> bool:
        """Whether the root is above the middle of the states, as far as can be told."""
        return self._side(root) > 0

    def _side(self, root: sp.Expr) -> int:
        gap = inline(root, self.table.definitions) - i
        return self.states.typical_sign(gap) or self.states.sign(gap)

    def written_base(self, base: Factored) -> sp.Expr:
        """The base of the power, under a name if it is long."""
        written = self.field.write(base)
        if written.count_ops() <= _LONGEST_BASE:
            return written
        known = {value: label for label, value in self.table.definitions.items()}
        if written not in known:
            known[written] = Label(self.table.names.new("z kappa omega"))
            self.table.definitions[known[written]] = written
        return known[written]

    def _monic(self, polynomial: PolyElement) -> tuple[Label, sp.Expr]:
        """A letter for its roots, and the polynomial by name, divided by its lead."""
        own = self.field.arithmetic.polynomial(polynomial)
        if len(polynomial) > 12 and polynomial in self.rates.sources:
            written = self.rates.sources[polynomial]
            own = self.field.irreducible(self.field.read(self.rates.inline(written)))
        else:
            written = self.field.write(own)
        letter, function = self.table.add_unsolved(written)
        return letter, function / self.field.write(self.field.coefficients(own)[-1])

    def _over_roots(self, polynomial: PolyElement, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        letter, monic = self._monic(polynomial)
        degree = sp.Integer(self.field.degree(polynomial))
        return RootProduct(letter, degree, FiniteProduct(monic, (i, first, last - 1)))

    def _exponential(self, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        value = self.exponent_value
        if sum(map(len, value.factors)) > _LONGEST_EXPONENT:
            return sp.exp(FiniteSum(sp.factor_terms(self.exponent), (i, first, last - 1)))
        sums = partial_sums(self.field, value)
        total = self.field.write(self.field.at(sums, last) - self.field.at(sums, first))
        powers = sp.S.One
        for logarithm in sp.ordered(total.atoms(sp.log)):  # 2^k, and not exp(k log 2)
            rest = total.xreplace({logarithm: sp.S.Zero})
            count = logarithm if rest.has(sp.zoo, sp.nan) else tidy((total - rest) / logarithm)
            if not count.has(logarithm):
                powers, total = powers * logarithm.args[0] ** count, tidy(rest)
        return powers * sp.exp(total)

    @cached_property
    def _shell_parts(self) -> list[sp.Expr]:
        """The shell as its short factors, then its long ones under names."""
        short, long = [], []
        for polynomial, power in sorted(self.shell.factors.items(), key=lambda item: str(item)):
            written = self.field.write_polynomial(polynomial * self._signs[polynomial])
            if len(polynomial) <= _LONGEST_UNNAMED:
                short.append(written**power)
            else:
                long.append(self._define(written) ** power)
        other = self.shell_other
        if other != 1:
            is_inverse = other.is_Pow and other.exp.is_Rational and other.exp < 0
            long.append(1 / self._define(1 / other) if is_inverse else self._define(other))
        return [sp.Mul(*short), sp.Mul(*long)]

    def _define(self, expr: sp.Expr) -> sp.Expr:
        for function, known in self.table.definitions.items():
            if known == expr and function.has(i):
                return function
        function = named(self.table.names.new("Q G F K L"))
        self.table.definitions[function] = expr
        return function


def _power(base: sp.Expr, count: sp.Expr) -> sp.Expr:
    """SymPy keeps 1**n only for infinite n."""
    return sp.S.One if base == 1 else base**count


def stationary_product(rates: FactoredRates, states: States) -> ClosedProduct:
    """The sequence whose successive ratios are T+(i)/T-(i+1)."""
    step = rates.up * rates.next_state(rates.down).inverse()
    return ClosedProduct(rates, states, step, rates.common.inverse())


def without_named_roots(rates: FactoredRates, states: States) -> ClosedProduct:
    """The closed product less the factor i - root, or its inverse, of every root with a name."""
    up, down, common = rates.without_named()
    return ClosedProduct(rates, states, up * rates.next_state(down).inverse(), common.inverse())


def inverse_odds_product(rates: FactoredRates, states: States) -> ClosedProduct:
    """The sequence whose successive ratios are T-(i)/T+(i), for i among the states."""
    one_further = states.within(states.first, states.last + 1)
    return ClosedProduct(rates, one_further, rates.down * rates.up.inverse())
