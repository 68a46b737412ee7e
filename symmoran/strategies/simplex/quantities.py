"""The stationary distribution on the simplex, and the abundances and other means under it."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, Self

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable
from symmoran.algebra.symbols import Label, by_name
from symmoran.errors import SymmoranError
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import WHOLE, Formula, NamedMethod, Values
from symmoran.formulas.records import Step
from symmoran.formulas.stating.statement import Passage, Statement, with_derivation
from symmoran.model.chain import Chain
from symmoran.model.domain import check_chain
from symmoran.model.values import read_value
from symmoran.quantities.distribution import distribution_of, stationary_distribution
from symmoran.strategies.quantities import abundance_of
from symmoran.strategies.simplex.exact import exact_means
from symmoran.strategies.simplex.method import BandedElimination
from symmoran.strategies.simplex.model import MutationSelection
from symmoran.strategies.simplex.observables import (
    MEAN_PAYOFF,
    count_labels,
    read_observable,
    user_symbols,
)
from symmoran.strategies.simplex.states import Counts, check_size, elimination_work, states_of
from symmoran.strategies.simplex.stating import long_run_statement
from symmoran.text.recipe import Recipe
from symmoran.text.spelling import capitalised
from symmoran.wrappers.average import average_over

_PRODUCTS_PER_STATE = 10  # that take as long as the visit of one state of a chain


@dataclass(frozen=True, repr=False)
class OnSimplex(Formula):
    """The stationary distribution of a model of n strategies, or means under it."""

    model: MutationSelection

    @property
    @abstractmethod
    def observables(self) -> dict[Label, sp.Expr]:
        """The functions of the state whose means are its entries; none for the distribution."""

    @cached_property
    def chain(self) -> Chain:
        return self.model.general_chain

    @property
    def heading(self) -> str:
        return f"{capitalised(self.title)}: {self.model.title}"

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        own, rest = user_symbols(sp.Tuple(*self.observables.values())), self.model.parameters()
        return (*[symbol for symbol in by_name(own) if symbol not in rest], *rest)

    @cached_property
    def expr(self) -> Any:
        values = sp.Tuple(*self.arguments)
        entries = [LongRun(_Held(self), place, values) for place in range(len(self.observables))]
        return self._shaped(entries) if entries else LongRun(_Held(self), -1, values)

    def _shaped(self, entries: list[sp.Expr]) -> Any:
        return sp.Array(entries) if self.shape else entries[0]

    @property
    def cases(self) -> tuple[Case, ...]:
        return (WrittenCase("generic", sp.true, self.expr),)

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self._statement.derivation, *self._statement.steps)

    @property
    def domain(self) -> sp.Basic:
        size, mu = self.model.size, self.model.mu
        whole = sp.Contains(size, sp.S.Integers)
        return sp.And(whole, size >= self.model.smallest_size, mu > 0, mu <= 1)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return with_derivation(self._statement, steps)

    @cached_property
    def _statement(self) -> Statement:
        means = [(self.symbol if x == WHOLE else x, f) for x, f in self.observables.items()]
        return long_run_statement(self.heading, self.model, means)

    def states_visited(self, given: Values) -> sp.Expr:
        size, count = self.model.size.xreplace(given), len(self.model.names)
        if size.is_Integer:
            return sp.Rational(elimination_work(int(size), count), _PRODUCTS_PER_STATE)
        states, band = (sp.binomial(size + n, n).expand(func=True) for n in (count - 1, count - 2))
        return states * band**2 / _PRODUCTS_PER_STATE

    def exact_value(self, given: Values) -> Any:
        self.check_values(given)
        own = self.substitute(given)
        functions = [partial(own.observed, x) for x in own.observables.values()]
        return self._shaped(exact_means(own.model, functions or None))

    def observed(self, observable: sp.Expr, state: Counts) -> sp.Expr:
        """The value of one of its functions at a state."""
        counts = list(map(sp.Integer, state))
        values = dict(zip(count_labels(self.model), counts))
        if observable.has(MEAN_PAYOFF):
            payoffs = self.model.mean_payoffs(counts, self.model.size)
            values[MEAN_PAYOFF] = sp.Add(*map(sp.Mul, counts, payoffs)) / self.model.size
        value = observable.xreplace(values)
        if value.has(sp.nan, sp.zoo) or (value.is_number and not value.is_real):
            raise SymmoranError(f"f has no value at the state {state}, which has weight.")
        return value

    @property
    def method(self) -> NamedMethod:
        return BandedElimination(self.model, self.observables)

    def substitute(self, values: Values) -> Self:
        return replace(self, model=self.model.substitute(values))

    def check_values(self, given: Values) -> None:
        check_chain(self.chain.substitute(given))
        model = self.model.substitute(given)
        model.check()
        if model.mu == 0:
            raise SymmoranError(
                "Without mutation one strategy takes over for good. Give mu > 0, or use"
                " rare_mutation for the limit."
            )

    def checked(self) -> Self:
        """Itself, unless the model has no long run."""
        self.check_values({})
        return self


@dataclass(frozen=True, repr=False)
class SimplexDistribution(OnSimplex):
    """The probability of each of the model's `states`."""

    name, function_name = "distribution", "stationary_distribution"
    title, short_title = "stationary distribution", "probability"
    symbol = Label("P")

    @property
    def observables(self) -> dict[Label, sp.Expr]:
        return {}

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        """While N is a symbol, the states are not known, and none is listed."""
        size, count = self.model.size, len(self.model.names)
        if not size.is_Integer:
            return {"state": ()}
        check_size(int(size), count)
        return {"state": _state_names(int(size), count)}

    def recipe(self) -> Recipe:
        return Recipe("stationary_distribution", (self.model,))


