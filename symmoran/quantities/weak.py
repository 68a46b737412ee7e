"""Series in the selection intensity, with N symbolic.

Order by order, every product over the states is a polynomial in the state, so all sums close.
"""

import sympy as sp

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.polynomial_sums import partial_sums, rational_sum
from symmoran.algebra.series import Series, convolution, taylor_coefficients
from symmoran.algebra.symbols import i, inline
from symmoran.errors import SymmoranError
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.records import Equation, Form, Step


class Expansion:
    def __init__(self, context: Context) -> None:
        chain, request = context.chain, context.request
        assert request.order is not None
        self.context, self.order, self.intensity = context, request.order, chain.intensity
        self.size, self.start = context.size, request.start
        rates = [context.split.down / context.split.up]
        rates += [T_PLUS, T_MINUS] if request.quantity != "fixation" else []
        rates += chain.end_rates if request.quantity in ("mean", "variance") else []
        self._coefficients = {rate: self._taylor(rate) for rate in rates}
        ends = (self.size - 1, self.start - 1, self.size - self.start)
        harmonics = [sp.harmonic(end) for end in ends if not end.is_negative]
        every = [term for terms in self._coefficients.values() for term in terms]
        self.field = Field(self.size, self.start, *harmonics, *every)
        if any(atom.has(i) for atom in self.field.atoms if atom != i):
            raise _not_polynomial()

    def _taylor(self, rate: sp.Expr) -> list[sp.Expr]:
        context = self.context
        functions = context.functions.items()
        moving = {
            name: body for name, body in functions if context.inline(body).has(self.intensity)
        }
        terms = taylor_coefficients(inline(rate, moving), self.intensity, self.order)
        terms = [context.inline(term) for term in terms]
        if sp.Tuple(*terms).has(sp.zoo, sp.nan, sp.Derivative, sp.Subs):
            raise SymmoranError(f"The rates have no power series at {self.intensity} = 0.")
        return terms

    def series(self, rate: sp.Expr) -> Series:
        return Series([self.field.read(term) for term in self._coefficients[rate]])

    def polynomial_series(self, rate: sp.Expr) -> Series:
        series = self.series(rate)
        for term in series.terms:
            if any(power < 0 for power in self.field.varying(term).factors.values()):
                raise _not_polynomial()
        return series

    def constant(self, value: sp.Expr | int) -> Series:
        return Series([self.field.read(value)] + [self.field.read(0)] * self.order)

    def at(self, series: Series, state: sp.Expr | int) -> Series:
        return series.map(lambda term: self.field.at(term, state))

    def _from_one(self, term: Factored) -> Factored:
        sums = partial_sums(self.field, term)
        return sums - self.field.at(sums, 1)

    def odds_product(self) -> Series:
        """The product of T-/T+ over the interior states below i."""
        odds = self.polynomial_series(self.context.split.down / self.context.split.up).terms
        if odds[0] - 1:
            raise SymmoranError(
                f"The chain is not neutral at {self.intensity} = 0, so it has no weak-selection"
                " series. T+ and T- must be equal there."
            )
        product = [odds[0]]
        for order in range(1, self.order + 1):
            product.append(self._from_one(convolution(odds, product, order, 1)))
        return Series(product)

    def total(self, series: Series, first: sp.Expr | int, last: sp.Expr) -> Series:
        def summed(term: Factored) -> Factored:
            first_state = sp.sympify(first)
            parts = rational_sum(
                self.field, term, first_state, last, lambda pole: pole == self.size
            )
            if parts is None or not set(parts) <= {1, *self.field.atoms}:
                raise _not_polynomial()
            return self.field.arithmetic.total(c * self.field.read(h) for h, c in parts.items())

        return series.map(summed)

    def fixation(self) -> Series:
        partial = self.at(self.odds_product().map(self._from_one), i + 1)
        return self.at(partial, self.start) / self.at(partial, self.size)

    def time(self) -> Series:
        product, conditional = self.odds_product(), self.context.request.conditional
        partial = self.at(product.map(self._from_one), i + 1)
        begun, whole = self.at(partial, self.start), self.at(partial, self.size)
        one = self.constant(1)
        visits = (partial if conditional else one) / (self.series(T_PLUS) * self.at(product, i + 1))
        above = self.total(visits * (whole - partial), self.start, self.size - 1)
        total = above if conditional else above * begun
        if self.start != 1:
            below = self.total(visits * partial, 1, self.start - 1) * (whole - begun)
            total += below / begun if conditional else below
        return total / whole

    def moment(self, power: int) -> Series:
        if self.context.chain.ends_are_ordinary:
            return self._moment_by_generator(power)
        product, one = self.odds_product(), self.constant(1)
        leave_zero, leave_full = map(self.series, self.context.chain.end_rates)
        inside = one / (product * self.series(T_MINUS))
        full = one / (self.at(product, self.size) * leave_full)
        whole = one / leave_zero + self.total(inside, 1, self.size - 1) + full
        weighted = self.total(inside * self.constant(i**power), 1, self.size - 1)
        return (weighted + full * self.constant(self.size**power)) / whole

    def _moment_by_generator(self, power: int) -> Series:
        """With mutation everywhere, the neutral generator L0 keeps the degree of a polynomial.

        So any polynomial is c - L0 g, and its mean is c plus the mean of (L - L0) g.
        """
        field = self.field
        up, down = self.polynomial_series(T_PLUS).terms, self.polynomial_series(T_MINUS).terms

        def generator(order: int, g: Factored) -> Factored:
            return up[order] * (field.at(g, i + 1) - g) + down[order] * (field.at(g, i - 1) - g)

        means: list[Factored] = []
        solutions: list[Factored] = []
        for order in range(self.order + 1):
            parts = [generator(order - m, solution) for m, solution in enumerate(solutions)]
            rest, solution = field.arithmetic.total(parts or [field.read(i**power)]), field.read(0)
            while (degree := len(coefficients := field.coefficients(rest)) - 1) > 0:
                image = generator(0, field.read(i**degree))
                if len(leads := field.coefficients(image)) != degree + 1:
                    raise _not_polynomial()
                share = -coefficients[-1] / leads[-1]
                rest, solution = rest + image * share, solution + field.read(i**degree) * share
            means.append(rest)
            solutions.append(solution)
        return Series(means)

    def mean(self) -> Series:
        return self.moment(1)

    def variance(self) -> Series:
        mean = self.moment(1)
        return self.moment(2) - mean * mean


