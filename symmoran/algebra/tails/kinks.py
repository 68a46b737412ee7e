"""Where an expression in the state changes from one of its pieces to another."""

from collections.abc import Callable, Iterator

import sympy as sp

from symmoran.algebra.symbols import i
from symmoran.algebra.tails.growth import (
    NEVER,
    Growth,
    as_quotient,
    largest,
    moved,
    not_negative_from,
    offset_of_roots,
    one_sign_from,
)
from symmoran.errors import SymmoranError


def smoothed(expr: sp.Basic, sign: Callable[[sp.Expr], int]) -> sp.Basic:
    """The piece that applies where `sign` gives the sign of each difference that is compared."""
    if not expr.has(i) or expr == i:
        return expr
    if isinstance(expr, sp.Piecewise):
        pieces = []
        for value, test in expr.args:
            if (decided := smoothed(test, sign)) != sp.false:
                pieces.append((smoothed(value, sign), decided))
            if decided == sp.true:
                break
        return _with_tests_inside(pieces)
    parts = [smoothed(part, sign) for part in expr.args]
    if expr.is_Relational:
        return expr.func(sign(parts[0] - parts[1]), 0)
    if isinstance(expr, sp.Abs):
        return (sign(parts[0]) or 1) * parts[0]
    if isinstance(expr, sp.Min | sp.Max):
        constant = [part for part in parts if not part.has(i)]
        best, *others = [part for part in parts if part.has(i)] + [expr.func(*constant)] * bool(
            constant
        )
        for other in others:
            is_larger = sign(other - best) > 0
            best = other if is_larger == isinstance(expr, sp.Max) else best
        return best
    return expr.func(*parts)


def _with_tests_inside(pieces: list[tuple[sp.Expr, sp.Basic]]) -> sp.Expr:
    """Tests that symbols alone decide go into factors, where they are just coefficients."""
    if len(pieces) == 1:
        return pieces[0][0]
    choices = [
        sp.Piecewise(*[(int(m == n), test) for m, (_, test) in enumerate(pieces)])
        for n in range(len(pieces))
    ]
    return sp.Add(*[choice * value for choice, (value, _) in zip(choices, pieces)])


def far_out(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The last piece of an expression, and a state past which it applies and has one sign.

    That state is NEVER at values of the symbols for which another piece would be the last.
    """
    states = []

    def sign(gap: sp.Expr) -> int:
        offset = offset_of_roots(gap)
        top, bottom = as_quotient(moved(gap, -offset))
        for side in (top, bottom):
            if side.usual_sign is None:
                raise SymmoranError(
                    f"The sign of {gap} for large i depends on the symbols, and with it the last"
                    " piece of the rates. Give numbers for these symbols."
                )
            states.append(not_negative_from(side.scaled(side.usual_sign or 1)) - offset)
        return (top.usual_sign or 0) * (bottom.usual_sign or 0)

    last = smoothed(expr, sign)
    for offset, side, is_divisor in _factors(last):
        turned = side.scaled(side.usual_sign or 1)
        states.append((not_negative_from(turned) if is_divisor else one_sign_from(side)) - offset)
    return last, largest(0, *states)


def _factors(expr: sp.Expr) -> Iterator[tuple[sp.Expr, Growth, bool]]:
    """The sums that can change the sign, each with its offset, and whether it divides."""
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if base.has(i):
            offset = offset_of_roots(base)
            top, bottom = as_quotient(moved(base, -offset))
            yield offset, top, bool(power.is_negative)
            yield offset, bottom, not power.is_negative


def as_state(bound: sp.Expr) -> int | None:
    """A bound without symbols as the first whole state past it, or None if it is NEVER."""
    value = bound.evalf(20)
    return None if value >= NEVER / 2 else int(value + 1e-9) + 1
