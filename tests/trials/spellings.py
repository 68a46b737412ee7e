"""Every way to write a game or a rate, as Python source, and the names that such source needs."""

import math
import os
import tempfile
from fractions import Fraction

import numpy as np
import sympy as sp

import symmoran as sm


def saved(text):
    """The name of a new file that holds the text."""
    handle, name = tempfile.mkstemp(suffix=".csv", dir=os.environ.get("SYMMORAN_CACHE"))
    with os.fdopen(handle, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def namespace():
    return {"sm": sm, "np": np, "sp": sp, "math": math, "Fraction": Fraction, "saved": saved}


def is_number(entry):
    return not any(letter.isalpha() for letter in str(entry))


def _exact(entries):
    return f"[{', '.join(f'Fraction({str(x)!r})' if is_number(x) else repr(x) for x in entries)}]"


def _pieces(entries, name):
    pieces = [f"({entry}, {name} < {n + 1})" for n, entry in enumerate(entries[:-1])]
    return f"Piecewise({', '.join(pieces)}, ({entries[-1]}, True))"


def matrix(rng, rows):
    """A square table of payoffs."""
    cells = [[str(entry) for entry in row] for row in rows]
    labels = "CDEFG"[: len(rows)]
    lines = [",".join(["", *labels]), *[",".join([n, *row]) for n, row in zip(labels, cells)]]
    ways = [
        repr(rows),
        repr("; ".join(", ".join(row) for row in cells)),
        repr(str(cells).replace("'", "")),
        f"[{', '.join(map(_exact, rows))}]",
        f"saved({chr(10).join(lines)!r})",
    ]
    if all(isinstance(entry, int) for row in rows for entry in row):
        ways += [f"np.array({rows})", f"np.array({rows}, float)", f"sp.Matrix({rows})"]
    return rng.choice(ways)


def game(rng, payoffs):
    """`payoffs` are those of A and of B, each by the number of A co-players."""
    for_a, for_b = payoffs
    players = len(for_a)
    if players == 2 and rng.random() < 0.8:
        rows = [for_a[::-1], for_b[::-1]]
        return matrix(rng, rows) if rng.random() < 0.7 else repr(",".join(map(str, sum(rows, []))))
    ways = [
        f"sm.Game(A={for_a}, B={for_b})",
        repr(f"A={for_a}, B={for_b}".replace("'", "")),
        f"sm.Game(A=lambda m: {for_a}[m], B=lambda m: {for_b}[m], players={players})",
        f"sm.Game(A={_pieces(for_a, 'm')!r}, B={_pieces(for_b, 'm')!r}, players={players})",
    ]
    return rng.choice(ways)


def listed_rates(rng, up, down):
    """The first arguments of `birth_death`, for rates that are given state by state."""
    size = len(up) - 1
    ways = [
        f"{up}, {down}",
        f"{_exact(up)}, {_exact(down)}, N={size}",
        f"{_pieces(up, 'i')!r}, {_pieces(down, 'i')!r}, N={size}",
        f"{_pieces(up, 'n')!r}, {_pieces(down, 'n')!r}, N={size}, state='n'",
    ]
    if all(isinstance(entry, int) for entry in up + down):
        ways.append(f"np.array({up}), np.array({down}, float)")
    return rng.choice(ways)
