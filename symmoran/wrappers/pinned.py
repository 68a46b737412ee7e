"""A formula with values put in, also for symbols that it cannot be derived without."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import sympy as sp

from symmoran.algebra.symbols import Label, by_name, i, j, k
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.exact_values import put_states
from symmoran.formulas.formula import Formula, NamedMethod, Values
from symmoran.formulas.records import Step
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.states import State
from symmoran.formulas.stating.statement import Passage, Statement, Style
from symmoran.model.chain import Chain
from symmoran.text.recipe import Recipe
from symmoran.text.spelling import listed
from symmoran.wrappers.combination import Combination, values_seen_by
from symmoran.wrappers.power_series import series_of
from symmoran.wrappers.wrapper import Wrapper


def early_values(formula: Formula, given: Values) -> Values:
    """Those that may go in before the formula is derived: they touch none of its `kept_symbols`."""
    kept = formula.kept_symbols
    return {s: x for s, x in given.items() if s not in kept and not x.free_symbols & kept}


def with_values(formula: Formula, given: Values) -> Formula:
    """The formula of the model with these values. Refuses those outside the domain."""
    if isinstance(formula, Pinned):
        return with_values(formula.inner, formula.with_pins(given))
    if isinstance(formula, Combination):
        parts = [with_values(x, values_seen_by(x, given)) for x in formula.parts.values()]
        return replace(formula.with_parts(parts), written=formula.expression.xreplace(given))
    formula.check_values(given)
    early = early_values(formula, given)
    inner = formula.bind(early) if formula.is_exact else formula.substitute(early)
    pins = [(s, given[s]) for s in given if s in {*inner.symbols, *inner.arguments} - {*early}]
    return Pinned(inner, tuple(pins)) if pins else inner


@dataclass(frozen=True, repr=False)
class Pinned(Wrapper):
    """`inner` at fixed values of its `kept_symbols`, such as k or the intensity of a series."""

    pins: tuple[tuple[sp.Symbol, sp.Expr], ...]

    constructor = "Formula.subs"

    def with_pins(self, given: Values) -> Values:
        """The values for `inner` that stand for these values of this formula."""
        return {**given, **{symbol: value.xreplace(given) for symbol, value in self.pins}}

    @cached_property
    def _values(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(self.pins)

    def _put(self, expr: Any) -> Any:
        states = {s: value for s, value in self.pins if s in (j, k)}
        return put_states(expr, states).xreplace(self._of_model)

    @property
    def _of_model(self) -> dict[sp.Symbol, sp.Expr]:
        return {symbol: value for symbol, value in self.pins if symbol not in (j, k)}

    @cached_property
    def chain(self) -> Chain:
        return self.inner.chain.substitute(self._of_model)

    @cached_property
    def expr(self) -> Any:
        return self._put(self.inner.expr)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """Those that the values leave possible."""
        conditions = [(case, self._put(case.condition)) for case in self.inner.cases]
        cases = [
            WrittenCase(x.name, when, self._put(x.expr))
            for x, when in conditions
            if when != sp.false
        ]
        return tuple(cases) or (WrittenCase("generic", sp.true, self.expr),)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.inner.steps

    @property
    def domain(self) -> sp.Basic:
        return self._put(self.inner.domain)

    @property
    def title(self) -> str:
        return self.inner.title

    @property
    def heading(self) -> str:
        return self.inner.heading

    @property
    def symbol(self) -> sp.Expr:
        return self.inner.symbol.xreplace({s: x for s, x in self.pins if s in (j, k)})

    @property
    def function_name(self) -> str:
        return self.inner.function_name

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        """With the special cases, if the values rule the general one out."""
        is_special = self._put(self.inner.cases[0].condition) == sp.false
        equations = tuple(sp.Eq(*pin, evaluate=False) for pin in self.pins)
        where = Step(f"This is taken at {listed(['{}'] * len(equations))}.", equations)
        closing = Passage("", Statement("", [where], style=Style.AS_WRITTEN))
        return [*self.inner.statements(steps=steps, cases=cases or is_special), closing]

    @property
    def renames(self) -> Mapping[sp.Symbol, sp.Symbol]:
        return self.inner.renames

    def _in_place_of(self, symbols: tuple[sp.Symbol, ...]) -> tuple[sp.Symbol, ...]:
        found = [x for s in symbols for x in by_name(s.xreplace(self._values).free_symbols)]
        return tuple(dict.fromkeys(found))

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self._in_place_of(self.inner.parameters)

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return self._in_place_of(self.inner.symbols)

    @property
    def named_states(self) -> tuple[State, ...]:
        return tuple(
            x._replace(value=x.value.xreplace(self._values)) for x in self.inner.named_states
        )

    @property
    def chosen_symbols(self) -> list[sp.Symbol]:
        return by_name(sp.Tuple(*self.states).free_symbols - {*self.parameters, i, j, k})

    @property
    def axis(self) -> sp.Symbol | None:
        return None if self.inner.axis in self._values else self.inner.axis

    @property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        return self._in_place_of(self.inner.arguments)

    @property
    def counts(self) -> tuple[sp.Expr, ...]:
        return tuple(count.xreplace(self._values) for count in self.inner.counts)

    @property
    def clock(self) -> sp.Expr | None:
        return self.inner.clock

    @property
    def is_drift(self) -> bool:
        return self.inner.is_drift and self.axis is not None

    @property
    def neutral_value(self) -> sp.Expr | None:
        value = self.inner.neutral_value
        return None if value is None else value.xreplace(self._values)

    @property
    def needs_valid_rates(self) -> bool:
        return self.inner.needs_valid_rates

    @property
    def sums_over_states(self) -> bool:
        return self.inner.sums_over_states

    @property
    def is_exact(self) -> bool:
        return self.inner.is_exact

    def states_visited(self, given: Values) -> sp.Expr:
        return self.inner.states_visited(self.with_pins(given))

    def exact_value(self, given: Values) -> Any:
        return self.inner.exact_value(self.with_pins(given))

    def exact_table(self, given: Values) -> list[sp.Expr]:
        return self.inner.exact_table(self.with_pins(given))

    @cached_property
    def numerics(self) -> Numerics:
        return changed_numerics(self.inner.numerics, lambda expr: expr.xreplace(self._values))

    @property
    def operands(self) -> dict[Label, Formula]:
        return {
            label: with_values(operand, values_seen_by(operand, self._values))
            for label, operand in self.inner.operands.items()
        }

    @property
    def method(self) -> NamedMethod | None:
        method = self.inner.method
        return method and method.substitute(self._values)

    @property
    def approximated(self) -> tuple[Formula, str] | None:
        found = self.inner.approximated
        return found and (with_values(found[0], self._values), found[1])

    def substitute(self, values: Values) -> Self:
        early = early_values(self.inner, values)
        inner = self.inner.substitute(early)
        late = {s: x for s, x in self.with_pins(values).items() if s not in early}
        pins = [(s, x) for s, x in late.items() if s in self._values or s not in (j, k)]
        return replace(self, inner=inner, pins=tuple(pins))

    def check_values(self, given: Values) -> None:
        self.inner.check_values(self.with_pins(given))

    def recipe(self) -> Recipe:
        return Recipe(self.constructor, (self.inner,), {s.name: x for s, x in self.pins})


@series_of.register
def _series_of_pinned(formula: Pinned, intensity: sp.Symbol, order: int) -> Formula:
    return with_values(series_of(formula.inner, intensity, order), formula.with_pins({}))


def changed_numerics(numerics: Numerics, change: Callable[[Any], Any]) -> Numerics:
    """The numerics with each forcing, initial value and outcome changed."""
    sweeps = [
        sweep._replace(
            recurrences=tuple(
                x._replace(forcing=change(x.forcing), initial=change(x.initial))
                for x in sweep.recurrences
            )
        )
        for sweep in numerics.sweeps
    ]
    outcomes = [
        x._replace(condition=change(x.condition), value=change(x.value)) for x in numerics.outcomes
    ]
    possible = tuple(outcome for outcome in outcomes if outcome.condition != sp.false)
    last = next(n for n, outcome in enumerate(possible) if outcome.condition == sp.true)
    return replace(numerics, outcomes=possible[: last + 1], sweeps=tuple(sweeps))
