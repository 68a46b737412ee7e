"""The derivative of an abundance, from those of the fixation probabilities."""

import sympy as sp

from symmoran.errors import TooLargeError, limits
from symmoran.formulas.formula import Formula
from symmoran.strategies.closed_form import invasion_label
from symmoran.strategies.quantities import Abundance
from symmoran.wrappers.combination import Combination
from symmoran.wrappers.derivatives.of_combination import by_the_chain_rule, unfolded
from symmoran.wrappers.differentiated import derivative_of


@unfolded.register
def _in_fixation_probabilities(formula: Abundance) -> Formula:
    if len(formula.model.names) > limits.TREE_STRATEGIES:
        raise TooLargeError(
            f"Abundances have derivatives for up to {limits.TREE_STRATEGIES} strategies, as they"
            " have closed forms."
        )
    (value,) = formula.of_invasions(formula.invasions(invasion_label))
    return Combination(value, tuple(formula.operands.items()))


@derivative_of.register
def _of_abundance(formula: Abundance, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    return by_the_chain_rule(formula, by, log)  # type: ignore[arg-type]
