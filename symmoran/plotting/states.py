"""Quantities that have a value at every state: which states to show, and the Gaussian."""

import numpy as np
import sympy as sp

from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.quantities.distribution import Distribution
from symmoran.quantities.mean import Mean
from symmoran.quantities.variance import Variance
from symmoran.solving.section import Points, Section

_EVERY_STATE_UP_TO = 5000
_EVERY_STATE_OF_A_DIAGRAM_UP_TO = 600


def is_distribution(formula: Formula) -> bool:
    return formula.name == Distribution.name and formula.is_exact


def states_to_show(section: Section, others: Points, is_diagram: bool) -> np.ndarray:
    """All of them; or of a large population, enough to show its ends and its peaks."""
    first, last = section.formula.axis_range
    sizes = np.unique(section.numbers(last, others))
    size = int(sizes.max())
    if is_diagram:
        return np.unique(np.linspace(int(first), size, _EVERY_STATE_OF_A_DIAGRAM_UP_TO + 1).round())
    if size <= _EVERY_STATE_UP_TO:
        return np.arange(int(first), size + 1.0)
    ends = np.geomspace(1, size, 200)
    states = [np.linspace(0, size, 2000), ends, *[own - ends for own in sizes], sizes]
    if is_distribution(section.formula):
        mean, log_variance = _moments(section, others)
        peaks = mean + np.exp(log_variance / 2) * np.linspace(-6, 6, 400)[:, None]
        states.append(np.nan_to_num(peaks).ravel())
    return np.unique(np.clip(np.round(np.concatenate(states)), 0, size))


def log_gaussian(section: Section, points: dict[sp.Symbol, np.ndarray]) -> np.ndarray:
    """The density that has the mean and the variance of a distribution."""
    others = dict(points)
    states = others.pop(section.formula.axis)
    mean, log_variance = _moments(section, others)
    with np.errstate(all="ignore"):
        squares = (states - mean) ** 2 / np.exp(log_variance)
        return -(squares + log_variance + np.log(2 * np.pi)) / 2


def _moments(section: Section, points: Points) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the logarithm of the variance."""
    mean, variance = (
        section.of(ExactFormula(section.formula.chain, q)) for q in (Mean(), Variance())
    )
    return mean(points, log=False), variance(points, log=True)
