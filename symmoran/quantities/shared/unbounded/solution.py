"""A formula of a chain with no largest state as it was derived, and what stands in for it."""

from dataclasses import dataclass, field, replace

import sympy as sp

from symmoran.algebra.functions import lambdifiable
from symmoran.algebra.symbols import by_name, inline
from symmoran.algebra.tails.closed import Sequence
from symmoran.algebra.tails.open_sum import InfiniteSum
from symmoran.algebra.tails.stretches import Stretches
from symmoran.formulas.records import Step


@dataclass(frozen=True)
class Solution:
    """The first of the `pieces` is the value where the series converge, a second where one doesn't.

    exists: where there is a value at all, given the `conditions`.
    is_conditional: whether the formula needs more than its conditions can say.
    """

    pieces: list[tuple[sp.Expr, sp.Basic]]
    sequence: Sequence
    definitions: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    remarks: list[Step] = field(default_factory=list)
    conditions: list[sp.Basic] = field(default_factory=list)
    exists: sp.Basic = sp.true
    whole: tuple[sp.Symbol, ...] = ()
    is_conditional: bool = False

    def assuming(self, positive: list[sp.Basic] | None, stretches: Stretches) -> "Solution":
        """With the conditions under which the rates are positive, and their pieces in order."""
        implied = [symbol > 0 for symbol, least in stretches.least.items() if least > 0]
        conditions = [x for x in (*(positive or []), *self.conditions) if x not in implied]
        conditions += [symbol >= least for symbol, least in stretches.least.items()]
        conditions += [sp.Ne(divisor, 0) for divisor in self.sequence.divisors]
        whole = tuple(by_name(stretches.whole))
        remarks = [*self.remarks, *[Step("Here {} is a whole number.", (x,)) for x in whole]]
        if positive is None:
            remarks.append(Step("The rates must be positive at every state."))
        methods = dict.fromkeys(x.found.method for x in self.sequence.summations if x.found.method)
        steps = [*self.steps, *[Step(f"The infinite sum is {method}.") for method in methods]]
        return replace(
            self,
            conditions=[test for test in dict.fromkeys(conditions) if test != sp.true],
            whole=whole,
            remarks=remarks,
            steps=steps,
            is_conditional=self.is_conditional or positive is None,
        )

    @property
    def has_open_series(self) -> bool:
        shown = sp.Tuple(*self.definitions.values(), *[value for value, _ in self.pieces])
        return shown.has(InfiniteSum)

    @property
    def whole_numbers(self) -> list[sp.Basic]:
        return [sp.Eq(symbol, sp.floor(symbol)) for symbol in self.whole]

    def resolved(self, expr: sp.Expr) -> sp.Expr:
        """In the user's symbols alone."""
        return lambdifiable(inline(expr, self.definitions))
