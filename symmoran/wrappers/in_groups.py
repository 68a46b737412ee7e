"""What later stages ask of a formula whose game is for groups."""

from dataclasses import replace
from functools import lru_cache, singledispatch

import sympy as sp

from symmoran.errors import SymmoranError
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.formulas.stating.groups import series_thresholds, threshold_conditions
from symmoran.formulas.stating.nodes import Among
from symmoran.model.groups import GroupMean
from symmoran.model.payoff_formulas import polynomial_degree
from symmoran.wrappers.combination import Combination
from symmoran.wrappers.power_series import PowerSeries
from symmoran.wrappers.series import Series

_MOST_PLAYERS_CLOSED = 4


@lru_cache(maxsize=64)
def with_group_sums(formula: Formula) -> Formula:
    """The same formula, derived with its mean payoffs as sums; or else the formula itself."""
    game = formula.chain.game
    return _summed(formula) if game and game.is_for_groups else formula


def is_too_long_to_close(formula: Formula) -> bool:
    """Whether its mean payoffs are of so high a degree that a closed form is not worth deriving."""
    game = formula.chain.game
    if not (game and formula.is_exact) or game.fewest_players <= _MOST_PLAYERS_CLOSED:
        return False
    return any(polynomial_degree(payoff) is None for payoff in game.formulas.values())


@singledispatch
def _summed(formula: Formula) -> Formula:
    return formula


@_summed.register
def _(formula: ExactFormula) -> Formula:
    is_asked_for = formula.quantity != formula.quantity.in_usual_form()
    chain = formula.chain.with_group_sums()
    return formula if is_asked_for or chain is formula.chain else replace(formula, chain=chain)


@_summed.register
def _(formula: Series) -> Formula:
    """Summed over the states, only a threshold with symbols gains from it."""
    game = formula.chain.game
    if formula.sums_over_states and not (game and threshold_conditions(game)):
        return formula
    series = replace(formula, inner=with_group_sums(formula.inner))  # type: ignore[arg-type]
    try:
        return series if series != formula and series.cases else formula
    except SymmoranError:
        return formula


@_summed.register
def _(formula: Combination) -> Formula:
    return formula.with_parts(list(map(with_group_sums, formula.parts.values())))


def whole_symbols(formula: Formula) -> list[Among]:
    """The size of a group if it is a symbol, and the thresholds of a series, with their ranges."""
    chain, found = formula.chain, []
    if (size := chain.free_group_size) is not None:
        largest = chain.N if len(chain.group_conditions) > 1 else sp.oo
        found.append(Among(size, sp.S(2), largest))
    return found + (series_thresholds(chain) if isinstance(formula, PowerSeries) else [])


def size_in_code(formula: Formula) -> sp.Symbol | None:
    """The symbol for the size of a group, if generated code needs a number for it."""
    for part in formula.parts.values():
        sizes = [x.chain.free_group_size for x in part.innermost if _sums_over_a_free_group(x)]
        is_series = bool(sizes) and isinstance(part, PowerSeries)
        if sizes and not (is_series and not part.expr.has(sp.Sum, GroupMean)):
            return sizes[0]
    return None


def _sums_over_a_free_group(formula: Formula) -> bool:
    """In its payoffs, or in what it takes the average of."""
    if formula.chain.free_group_size is None:
        return False
    own = formula.numerics.coefficients if isinstance(formula, ExactFormula) else ()
    return formula.chain.has_whole_thresholds or sp.Tuple(*own).has(GroupMean)
