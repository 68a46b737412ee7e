"""The formula and the exact values of a quantity of n strategies."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteProduct, FiniteSum, Row, Terms
from symmoran.algebra.symbols import Label, i, k, named
from symmoran.errors import SymmoranError, TooLargeError, limits, quoted
from symmoran.formulas.case import Roots
from symmoran.formulas.context import T_MINUS, T_PLUS, model_functions
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula
from symmoran.formulas.own_derivation import OwnDerivation
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Statement
from symmoran.quantities.fixation import fixation_probability
from symmoran.quantities.wrappers.combination import JointCase
from symmoran.quantities.wrappers.weak import weak_selection
from symmoran.strategies.balance import Rates, tree_weights
from symmoran.text.digits import exact_number

if TYPE_CHECKING:
    from symmoran.strategies.quantities import OfStrategies, StrategySeries

_LISTED_PLAYERS = 5  # with more, a pair's payoffs are too many to print as arguments
_ANY_PAIR = Label("rho_r_m")
_MEANING = "The chance {} that one mutant of strategy $m$ takes over from the resident $r$"
_BLOCKED = "A mutant has no chance if {} is 0 at some state."
_DERIVATION = (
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


class ClosedForm(OwnDerivation):
    """The fixation probability of each pair, put into the quantity."""

    def __init__(self, quantity: "OfStrategies") -> None:
        self.quantity, self.model = quantity, quantity.model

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
            self.quantity.check_chance(found)
            return found

        entries = self.quantity.of_invasions(self.invasions(chance))
        return self.quantity.shaped(
            [exact_number(x.p, x.q) if x.is_Rational else x for x in entries]
        )

    @cached_property
    def expr(self) -> Any:
        return self._of_pairs(lambda pair: pair.expr)

    @cached_property
    def cases(self) -> tuple[JointCase]:
        """One only: `expr` covers the special cases of every pair."""
        return (JointCase("generic", sp.true, self.expr, Roots()),)

    @property
    def steps(self) -> tuple[Step, ...]:
        statement = self.statement()
        return (*statement.derivation, *statement.steps)

    @property
    def domain(self) -> sp.Basic:
        general = self.model.pair_formula.domain
        return sp.And(*[general.xreplace(self.model.pair_values(*x)) for x in self.model.pairs()])

    def value(self, given: Mapping[sp.Symbol, sp.Expr]) -> Any:
        return ClosedForm(self.quantity.substitute(given))._of_pairs(evaluate)

    @property
    def _title(self) -> str:
        return f"{self.quantity.title.capitalize()}: {self.model.pair_formula.chain.title}"

    def statement(self) -> Statement:
        """With the product formula for fixation, which holds for degenerate pairs too."""
        model, rho = self.model, sp.Function("rho")
        chain, steps = model.pair_formula.chain, self.quantity.shown()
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
            self._title,
            steps,
            model_functions(chain),
            remarks=[Step(_BLOCKED, (T_PLUS,)), model.legend()],
            derivation=[Step(_DERIVATION)],
        )


class SeriesForm(ClosedForm):
    """The series of the general pair's fixation probability, put in order by order."""

    quantity: "StrategySeries"

    def __init__(self, quantity: "StrategySeries", intensity: sp.Expr) -> None:
        super().__init__(quantity)
        self._intensity = intensity

    @cached_property
    def _general(self) -> Formula:
        if self._intensity in self.model.payoffs.symbols:
            raise SymmoranError(
                f"The payoffs hold {self._intensity}, and a series takes them as fixed. Give the"
                " selection intensity a name of its own."
            )
        pair, order = self.model.pair_formula, self.quantity.order
        return weak_selection(pair, order, intensity=self._intensity)

    @cached_property
    def _terms(self) -> list[list[sp.Expr]]:
        """For each entry, its terms by order."""
        intensity, size = self._intensity, self._general.chain.N
        coefficients = sp.Poly(self._general.cases[0].expr, intensity).all_coeffs()[::-1]
        coefficients += [sp.S.Zero] * (self.quantity.order + 1 - len(coefficients))
        orders = [
            self.invasions(
                lambda *pair, own=coefficient: tidy(own.xreplace(self.model.pair_values(*pair))),
                sp.S.Zero if order else 1 / size,
            )
            for order, coefficient in enumerate(coefficients)
        ]
        by_entry = zip(*self.quantity.inner.of_series(orders))
        return [[intensity**n * x for n, x in enumerate(entry)] for entry in by_entry]

    @cached_property
    def expr(self) -> Any:
        return self.quantity.shaped([sp.Add(*terms) for terms in self._terms])

    @property
    def domain(self) -> sp.Basic:
        return self._general.domain

    def value(self, given: Mapping[sp.Symbol, sp.Expr]) -> Any:
        general = {s.name: x for s, x in given.items() if s in self._general.arguments}
        evaluate(self._general, **general)  # which refuses an N or an option out of range
        entries = [sp.Add(*terms).xreplace(given) for terms in self._terms]
        if sp.Tuple(*entries).has(sp.nan, sp.zoo):
            raise SymmoranError("The series divides by zero at these values.")
        return self.quantity.shaped(entries)

    def statement(self) -> Statement:
        intensity = self._intensity
        beyond = named("@O", intensity ** (self.quantity.order + 1))

        def in_order(terms: list[sp.Expr]) -> sp.Expr:
            rows = [Row.of(*term.as_independent(intensity)[::-1]) for term in terms if term != 0]
            return Terms.of(*rows, beyond)

        rows = map(in_order, self._terms)
        return Statement(
            self._title,
            [Step("", (), tuple(map(Equation, self.quantity.labels, rows)))],
            remarks=[self.model.legend()],
            derivation=[Step(_DERIVATION), Step("Their balance is solved order by order.")],
        )
