"""Rates that are given state by state: as lists, as a function to call, or as a matrix."""

import os
import re
from collections.abc import Callable
from itertools import groupby
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.errors import ArgumentError, SymmoranError, TooLargeError, limits, warn
from symmoran.model.game_input import read_matrix
from symmoran.model.tables.files import is_file_name
from symmoran.model.values import read_count, read_entries, read_value

_ROUNDING = 1e-6  # by which a row of floats may miss its sum, as a share of its entries
_ROUNDED_IN_PRINT = 0.02
_SEVERAL_ROWS = re.compile(r"[;\n]|\[\s*\[|\\\\")


def check_length(entries: int) -> None:
    """Refuse a table of rates that is past the limit."""
    if entries > limits.LISTED_RATES:
        raise TooLargeError(
            f"A list of rates is limited to {limits.LISTED_RATES:,} entries. Use a formula."
        )


def size_of(lists: dict[str, list[sp.Expr]], N: Any) -> int:
    """Lists run over the states 0 to N; with N given, they may leave out one end or both."""
    lengths = sorted({len(values) for values in lists.values()})
    size = sp.Integer(lengths[-1] - 1) if N is None else read_count(N, "N")
    allowed = {size + 1} if N is None else {size - 1, size, size + 1} - {0}
    if not size.is_Integer or size < 1 or not allowed.issuperset(lengths):
        raise SymmoranError(
            "A list of rates has one entry for each state from 0 to N, but there are"
            f" {' and '.join(map(str, lengths))}{'' if N is None else f', and N is {size}'}."
            " With a number for N, T+(N) and T-(0) may be left out, or both ends of both lists."
        )
    unused = [values[-1 if name == "t_plus" else 0] for name, values in lists.items()]
    if N is None and any(unused):
        warn(
            f"The lists are read as the states 0 to {size}, so T+({size}) and T-(0) are not used."
            f" If t_minus begins at state 1, pass N={size + 1}; if both do, N={size + 2}."
        )
    return int(size)


def as_pieces(values: list[sp.Expr], state: sp.Symbol, size: int, *, upward: bool) -> sp.Expr:
    """A list as a formula in the state, with one piece for each run of equal values."""
    if len(values) == size - 1:  # the interior alone, so the ends absorb
        values = [sp.S.Zero, *values, sp.S.Zero]
    pieces, last = [], 0 if len(values) == size and not upward else -1
    for value, run in groupby(values):
        last += len(list(run))
        pieces.append((value, last >= state))
    return sp.Piecewise(*pieces[:-1], (values[-1], True))


def called_at_each_state(
    function: Callable[[int, int], Any], name: str, N: sp.Expr
) -> list[sp.Expr]:
    """The list of a function that cannot be turned into a formula. T+(N) and T-(0) are left out."""
    if not N.is_Integer or N >= limits.LISTED_RATES:
        raise SymmoranError(
            f"The function {name} cannot be turned into a formula, so it is called at each state,"
            f" which needs a number for N below {limits.LISTED_RATES:,}. For any N, use only"
            " arithmetic, comparisons, min, max, abs, and exp, log, sqrt and tanh from NumPy or"
            " SymPy, but not from math."
        )
    values, first = [], int(name == "t_minus")
    for state in range(first, first + int(N)):
        try:
            value = function(state, int(N))
        except (ArithmeticError, LookupError, ValueError) as error:
            raise SymmoranError(f"{name} fails at state {state}: {error!r}.") from error
        values.append(read_value(value, f"{name}({state})"))
    return values


class Tridiagonal(NamedTuple):
    """The rates in a matrix, for the states 0 to N."""

    t_plus: list[sp.Expr]
    t_minus: list[sp.Expr]
    continuous: bool


