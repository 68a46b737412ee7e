"""Short exports as callables, so that `verify` can run the very text that a user gets."""

import ctypes
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from symmoran.codegen.short import short_source
from symmoran.codegen.targets.c.compiler import load_library
from symmoran.codegen.writing.python import defined_in
from symmoran.formulas.formula import Formula

_LARGEST_INT = 2**31 - 1


class ShortExport:
    """The short export for "numpy" or "c". A call takes a value for each symbol of the formula.

    It gives NaN where the code raises an error, and of a vector the entry at the given state.
    """

    def __init__(self, formula: Formula, target: str, *, log: bool) -> None:
        text, self.function = short_source(formula, target, log=log, describe=False)
        self._formula = formula
        self._run = self._compiled(text) if target == "c" else defined_in(text, self.function.name)

    def __call__(self, values: Mapping[sp.Symbol, Fraction]) -> Any:
        try:
            result = self._run(*[float(values[symbol]) for symbol in self.function.arguments])
        except (ArithmeticError, ValueError, TypeError, IndexError):
            return math.nan
        if not (self.function.is_vector and np.ndim(result)):
            return result
        state = values[self._formula.axis]
        return result[int(state)] if state in range(len(result)) else math.nan

    def _compiled(self, text: str) -> Callable[..., Any]:
        function, formula = self.function, self._formula
        run = load_library(text)[function.name]
        has_buffer = function.is_vector or function.has_shape
        run.restype = ctypes.c_int if has_buffer else ctypes.c_double

        def call(*values: float) -> Any:
            given = dict(zip(function.arguments, values))
            if any(given[x] % 1 or abs(given[x]) > _LARGEST_INT for x in function.counts):
                raise TypeError("No int holds this count.")
            typed = [
                ctypes.c_int(int(x)) if symbol in function.counts else ctypes.c_double(x)
                for symbol, x in given.items()
            ]
            if not has_buffer:
                return run(*typed)
            size = formula.chain.N.xreplace(sp.Dict(given))
            result = np.empty(formula.shape or min(max(int(size), 0), 10**6) + 1)
            return math.nan if run(*typed, ctypes.c_void_p(result.ctypes.data)) else result

        return call
