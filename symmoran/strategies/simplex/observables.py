"""The f of `average` over n strategies, as one expression in the state."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError, quoted
from symmoran.model.game_text import is_list, read_list
from symmoran.model.tracing import is_function
from symmoran.model.values import read_entries, read_value
from symmoran.strategies.average import read_strategy_values
from symmoran.strategies.simplex.model import MutationSelection

MEAN_PAYOFF = Label("payoff")  # of the whole population


def count_labels(model: MutationSelection) -> list[Label]:
    """The names of the numbers of players of each strategy."""
    return [Label(f"k_{strategy}") for strategy in range(len(model.names))]


def read_observable(model: MutationSelection, f: Any) -> sp.Expr:
    """In the `count_labels`, MEAN_PAYOFF and the user's symbols."""
    if isinstance(f, sp.MatrixBase):
        f = list(f) if 1 in f.shape else f.tolist()
    elif isinstance(f, str) and is_list(f, 1):
        f = read_list(f, "A value of f")
    elif is_function(f):
        f = [f(strategy) for strategy in range(len(model.names))]
    if isinstance(f, Iterable) and not isinstance(f, str):
        f = _of_table(model, f)
    else:
        f = _of_formula(model, read_value(f"({f})" if isinstance(f, str) else f, "f"))
    own = {symbol.name: symbol for symbol in model.parameters()} | {"N": model.size}
    return f.xreplace({s: own[s.name] for s in user_symbols(f) if s.name in own})


def user_symbols(expr: sp.Expr) -> set[sp.Symbol]:
    """Those that are no labels of ours."""
    return expr.free_symbols - expr.atoms(Label)


def _of_table(model: MutationSelection, table: Any) -> sp.Expr:
    """The mean over the players of a value for each strategy, or over pairs of one for each two."""
    counts, size = count_labels(model), model.size
    rows = [] if isinstance(table, Mapping) else read_entries(table, "f")
    if not any(isinstance(row, Iterable) and not isinstance(row, str) for row in rows):
        values = read_strategy_values(model, table if hasattr(table, "keys") else rows)
        return sp.Add(*map(sp.Mul, counts, values)) / size
    if len(rows) != len(counts):
        raise SymmoranError(f"There are {len(counts)} strategies, but f has {len(rows)} rows.")
    terms = [
        value * own * (other - model.removed * int(own == other))
        for own, row in zip(counts, rows)
        for other, value in zip(counts, read_strategy_values(model, row))
    ]
    return sp.Add(*terms) / (size * (size - model.removed))


def _of_formula(model: MutationSelection, formula: sp.Expr) -> sp.Expr:
    """A count is k_0 or k0, or the strategy's own name where that is no symbol of the model."""
    counts, taken = count_labels(model), {"N", *map(str, model.parameters())}
    roles = {name: k for name, k in zip(model.names, counts) if name not in taken}
    roles |= {name: k for k in counts for name in (k.name, k.name.replace("_", ""))}
    roles["payoff"] = MEAN_PAYOFF
    for symbol in formula.free_symbols:
        is_of_a_state = re.fullmatch(r"[ijk]|k_?\d+|payoff_\w+|members", symbol.name)
        if is_of_a_state and symbol.name not in roles:
            raise SymmoranError(
                f"f holds {quoted(symbol.name)}. Over strategies it may hold payoff, N, and the"
                f" numbers of players k_0 to {counts[-1]}, or the strategies' names for them."
            )
    return formula.xreplace({s: roles[s.name] for s in formula.free_symbols if s.name in roles})