def _not_polynomial() -> SymmoranError:
    return SymmoranError(
        "The series of these rates is not polynomial in the state, so its sums do not close."
        " Use the exact formula with a small intensity instead."
    )


def derive(context: Context) -> Form:
    expansion = Expansion(context)
    if context.request.quantity == "time" and context.request.start in (0, context.size):
        return Form(sp.S.Zero)
    terms = getattr(expansion, context.request.quantity)().terms
    intensity: sp.Symbol = expansion.intensity
    rows = [Row.of(intensity**order, expansion.field.write(c)) for order, c in enumerate(terms)]
    odds = expansion._coefficients[context.split.down / context.split.up][:2]
    written = [Row.of(intensity**n, context.simplest(term)) for n, term in enumerate(odds)]
    steps = [
        Step(
            "Expand the rates in {}. The ratio of the two begins with",
            (intensity,),
            (Equation(T_MINUS / T_PLUS, Terms.of(*written)),),
        ),
        Step("At each order the products over the states are polynomials, so every sum closes."),
    ]
    left_out = Step("Terms of order {} and higher are left out.", (intensity ** (len(terms)),))
    return Form(Terms.of(*rows), steps=steps, remarks=[left_out])


def exceptions(context: Context) -> list[tuple[sp.Expr, sp.Basic]]:
    start = context.request.start
    if context.request.quantity != "time" or start == 1:
        return []
    return [(sp.S.Zero, sp.Eq(start, 0) | sp.Eq(start, context.size))]