def read_tridiagonal(given: Any) -> Tridiagonal:
    """From a transition matrix, whose rows add up to 1, or a rate matrix, with sums of 0."""
    rows = _square(given)
    last = len(rows) - 1
    for state, row in enumerate(rows):
        for other in (other for other in row if abs(other - state) > 1):
            raise SymmoranError(
                f"The matrix leads from state {state} to state {other}. A birth-death chain moves"
                " by one state at a time, so only the three middle diagonals may be filled."
            )
    up = [row.get(state + 1, sp.S.Zero) for state, row in enumerate(rows)]
    down = [row.get(state - 1, sp.S.Zero) for state, row in enumerate(rows)]
    columns = [
        [rows[r].get(c, sp.S.Zero) for r in range(max(c - 1, 0), min(c + 1, last) + 1)]
        for c in range(last + 1)
    ]
    total = _sum_of_each([list(row.values()) for row in rows], columns)
    for state, row in enumerate(rows if total == 1 else ()):
        if (stay := row.get(state, sp.S.Zero)).is_number and stay < -_ROUNDING:
            raise SymmoranError(f"The chance to stay at state {state} is negative: {stay}.")
    return Tridiagonal(up, down, continuous=total == 0)


def _square(given: Any) -> list[dict[int, sp.Expr]]:
    """Each row's entries that are not zero, by their columns."""
    if isinstance(given, str | os.PathLike):
        given = _read_as_table(given)
    elif hasattr(given, "toarray"):  # SciPy's sparse matrices
        check_length(max(given.shape))
        given = given.toarray()
    elif isinstance(given, sp.MatrixBase) or type(given).__name__ == "matrix":
        given = given.tolist()
    try:
        rows = [read_entries(row, "A row") for row in read_entries(given, "A matrix")]
    except ArgumentError:
        raise _needs_both() from None
    check_length(len(rows))
    if len(rows) < 2 or any(len(row) != len(rows) for row in rows):
        raise SymmoranError(
            f"A matrix of rates is square, with a row for each state from 0 to N. This has"
            f" {len(rows)} rows, of {max(map(len, rows), default=0)} entries at most."
        )
    read = [
        {c: read_value(x, f"The entry ({r}, {c})") for c, x in enumerate(row) if x != 0}
        for r, row in enumerate(rows)
    ]
    return [{column: x for column, x in row.items() if x != 0} for row in read]


def _read_as_table(given: str | os.PathLike) -> Any:
    if isinstance(given, str) and not (is_file_name(given) or _SEVERAL_ROWS.search(given)):
        raise _needs_both()
    try:
        return read_matrix(given).payoffs
    except SymmoranError as error:
        raise type(error)(f"The matrix of rates is read as a game's table is. {error}") from None


def _needs_both() -> ArgumentError:
    return ArgumentError("birth_death takes two rates, t_plus and t_minus, or a square matrix.")


def _sum_of_each(rows: list[list[sp.Expr]], columns: list[list[sp.Expr]]) -> int:
    """1 or 0, whichever every row adds up to."""
    for tolerance in (_ROUNDING, _ROUNDED_IN_PRINT):
        for total in (1, 0):
            if all(_adds_up_to(total, row, tolerance) for row in rows):
                if tolerance > _ROUNDING:
                    warn(
                        f"The rows add up to {total} only roughly. The entries beside the diagonal"
                        " are taken as they are, and the diagonal is not used."
                    )
                return total
        for total in (1, 0):
            if all(_adds_up_to(total, column, tolerance) for column in columns):
                raise SymmoranError(
                    f"The columns of this matrix add up to {total}, and not its rows. Each row"
                    " holds the steps from one state, so give the transpose."
                )
    meant = 0 if _adds_up_to(0, rows[0], _ROUNDED_IN_PRINT) else 1
    state = next(n for n, row in enumerate(rows) if not _adds_up_to(meant, row, _ROUNDED_IN_PRINT))
    raise SymmoranError(
        f"The row of state {state} adds up to {sp.Add(*rows[state])}. Every row of a transition"
        " matrix adds up to 1, and every row of a rate matrix to 0."
    )


def _adds_up_to(total: int, entries: list[sp.Expr], tolerance: float) -> bool:
    if not all(entry.is_number for entry in entries):
        return is_zero(sp.Add(*entries) - total)
    numbers = list(map(float, entries))
    return abs(sum(numbers) - total) <= tolerance * sum(map(abs, numbers))
