"""How values become heights or colours, on a linear or a logarithmic scale."""

from enum import Enum, auto

import numpy as np

_LARGEST_LOG = 650  # matplotlib needs some room inside a double's range


class Scale(Enum):
    LINEAR = auto()
    LOG = auto()
    EXPONENT = auto()  # logarithmic past a double's range: exponents on a linear axis

    @classmethod
    def fitting(cls, results: np.ndarray, log: bool) -> "Scale":
        """The scale for an evaluator's results, which are logarithms if `log`."""
        if not log:
            return cls.LINEAR
        deepest = np.max(abs(results), where=np.isfinite(results), initial=0)
        return cls.EXPONENT if deepest > _LARGEST_LOG else cls.LOG

    def heights(self, results: np.ndarray) -> np.ndarray:
        """What matplotlib is given for an evaluator's results."""
        if self is Scale.LINEAR:
            return results
        with np.errstate(over="ignore"):
            return np.exp(results) if self is Scale.LOG else results / np.log(10)
