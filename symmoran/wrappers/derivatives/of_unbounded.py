"""The derivative of a quantity of a chain with no largest state."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symmoran.algebra.functions import with_plain_functions
from symmoran.algebra.nodes import Piecewise
from symmoran.algebra.tails.closed import tidied
from symmoran.errors import SymmoranError
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.exact_values import put_states
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Passage, Statement
from symmoran.quantities.shared.unbounded.formula import Unbounded
from symmoran.quantities.shared.unbounded.nodes import LimitInSize, WorkedOut
from symmoran.wrappers.differentiated import Differentiated, derivative_of

_SPARE = 12  # e-folds for each order: a derivative multiplies a term by about its state
_SHORT = 120  # operations


@dataclass(frozen=True, repr=False)
class UnboundedDerivative(Differentiated):
    """That of the closed form if it is elementary, and else the limit of that of finite chains."""

    inner: Unbounded

    @cached_property
    def computed(self) -> Formula:
        finite = self.inner.without_remainder(_SPARE * len(self.by))
        return derivative_of(finite, self.by, self.log)

    def ending_at(self, size: sp.Expr) -> Formula:
        """The derivative for the chain that ends at this state."""
        return derivative_of(self.inner.ending_at(size), self.by, self.log)

    @cached_property
    def _closed(self) -> WrittenCase | None:
        """Within the open set of values at which the general formula holds."""
        solution = self.inner.solution
        if solution is None or solution.is_conditional or set(self.by) & set(solution.whole):
            return None
        case = self.inner.cases[0]
        value, condition = with_plain_functions(case.expr), case.condition
        for kink in value.atoms(sp.Min):  # of 1 and a ratio, in the chance to return
            if 1 in kink.args:
                (ratio,) = set(kink.args) - {1}
                value, condition = value.xreplace({kink: ratio}), condition & (ratio < 1)
        if value.has(sp.Sum, sp.Product, sp.oo, sp.nan, sp.Min, sp.Max, sp.Abs):
            return None
        slope = sp.diff(sp.log(value) if self.log else value, *self.by)
        if slope.has(sp.Derivative, sp.Subs) or any(x.has(*self.by) for x in slope.atoms(sp.Rel)):
            return None
        borders = {x: sp.false for x in condition.atoms(sp.Eq) if x.has(*self.by)}
        inside = {x: x.strict for x in condition.atoms(sp.Ge, sp.Le) if x.has(*self.by)}
        condition = sp.And(condition.xreplace(borders | inside), *solution.whole_numbers)
        return WrittenCase("general", condition, tidied(slope))

    @cached_property
    def expr(self) -> sp.Expr:
        pieces = [(self._closed.expr, self._closed.condition)] if self._closed else []
        return Piecewise(*pieces, (WorkedOut.of(self), True))

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        return (self._closed or WrittenCase("general", sp.true, self.expr),)

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.inner.steps, Step("Differentiate the result."))

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        """The derivative if it is short, and then what it is the derivative of."""
        own = Statement("", [Step("This is {}, for the following.", (self.symbol,))])
        if (case := self._closed) and case.expr.count_ops() <= _SHORT:
            result = Step("", (), (Equation(self.symbol, case.expr),))
            tests = [x for x in sp.And.make_args(case.condition) if x != sp.true]
            own = Statement("", [result], conditions=list(sp.ordered(tests)))
        first, *rest = self.inner.statements(steps=steps, cases=cases)
        return [
            Passage("", own),
            first._replace(heading=first.heading or self.inner.heading),
            *rest,
        ]

    def exact_value(self, given: Values) -> sp.Expr:
        if set(self.arguments) - given.keys() or sp.Tuple(*given.values()).free_symbols:
            return put_states(self.bind(given).expr, given).doit()
        if self.inner.exact_value(given).is_infinite:
            raise self.no_derivative("the formula is infinite there")
        for formula in (self, self.bind(given)):
            with suppress(SymmoranError):
                assert isinstance(formula, UnboundedDerivative)
                if (case := formula._closed) and case.condition.xreplace(given) == sp.true:
                    return case.expr.xreplace(given).doit()
        value = LimitInSize.of(self, given)
        value.evalf(2)  # which refuses if there is none
        return value


@derivative_of.register
def _of_unbounded(formula: Unbounded, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    result = UnboundedDerivative(formula, by, log)
    result.ending_at(sp.Dummy(integer=True, positive=True))  # which refuses what has no derivative
    return result
