"""A warning for the one result in doubles that may miss the error bound: see docs/accuracy.md."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symmoran.codegen.evaluator import Program
from symmoran.codegen.inputs import real_arrays
from symmoran.codegen.plans.closed import is_weight_ratio
from symmoran.codegen.plans.plan import Plan
from symmoran.errors import warn

NOTE = (
    "Across a tall peak or a deep valley of the distribution, the relative error may reach 2e-16"
    " times the logarithm of its height."
)
_NEAREST = 10_000  # states. Over fewer, the logarithms that cancel stay within the bound.


def may_cross_a_peak(plan: Plan) -> bool:
    """Whether it is a ratio P(k)/P(j) that is a product over the states, under a built-in rule."""
    if plan.formula.method or plan.is_pointwise or plan.chain.game is None:
        return False
    is_small = plan.chain.N.is_Integer and plan.chain.N < _NEAREST
    return not is_small and is_weight_ratio(plan.formula)


class PeakWatch:
    """Warns where the logarithm of a ratio is far smaller than it was half way."""

    def __init__(self, plan: Plan, program: Program, make_log: Callable[[], Callable]) -> None:
        """make_log: gives a function for the logarithm of the ratio."""
        self._program, self._is_log, self._make_log = program, plan.log, make_log
        self._size = sp.lambdify(plan.arguments, plan.chain.N, "numpy", dummify=True)

    @cached_property
    def _log_ratio(self) -> Callable:
        return self._make_log()

    def __call__(self, values: tuple, result: Any) -> None:
        if type(values[-1]) is type(values[-2]) is int and abs(values[-1] - values[-2]) < _NEAREST:
            return
        arrays = [x.astype(float) for x in real_arrays(self._program, values)]
        *others, j, k, size, found = np.broadcast_arrays(*arrays, self._size(*arrays), result)
        with np.errstate(all="ignore"):
            allowed = 64 * (np.sqrt(size) + abs(found if self._is_log else np.log(found)))
        if not np.any(far := abs(k - j) > np.maximum(allowed / 4, _NEAREST)):
            return
        middle = np.floor((j[far] + k[far]) / 2)
        heights = abs(self._log_ratio(*[x[far] for x in others], j[far], middle))
        if np.any(is_tall := heights > allowed[far]):
            digits = max(0, int(-np.log10(4e-16 * heights[is_tall].max())))
            warn(
                "Between j and k the distribution has a tall peak or a deep valley, whose two sides"
                f" cancel. The ratio may keep only {digits} digits."
            )
