"""Values in pieces as lines of code: a table if they are a list of numbers, and else choices."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import i, last_state
from symmoran.codegen.lowering.blocks import LineWriter
from symmoran.codegen.lowering.nodes import Group, Tabulated, Where

_MOST_IN_A_ROW = 4  # pieces, each of which is the alternative of the one before
_LARGEST_TABULATED = 255  # N. No target samples the rates between the states of so few.


def kept_whole(product: sp.Expr) -> sp.Expr:
    """With each factor that comes in pieces in brackets, or a power would go into every piece."""
    factors = sp.Mul.make_args(product)
    return sp.Mul(*[Group(x) if isinstance(x, sp.Piecewise) else x for x in factors])


def lowered_pieces(code: LineWriter, pieces: sp.Piecewise) -> sp.Expr:
    """The value of the first piece whose condition holds, and else that of the last."""
    if len(pieces.args) > _MOST_IN_A_ROW and (numbers := _by_state(pieces, code.size)):
        return code.name("listed", Tabulated(code.value(i), *numbers))
    return _choice(code, pieces.args)


def _choice(code: LineWriter, pieces: Sequence[sp.Tuple]) -> sp.Expr:
    """Many pieces are halved again and again: R and MATLAB limit how deep brackets may go."""
    if len(pieces) == 1:
        return code.value(pieces[0].expr)
    count = len(pieces) // 2 if len(pieces) > _MOST_IN_A_ROW else 1
    tests = [piece.cond for piece in pieces[:count]]
    if None not in (ends := list(map(last_state, tests))):
        tests = [tests[ends.index(max(ends))]]  # type: ignore[type-var]
    is_early = sp.Or(*map(code.value, tests))
    return Where(is_early, _choice(code, pieces[:count]), _choice(code, pieces[count:]))


def _by_state(pieces: sp.Piecewise, size: sp.Expr) -> list[sp.Expr]:
    """The number at each state from 0 to N, if the pieces are a list of them; else nothing."""
    ends: list[Any] = [last_state(piece.cond) for piece in pieces.args[:-1]]
    is_small = size.is_Integer and size <= _LARGEST_TABULATED
    if not is_small or None in ends or not all(piece.expr.is_Rational for piece in pieces.args):
        return []
    numbers: list[sp.Expr] = []
    for piece, end in zip(pieces.args, [*ends, size]):
        numbers += [piece.expr] * (min(end, size) + 1 - len(numbers))
    return numbers
