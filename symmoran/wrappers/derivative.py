"""`derivative`: by which symbols, and what has none."""

from typing import Any

import sympy as sp

from symmoran.errors import (
    ArgumentError,
    SymmoranError,
    TooLargeError,
    checks_keywords,
    expect,
    limits,
    quoted,
    suggestion,
)
from symmoran.formulas.formula import Formula
from symmoran.model.tokens import normalise
from symmoran.model.values import read_switch
from symmoran.wrappers import derivatives  # noqa: F401  (it registers the kinds)
from symmoran.wrappers.differentiated import derivative_of


@checks_keywords
def derivative(formula: Formula, *symbols: Any, log: bool = False) -> Formula:
    """The exact derivative of a formula, by each of the symbols in turn.

    symbols: real parameters of the formula, by name. Give one twice for a second derivative.
    log: take the derivative of the formula's logarithm, which a double holds where the formula
        itself is too small for one.
    """
    expect(formula, Formula, "pass a quantity, such as fixation_probability(chain)")
    if not symbols:
        raise ArgumentError('derivative needs a symbol, as in derivative(formula, "w").')
    if formula.shape:
        raise SymmoranError(
            f"The {formula.title} has a value for each strategy, and a derivative is taken of a"
            " single value. Use abundance(model, strategy), an average, or the fixation_probability"
            " of model.chain(mutant, resident)."
        )
    by = tuple(_parameter(formula, symbol) for symbol in symbols)
    if len(by) + len(getattr(formula, "by", ())) > limits.DERIVATIVE_ORDER:
        raise TooLargeError(f"Derivatives are limited to the order {limits.DERIVATIVE_ORDER}.")
    return derivative_of(formula, by, read_switch(log, "log"))


def _parameter(formula: Formula, given: Any) -> sp.Symbol:
    if not isinstance(given, str | sp.Symbol):
        raise ArgumentError(
            f"A derivative is taken by the name of a symbol, and not by {quoted(given)}. For a"
            ' second derivative, name it twice: derivative(formula, "w", "w").'
        )
    name = normalise(given).lstrip("\\") if isinstance(given, str) else given.name
    chains = [part.chain for part in formula.innermost]
    counts = [x for chain in chains for x in (chain.N, chain.free_group_size) if x is not None]
    whole = {symbol.name for symbol in sp.Tuple(*counts, *formula.states).free_symbols}
    if name in whole:
        raise SymmoranError(
            f"{name} takes whole numbers only, so there is no derivative by it. Take the difference"
            f" of two values, such as formula.subs({name}=11) - formula.subs({name}=10)."
        )
    real = {s.name: s for s in (*formula.symbols, *formula.parameters) if s.name not in whole}
    if name not in real:
        raise SymmoranError(
            f"{quoted(name)} is not a symbol of the formula.{suggestion(name, real)} It has:"
            f" {', '.join(real) or 'none'}. Leave a parameter as a symbol in the model, and give it"
            " its value after the derivative is taken."
        )
    return real[name]
