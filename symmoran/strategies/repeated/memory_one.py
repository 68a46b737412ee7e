"""Strategies that remember one round, as people name them or write them down."""

import re
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from symmoran.errors import ArgumentError, SymmoranError, TooLargeError, limits, quoted, suggestion
from symmoran.model.brackets import split, unwrap
from symmoran.model.game_text import read_list
from symmoran.model.values import read_entries, read_value

OUTCOMES = ("CC", "CD", "DC", "DD")  # of a round, the player's own move first
# The moves after each outcome, and in the first round.
_NAMED = {"ALLC": "CCCCC", "ALLD": "DDDDD", "TFT": "CDCDC", "GRIM": "CDDDC", "WSLS": "CDDCC"}
_OTHER_NAMES = {
    "ALWAYSCOOPERATE": "ALLC",
    "ALWAYSDEFECT": "ALLD",
    "TITFORTAT": "TFT",
    "GRIMTRIGGER": "GRIM",
    "WINSTAYLOSESHIFT": "WSLS",
    "PAVLOV": "WSLS",
}
_ALL_PURE = "memory-one"


class MemoryOne(NamedTuple):
    """The chances to cooperate after each outcome of the last round, and in the first."""

    after_cc: sp.Expr
    after_cd: sp.Expr
    after_dc: sp.Expr
    after_dd: sp.Expr
    first: sp.Expr = sp.S.One


def read_chance(value: Any, what: str) -> sp.Expr:
    """A probability, or an expression that may be one."""
    chance = read_value(value, what)
    if chance.is_negative or (chance - 1).is_positive:
        raise SymmoranError(f"{what} is {chance}, and a chance must lie between 0 and 1.")
    return chance


def read_strategies(given: Any) -> dict[str, MemoryOne]:
    """By name, from a list, a dictionary, or text such as "TFT, generous=(1, 1/3, 1, 1/3)"."""
    entries = _entries(given)
    if not entries:
        raise SymmoranError("A repeated game needs a strategy, such as 'TFT' or (1, 0, 1, 0).")
    if len(entries) > limits.REPEATED_STRATEGIES:
        raise TooLargeError(
            f"A repeated game is limited to {limits.REPEATED_STRATEGIES} strategies, and this has"
            f" {len(entries):,}. Use fewer."
        )
    strategies: dict[str, MemoryOne] = {}
    for name, entry in entries:
        name, strategy = _read_strategy(name, entry)
        if name in strategies:
            raise SymmoranError(f"Two strategies are both called {quoted(name)}. Rename one.")
        strategies[name] = strategy
    return strategies


def is_usual_name(name: str, strategy: MemoryOne) -> bool:
    """Whether it is one of the strategies that the field knows by this name."""
    return name in _NAMED and _read_strategy("", name)[1] == strategy


def _entries(given: Any) -> list[tuple[str, Any]]:
    """Each strategy as it was given, after its name or ""."""
    if isinstance(given, Mapping):
        return [(str(name).strip(), entry) for name, entry in given.items()]
    if isinstance(given, str):
        pieces = split(unwrap(given, 1) if given.lstrip().startswith("[") else given, "[,;]")
        parts = [piece.rpartition("=") for piece in pieces]
        entries = [(name.strip(), entry.strip()) for name, _, entry in parts]
    else:
        rows = given.tolist() if isinstance(given, sp.MatrixBase) else given
        entries = [("", entry) for entry in read_entries(rows, "strategies")]
    return [each for name, entry in entries for each in _expanded(name, entry)]


def _expanded(name: str, entry: Any) -> list[tuple[str, Any]]:
    """The 16 pure strategies in place of their joint name, counting up from ALLD to ALLC."""
    if not (isinstance(entry, str) and _letters(entry) in ("MEMORYONE", "MEMORY1")):
        return [(name, entry)]
    known = {moves[:4]: name for name, moves in _NAMED.items()}
    return [("", known.get(moves, moves)) for moves in map("".join, product("DC", repeat=4))]


def _letters(name: str) -> str:
    return re.sub(r"[-_ ,]", "", name).upper()


def _read_strategy(name: str, entry: Any) -> tuple[str, MemoryOne]:
    if isinstance(entry, str) and unwrap(entry) == entry.strip() and entry.count(",") < 3:
        own_name, moves = _moves_of(entry)
        return name or own_name, MemoryOne(*[sp.Integer(move == "C") for move in moves])
    try:
        given = read_list(entry, "A chance") if isinstance(entry, str) else read_entries(entry, "")
    except ArgumentError:
        raise _no_strategy(entry) from None
    if len(given) not in (4, 5):
        raise SymmoranError(
            f"The strategy {quoted(name or entry)} has {len(given)} chances. It needs one to"
            " cooperate after each of CC, CD, DC and DD, and may have a fifth for the first round."
        )
    name = name or f"({', '.join(str(read_value(chance, 'A chance')) for chance in given)})"
    occasions = [*[f"after {outcome}" for outcome in OUTCOMES], "in the first round"]
    chances = [
        read_chance(chance, f"The chance that {quoted(name)} cooperates {occasion}")
        for chance, occasion in zip(given, occasions)
    ]
    return name, MemoryOne(*chances)


def _moves_of(text: str) -> tuple[str, str]:
    """The usual name of a pure strategy, and its moves."""
    name = _OTHER_NAMES.get(_letters(text), _letters(text))
    if name in _NAMED or re.fullmatch("[CD]{4,5}", name):
        return name, _NAMED.get(name, name)
    if not re.search(r"[^\W\d]", text):
        raise _no_strategy(text)
    raise SymmoranError(
        f"Unknown strategy {quoted(text)}.{suggestion(text, [*_NAMED, _ALL_PURE])} Give one of"
        f" {', '.join(_NAMED)}, or {_ALL_PURE} for all 16 pure ones, or the chances to cooperate"
        " after CC, CD, DC and DD, such as (1, 1/3, 1, 1/3)."
    )


def _no_strategy(entry: Any) -> ArgumentError:
    return ArgumentError(
        f"{quoted(entry)} is no strategy. Each is a name, or its chances in brackets of their own,"
        " as in ['ALLD', (1, 1/3, 1, 1/3)]."
    )