@lru_cache(maxsize=2)
def _state_names(size: int, strategies: int) -> tuple[str, ...]:
    return tuple(" ".join(map(str, state)) for state in states_of(size, strategies))


@dataclass(frozen=True, repr=False)
class SimplexAbundance(OnSimplex):
    """The mean share of each strategy, or of one."""

    strategy: int | None = None

    name = function_name = title = "abundance"

    @property
    def short_title(self) -> str:
        is_named = self.strategy is not None and not self.model.payoffs.is_unnamed
        return f"abundance of {self.model.names[self.strategy or 0]}" if is_named else "abundance"

    @property
    def symbol(self) -> sp.Expr:
        return Label("x" if self.strategy is None else f"x_{self.strategy}")

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        return {"strategy": self.model.names} if self.strategy is None else {}

    @property
    def observables(self) -> dict[Label, sp.Expr]:
        shares = [count / self.model.size for count in count_labels(self.model)]
        if self.strategy is not None:
            return {WHOLE: shares[self.strategy]}
        return {Label(f"x_{strategy}"): share for strategy, share in enumerate(shares)}

    @property
    def neutral_value(self) -> sp.Expr:
        return sp.Rational(1, len(self.model.names))

    def recipe(self) -> Recipe:
        return Recipe("abundance", (self.model, self.strategy))


@dataclass(frozen=True, repr=False)
class SimplexAverage(OnSimplex):
    """The mean of any function of the state."""

    f: sp.Expr

    name = function_name = "average"
    title, short_title = "long-run average", "average"
    symbol = Label("@average")

    @property
    def observables(self) -> dict[Label, sp.Expr]:
        return {WHOLE: self.f}

    @property
    def is_signed(self) -> bool:
        counts = [*count_labels(self.model), *self.model.size.free_symbols]
        return not self.f.xreplace({k: sp.Dummy(positive=True) for k in counts}).is_nonnegative

    def substitute(self, values: Values) -> Self:
        return replace(self, model=self.model.substitute(values), f=self.f.xreplace(values))

    def recipe(self) -> Recipe:
        f = self.f.xreplace({label: sp.Symbol(label.name) for label in self.f.atoms(Label)})
        return Recipe("average", (self.model, f))


class _Held(sp.Atom):
    """A formula as an argument of a SymPy node."""

    formula: OnSimplex

    def __new__(cls, formula: OnSimplex) -> "_Held":
        node = super().__new__(cls)
        node.formula = formula
        return node

    def __getnewargs__(self) -> tuple[OnSimplex]:
        return (self.formula,)

    def _hashable_content(self) -> tuple[str]:
        formula, model = self.formula, self.formula.model
        return (
            repr((formula.name, model.payoffs, model.rule, model.options, formula.observables)),
        )


class LongRun(Lambdifiable, sp.Expr):
    """LongRun(formula, entry, values of its arguments). `doit` solves for it; -1 is every entry."""

    is_commutative = True

    def __new__(cls, formula: _Held, entry: Any, values: sp.Tuple) -> "LongRun":
        return super().__new__(cls, formula, sp.Integer(entry), values)

    def doit(self, **hints: Any) -> Any:
        formula, entry = self.args[0].formula, int(self.args[1])
        given = dict(zip(formula.arguments, self.args[2].doit()))
        if not formula.chain.N.xreplace(given).is_Integer:
            return self
        value = formula.exact_value({s: read_value(x, s.name) for s, x in given.items()})
        return value[entry] if formula.shape and entry >= 0 else value

    def _sympystr(self, printer: Any) -> str:
        formula, entry = self.args[0].formula, self.args[1]
        return f"LongRun({formula.name}{f'[{entry}]' * bool(formula.shape and entry >= 0)})"

    def _latex(self, printer: Any) -> str:
        return r"\text{by the balance equations}"


@abundance_of.register
def _abundance(model: MutationSelection, strategy: Any) -> Formula:
    return SimplexAbundance(model, None if strategy is None else model.index(strategy)).checked()


@distribution_of.register
def _distribution(model: MutationSelection) -> Formula:
    chain = model.own_chain
    return SimplexDistribution(model).checked() if chain is None else stationary_distribution(chain)


@average_over.register
def _over_model(over: MutationSelection, f: Any) -> Formula:
    return SimplexAverage(over, read_observable(over, f)).checked()


@average_over.register(SimplexAbundance)
@average_over.register(SimplexDistribution)
def _over_formula(over: OnSimplex, f: Any) -> Formula:
    if not over.shape:
        raise SymmoranError("An average is over all strategies. Pass abundance(model) itself.")
    return _over_model(over.model, f)
