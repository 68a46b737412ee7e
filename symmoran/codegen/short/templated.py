"""A short export whose code is a template, around the lines of the rates."""

from importlib.resources import files
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.codegen.short.frame import Frame, Numbers
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.layout import Layout, Result
from symmoran.codegen.short.program import STATE, Function, Listed, NoShortForm, Value
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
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
            arguments=[writer.name(symbol) for symbol in self.functions[-1].arguments],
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
