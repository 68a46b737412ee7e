"""The argument `mu`: one rate of mutation, or a pair (u, v)."""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp

from symmoran.errors import SymmoranError
from symmoran.model.game_text import is_list, read_list
from symmoran.model.tokens import normalise
from symmoran.model.values import read_entries, read_value


def read_mutation_rates(mu: Any) -> list[sp.Expr]:
    """One rate for both ways; or, if they differ, that from A to B and that from B to A."""
    if isinstance(mu, str) and _is_list(normalise(mu)):
        rates = read_list(mu, "mu")
    elif isinstance(mu, Iterable) and not isinstance(mu, str) and getattr(mu, "shape", 1) != ():
        rates = [read_value(rate, "mu") for rate in read_entries(mu, "mu")]
    else:
        return [read_value(mu, "mu")]
    if len(rates) != 2:
        raise SymmoranError(
            f"mu is one rate, or a pair (u, v) from A to B and from B to A, and not {len(rates)}"
            " values. To vary it, leave it out, and give the values to an evaluator or to --vary."
        )
    return list(dict.fromkeys(rates))


def _is_list(text: str) -> bool:
    """Not so a decimal such as 0,5, or a product such as 2 u."""
    if re.fullmatch(r"[-+]?[0-9]+(,[0-9]+)+([eE][-+]?[0-9]+)?%?", text):
        return False
    return is_list(text, None if text.startswith("[") else 1)
