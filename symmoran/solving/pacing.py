"""Numbers from NumPy, which is ready at once, or from C where compiling it will pay."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from symmoran.codegen.evaluator import Evaluator
from symmoran.errors import SymmoranError

_SECONDS_TO_COMPILE = 4.0  # with some room
_SHARE_TRIED = 32  # one in so many points shows how long all will take


class Paced:
    """One formula in doubles. `make` gives its evaluator for a target."""

    def __init__(self, make: Callable[[str], Evaluator]) -> None:
        self._make, self._evaluator = make, make("numpy")
        self._seconds_spent, self._is_settled = 0.0, False

    def __call__(self, *arguments: np.ndarray, may_part: bool) -> np.ndarray:
        """may_part: whether the points are separate games, so that a few tell the cost of all."""
        size = np.broadcast(0, *arguments).size
        if may_part and size > _SHARE_TRIED and not self._is_settled:
            spread = np.linspace(0, size - 1, size // _SHARE_TRIED + 1).astype(int)
            sample = [x.flat[spread] for x in np.broadcast_arrays(*arguments)]
            self._compile_if(self._timed(sample)[1] * _SHARE_TRIED)
        results, seconds = self._timed(list(arguments))
        self._seconds_spent += seconds
        return results

    def _timed(self, arguments: list[np.ndarray]) -> tuple[np.ndarray, float]:
        start = time.process_time()
        return self._evaluator(*arguments), time.process_time() - start

    def _compile_if(self, seconds_ahead: float) -> None:
        if self._seconds_spent + seconds_ahead > _SECONDS_TO_COMPILE:
            self._is_settled = True
            with suppress(SymmoranError):  # NumPy gets there too
                self._evaluator = self._make("c")
