"""Which limit answers which quantity, on a landscape with a potential and on a flat one."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symmoran.asymptotics import stationary
from symmoran.asymptotics.diffusion import Diffusion
from symmoran.asymptotics.fixation import fixation
from symmoran.asymptotics.landscape import Landscape, Limit
from symmoran.asymptotics.times import time
from symmoran.asymptotics.wright import Wright
from symmoran.errors import SymmoranError
from symmoran.formulas.quantity import Quantity
from symmoran.quantities.distribution import Distribution
from symmoran.quantities.fixation import Fixation
from symmoran.quantities.shared.stationary import Stationary
from symmoran.quantities.time import Time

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
    if landscape.points:
        return time(landscape, *states, quantity.conditional)
    return Diffusion(landscape).time(*states, quantity.conditional)


_METHODS: dict[type, Method] = {
    Distribution: _distribution,
    Stationary: _moment,
    Fixation: _fixation,
    Time: _time,
}


def method_for(quantity: Quantity) -> Method:
    """The function of a landscape, the quantity and its states that derives its limit."""
    for kind, method in _METHODS.items():
        if isinstance(quantity, kind):
            return method
    raise SymmoranError(
        f"No limit for large N is derived for the {quantity.title}. There is one for the stationary"
        " distribution and its moments, and for the fixation probability and time."
    )
