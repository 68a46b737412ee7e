"""The chain as a matrix, for other tools."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symmoran.algebra.nodes import Terms
from symmoran.algebra.symbols import i, j
from symmoran.dynamics.equations import about_the_ends, function
from symmoran.dynamics.kind import OfRates
from symmoran.dynamics.methods.long_numbers import long_matrix
from symmoran.dynamics.tables import exact_rates
from symmoran.dynamics.timed import with_idle_steps
from symmoran.errors import SymmoranError, TooLargeError, checks_keywords, limits
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.exact_formula import expect_chain
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.model.chain import Chain


@checks_keywords
def transition_matrix(chain: Chain) -> Formula:
    """The chance of a step from each state (the row) to each (the column), over the states 0 to N.

    In continuous time it is the rate matrix, whose rows add up to 0.
    """
    expect_chain(chain)
    return TransitionMatrix(with_idle_steps(chain)).checked()


@dataclass(frozen=True, repr=False)
class TransitionMatrix(OfRates):
    """Its shape is known once N is."""

    name = question = "matrix"
    function_name = "transition_matrix"

    @property
    def title(self) -> str:
        return "rate matrix" if self.chain.continuous else "transition matrix"

    @property
    def symbol(self) -> sp.Expr:
        return function(self.letter("Q M" if self.chain.continuous else "P M"))(i, j)

    @property
    def counts_steps(self) -> bool:
        return not self.chain.continuous

    @property
    def is_signed(self) -> bool:
        return self.chain.continuous

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        size = self.chain.N
        count = size + 1 if size.is_Integer and size <= limits.MATRIX_STATES else 0
        return dict.fromkeys(("from", "to"), tuple(map(str, range(count))))

    @property
    def expr(self) -> Any:
        return self.exact_value({})

    def states_visited(self, given: Values) -> sp.Expr:
        return sp.S.One  # so that the command line takes long numbers, which keep the signs

    def defining_steps(self) -> list[Step]:
        stay = Terms(*[sp.S.One] * self.counts_steps, -T_PLUS, -T_MINUS)
        entries = (T_PLUS, sp.Eq(j, i + 1)), (T_MINUS, sp.Eq(j, i - 1)), (stay, sp.Eq(j, i))
        equation = Equation(self.symbol, sp.Piecewise(*entries, (0, True)))
        return [Step("From state $i$ to state $j$,", (), (equation,)), *about_the_ends(self)]

    def exact_answer(self) -> list[sp.Expr | None]:
        table = exact_rates(self)
        return [
            table.written(x) if x else sp.S.Zero for row in long_matrix(table.rates) for x in row
        ]

    def exact_value(self, given: Values) -> sp.ImmutableMatrix:
        bound = self.bind(given)
        size = bound.chain.N
        if not size.is_Integer:
            raise SymmoranError("The matrix has N + 1 rows, so it needs a number for N.")
        if size > limits.LISTED_VALUES:
            raise TooLargeError(
                f"An exact matrix is limited to N = {limits.LISTED_VALUES:,}. Use lambdify."
            )
        return sp.ImmutableMatrix(size + 1, size + 1, bound.exact_answer())
