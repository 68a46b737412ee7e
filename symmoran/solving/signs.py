"""The sign of a formula where rounding cannot have decided it, and the logarithm of its size.

The parts of a combination are computed as logarithms and joined in mpmath, so a difference of two
numbers near 1e-2000 has its sign too.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from symmoran.algebra.precision import mp, mp_function
from symmoran.model.unbounded import is_unbounded
from symmoran.solving.search import Readings
from symmoran.solving.section import Section

_DIGITS = 50
_LONG = sp.Integer(10**6)  # states, where there is no largest
_NOISE = 256 * np.finfo(float).eps  # times sqrt(N) + |log|: the evaluators' bound, with room
_PRECISE_NOISE = 1e-40


class Signs:
    """An expression in the parts of a section with one free symbol."""

    def __init__(self, section: Section, expression: sp.Expr) -> None:
        self.section = section
        (self.symbol,) = section.free
        parts = section.formula.parts
        self._parts = [section.of(part) for part in parts.values()]
        arguments = [self.symbol, *parts]
        self._function = mp_function(arguments, expression.xreplace(section.later))

    def __call__(self, points: np.ndarray) -> Readings:
        """From doubles."""
        with mp.workdps(_DIGITS):
            columns = [self._with_errors(part, points) for part in self._parts]
            return _readings([self._reading(x, row) for x, row in zip(points, zip(*columns))])

    def precisely(self, points: np.ndarray) -> Readings:
        """From mpmath: far slower, and far less often in doubt."""
        with mp.workdps(_DIGITS):
            return _readings([self._reading(x, self._precise_row(x)) for x in points])

    def _precise(self, part: Section, x: float) -> Any:
        return part.precisely({self.symbol: sp.Rational(x)}, log=False)

    def _precise_row(self, x: float) -> list[tuple[Any, Any]]:
        values = [self._precise(part, x) for part in self._parts]
        return [(value, abs(value) * _PRECISE_NOISE) for value in values]

    def _with_errors(self, part: Section, points: np.ndarray) -> list[tuple[Any, Any]]:
        """A part's values, each with a bound on its error."""
        where = {self.symbol: points}
        chain = part.formula.chain
        size = np.broadcast_to(
            part.numbers(_LONG if is_unbounded(chain) else chain.N, where), points.shape
        )
        noise = _NOISE * np.sqrt(abs(size))
        if not part.formula.is_signed:
            logs = part(where, log=True)
            errors = noise + _NOISE * np.nan_to_num(abs(logs), posinf=0)
            return [(value, value * error) for value, error in zip(map(mp.exp, logs), errors)]
        if part.is_pointwise:  # so it costs little to rule cancellation out
            values = [self._precise(part, x) for x in points]
            return [(value, _PRECISE_NOISE) for value in values]
        values = part(where, log=False).tolist()
        return [(mp.mpf(x), error * max(1, abs(x))) for x, error in zip(values, noise)]

    def _reading(self, x: float, row: Sequence[tuple[Any, Any]]) -> tuple[float, float]:
        """The sign is in doubt if the parts' errors could move the value by as much as it is."""
        values = [part for part, _ in row]
        value = self._value(x, values)
        if mp.isnan(value):
            return np.nan, np.nan
        moved = [
            self._value(x, [*values[:n], part + error, *values[n + 1 :]])
            for n, (part, error) in enumerate(row)
            if mp.isfinite(part)
        ]
        is_sure = mp.isinf(value) or 2 * sum(abs(x - value) for x in moved) < abs(value)
        return (float(mp.sign(value)) if is_sure else 0), float(mp.log(abs(value)))

    def _value(self, x: float, parts: list[Any]) -> Any:
        if any(map(mp.isnan, parts)):
            return mp.nan
        try:
            value = mp.mpmathify(self._function(mp.mpf(x), *parts))
        except (ZeroDivisionError, OverflowError, TypeError):  # the last, to compare complex ones
            return mp.nan
        return value if isinstance(value, mp.mpf) else mp.nan


def _readings(pairs: list[tuple[float, float]]) -> Readings:
    return Readings(*np.array(pairs, float).reshape(-1, 2).T)
