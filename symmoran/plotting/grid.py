"""Which symbols a figure varies, and a formula's values over them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symmoran.errors import SymmoranError, TooLargeError, limits, warn
from symmoran.formulas.evaluation import read_values
from symmoran.formulas.formula import Formula
from symmoran.model.values import read_value
from symmoran.plotting.states import states_to_show
from symmoran.solving.section import Section, find_symbols, is_count

FAMILY_UP_TO = 8  # values; with more, the second symbol makes a phase diagram
_HIDDEN_BELOW, _MANY = 1000, 0.1  # a share of the values, so many times below the largest


class Variable(NamedTuple):
    """A symbol and the values that it takes."""

    symbol: sp.Symbol
    points: np.ndarray
    is_whole: bool


class Grid:
    """A formula over one or two variables. `first` runs along the horizontal axis."""

    def __init__(self, formula: Formula, values: Mapping[str, Any]) -> None:
        varied = {name: value for name, value in values.items() if is_sequence(value)}
        given = read_values(formula, {n: x for n, x in values.items() if n not in varied})
        symbols = find_symbols(formula, varied, given)
        axis = formula.axis
        own_axis = [axis] if axis is not None and axis not in (*symbols, *given) else []
        _check_count(len(symbols) + len(own_axis), formula)
        self.section = Section(formula, given, [*own_axis, *symbols])
        self.section.require_values("The plot")
        self.asked, self.formula = formula, self.section.formula  # without and with the values
        self._results: dict[bool, np.ndarray] = {}
        variables = [
            _variable(symbol, varied[symbol.name], is_count(symbol, self.formula))
            for symbol in symbols
        ]
        if own_axis:
            others = {variable.symbol: variable.points for variable in variables}
            is_diagram = bool(variables) and _is_long(variables)
            states = Variable(own_axis[0], states_to_show(self.section, others, is_diagram), True)
            variables.insert(1 if is_diagram else 0, states)
        elif len(variables) == 2 and not _is_long(variables):
            variables.sort(key=lambda variable: -len(variable.points))
        self.first, self.second = variables[0], variables[1] if len(variables) == 2 else None
        self.is_diagram = len(variables) == 2 and _is_long(variables)
        if np.prod([len(variable.points) for variable in variables]) > limits.ARRAY_STATES:
            raise TooLargeError(f"A plot is limited to {limits.ARRAY_STATES:,} points.")

    @property
    def points(self) -> dict[sp.Symbol, np.ndarray]:
        """Arrays that broadcast to one row for each value of the second variable."""
        points = {self.first.symbol: self.first.points[None, :]}
        if self.second is not None:
            points[self.second.symbol] = self.second.points[:, None]
        return points

    @property
    def is_over_states(self) -> bool:
        return self.first.symbol == self.formula.axis

    def results(self, log: bool) -> np.ndarray:
        """The formula's values or their logarithms, unless there is nothing to show."""
        if log not in self._results:
            self._results[log] = self._checked_results(log)
        return self._results[log]

    @cached_property
    def _logs(self) -> np.ndarray:
        return self.section(self.points, log=True)

    def _checked_results(self, log: bool) -> np.ndarray:
        results = self._logs if log else self.section(self.points, log=False)
        if self.formula.shape:  # a row for each strategy
            results = results[0].T
        hides_signs = log and self.formula.is_signed and np.isnan(results).any()
        if hides_signs and (self.section(self.points, log=False) < 0).any():
            message = "A logarithmic scale cannot show the negative values. Use a linear one."
            if not np.isfinite(results).any():
                raise SymmoranError(message)
            warn(message)
        if np.isnan(results).all():
            corner = {s: read_value(x.flat[0], s.name) for s, x in self.points.items()}
            self.section.explain(corner)
            raise SymmoranError("The quantity has no value at any of these points.")
        if not np.isfinite(results).any():
            size = "zero or infinite" if log else "infinite, or too large for a linear scale,"
            raise SymmoranError(f"The quantity is {size} at all of these points.")
        return results

    @property
    def spans_decades(self) -> bool:
        """Whether the values are positive, and so far apart that a linear scale would hide many.

        The tails of a distribution and the rare strategies are small, and may look so. A phase
        diagram spends its colours around the neutral level.
        """
        if self.formula.shape or self.formula.axis in self.points:
            return False
        if self.is_diagram and self.formula.neutral_value is not None:
            return False
        with np.errstate(all="ignore"):
            is_signed = self.formula.is_signed
            logs = np.log(self.results(False)) if is_signed else self._logs
        if is_signed and (self.results(False) <= 0).any():
            return False
        known = logs[np.isfinite(logs)]
        return bool(known.size) and np.mean(known < known.max() - np.log(_HIDDEN_BELOW)) > _MANY

    def results_of(self, other: Formula, log: bool) -> np.ndarray:
        """Those of another formula in the same symbols, such as an approximation."""
        return self.section.of(other)(self.points, log=log)


def is_sequence(value: Any) -> bool:
    """Whether a value that was given to `plot` is to be varied."""
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


def _is_long(variables: list[Variable]) -> bool:
    return all(len(variable.points) > FAMILY_UP_TO for variable in variables)


def _check_count(count: int, formula: Formula) -> None:
    if formula.shape and count + len(formula.shape) > 2:
        raise SymmoranError(
            "That is too many values for one figure. Plot the abundances against one symbol, or"
            " that of one strategy against two."
        )
    if count not in (1, 2):
        axis = formula.axis
        raise SymmoranError(
            "A figure varies exactly one symbol, or two. Give a sequence of values for each."
            + (f" {axis} is one of them unless it has a value." if axis is not None else "")
            + f" This formula has: {', '.join(map(str, formula.arguments)) or 'none'}."
        )


def _variable(symbol: sp.Symbol, values: Any, is_count: bool) -> Variable:
    try:
        points = np.asarray(_as_numbers(values, symbol.name), float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 1 or not points.size or not np.isfinite(points).all():
        raise SymmoranError(f"{symbol} must be a flat sequence of real numbers, and not empty.")
    if is_count and (points % 1).any():  # as from linspace or geomspace
        points = np.unique(points.round())
    return Variable(symbol, points, is_count)


def _as_numbers(values: Any, name: str) -> Any:
    if not isinstance(values, list | tuple):
        return values
    return [read_value(value, name) if isinstance(value, str) else value for value in values]
