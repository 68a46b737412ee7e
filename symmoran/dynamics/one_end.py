"""`sojourn_time` and the variance of the time, also for a chain of which only one end absorbs."""

from dataclasses import dataclass
from typing import Any, Self

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.nodes import FiniteProduct, FiniteSum, Row, Terms
from symmoran.algebra.symbols import at, i, j, k, named
from symmoran.dynamics.equations import about_the_ends, function
from symmoran.dynamics.kind import OfRates
from symmoran.dynamics.methods.one_end import one_end_answer
from symmoran.dynamics.tables import exact_rates
from symmoran.dynamics.timed import check_names, with_idle_steps
from symmoran.errors import SymmoranError, TooLargeError, checks_keywords, limits, no_warnings
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.exact_formula import expect_chain
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.model.chain import Chain
from symmoran.model.own_rates import check_ends_absorb
from symmoran.quantities import sojourn, time_variance
from symmoran.quantities.shared.absorbing import read_conditional, read_mutant, read_state


@checks_keywords
def sojourn_time(chain: Chain, start: Any = 1, conditional: bool = True) -> Formula:
    """The mean number of steps spent at `k` players of type A, given that A takes over.

    With conditional=False, whichever type does. It is 0 at the two ends, and its sum over k is the
    `fixation_time`. If only one end absorbs, as in an epidemic, it is the time until then, and its
    sum is the `hitting_time` of that end.
    """
    if not _has_one_end(chain):
        return sojourn.sojourn_time(chain, start, conditional)
    read_conditional(conditional)
    check_names(start := read_state(chain, start, "start"), "start")
    return SojournToOneEnd(chain, start).checked()


@checks_keywords
def fixation_time_variance(
    chain: Chain, start: Any = 1, conditional: bool = True, *, mutant: str = "A"
) -> Formula:
    """The variance of the time whose mean is `fixation_time`, which has the same arguments.

    It counts idle steps, so your own rates must be probabilities, or else `continuous=True`. If
    only one end absorbs, as in an epidemic, it is the variance of the time until then.
    """
    if not _has_one_end(chain):
        return time_variance.fixation_time_variance(chain, start, conditional, mutant=mutant)
    read_conditional(conditional)
    check_names(start := read_state(chain, start, "start"), "start")
    start = start if read_mutant(chain, mutant) == "A" else chain.N - start
    return VarianceToOneEnd(with_idle_steps(chain), start).checked()


def _has_one_end(chain: Chain) -> bool:
    expect_chain(chain)
    try:
        with no_warnings():
            check_ends_absorb(chain)
    except SymmoranError:
        return chain.N != sp.oo and chain.end_rates.count(0) == 1
    return False


@dataclass(frozen=True, repr=False)
class ToOneEnd(OfRates):
    """A quantity of the walk from `start` to the one end that absorbs."""

    start: sp.Expr

    question = "one_end"
    no_value = "From this start a blocked step can keep the chain from its absorbing end for ever."

    @property
    def is_mirrored(self) -> bool:
        """Whether that end is N."""
        return self.chain.end_rates[0] != 0

    def checked(self) -> Self:
        if self.chain.end_rates == (0, 0):
            raise SymmoranError("With these values both ends absorb. Give them in the chain.")
        return super().checked()

    @property
    def switches(self) -> dict[str, bool]:
        return {"is_variance": self.axis is None, "is_mirrored": self.is_mirrored}

    @property
    def way(self) -> tuple[sp.Expr, sp.Expr, int]:
        """The rates of a step towards the end and away from it, and the direction away."""
        return (T_PLUS, T_MINUS, -1) if self.is_mirrored else (T_MINUS, T_PLUS, 1)

    @property
    def passed(self) -> tuple[sp.Expr, sp.Expr]:
        """The first and the last state from the end to the start, without the end."""
        return (self.start, self.chain.N - 1) if self.is_mirrored else (sp.S.One, self.start)

    def exact_answer(self) -> list[sp.Expr | None] | None:
        if self.chain.N > limits.EXACT_TIME_STATES:
            return None
        try:
            with Budget(limits.WRITTEN_OUT_WORK).applied():
                table = exact_rates(self)
                answer = one_end_answer(table.rates, int(self.start), *self.switches.values())
                if answer is None:
                    raise SymmoranError(self.no_value)
                return list(map(table.written, answer if self.axis is not None else [answer]))
        except TooLargeError:
            return None


@dataclass(frozen=True, repr=False)
class SojournToOneEnd(ToOneEnd):
    """Each state on the way is passed once more towards the end than away from it."""

    name = "sojourn"
    function_name = "sojourn_time"
    title = "sojourn time until absorption"
    short_title = "sojourn time"
    symbol = named("@sojourn", k)
    axis = k

    def defining_steps(self) -> list[Step]:
        (towards, away, _), (first, last) = self.way, self.passed
        if self.is_mirrored:
            passed, between = (j, sp.Max(first, k), last), (i, k + 1, j)
        else:
            passed, between = (j, first, sp.Min(last, k)), (i, j, k - 1)
        visits = FiniteSum(FiniteProduct(away / towards, between), passed)
        equation = Equation(self.symbol, Row.of(1 / at(towards, k), visits))
        opening = "From state {}, the mean time at each state $k$ but the absorbing end is"
        return [Step(opening, (self.start,), (equation,)), *about_the_ends(self)]


@dataclass(frozen=True, repr=False)
class VarianceToOneEnd(ToOneEnd):
    """The time is a sum of independent waits, each for one step towards the end."""

    name = "time_variance"
    function_name = "fixation_time_variance"
    title = "variance of the time to absorption"

    @property
    def symbol(self) -> sp.Expr:
        return named("@var_tau", self.start)

    @property
    def counts_steps(self) -> bool:
        return not self.chain.continuous

    def defining_steps(self) -> list[Step]:
        towards, away, step = self.way
        wait, spread = function(self.letter("u y z")), function(self.letter("v s x"))
        square = Terms(spread(i + step), wait(i + step) ** 2)
        waits = (
            Equation(wait(i), Terms(sp.S.One, Row.of(away, wait(i + step))) / towards),
            Equation(spread(i), Terms(wait(i) ** 2, Row.of(away / towards, square))),
        )
        term = Terms(spread(j), -wait(j)) if self.counts_steps else spread(j)
        return [
            Step("", (), (Equation(self.symbol, FiniteSum(term, (j, *self.passed))),)),
            Step(
                "Here {} is the mean wait for a step towards the absorbing end:", (wait(i),), waits
            ),
            *about_the_ends(self),
        ]
