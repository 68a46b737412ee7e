"""The formula and the exact values of a quantity of n strategies."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import sympy as sp

from symmoran.algebra.nodes import FiniteProduct, FiniteSum
from symmoran.algebra.symbols import Label, i, k
from symmoran.errors import SymmoranError, TooLargeError, limits, quoted
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.context import T_MINUS, T_PLUS, model_functions
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Passage, Statement, with_derivation
from symmoran.model.chain import Chain
from symmoran.model.domain import check_chain
from symmoran.quantities.fixation import fixation_probability
from symmoran.strategies.balance import Rates, tree_weights
from symmoran.strategies.model import RareMutation
from symmoran.text.digits import exact_number

_LISTED_PLAYERS = 5  # with more, a pair's payoffs are too many to print as arguments
_ANY_PAIR = Label("rho_r_m")
_MEANING = "The chance {} that one mutant of strategy $m$ takes over from the resident $r$"
_BLOCKED = "A mutant has no chance if {} is 0 at some state."
RARE_MUTANTS = (
    "A mutant is lost or takes over before the next appears, so the population moves between"
    " single strategies, at rates in proportion to the fixation probabilities."
)


def invasion_label(resident: int, mutant: int) -> Label:
    """The name of a fixation probability in formulas."""
    return Label(f"rho_{resident}_{mutant}")


def trees_shown(count: int) -> dict[Label, sp.Expr]:
    """The weight of each strategy by name, in the names of the fixation probabilities."""
    every = range(count)
    weights = tree_weights([[invasion_label(r, m) for m in every] for r in every])
    return {Label(f"W_{index}"): weight for index, weight in enumerate(weights)}


@dataclass(frozen=True, repr=False)
class OfStrategies(Formula):
    """A function of the invasion matrix. Its chain is that of the model's general pair."""

    model: RareMutation

    is_absorbing = True

    @abstractmethod
    def of_invasions(self, invasions: Rates) -> list[sp.Expr]:
        """Its entries, flat, from the fixation probabilities by [resident][mutant]."""

    def check_chance(self, chance: sp.Expr) -> None:
        """Refuse a fixation probability that `of_invasions` cannot work with."""

    @abstractmethod
    def of_series(self, orders: list[Rates]) -> list[list[sp.Expr]]:
        """Its entries, order by order in the selection intensity."""

    @abstractmethod
    def shown(self) -> list[Step]:
        """What is printed, in the labels of the fixation probabilities."""

    @property
    @abstractmethod
    def labels(self) -> list[sp.Expr]:
        """The left-hand side of each entry."""

    @cached_property
    def chain(self) -> Chain:
        return self.model.pair_formula.chain

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.model.parameters()

    @property
    def neutral_value(self) -> sp.Expr | None:
        return 1 / self.chain.N

    def states_visited(self, given: Values) -> sp.Expr:
        return self.chain.N.xreplace(given) * len(self.model.names) ** 2

    def substitute(self, values: Values) -> Self:
        return replace(self, model=self.model.substitute(values))

    def check_values(self, given: Values) -> None:
        check_chain(self.chain.substitute(given))

    def shaped(self, entries: list[sp.Expr]) -> Any:
        """One expression, or an array of them."""
        return sp.Array(entries, self.shape) if self.shape else entries[0]

    def invasions(self, chance: Callable[[int, int], sp.Expr], diagonal: Any = None) -> Rates:
        """The matrix of chance(resident, mutant), with 1/N on its diagonal by default."""
        every = range(len(self.model.names))
        if len(every) > limits.EXACT_STRATEGIES:
            raise TooLargeError(
                f"Exact values and series are limited to {limits.EXACT_STRATEGIES} strategies. Use"
                " lambdify for numbers."
            )
        own = 1 / self.model.pair_formula.chain.N if diagonal is None else diagonal
        return [[own if r == m else chance(r, m) for m in every] for r in every]

    def _of_pairs(self, value: Callable[[Formula], sp.Expr]) -> Any:
        def chance(resident: int, mutant: int) -> sp.Expr:
            try:
                found = value(fixation_probability(self.model.chain(mutant, resident)))
            except SymmoranError as error:
                names = quoted(self.model.names[mutant]), quoted(self.model.names[resident])
                raise type(error)(f"With {names[0]} as A and {names[1]} as B: {error}") from None
            self.check_chance(found)
            return found

        entries = self.of_invasions(self.invasions(chance))
        return self.shaped([exact_number(x.p, x.q) if x.is_Rational else x for x in entries])

    @cached_property
    def expr(self) -> Any:
        return self._of_pairs(lambda pair: pair.expr)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """One only: `expr` covers the special cases of every pair."""
        return (WrittenCase("generic", sp.true, self.expr),)

    @property
    def steps(self) -> tuple[Step, ...]:
        statement = self._statement
        return (*statement.derivation, *statement.steps)

    @property
    def domain(self) -> sp.Basic:
        general = self.model.pair_formula.domain
        return sp.And(*[general.xreplace(self.model.pair_values(*x)) for x in self.model.pairs()])

    def exact_value(self, given: Values) -> Any:
        return self.substitute(given)._of_pairs(evaluate)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return with_derivation(self._statement, steps)

    @cached_property
    def _statement(self) -> Statement:
        """With the product formula for fixation, which holds for degenerate pairs too."""
        model, rho = self.model, sp.Function("rho")
        chain, steps = model.pair_formula.chain, self.shown()
        if len(model.names) <= limits.TREE_STRATEGIES and model.payoffs.players <= _LISTED_PLAYERS:
            pairs = [
                Equation(invasion_label(*pair), rho(*model.pair_values(*pair).values()))
                for pair in model.pairs()
            ]
            steps.append(Step(f"{_MEANING} is", (_ANY_PAIR,), tuple(pairs)))
        else:
            steps.append(Step(f"{_MEANING} follows from their payoffs.", (_ANY_PAIR,)))
        odds = FiniteProduct(T_MINUS / T_PLUS, (i, 1, k))
        general = Equation(
            rho(*model.pair_game.payoffs)
            if model.payoffs.players <= _LISTED_PLAYERS
            else _ANY_PAIR,
            1 / (1 + FiniteSum(odds, (k, 1, chain.N - 1))),
        )
        steps.append(Step("With the mutant as A and the resident as B,", (), (general,)))
        return Statement(
            self.heading,
            steps,
            model_functions(chain),
            remarks=[Step(_BLOCKED, (T_PLUS,)), model.legend()],
            derivation=[Step(RARE_MUTANTS)],
        )
