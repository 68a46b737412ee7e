"""Between a payoff as a formula in m, the number of A co-players, and the list of its values."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from symmoran.algebra.nodes import Branches
from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.model.guards import checked_binomial, checked_exp, checked_factorial, checked_power

MEETS = Label("m")
_MOST_PIECES = 6  # of a formula that is made from a list
_HIGHEST_DEGREE = 4  # of a payoff whose mean is written by moments


class Listed(sp.Function):
    """Listed(m, first, second, ...): the entry with the index m, counted from 0."""

    is_commutative = True

    @classmethod
    def eval(cls, index: sp.Expr, *entries: sp.Expr) -> sp.Expr | None:
        return entries[int(index)] if index.is_Integer else None

    def abridged(self, write: Callable[[sp.Expr], str], dots: str) -> str:
        """The first entries and the last one, with commas between them."""
        return ", ".join([*map(write, self.args[1:4]), dots, write(self.args[-1])])


@lru_cache(maxsize=32)
def payoffs_from(formula: sp.Expr, players: int) -> tuple[sp.Expr, ...]:
    """The formula's values at MEETS = 0, 1, ..., players - 1."""
    return tuple(payoff_at(formula, sp.Integer(count)) for count in range(players))


def payoff_at(formula: sp.Expr, count: sp.Expr) -> sp.Expr:
    """The formula's value with so many A co-players."""
    try:
        payoff = _value(formula, count)
        if payoff.has(sp.nan, sp.zoo) or (payoff.is_number and not payoff.is_real):
            raise SymmoranError("it is not a finite real number")
    except TooLargeError:
        raise
    except (SymmoranError, TypeError) as error:  # SymPy refuses to order complex numbers
        raise SymmoranError(
            f"A payoff has no value at m = {count}: {error}. Give that case apart, as in"
            f" Piecewise((0, m == {count}), (..., True))."
        ) from None
    return payoff


def polynomial_degree(payoff: sp.Expr) -> int | None:
    """In the number of A co-players; None unless it is a polynomial of a low degree."""
    if payoff.has(MEETS) and (payoff.has(Branches) or not payoff.is_polynomial(MEETS)):
        return None
    degree = max(sp.degree(payoff, MEETS), 0) if payoff.has(MEETS) else 0
    return int(degree) if degree <= _HIGHEST_DEGREE else None


def _value(expr: sp.Basic, count: sp.Integer) -> sp.Basic:
    """With the same care as in reading: 2^(2^m) would fill the memory."""
    if expr == MEETS:
        return count
    if isinstance(expr, Listed):
        return _value(expr.args[1 + int(_value(expr.args[0], count))], count)
    if not expr.has(MEETS, Branches):
        return expr
    if isinstance(expr, sp.Piecewise | Branches):
        pieces = []
        for value, condition in expr.args:
            if (holds := _value(condition, count)) != sp.false:
                pieces.append((_value(value, count), holds))
            if holds == sp.true:
                break
        return sp.Piecewise(*pieces)
    return _CHECKED.get(expr.func, expr.func)(*[_value(part, count) for part in expr.args])


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    is_discount = base.free_symbols and exponent.is_Integer and abs(exponent) <= limits.PLAYERS
    return base**exponent if is_discount else checked_power(base, exponent)


_CHECKED: dict[type, Callable[..., Any]] = {
    sp.Pow: _power,
    sp.exp: checked_exp,
    sp.factorial: checked_factorial,
    sp.binomial: checked_binomial,
}


def formula_from(payoffs: Sequence[sp.Expr]) -> sp.Expr:
    """A formula in MEETS with these values: a few straight pieces, or else the list itself."""
    pieces, first = [], 0
    while first < len(payoffs):
        last = min(first + 1, len(payoffs) - 1)
        while last + 1 < len(payoffs) and is_affine(payoffs[last - 1 : last + 2]):
            last += 1
        last = last if last > first + 1 else first  # two payoffs alone show no trend
        slope = payoffs[min(first + 1, last)] - payoffs[first]
        pieces.append((payoffs[first] - first * slope + slope * MEETS, last >= MEETS))
        if len(pieces) > _MOST_PIECES:
            return Listed(MEETS, *payoffs)
        first = last + 1
    return sp.Piecewise(*pieces[:-1], (pieces[-1][0], True))


def is_affine(payoffs: Sequence[sp.Expr]) -> bool:
    """Whether each A co-player adds the same amount, so that only the mean group matters."""
    triples = zip(payoffs, payoffs[1:], payoffs[2:])
    return all(sp.expand(low - 2 * middle + high) == 0 for low, middle, high in triples)
