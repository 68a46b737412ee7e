"""Payoffs that are given for each state, as formulas or functions in i and N."""

from typing import Any

import sympy as sp

from symmoran.algebra.symbols import i
from symmoran.errors import SymmoranError
from symmoran.model.game_text import is_list
from symmoran.model.tracing import is_function, of_state_and_size, takes_size, traced
from symmoran.model.values import read_value

POPULATION = sp.Symbol("N")


def read_state_payoffs(A: Any, B: Any) -> tuple[sp.Expr, sp.Expr] | None:
    """The two payoffs in i and N, or None if they are meant to go by the number of co-players."""
    if not all(map(_is_one_formula, (A, B))):
        return None
    payoffs = sp.Tuple(_formula(A, "A"), _formula(B, "B"))
    names = {symbol.name for symbol in payoffs.free_symbols}
    is_by_state = "i" in names or ("N" in names and "m" not in names)
    if not (is_by_state or is_function(A) or is_function(B)):
        return None
    of_a, of_b = payoffs.xreplace({s: i for s in payoffs.free_symbols if s.name == "i"})
    return of_a, of_b


def _is_one_formula(given: Any) -> bool:
    if is_function(given):
        return takes_size(given)  # a function of one argument is one of m
    if isinstance(given, str):
        return not is_list(given, None)
    return not hasattr(given, "__iter__") and not getattr(given, "is_Matrix", False)


def _formula(given: Any, name: str) -> sp.Expr:
    if not is_function(given):
        return read_value(given, name)
    if isinstance(given, sp.Lambda) and len(given.variables) == 2:
        return read_value(given(i, POPULATION), name)
    formula = traced(of_state_and_size(given, name), i, POPULATION)
    if formula is None:
        raise SymmoranError(
            f"The function {name}(i, N) cannot be turned into a formula. It may use arithmetic,"
            " comparisons, min, max, abs, and exp, log, sqrt and tanh from NumPy or SymPy, but not"
            " from math. Or give the formula as text."
        )
    return formula
