"""A short export in NumPy."""

import re
from collections.abc import Iterable
from typing import ClassVar

import sympy as sp

from symmoran.codegen.short.languages.python import PythonWriter
from symmoran.codegen.short.languages.vectors import RESCALED, VectorWriter
from symmoran.codegen.short.program import Fold, Function, Rescale, Return, Span, varies
from symmoran.codegen.writing.python_library import PythonLibrary

_OF_NUMPY = "exp expm1 log log1p sqrt tanh floor power isfinite".split()


class NumpyWriter(PythonWriter, VectorWriter):
    library = PythonLibrary("symmoran.codegen.short", "for_numpy")
    imports, real = "import numpy as np", "float"
    infinity, nan, pi = "np.inf", "np.nan", "np.pi"
    functions: ClassVar = {name: f"np.{name}" for name in _OF_NUMPY} | {
        "min": "np.minimum",
        "max": "np.maximum",
        "log_add": "np.logaddexp",
    }
    folds = {
        Fold.SUM: "np.sum({})",
        Fold.LOG_SUM: "np.logaddexp.reduce({})",
        Fold.MAX: "np.max({}, initial={})",
        Fold.MIN: "np.min({}, initial={})",
    }
    running_folds = {
        Fold.SUM: "np.cumsum({})",
        Fold.LOG_SUM: "np.logaddexp.accumulate({})",
        Fold.RECURRENCE: "recurrence({}, {}, {})",
        Fold.LOG_RECURRENCE: "log_recurrence({}, {}, {})",
    }
    states_from_to = "np.arange({first}, {stop}, dtype=float)"
    repeated, every = "np.full({count}, {value}, dtype=float)", "({}).all()"

    def signature(self, function: Function) -> list[str]:
        return ['@np.errstate(all="ignore")', *super().signature(function)]

    def all_of(self, tests: Iterable[sp.Basic]) -> str:
        return self.both.join(map(self.operand, tests)) if self.span else super().all_of(tests)

    def text(self, expr: sp.Basic) -> str:
        if self.span and isinstance(expr, sp.Or):
            return self.either.join(map(self.operand, expr.args))
        if self.span and isinstance(expr, sp.Not):
            return f"np.logical_not({self.text(expr.args[0])})"
        return super().text(expr)

    def where(self, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> str:
        if varies(condition):
            return self.call("np.where", condition, value, otherwise)
        return super().where(condition, value, otherwise)

    def list_of_values(self, values: str) -> str:
        return f"np.array([{values}], dtype=float)"

    def turned(self, vector: str) -> str:
        is_tight = re.fullmatch(r"[\w.]+(\[[^\[\]]*\])?", vector) or vector.startswith(
            "np.logaddexp.acc"
        )
        return f"{vector}[::-1]" if is_tight else f"np.flip({vector})"

    def joined(self, head: sp.Expr | None, vector: str, tail: sp.Expr | None) -> str:
        before, after = ([] if x is None else [f"[{self.bare(x)}]"] for x in (head, tail))
        return f"np.concatenate(({', '.join([*before, vector, *after])}))"

    def part_of(self, name: str, extent: Span, wanted: Span) -> str:
        start, spare = wanted.first - extent.first, extent.last - wanted.last
        stop = -spare if spare.is_Integer else wanted.last + 1 - extent.first
        ends = [self.text(index) * (gap != 0) for index, gap in ((start, start), (stop, spare))]
        return f"{name}[{':'.join(ends)}]"

    def single(self, name: str, extent: Span, state: sp.Expr) -> str:
        return f"{name}[{'-1' if state == extent.last else self.text(state - extent.first)}]"

    def rescale(self, step: Rescale) -> list[str]:
        name = self.name(step.name)
        return self.commented([f"{name} -= {name}.max()"], RESCALED)

    def result(self, step: Return) -> list[str]:
        return self.fitted(f"return {self.returned(step)}")
