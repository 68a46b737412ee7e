"""`weak_selection`: which symbol a series is in, and which series a formula has."""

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
from symmoran.formulas.formula import Formula
from symmoran.model.chain import Chain
from symmoran.model.values import read_integer
from symmoran.wrappers.power_series import PowerSeries, series_of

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
    series = series_of(formula, intensity_of(formula, intensity), order)
    _ = series.cases  # a chain without a series is refused here and not on first use
    return series


def without_series(formula: Formula) -> Formula:
    """The formula that a series expands, or any other formula as it is."""
    return formula.inner if isinstance(formula, PowerSeries) else formula


def intensity_of(formula: Formula, name: Any) -> sp.Symbol:
    """The symbol that the user named, or else the one that all the formula's chains suggest."""
    parts = formula.parts.values()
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
