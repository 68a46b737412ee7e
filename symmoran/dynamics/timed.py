"""What the formulas at one time share: their `start` and `time`, and exact values in steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.dynamics.kind import OfRates
from symmoran.dynamics.methods.passage import after_a_step
from symmoran.dynamics.tables import exact_rates
from symmoran.errors import SymmoranError, TooLargeError, limits, quoted
from symmoran.formulas.formula import Values
from symmoran.model.chain import Chain
from symmoran.model.domain import check_chain
from symmoran.model.values import read_count, read_value

LawAt = Callable[[tuple, int, int], list]


@dataclass(frozen=True, repr=False)
class Timed(OfRates):
    """A formula with the fields `start` and `time`."""

    doubt = (
        "Either a rate is negative at some state, or a chance is below 1e-280, where doubles give"
        " no logarithm. For that, use the mpmath target (on the command line, --digits 11)."
    )

    def in_steps(self, rates: tuple, law_at: LawAt) -> list:
        """Its values in the numbers of the rates, from a way to get the law of the state."""
        raise NotImplementedError

    @property
    def clock(self) -> sp.Expr:
        return self.inputs["time"]

    @property
    def counts_steps(self) -> bool:
        return not self.chain.continuous

    @property
    def counts(self) -> tuple[sp.Expr, ...]:
        return (*super().counts, *[self.clock] * self.counts_steps)

    @property
    def time_symbol(self) -> sp.Symbol:
        """The time in its equations."""
        return self.clock if self.clock.is_Symbol else self.letter("t s")

    def states_visited(self, given: Values) -> sp.Expr:
        return (self.chain.N.xreplace(given) + 1) ** 3

    def checked(self) -> Self:
        time = self.clock
        if time.is_number and not (time.is_nonnegative and time.is_finite):
            raise SymmoranError(f"The time is {time}. It must be a real number from 0 on.")
        if time.is_number and self.counts_steps and not time.is_Integer:
            raise SymmoranError(
                f"The time counts steps, so it must be a whole number, not {time}. If your rates"
                " are per unit of time, pass continuous=True (--continuous)."
            )
        return super().checked()

    def exact_answer(self) -> list[sp.Expr | None] | None:
        if not self.counts_steps:
            return None
        try:
            with Budget(limits.WRITTEN_OUT_WORK).applied():
                table = exact_rates(self)
                if table.are_fractions or self.clock <= limits.SYMBOLIC_STEPS:
                    law_at = _law_in_fractions if table.are_fractions else _law_in_symbols
                    return list(map(table.written, self.in_steps(table.rates, law_at)))
        except TooLargeError:
            if self.has_fractions:
                raise
        return None

    @property
    def has_fractions(self) -> bool:
        """Whether the rates hold neither a symbol nor an exponential."""
        rates = sp.Tuple(self.chain.t_plus, self.chain.t_minus)
        return not (self.parameters or rates.has(sp.exp, sp.E, sp.log, sp.tanh))


def _law_in_symbols(rates: tuple, start: int, steps: int) -> list:
    up, down, stay = rates
    law = [up[-1]] * len(up)
    law[start] = stay[start] + up[start] + down[start]
    for _ in range(steps):
        law = after_a_step(law, *rates)
    return law


def _law_in_fractions(rates: tuple, start: int, steps: int) -> list:
    """In whole numbers over one denominator, and at the states that are in reach."""
    near = slice(max(start - steps, 0), start + steps + 1)
    unit = math.lcm(*[rate.denominator for entries in rates for rate in entries[near]])
    moves = [[int(rate * unit) for rate in entries[near]] for entries in rates]
    words = unit.bit_length() / 30
    if len(moves[0]) * steps**2 * words * (words + 1) > limits.EXACT_COURSE_WORK:
        raise TooLargeError(
            f"After {steps:,} steps the exact fractions are past the limit on their length. Use"
            " lambdify for a number (on the command line, leave out --exact)."
        )
    tops = [int(state == start) for state in range(len(rates[0]))[near]]
    for _ in range(steps):
        tops = after_a_step(tops, *moves)
    law, bottom = [Fraction(0)] * len(rates[0]), unit**steps
    law[near] = [Fraction(top, bottom) for top in tops]
    return law


def read_time(chain: Chain, time: Any) -> sp.Expr:
    """A number, a name, or an expression such as "N*g" in the chain's own symbols."""
    value = (read_value if chain.continuous else read_count)(time, "time")
    known = {symbol.name: symbol for symbol in chain.parameters()} | {"N": chain.N}
    if value.is_Symbol and value.name != "N" and value.name in known:
        raise SymmoranError(
            f"The model has a symbol {quoted(value.name)} of its own. Give the time another name,"
            ' as in time="tau" (--time tau).'
        )
    check_names(value, "time")
    return value.xreplace({s: known[s.name] for s in value.free_symbols if s.name in known})


def check_names(value: sp.Expr, what: str) -> None:
    """Refuse the letters that the equations use for states."""
    for name in sorted({symbol.name for symbol in value.free_symbols} & {"i", "j", "k"}):
        if what == "time" or name == "k":
            raise SymmoranError(f"{name} stands for a state. Give the {what} another name.")


def with_idle_steps(chain: Chain) -> Chain:
    """The chain for a result that counts steps, which needs probabilities."""
    chain = chain.as_probabilities()
    check_chain(chain)
    return chain
