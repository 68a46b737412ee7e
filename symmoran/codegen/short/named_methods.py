"""Formulas that a NamedMethod computes. Each method has a template for each language it serves."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.codegen.plans.strategies import Slot, StrategyPlan
from symmoran.codegen.short.bounds import Wide
from symmoran.codegen.short.frame import Frame, Numbers
from symmoran.codegen.short.functions import functions_of
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.layout import Layout, Result
from symmoran.codegen.short.program import STATE, At, Function, Listed, NoShortForm, Span, Value
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
from symmoran.strategies.method import AllPairs
from symmoran.text.templates import render

_PACKAGE = "symmoran.codegen.short"


class TemplatedMethod:
    """Its template has prose for the header, then a line `---`, and then the code."""

    def __init__(
        self, formula: Formula, name: str, target: str, numbers: Numbers, log: bool
    ) -> None:
        assert formula.method is not None
        self.formula, self.name, self.numbers, self.log = formula, name, numbers, log
        self._template = f"{formula.method.name}/{target}.jinja"
        if not files(_PACKAGE).joinpath("templates", self._template).is_file():
            raise NoShortForm(f"the {formula.title} in {target}")
        self.functions = self._functions()

    def _functions(self) -> list[Function]:
        """One, whose steps leave N, the states under their labels, and both rates at 0..N."""
        frame = Frame(self.formula, self.formula.chain, self.numbers._replace(in_logs=False))
        frame.add_rates()
        code = frame.code
        rates = [code.value(rate, {i: STATE}) for rate in (T_PLUS, T_MINUS)]
        named = {Label("N"): code.bounds.size}
        named |= {x.label: code.known[x.label] for x in self.formula.named_states}
        steps = Layout(code, [Result(sp.true, Listed(*rates))], set()).steps()[:-1]
        steps += [
            Value(label, value, is_count=True)
            for label, value in named.items()
            if label.name != getattr(value, "name", None)
        ]
        return [frame.finished(self.name, steps)]

    def written(self, writer: Writer) -> tuple[str, str]:
        """The prose and the code."""
        text = render(
            _PACKAGE,
            self._template,
            function=self.name,
            arguments=[writer.name(symbol) for symbol in self.formula.arguments],
            name=writer.name,
            log=self.log,
            method=self.formula.method,
            formula=self.formula,
            **self._context(writer),
        )
        prose, _, code = f"\n{text}".partition("\n---\n")
        return prose.strip(), code.strip()

    def _context(self, writer: Writer) -> dict[str, Any]:
        return {"rates": lambda: "\n".join(writer.statements(self.functions[-1]))}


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
            "fitted": lambda statement: "\n".join(writer.fitted(statement)),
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
    kind = AllPairsMethod if isinstance(formula.method, AllPairs) else TemplatedMethod
    return kind(formula, name, target, numbers, log)
