"""The formulas in time, whose templates work on the whole matrix of the chain."""

from typing import Any

import sympy as sp

from symmoran.algebra.symbols import i, k
from symmoran.codegen.short.frame import Frame
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.layout import Layout, Result
from symmoran.codegen.short.program import STATE, Function, Listed, NoShortForm, Value
from symmoran.codegen.short.templated import TemplatedMethod
from symmoran.dynamics.method import method_of
from symmoran.formulas.context import T_MINUS, T_PLUS


class InTimeMethod(TemplatedMethod):
    """Its steps leave the start, the target and both rates. A result along k is a vector."""

    def _functions(self) -> list[Function]:
        formula, method = self.formula, method_of(self.formula)
        if method.by or method.observable is not None or method.entry is not None:
            raise NoShortForm(f"the {formula.title}. Export the distribution itself")
        frame = Frame(formula, formula.chain, self.numbers._replace(in_logs=False), formula.axis)
        frame.add_rates()
        code = frame.code
        rates = [code.value(rate, {i: STATE}) for rate in (T_PLUS, T_MINUS)]
        named = {x.label: code.known[x.label] for x in formula.named_states if x.value != k}
        self._time = code.plain(method.inputs.get("time", sp.S.Zero), {})
        steps = Layout(code, [Result(sp.true, Listed(*rates))], set()).steps()[:-1]
        steps += [Value(label, x, is_count=True) for label, x in named.items() if x != label]
        self._size = code.bounds.size
        return [frame.finished(self.name, steps)]

    def _context(self, writer: Writer) -> dict[str, Any]:
        return super()._context(writer) | {
            "time": writer.real_text(self._time),
            "N": writer.text(self._size),
        }
