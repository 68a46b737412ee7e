"""Which limit answers which quantity, on a landscape with a potential and on a flat one."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.asymptotics import averages, local, stationary
from symmoran.asymptotics.diffusion import Diffusion
from symmoran.asymptotics.diffusion_passage import DiffusionPassage
from symmoran.asymptotics.ends import LARGEST_START
from symmoran.asymptotics.fixation import fixation
from symmoran.asymptotics.hitting import hitting_probability, hitting_time
from symmoran.asymptotics.landscape import Landscape, Limit
from symmoran.asymptotics.relaxation import relaxation_time
from symmoran.asymptotics.sojourn import sojourn
from symmoran.asymptotics.stretches import Position
from symmoran.asymptotics.times import time
from symmoran.asymptotics.times_from_a_share import time_from_a_share
from symmoran.asymptotics.wright import Wright
from symmoran.dynamics.decay import RelaxationTime
from symmoran.errors import SymmoranError
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.model.chain import SIZE
from symmoran.quantities.average import Average
from symmoran.quantities.distribution import Distribution
from symmoran.quantities.fixation import Fixation
from symmoran.quantities.gradient import Gradient
from symmoran.quantities.hitting_probability import HittingProbability
from symmoran.quantities.hitting_time import HittingTime
from symmoran.quantities.kurtosis import Kurtosis
from symmoran.quantities.mean import Mean
from symmoran.quantities.ratio import Ratio
from symmoran.quantities.shared.stationary import Stationary
from symmoran.quantities.skewness import Skewness
from symmoran.quantities.sojourn import Sojourn
from symmoran.quantities.time import Time
from symmoran.quantities.variance import Variance

Method = Callable[[Landscape, Any, tuple[sp.Expr, ...]], Limit]


def _distribution(landscape: Landscape, quantity: Distribution, states: tuple) -> Limit:
    if landscape.points:
        return stationary.distribution(landscape)
    return Wright(landscape).distribution()


def _moment(landscape: Landscape, quantity: Stationary, states: tuple) -> Limit:
    if landscape.points:
        return stationary.moment(landscape, quantity.moments_needed)
    return Wright(landscape).moment(quantity.moments_needed)


def _fixation(landscape: Landscape, quantity: Fixation, states: tuple) -> Limit:
    if landscape.points:
        return fixation(landscape, *states)
    return Diffusion(landscape).fixation(*states)


def _time(landscape: Landscape, quantity: Time, states: tuple) -> Limit:
    (start,), size = states, landscape.rates.chain.N
    if not landscape.points:
        return Diffusion(landscape).time(start, quantity.conditional)
    is_many = start.is_Integer and size.is_Integer and start > LARGEST_START
    share = start / size if is_many else tidy(start / SIZE)
    if share.has(SIZE) or share in (0, 1):
        return time(landscape, start, quantity.conditional)
    return time_from_a_share(landscape, share, quantity.conditional)


def _hitting_probability(landscape: Landscape, quantity: Quantity, states: tuple) -> Limit:
    positions = map(Position.of, states)
    if landscape.points:
        return hitting_probability(landscape, *positions)
    return DiffusionPassage(landscape).hitting_probability(*positions)


def _hitting_time(landscape: Landscape, quantity: Quantity, states: tuple) -> Limit:
    positions = map(Position.of, states)
    if landscape.points:
        return hitting_time(landscape, *positions)
    return DiffusionPassage(landscape).hitting_time(*positions)


def _sojourn(landscape: Landscape, quantity: Sojourn, states: tuple) -> Limit:
    start = Position.of(states[0])
    if landscape.points:
        return sojourn(landscape, start, quantity.conditional)
    return DiffusionPassage(landscape).sojourn(start, quantity.conditional)


# Each quantity is named, so that no new one is taken for another that it derives from.
_METHODS: dict[type, Method] = {
    Distribution: _distribution,
    Average: averages.average,
    Mean: _moment,
    Variance: _moment,
    Skewness: _moment,
    Kurtosis: _moment,
    Fixation: _fixation,
    Time: _time,
    HittingProbability: _hitting_probability,
    HittingTime: _hitting_time,
    Sojourn: _sojourn,
    RelaxationTime: lambda landscape, *_: relaxation_time(landscape),
    Ratio: lambda landscape, *_: local.ratio(landscape),
    Gradient: lambda landscape, *_: local.gradient(landscape),
}


def method_for(quantity: Quantity | Formula) -> Method:
    """The function of a landscape, the quantity and its states that derives its limit."""
    if type(quantity) not in _METHODS:
        raise no_limit_for(quantity.title)
    return _METHODS[type(quantity)]


def no_limit_for(title: str) -> SymmoranError:
    """The refusal of a result that has no limit."""
    return SymmoranError(
        f"No limit for large N is derived for the {title}. There is one for the stationary"
        " distribution, its ratio, moments and averages, the probabilities and mean times of"
        " fixation and of hitting, sojourn times, the relaxation time and the gradient."
    )
