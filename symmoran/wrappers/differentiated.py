"""What every derivative has, whatever it is the derivative of."""

from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Self

import sympy as sp

from symmoran.errors import SymmoranError
from symmoran.formulas.formula import Formula, Values
from symmoran.text.recipe import Recipe
from symmoran.text.spelling import listed
from symmoran.wrappers.wrapper import Wrapper

_ORDINALS = {1: "", 2: "second ", 3: "third "}


@dataclass(frozen=True, repr=False)
class Differentiated(Wrapper):
    """The derivative of `inner`, or with `log` of its logarithm, `by` each symbol in turn.

    The symbols stay free in `inner`, so that their values go in only after the derivative is taken.
    """

    by: tuple[sp.Symbol, ...]
    log: bool

    constructor = "derivative"
    is_signed = True
    is_drift = False
    neutral_value = None

    @property
    def title(self) -> str:
        names = listed([symbol.name for symbol in dict.fromkeys(self.by)])
        what = f"logarithm of the {self.inner.title}" if self.log else self.inner.title
        return f"{_ORDINALS[len(self.by)]}derivative by {names} of the {what}"

    @property
    def short_title(self) -> str:
        return "derivative"

    @property
    def symbol(self) -> sp.Expr:
        inner = self.inner.symbol
        return sp.Derivative(sp.log(inner, evaluate=False) if self.log else inner, *self.by)

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}{'_log' * self.log}_derivative"

    @property
    def domain(self) -> sp.Basic:
        return self.inner.domain

    @property
    def is_exact(self) -> bool:
        return self.inner.is_exact

    @property
    def needs_valid_rates(self) -> bool:
        return self.inner.needs_valid_rates

    @property
    def sums_over_states(self) -> bool:
        return self.inner.sums_over_states

    def states_visited(self, given: Values) -> sp.Expr:
        return self.inner.states_visited(given)

    @property
    def approximated(self) -> tuple[Formula, str] | None:
        found = self.inner.approximated
        return found and (derivative_of(found[0], self.by, self.log), found[1])

    @property
    def kept_symbols(self) -> set[sp.Symbol]:
        return self.inner.kept_symbols | set(self.by)

    def early(self, given: Values) -> Values:
        """The values that may go in before the derivative is taken."""
        by = set(self.by)
        return {s: x for s, x in given.items() if s not in by and not x.free_symbols & by}

    def substitute(self, values: Values) -> Self:
        return replace(self, inner=self.inner.substitute(self.early(values)))

    def bind(self, given: Values) -> Formula:
        self.check_values(given)
        return replace(self, inner=self.inner.bind(self.early(given)))

    def recipe(self) -> Recipe:
        return Recipe("derivative", (self.inner, *self.by), {"log": self.log})

    def no_derivative(self, reason: str) -> SymmoranError:
        """The refusal of values at which there is none."""
        names = listed([symbol.name for symbol in dict.fromkeys(self.by)])
        return SymmoranError(f"There is no derivative by {names} at these values: {reason}.")


@singledispatch
def derivative_of(formula: Formula, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    """By these of its parameters. A kind of formula that has one registers how to make it."""
    raise SymmoranError(f"There is no derivative of the {formula.title}.")


@derivative_of.register
def _of_derivative(formula: Differentiated, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    if log:
        return (
            derivative_of(formula, by, False) / formula if len(by) == 1 else _in_turn(formula, by)
        )
    return derivative_of(formula.inner, (*formula.by, *by), formula.log)


def _in_turn(formula: Formula, by: tuple[sp.Symbol, ...]) -> Formula:
    return derivative_of(derivative_of(formula, by[:1], True), by[1:], False)
