"""The derivative of a combination, and of a formula at fixed values: by the chain rule."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, singledispatch

import sympy as sp

from symmoran.algebra.differentiation import Differentiator, without_guards
from symmoran.algebra.symbols import Label, fresh
from symmoran.errors import SymmoranError
from symmoran.formulas.case import Case
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Step
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.stating.statement import Passage
from symmoran.wrappers.combination import Combination, values_seen_by
from symmoran.wrappers.combined_statements import combined_passages
from symmoran.wrappers.differentiated import Differentiated, derivative_of
from symmoran.wrappers.pinned import Pinned, with_values


@singledispatch
def unfolded(formula: Formula) -> Formula:
    """The formula as a combination of simpler ones, if its derivative is to be found so."""
    return formula


class _ChainRule(Differentiator):
    """It adds the derivatives of the `parts` to them, as they are needed."""

    def __init__(self, symbol: sp.Symbol, parts: dict[Label, Formula]) -> None:
        super().__init__(symbol)
        self._parts = parts

    def of_name(self, node: sp.Expr) -> sp.Expr | None:
        if node not in self._parts:
            return None
        if self.symbol not in self._parts[node].parameters:
            return sp.S.Zero
        slope = derivative_of(self._parts[node], (self.symbol,), False)
        return _enter(self._parts, f"d{node}", slope)


def _enter(parts: dict[Label, Formula], name: str, formula: Formula) -> sp.Expr:
    """What stands for the formula, once the simplest formulas in it are among the parts."""
    formula = unfolded(formula)
    if isinstance(formula, Combination):
        inner = {label: _enter(parts, label.name, part) for label, part in formula.labelled}
        return formula.expression.xreplace(inner)
    label = next((label for label, part in parts.items() if part == formula), None)
    label = label or Label(fresh(name, parts).name)
    parts[label] = formula
    return label


class _InLabels(Combination):
    @property
    def notation(self) -> dict[Label, sp.Expr]:
        return {label: label for label in self.parts}


@dataclass(frozen=True, repr=False)
class ChainRuleDerivative(Differentiated):
    """It is computed as a combination of the parts of `inner` and of their derivatives."""

    @cached_property
    def combination(self) -> Combination:
        """With only the parts that it holds, but at least one."""
        parts: dict[Label, Formula] = {}
        expr = _enter(parts, "x", self.inner)
        for turn, symbol in enumerate(self.by):
            rule = _ChainRule(symbol, parts)
            expr = rule.of_log(expr) if self.log and not turn else rule.of(expr)
        held = [(label, part) for label, part in parts.items() if expr.has(label)]
        return Combination(expr, tuple(held or list(parts.items())[:1]))

    @property
    def heading(self) -> str:
        return f"{super().heading.partition(': ')[0]}: {self.inner.heading.partition(': ')[2]}"

    @property
    def expr(self) -> sp.Expr:
        return self.combination.expr

    @property
    def cases(self) -> tuple[Case, ...]:
        return self.combination.cases

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.combination.steps

    @property
    def renames(self) -> Mapping[sp.Symbol, sp.Symbol]:
        return self.combination.renames

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        """In labels, if the symbols would not tell the formulas apart."""
        own, inner = self.combination, self.inner
        shown = Combination(without_guards(own.expression), own.labelled)
        if isinstance(inner, Combination) and inner.symbol.has(*inner.parts):
            shown = _InLabels(shown.expression, tuple((inner.parts | own.parts).items()))
        return combined_passages(shown, steps=steps, cases=cases, called=self.symbol)

    @property
    def numerics(self) -> Numerics:
        return self.combination.numerics

    @property
    def operands(self) -> dict[Label, Formula]:
        return self.combination.parts

    def exact_value(self, given: Values) -> sp.Expr:
        self.check_values(given)
        parts = self.combination.labelled
        values = {label: part.exact_value(values_seen_by(part, given)) for label, part in parts}
        try:
            return self.combination.joined({**given, **values})
        except SymmoranError:
            self.inner.exact_value(given)  # which refuses if the formula itself has no value
            raise self.no_derivative(
                "the formula has a kink, a jump or an infinite slope"
            ) from None

    def exact_table(self, given: Values) -> list[sp.Expr]:
        is_along_axis = self.combination.axis is not None
        return self.combination.exact_table(given) if is_along_axis else super().exact_table(given)


@unfolded.register
def _unfolded_derivative(formula: ChainRuleDerivative) -> Formula:
    return formula.combination


@derivative_of.register
def by_the_chain_rule(formula: Combination, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    """For any formula that is `unfolded` into a combination."""
    result = ChainRuleDerivative(formula, by, log)
    _ = result.combination  # a part that has no derivative is refused here and not on first use
    return result


@derivative_of.register
def _of_pinned(formula: Pinned, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    """A fixed value that holds the symbol, as w = s/2 holds s, adds a term by the chain rule."""
    pins, (symbol, *later) = formula.with_pins({}), by
    if not sp.Tuple(*pins, *pins.values()).has(*by):
        return with_values(derivative_of(formula.inner, by, log), pins)
    speeds = {
        own: Differentiator(symbol).of(own.xreplace(pins)) for own in formula.inner.parameters
    }
    parts: dict[Label, Formula] = {}
    terms = [
        speed * _enter(parts, "dx", with_values(derivative_of(formula.inner, (own,), log), pins))
        for own, speed in speeds.items()
        if speed != 0
    ]
    first = Combination(sp.Add(*terms), tuple(parts.items()))
    return derivative_of(first, tuple(later), False) if later else first
