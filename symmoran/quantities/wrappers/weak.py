"""`weak_selection`: which symbol a series is in, and which series a formula has."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.errors import (
    SymmoranError,
    TooLargeError,
    checks_keywords,
    expect,
    limits,
    quoted,
    suggestion,
)
from symmoran.formulas.formula import Formula, make_formula
from symmoran.model.chain import INTENSITY, Chain
from symmoran.model.values import read_integer
from symmoran.quantities.wrappers.combination import Combination
from symmoran.quantities.wrappers.combined_series import CombinedSeries
from symmoran.quantities.wrappers.series import WeakSelection

_USUAL_NAMES = ("w", "beta")


@checks_keywords
def weak_selection(formula: Formula, order: int | str = 1, *, intensity: Any = None) -> Formula:
    """The series of a formula, or of a combination, in the selection intensity.

    intensity: the name of the symbol. By default it is the rule's `w` or `beta`, or else the one
        symbol at whose zero the chain is neutral, such as the s of fitnesses 1 + s and 1.
    """
    expect(formula, Formula, "pass a quantity, such as fixation_probability(chain)")
    order = read_integer(order, "order", 0)
    if order > limits.SERIES_ORDER:
        raise TooLargeError(
            f"Order {order} is past the limit of {limits.SERIES_ORDER}. Use the exact formula."
        )
    formula = without_series(formula)
    if own := formula.quantity.own_series(order):
        series = Formula(_in_intensity(formula.chain, intensity_of(formula, intensity)), own)
    elif isinstance(formula.quantity, Combination):
        combination = _with_one_intensity(formula.quantity, intensity_of(formula, intensity))
        series = make_formula(combination.as_formula().chain, CombinedSeries(combination, order))
    else:
        _expect_series(formula)
        chain = _in_intensity(formula.chain, intensity_of(formula, intensity))
        series = make_formula(chain, WeakSelection(formula.quantity.in_usual_form(), order))
    _ = series.cases  # a chain without a series is refused here and not on first use
    return series


def without_series(formula: Formula) -> Formula:
    """The formula that a series expands, or any other formula as it is."""
    is_series = formula.quantity.is_series
    return Formula(formula.chain, formula.quantity.inner) if is_series else formula  # type: ignore[attr-defined]


def _expect_series(formula: Formula) -> None:
    is_stepwise = formula.chain.N.is_Integer and formula.quantity.is_exact
    if not (formula.quantity.has_series or is_stepwise):
        raise SymmoranError(
            f"There is no weak-selection series for the {formula.quantity.title} with a general N."
            " Give a number for N, or use the exact formula with a small intensity."
        )


def _with_one_intensity(combination: Combination, symbol: sp.Symbol) -> Combination:
    """The same combination, with one symbol as the intensity of every part that has selection."""
    parts = []
    for label, part in combination.labelled:
        if not part.quantity.is_series:
            _expect_series(part)
        if part.chain.intensity != 0:
            part = Formula(_in_intensity(part.chain, symbol), part.quantity)
        parts.append((label, part))
    parts.sort(key=lambda pair: pair[1].chain.intensity == 0)  # the first gives its chain
    return replace(combination, labelled=tuple(parts))


def intensity_of(formula: Formula, name: Any) -> sp.Symbol:
    """The symbol that the user named, or else the one that all the formula's chains suggest."""
    parts = formula.quantity.parts.values()
    chains = [part.chain for part in parts if part.chain.intensity != 0] or [formula.chain]
    choices = [_candidates(chain) if name is None else [_named(chain, name)] for chain in chains]
    if any(len(own) != 1 for own in choices):
        raise SymmoranError(
            "The series is in the selection intensity, so that must be a symbol: pass w='w' or"
            " beta='beta' to the rule, or name one of the model's symbols with intensity=."
        )
    symbols = list(dict.fromkeys(own[0] for own in choices))
    if len(symbols) > 1:
        raise SymmoranError(
            f"The formulas have different intensities, {' and '.join(map(str, symbols))}. Use one"
            " name for both."
        )
    return symbols[0]


def _own_symbols(chain: Chain) -> list[sp.Symbol]:
    return [symbol for symbol in chain.parameters() if not chain.N.has(symbol)]


def _named(chain: Chain, name: Any) -> sp.Symbol:
    symbols = {symbol.name: symbol for symbol in _own_symbols(chain)}
    if str(name) not in symbols:
        raise SymmoranError(
            f"The intensity {quoted(name)} is not a symbol of the model."
            f"{suggestion(str(name), symbols)} There are: {', '.join(symbols) or 'none'}."
        )
    return symbols[str(name)]


def _candidates(chain: Chain) -> list[sp.Symbol]:
    symbols = _own_symbols(chain)
    if chain.intensity is not None and chain.intensity.has(*symbols):
        return [symbol for symbol in symbols if chain.intensity.has(symbol)]
    usual = [symbol for symbol in symbols if symbol.name in _USUAL_NAMES and chain.game is None]
    return usual if len(usual) == 1 else [s for s in symbols if _is_neutral_without(chain, s)]


def _is_neutral_without(chain: Chain, symbol: sp.Symbol) -> bool:
    if chain.game is None:
        gaps = [chain.t_plus - chain.t_minus]
    else:
        gaps = [payoff - chain.game.payoffs[0] for payoff in chain.game.payoffs]
    at_zero = sp.Tuple(*gaps).xreplace({symbol: sp.S.Zero})
    is_finite = not at_zero.has(sp.nan, sp.zoo)
    return sp.Tuple(*gaps).has(symbol) and is_finite and all(map(is_zero, at_zero))


def _in_intensity(chain: Chain, symbol: sp.Symbol) -> Chain:
    """The same rates, with this symbol recorded as the intensity."""
    if chain.intensity == symbol:
        return chain
    if chain.intensity is not None:
        chain = chain.substitute({INTENSITY: chain.intensity})
    return chain.with_constant(INTENSITY, symbol)
