"""Formulas that a NamedMethod computes. Each method has a template for each language it serves."""

import copy
from collections.abc import Callable
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.plans.strategies import Slot, StrategyPlan
from symmoran.codegen.short.bounds import Wide
from symmoran.codegen.short.frame import Frame, Numbers
from symmoran.codegen.short.functions import functions_of
from symmoran.codegen.short.in_time import InTimeMethod
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.layout import Layout, Result
from symmoran.codegen.short.program import At, Function, Listed, Span
from symmoran.codegen.short.templated import TemplatedMethod
from symmoran.dynamics.method import OverRates
from symmoran.formulas.formula import Formula
from symmoran.strategies.method import AllPairs


class AllPairsMethod(TemplatedMethod):
    """One function for the fixation probability of any pair, a table, and an elimination."""

    def _functions(self) -> list[Function]:
        method = self.formula.method
        assert isinstance(method, AllPairs)
        self._plan, self._is_series = (
            StrategyPlan(method, self.formula, self.log),
            bool(method.entries),
        )
        pair, log = method.model.pair_formula, self.numbers.in_logs
        kernel = (
            []
            if self._is_series
            else functions_of(pair, f"{self.name}_of_pair", self.numbers, log=log)
        )
        frame = Frame(self.formula, self.formula.chain, self.numbers)
        code = frame.code
        change: Callable[[sp.Expr], sp.Expr] = (
            code.logs.log if self.log and self._is_series else code.logs.plain
        )
        self._entries = [change(code.value(entry, {})) for entry in self._plan.entries]
        self._size = code.plain(self.formula.chain.N, {})
        self._shares = Label("log_x" if log else "x")
        for label, index in method.strategies.items():
            code.known[label] = Wide(At(self._shares, index)) if log else At(self._shares, index)
            code.bounds.not_negative.add(self._shares if not log else sp.S.One)
        self._value = None
        if method.strategies and not self._is_series:
            self._value = (code.logs.log if self.log else code.logs.plain)(
                code.value(method.expression, {})
            )
        steps = Layout(code, [Result(sp.true, Listed(*self._entries))], set()).steps()[:-1]
        return [*kernel, frame.finished(self.name, steps, kernel)]

    def _context(self, writer: Writer) -> dict[str, Any]:
        plan, (*kernel, main) = self._plan, self.functions
        width = (plan.shape or (1,))[-1] if self._is_series else plan.count * plan.depth
        pair = "\n".join(
            writer.part(
                x,
                "The fixation probability of one mutant A"
                + ", as a logarithm" * self.numbers.in_logs,
            )
            for x in kernel
        )
        checks = "\n".join(writer.statements(main))
        writer.extents[self._shares] = Span(sp.S.Zero, sp.Integer(plan.count))
        texts = [writer.real_text(entry) for entry in self._entries]

        def fitted(statement: str, indent: int = 4) -> str:
            """indent: the columns by which the template moves it to the right."""
            narrow = copy.copy(writer)
            narrow.width -= indent - 4
            return "\n".join(narrow.fitted(statement))

        def pair_call(payoff: str, first: int) -> str:
            """payoff: a pattern for an entry of the table, whose indices begin at `first`."""
            given = [
                payoff.format(x.strategy, _column(x, plan.depth, first))
                if isinstance(x, Slot)
                else writer.name(x)
                for x in plan.kernel_arguments
            ]
            return f"{kernel[-1].name}({', '.join(given)})"

        return {
            "plan": plan,
            "is_series": self._is_series,
            "rows": [", ".join(texts[n : n + width]) for n in range(0, len(texts), width)],
            "width": width,
            "pair": pair,
            "pair_call": pair_call,
            "checks": checks,
            "size": writer.text(self._size),
            "value": self._value is not None and writer.bare(self._value),
            "fitted": fitted,
            "typed": [
                f"{'int' if x in main.counts else 'double'} {writer.name(x)}"
                for x in main.arguments
            ],
        }


def _column(slot: Slot, depth: int, first: int) -> str:
    """A row of the table has `depth` payoffs against each strategy."""
    if depth == 1:
        return slot.other
    offset = slot.alike + first * (1 - depth)
    return f"{depth} * {slot.other}" + (f" {'+-'[offset < 0]} {abs(offset)}" if offset else "")


def method_of(
    formula: Formula, name: str, target: str, numbers: Numbers, log: bool
) -> TemplatedMethod:
    kinds: dict[type, type[TemplatedMethod]] = {AllPairs: AllPairsMethod, OverRates: InTimeMethod}
    kind = kinds.get(type(formula.method), TemplatedMethod)
    return kind(formula, name, target, numbers, log)
