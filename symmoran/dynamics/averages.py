"""The mean of a function of the state at a time, or under the quasi-stationary distribution."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import sympy as sp

from symmoran.algebra.nodes import FiniteSum, Row
from symmoran.algebra.symbols import at, inline, k
from symmoran.dynamics.equations import function, where_it_holds
from symmoran.dynamics.kind import OfRates
from symmoran.dynamics.method import OverRates
from symmoran.dynamics.polynomials import PolynomialChain
from symmoran.dynamics.quasi_stationary import QuasiStationary
from symmoran.dynamics.tables import observed
from symmoran.dynamics.transient import Transient
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.model.observables import may_be_negative, own_symbols, read_observable
from symmoran.text.recipe import Recipe
from symmoran.wrappers.average import average_over

_HIGHEST_POWER = 10_000  # of a fraction, in a closed form at a given time


@average_over.register(Transient)
@average_over.register(QuasiStationary)
def _over_law(over: OfRates, f: Any) -> Formula:
    return AverageInTime(over.chain, over, *read_observable(over.chain, f))


@dataclass(frozen=True, repr=False)
class AverageInTime(OfRates):
    """The sum of f(k) times the chance of k. `typed` and `term` are those of an Observable."""

    law: OfRates
    typed: sp.Expr
    term: sp.Expr

    name = function_name = short_title = "average"

    @property
    def title(self) -> str:
        return f"average over the {self.law.title}"

    @property
    def symbol(self) -> sp.Expr:
        mean = self.letter("F G H")
        return mean if self.clock is None else function(mean)(self.clock)

    @property
    def inputs(self) -> dict[str, sp.Expr]:
        return self.law.inputs

    @property
    def clock(self) -> sp.Expr | None:
        return self.law.clock

    @property
    def counts(self) -> tuple[sp.Expr, ...]:
        return tuple(count for count in self.law.counts if count != k)

    @property
    def counts_steps(self) -> bool:
        return self.law.counts_steps

    @property
    def is_absorbing(self) -> bool:
        return self.law.is_absorbing

    @property
    def is_signed(self) -> bool:
        return may_be_negative(self.typed)

    @property
    def doubt(self) -> str:
        return self.law.doubt

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        read = self.chain.inline(self.term).free_symbols
        of_model = [x for x in self.law.symbols if x in self.law.parameters or x in read]
        return tuple(dict.fromkeys([*of_model, *own_symbols(self.typed)]))

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys([*self.law.symbols, *self.parameters]))

    @property
    def method(self) -> OverRates:
        return replace(self.law.method, observable=self.term)

    def states_visited(self, given: Values) -> sp.Expr:
        return self.law.states_visited(given)

    def closed_cases(self) -> list[Case]:
        return self._closed

    @cached_property
    def _closed(self) -> list[Case]:
        time, is_continuous = self.clock, self.chain.continuous
        if time is None or (time.is_Integer and time > _HIGHEST_POWER and not is_continuous):
            return []
        chain = PolynomialChain.of(self.chain)
        modes = None if chain is None else chain.modes(self.chain.inline(self.term))
        if chain is None or modes is None:
            return []
        terms = [
            _factored(at(part, self.inputs["start"]))
            * (sp.exp(-rate * time) if is_continuous else (1 - rate) ** time)
            for rate, part in modes.items()
        ]
        condition = chain.condition & chain.are_distinct(list(modes))
        return [WrittenCase("generic", condition, sp.Add(*terms))] * (condition != sp.false)

    def _as_a_sum(self) -> list[Step]:
        observable = function(self.letter("f phi psi"))(k)
        total = FiniteSum(Row.of(observable, self.law.symbol), (k, 0, self.chain.N))
        meaning = Equation(observable, at(inline(self.term, self.chain.constants), k))
        return [Step("", (), (Equation(self.symbol, total), meaning)), *self.law.defining_steps()]

    def defining_steps(self) -> list[Step]:
        for case in self.closed_cases():
            meaning = at(inline(self.term, self.chain.constants), k), self.inputs["start"]
            return [
                Step("", (), (Equation(self.symbol, case.expr),)),
                Step("This is the mean of {}, from the state {}.", meaning),
                *where_it_holds(case.condition),
            ]
        return self._as_a_sum()

    def derivation_steps(self) -> list[Step]:
        text = (
            "The chain maps each polynomial in the state to one of no higher degree. So this one is"
            " a sum of eigenfunctions, and the mean of each decays at the rate of its eigenvalue."
        )
        return [*self._as_a_sum(), Step(text)] if self.closed_cases() else []

    def exact_answer(self) -> list[sp.Expr | None] | None:
        chances = self.law.exact_answer()
        if chances is None or None in chances:
            return None
        return [sp.Add(*[x * observed(self, state) for state, x in enumerate(chances) if x != 0])]

    def substitute(self, values: Values) -> Self:
        law = self.law.substitute(values)
        own = {symbol: x for symbol, x in values.items() if symbol.name not in ("i", "j", "k")}
        typed, term = self.typed.xreplace(own), self.term.xreplace(own)
        return replace(self, chain=law.chain, law=law, typed=typed, term=term)

    def checked(self) -> Self:
        return replace(self, law=replace(self.law, chain=self.chain).checked())

    def recipe(self) -> Recipe:
        return Recipe("average", (self.law, self.typed))


def _factored(value: sp.Expr) -> sp.Expr:
    """With m (N - m) for -m (m - N)."""
    number, rest = sp.factor(value).as_coeff_Mul()
    sums = [x for x in sp.Mul.make_args(rest) if x.is_Add and not x.is_number]
    backwards = [x for x in sums if any(term.could_extract_minus_sign() for term in x.args)]
    if number < 0 and backwards:
        return sp.Mul(-number, rest / backwards[0], -backwards[0])
    return sp.Mul(number, rest)
