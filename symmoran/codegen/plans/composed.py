"""The plan of a formula whose parts each need a whole export, as those in time do.

A target in Python prints it with its `composed.jinja`, which keeps each export's names apart.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import Lowering
from symmoran.codegen.lowering.nodes import INFINITY, Exp, Magnitude, Where, compare
from symmoran.codegen.lowering.subroutines import Scope, Subroutines
from symmoran.codegen.plans.dynamics import NoSuchExport
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import RESULT, Output, part_labels, stated_values
from symmoran.dynamics.method import OfParts
from symmoran.formulas.formula import WHOLE, Formula


class Call(NamedTuple):
    """A part, the `name` of its function, and what that is called with."""

    plan: Any
    name: str
    arguments: tuple[sp.Expr, ...]
    is_log: bool


class ComposedPlan(Plan):
    """`calls` leave their results in `<name>_value`, and `block` joins those."""

    is_pointwise = False

    def __init__(self, method: OfParts, formula: Formula, log: bool, plan_of: Callable) -> None:
        """plan_of: gives the plan of a part, from its formula and `log`."""
        super().__init__(formula, Output.LOG if log else Output.VALUE)
        self.method, self._plan_of = method, plan_of

    def check_language(self, language: str) -> None:
        """Refuse one that it has no template in."""
        if language not in ("numpy", "mpmath"):
            raise NoSuchExport(
                "A formula that is made of results in time is exported to"
                " numpy and mpmath. In another language, combine the numbers of its parts."
            )

    @cached_property
    def calls(self) -> dict[Label, Call]:
        pins, formula = self.method.pins, self.formula
        parts = {WHOLE: formula.inner} if pins else formula.parts  # type: ignore[attr-defined]

        def is_log(part: Formula) -> bool:
            """A chance at a time has no logarithm where it is tiny."""
            return self.log if pins else not part.is_signed and part.clock is None

        return {
            label: Call(
                self._plan_of(part, is_log(part)),
                f"part_{n}",
                tuple(self.code.of_arguments(x.xreplace(pins)) for x in part.arguments),
                is_log(part),
            )
            for n, (label, part) in enumerate(parts.items(), 1)
        }

    @cached_property
    def block(self) -> Block:
        """From the arguments and the parts' values to `result`."""
        if self.method.pins:
            return Block.of({RESULT: Line(RESULT, Label("part_1_value"))}, [RESULT])
        code = Lowering(self.chain)
        for label, call in self.calls.items():
            value = Label(f"{call.name}_value")
            is_finite = compare(Magnitude(value), "<", INFINITY)
            scaled = Where(is_finite, 1, Exp(value)), Where(is_finite, value, 0)
            split = scaled if call.is_log else (value, sp.S.Zero)
            code.varying |= {x: Line(x, own) for x, own in zip(part_labels(label), split)}
        scope = Scope(code, Subroutines(self.chain, ""))
        _, (result,) = stated_values(scope, self.formula, self.output, {})
        return Block.of(code.fixed | code.varying | {RESULT: Line(RESULT, result)}, [RESULT])
