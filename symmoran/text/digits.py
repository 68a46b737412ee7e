"""Whole numbers of any length as text. Python's own `str` stops at 4,300 digits."""

from decimal import Decimal
from typing import Any

import sympy as sp

_LONG_BITS = 13_000


def digits(number: int) -> str:
    return str(number) if number.bit_length() < _LONG_BITS else format(Decimal(number), "f")


def fraction_text(number: sp.Rational) -> str:
    return digits(number.p) + ("" if number.q == 1 else f"/{digits(number.q)}")


class _Printable:
    __slots__ = ()

    def _sympystr(self: Any, printer: Any) -> str:
        return fraction_text(self)

    def _latex(self: Any, printer: Any) -> str:
        return digits(self.p) if self.q == 1 else rf"\frac{{{digits(self.p)}}}{{{digits(self.q)}}}"


class LongInteger(_Printable, sp.Integer):
    __slots__ = ()


class LongRational(_Printable, sp.Rational):
    __slots__ = ()

    def __hash__(self) -> int:
        return hash(sp.Rational.from_coprime_ints(self.p, self.q))


def exact_number(numerator: int, denominator: int) -> sp.Rational:
    """A reduced fraction as a SymPy number that prints however long it is."""
    if max(numerator.bit_length(), denominator.bit_length()) < _LONG_BITS:
        return sp.Rational.from_coprime_ints(numerator, denominator)
    if denominator == 1:
        return LongInteger(numerator)
    return LongRational.from_coprime_ints(numerator, denominator)
