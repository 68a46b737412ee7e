"""The rates at which a chain forgets its start, and the time of the slowest."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import i, k
from symmoran.dynamics.equations import about_the_ends, function, net_change, where_it_holds
from symmoran.dynamics.kind import OfRates
from symmoran.dynamics.methods.spectrum import bidiagonal_factor, eigenvalue
from symmoran.dynamics.polynomials import PolynomialChain
from symmoran.dynamics.tables import exact_rates
from symmoran.errors import SymmoranError, TooLargeError, checks_keywords, limits
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.exact_formula import expect_chain
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.states import Margins
from symmoran.model.chain import Chain


@checks_keywords
def eigenvalues(chain: Chain) -> Formula:
    """The rates of decay, least first, with `k` counting them from 1.

    They are the eigenvalues of I - P, or of minus the rate matrix, that are not 0. The chain leaves
    0 and N at its own rates, so mu=0 makes them absorb.
    """
    expect_chain(chain)
    return Eigenvalues(chain).checked()


@checks_keywords
def relaxation_time(chain: Chain) -> Formula:
    """One over the least of the `eigenvalues`: the time scale on which the start is forgotten.

    If an end absorbs, it is the mean time to absorption from the quasi-stationary distribution.
    """
    expect_chain(chain)
    return RelaxationTime(chain).checked()


@dataclass(frozen=True, repr=False)
class OfSpectrum(OfRates):
    """A formula in the eigenvalues."""

    no_value = "The chain has no such rate of decay: too many of its steps are blocked."

    @cached_property
    def polynomials(self) -> PolynomialChain | None:
        """The chain, if its eigenvalues have a closed form."""
        return PolynomialChain.of(self.chain)

    @property
    def ends_absorb(self) -> bool:
        """Whether both do, so that two eigenvalues are 0."""
        return self.chain.end_rates == (0, 0)

    @property
    def rate_symbol(self) -> sp.FunctionClass:
        """The eigenvalue as a function of its index."""
        return function(self.letter("lambda nu kappa"))

    def closed_rate(self, index: sp.Expr) -> list[Case]:
        """The eigenvalue with this index from 1, where it closes."""
        if (chain := self.polynomials) is None:
            return []
        shift = int(self.ends_absorb)
        least = chain.rate(sp.Integer(1 + shift))
        condition = chain.condition & chain.compared(sp.Gt, least)
        return [WrittenCase("generic", condition, chain.rate(index + shift))] * (
            condition != sp.false
        )

    def closed_steps(self) -> list[Step]:
        """The closed form and where it holds, if there is one."""
        steps = []
        for case in self.closed_cases():
            steps.append(Step("", (), (Equation(self.symbol, case.expr),)))
            steps += where_it_holds(case.condition)
        return steps

    def eigenvalue_steps(self) -> list[Step]:
        """The equations that define the eigenvalues."""
        vector, rate = function(self.letter("v u y")), self.rate_symbol(k)
        equation = Equation(-Row.of(rate, vector(i)), Terms(*net_change(vector, i)))
        text = (
            "The rates of decay {} are the positive numbers, least first, for which some {} other"
            " than $0$ has, at every state,"
        )
        return [Step(text, (rate, vector(i)), (equation,)), *about_the_ends(self)]

    def derivation_steps(self) -> list[Step]:
        if not self.closed_cases():
            return []
        assert self.polynomials is not None
        degree = self.letter("n m")
        text = (
            "The mean change of {} is a polynomial of the same degree, with the leading term {}."
            " So the matrix is triangular in the powers of $i$, and its diagonal holds the"
            " eigenvalues."
        )
        leading = -Row.of(self.polynomials.rate(degree), i**degree)
        return [*self.eigenvalue_steps(), Step(text, (i**degree, leading))]

    def rational_rates(self, wanted: int | None = None) -> list[Fraction | None] | None:
        """The first so many eigenvalues, or all; None for any that is not known to be rational."""
        if self.parameters or self.chain.N > limits.RATIONAL_EIGENVALUE_STATES:
            return None
        table = exact_rates(self)
        if not table.are_fractions:
            return None
        up, down, _ = table.rates
        # In this unit the characteristic polynomial is monic, so a rational root is whole.
        unit = math.lcm(*[rate.denominator for rate in up + down])
        up, down = ([int(rate * unit) for rate in rates] for rates in (up, down))
        with mp.workprec(max(up + down).bit_length() + 100):
            factor = bidiagonal_factor(*[[mp.mpf(rate) for rate in rates] for rates in (up, down)])
            if not factor[0]:
                raise SymmoranError(self.no_value)
            found = [eigenvalue(*factor, n, +mp.eps) for n in range(len(factor[0]))[:wanted]]
            nearest = [
                int(mp.nint(x)) if abs(x - mp.nint(x)) < x * 2**40 * mp.eps else 0 for x in found
            ]
        return [Fraction(x, unit) if x and _is_root(up, down, x) else None for x in nearest]


def _is_root(up: list[int], down: list[int], rate: int) -> bool:
    """Of the characteristic polynomial, by the recurrence of its leading minors."""
    before, minor = 0, 1
    for rise, fall, link in zip(up, down, [0, *up]):
        before, minor = minor, (rise + fall - rate) * minor - link * fall * before
    return minor == 0


@dataclass(frozen=True, repr=False)
class Eigenvalues(OfSpectrum):
    """Its axis counts the eigenvalues, and not the states."""

    name = question = function_name = "eigenvalues"
    title = "rates of decay"
    short_title = "rate of decay"
    axis = k
    axis_title = "rank"

    @property
    def symbol(self) -> sp.Expr:
        return self.rate_symbol(k)

    @property
    def margins(self) -> Margins:
        return Margins(1, int(self.ends_absorb))

    def states_visited(self, given: Values) -> sp.Expr:
        return 10 * self.chain.N.xreplace(given) ** 2

    def closed_cases(self) -> list[Case]:
        return self.closed_rate(k)

    def defining_steps(self) -> list[Step]:
        return self.closed_steps() or self.eigenvalue_steps()

    def exact_answer(self) -> list[sp.Expr | None] | None:
        if self.chain.N > limits.EIGENVALUE_STATES:
            raise TooLargeError(f"Eigenvalues are limited to N = {limits.EIGENVALUE_STATES:,}.")
        rates = self.rational_rates()
        return rates and [rate and sp.Rational(rate) for rate in rates]


@dataclass(frozen=True, repr=False)
class RelaxationTime(OfSpectrum):
    """One over the first eigenvalue."""

    name = question = "relaxation"
    function_name = "relaxation_time"
    title = "relaxation time"

    @property
    def symbol(self) -> sp.Expr:
        return self.letter("tau_rel t_rel")

    def closed_cases(self) -> list[Case]:
        return [WrittenCase(x.name, x.condition, 1 / x.expr) for x in self.closed_rate(sp.S.One)]

    def defining_steps(self) -> list[Step]:
        inverse = Step("", (), (Equation(self.symbol, 1 / self.rate_symbol(1)),))
        return self.closed_steps() or [inverse, *self.eigenvalue_steps()]

    def exact_answer(self) -> list[sp.Expr | None] | None:
        rates = self.rational_rates(1)
        return rates and [rates[0] and sp.Rational(1 / rates[0])]
