"""The long-run law of the state, given that no end has absorbed."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import sympy as sp

from symmoran.algebra.nodes import FiniteSum, Row, Terms
from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import k
from symmoran.dynamics.decay import OfSpectrum
from symmoran.dynamics.equations import about_the_ends, function, net_inflow
from symmoran.dynamics.long_values import long_value
from symmoran.dynamics.methods.quasi_stationary import left_eigenvector, unabsorbed
from symmoran.dynamics.methods.spectrum import bidiagonal_factor
from symmoran.dynamics.tables import exact_rates
from symmoran.errors import SymmoranError, checks_keywords
from symmoran.formulas.exact_formula import expect_chain
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.model.chain import Chain

_NO_END_ABSORBS = (
    "Neither 0 nor N absorbs this chain, so it has no quasi-stationary distribution. Give mu=0,"
    " make T+(0) or T-(N) zero, or ask for the stationary_distribution."
)


@checks_keywords
def quasi_stationary_distribution(chain: Chain) -> Formula:
    """The long-run chance of `k` players of type A, given that no end has absorbed.

    It is 0 at an end that absorbs. If mutation at the boundary has no number, both ends do.
    """
    expect_chain(chain)
    return QuasiStationary(chain).checked()


@dataclass(frozen=True, repr=False)
class QuasiStationary(OfSpectrum):
    """The left eigenvector of the least rate of decay."""

    name = question = "quasi_stationary"
    function_name = "quasi_stationary_distribution"
    title = "quasi-stationary distribution"
    short_title = "quasi-stationary probability"
    axis = k
    doubt = (
        "Two parts of the chain die out almost equally fast, so the rounding of doubles would"
        " decide between them. Use the mpmath target (on the command line, --digits 11)."
    )
    no_value = (
        "The quasi-stationary distribution depends on the start here: blocked steps cut the chain"
        " into parts that die out equally fast."
    )

    @property
    def is_absorbing(self) -> bool:
        """As for fixation, mutation at the boundary waits until an end is reached."""
        chain = self.chain
        return chain.mutation == "boundary" and all(rate.free_symbols for rate in chain.end_rates)

    @property
    def absorbing_ends(self) -> list[sp.Expr]:
        """Those that absorb whatever the symbols are."""
        ends = zip((sp.S.Zero, self.chain.N), self.chain.end_rates)
        return [end for end, rate in ends if self.is_absorbing or rate == 0]

    @property
    def symbol(self) -> sp.Expr:
        return function(self.letter("q p u"))(k)

    def states_visited(self, given: Values) -> sp.Expr:
        return 20 * self.chain.N.xreplace(given)

    def checked(self) -> Self:
        if not self.absorbing_ends:
            raise SymmoranError(_NO_END_ABSORBS)
        if self.chain.N == 1 and len(self.absorbing_ends) == 2:
            raise SymmoranError("With N = 1 every state absorbs. Use a larger N.")
        return super().checked()

    def defining_steps(self) -> list[Step]:
        law, rate, ends = self.symbol.func, self.letter("lambda nu kappa"), self.absorbing_ends
        equations = (
            Equation(-Row.of(rate, law(k)), Terms(*net_inflow(law, k))),
            *[Equation(law(end), sp.S.Zero) for end in ends],
            Equation(FiniteSum(law(k), (k, 0, self.chain.N)), sp.S.One),
        )
        text = "With {} as the least rate of decay, and at each state $k$ that does not absorb,"
        steps = [Step(text, (rate,), equations)]
        return steps if len(ends) == 2 else [*steps, *about_the_ends(self)]

    def derivation_steps(self) -> list[Step]:
        text = (
            "In the long run only the slowest mode of the master equation is left. All chances then"
            " fall at its rate, and their shares stay the same."
        )
        return [Step(text)]

    def exact_answer(self) -> list[sp.Expr | None] | None:
        rates, size = self.rational_rates(1), int(self.chain.N)
        law: list[sp.Expr | None] = [None] * (size + 1)
        for end in self.absorbing_ends:
            law[int(end)] = sp.S.Zero
        if rates is None:
            return law
        up, down, _ = exact_rates(self).rates
        live = unabsorbed(up, down)
        with mp.workprec(53):
            long_value(self, {k: sp.Integer(live.start)})  # which refuses a law that is not unique
        is_trapped = len(up[live]) > len(bidiagonal_factor(up, down)[0])
        if (rate := Fraction(0) if is_trapped else rates[0]) is not None:
            law[live] = map(
                sp.Rational, left_eigenvector(up[live], down[live], rate, Fraction(1, 10**30))
            )
        return law
