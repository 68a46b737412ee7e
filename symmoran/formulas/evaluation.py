"""`evaluate`: from the user's keyword arguments to the exact value of any formula."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import j, k
from symmoran.errors import SymmoranError, expect, unknown_keyword
from symmoran.errors.isolation import isolated
from symmoran.formulas.formula import Formula
from symmoran.model.values import read_count, read_value

_STATES = ("i", "j", "k")


@isolated
def evaluate(formula: Formula, /, **values: Any) -> sp.Expr:
    """The exact value of a formula, as a SymPy expression. Symbols left out stay symbols.

    Values are read as a model's are: `w=0.1` and `w="1/10"` are the same.
    """
    expect(formula, Formula, "pass a quantity, such as stationary_ratio(chain)")
    return formula.exact_value(read_values(formula, values))


def read_values(formula: Formula, values: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
    """The user's keyword arguments, as exact values of the formula's own symbols."""
    symbols = {s.name: s for s in (*formula.symbols, *formula.arguments)}
    counts = set(formula.counts)
    given = {}
    for name, value in values.items():
        if name not in symbols:
            raise unknown_keyword("This formula", name, symbols)
        expr = (read_count if symbols[name] in counts else read_value)(value, name)
        clash = [s.name for s in expr.free_symbols if s.name in _STATES]
        if clash and (symbols[name] not in (j, k) or "i" in clash):
            raise SymmoranError(
                f"The value of {name} holds {clash[0]}, which clashes with a state."
            )
        own = {s: symbols[s.name] for s in expr.free_symbols if s.name in symbols}
        given[symbols[name]] = expr.xreplace(own)
    # A state may be given through N, as in k="N - 1".
    known = {sp.Symbol("N"): formula.chain.N.xreplace(given)} | given
    numbers = {s: v for s, v in known.items() if v.is_number}
    return {symbol: value.xreplace(numbers) for symbol, value in given.items()}
