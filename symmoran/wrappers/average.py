"""`average`: the mean of a function under a distribution of any kind."""

from functools import singledispatch
from typing import Any

from symmoran.errors import ArgumentError, SymmoranError, checks_keywords
from symmoran.formulas.exact_formula import ExactFormula, make_formula
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity
from symmoran.model.chain import Chain
from symmoran.model.observables import read_observable
from symmoran.quantities.average import Average
from symmoran.quantities.distribution import Distribution
from symmoran.quantities.shared.unbounded.formula import Unbounded
from symmoran.wrappers.power_series import PowerSeries
from symmoran.wrappers.weak import weak_selection

_WHAT_IS_TAKEN = "An average is over a distribution or over abundances, or over a chain or a model"


@checks_keywords
def average(over: Any, f: Any) -> Formula:
    """The mean of f under a distribution. A chain or a model stands for its long-run one.

    f: over states, a formula in the state, N and any symbols, or a list or a function of the state.
        A comparison counts as 1 or 0. It may hold `payoff_a`, `payoff_b`, `payoff` (the mean of the
        population) and `members` (the number of A players in a group drawn at random). Over
        strategies, it is "payoff" or a value for each.
    """
    return average_over(over, f)


@singledispatch
def average_over(over: Any, f: Any) -> Formula:
    """The mean of f. A kind of formula or of model that has averages registers how to make them."""
    if isinstance(over, Formula):
        raise _no_average_over(over.title)
    raise ArgumentError(
        f'{_WHAT_IS_TAKEN}, and not over a {type(over).__name__}. Write average(chain, "i/N").'
    )


@singledispatch
def average_over_quantity(quantity: Quantity, chain: Chain, f: Any) -> Formula:
    """The mean of f under a quantity of one chain. One that is a distribution registers here."""
    raise _no_average_over(quantity.title)


@average_over.register
def _over_formula(over: ExactFormula, f: Any) -> Formula:
    return average_over_quantity(over.quantity, over.chain, f)


@average_over.register
def _over_unbounded(over: Unbounded, f: Any) -> Formula:
    return average_over_quantity(over.quantity, over.chain, f)


@average_over.register
def _over_chain(over: Chain, f: Any) -> Formula:
    return average_over_quantity(Distribution(), over, f)


@average_over_quantity.register
def _over_stationary(quantity: Distribution, chain: Chain, f: Any) -> Formula:
    return make_formula(chain, Average(*read_observable(chain, f)))


@average_over.register
def _over_series(over: PowerSeries, f: Any) -> Formula:
    return weak_selection(average_over(over.inner, f), over.order, intensity=over.intensity)


def _no_average_over(title: str) -> SymmoranError:
    return SymmoranError(f"There is no average over the {title}. {_WHAT_IS_TAKEN}.")
