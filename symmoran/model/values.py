"""Single values as people give them: text, Python and NumPy numbers, SymPy expressions."""

import decimal
import math
import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from symmoran.errors import ArgumentError, SymmoranError, quoted, warn
from symmoran.model.guards import check_expression, step_function
from symmoran.model.parser import parse
from symmoran.model.tokens import normalise

_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([, '.])[0-9]{3}(?:\1[0-9]{3})*")
_PERCENT = re.compile(r"([+-]?[0-9.,]+) ?\\?%")
_SIMPLE_DENOMINATOR = 1000
# A large table of payoffs is all such numbers, and should not wait for the parser.
_PLAIN_DECIMAL, _PLAINLY_SHORT = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?"), 10**100


def read_value(value: object, what: str) -> sp.Expr:
    """An exact expression. A float is read as its decimal: 0.1 is 1/10."""
    if getattr(value, "shape", None) == () and not isinstance(value, numbers.Number | str):
        value = value[()]  # type: ignore[index]
    if isinstance(value, str):
        expr = _read_text(value, what)
    elif isinstance(value, sp.Expr) and not value.is_Matrix:
        expr = value.xreplace({number: _decimal(number) for number in value.atoms(sp.Float)})
        expr = expr.replace(sp.Heaviside, _sympys_step) if expr.has(sp.Heaviside) else expr
    elif isinstance(value, numbers.Rational):
        expr = sp.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, float) and math.isfinite(value):
        expr = sp.Rational(_meant_by(float(value)))
    elif isinstance(value, numbers.Real | decimal.Decimal):
        expr = parse(str(value))  # str gives the shortest decimal for float32 too
    elif type(value).__module__ == "numpy" and type(value).__name__ == "bool":
        expr = sp.Integer(bool(value))
    else:
        raise ArgumentError(
            f"{what} must be one real number, a name or an expression, not a"
            f" {type(value).__name__}."
        )
    if not (expr.is_Rational and max(abs(expr.p), expr.q) < _PLAINLY_SHORT):
        check_expression(expr, what)
    return expr


def _sympys_step(argument: sp.Expr, at_zero: sp.Expr) -> sp.Expr:
    if at_zero == sp.S.Half:
        warn("SymPy's Heaviside(x) is 1/2 at x = 0. For a threshold, write Heaviside(x, 1).")
    return step_function(argument, at_zero)


def _decimal(number: sp.Float) -> sp.Rational:
    is_double = number._prec <= 53 and sp.Float(float(number)) == number
    return sp.Rational(_meant_by(float(number))) if is_double else parse(str(number))


def _meant_by(number: float) -> Fraction:
    """A float's shortest decimal, unless that is a simple number spoilt by rounding.

    Nobody types the 16 or 17 digits of 1 - 0.7 = 0.30000000000000004.
    """
    written = decimal.Decimal(repr(number))
    literal = Fraction(written)
    if number.is_integer() or len(written.as_tuple().digits) < 16:
        return literal
    # A difference such as 1 - 0.999 carries the rounding of the 1.
    rounding = min(4 * sys.float_info.epsilon * max(1, abs(number)), 1e-12 * abs(number))
    for simple in (Fraction(f"{number:.6g}"), literal.limit_denominator(_SIMPLE_DENOMINATOR)):
        is_short = abs(simple) < 10**6 or simple.denominator == 1
        if is_short and abs(simple - literal) <= rounding:
            return simple
    return literal


def _read_text(text: str, what: str) -> sp.Expr:
    if _PLAIN_DECIMAL.fullmatch(text):
        return sp.Rational(Fraction(text))
    clean = normalise(text)
    if clean.lower() == "n/a":
        raise SymmoranError(f"{what} is {clean}, which marks a missing value. A quotient is n / a.")
    if percent := _PERCENT.fullmatch(clean):
        return _read_text(percent[1], what) / 100
    grouped = _GROUPED.fullmatch(clean)
    if _DECIMAL_COMMA.fullmatch(clean):
        if grouped:
            raise _ambiguous(clean, ",", what)
        return parse(clean.replace(",", "."))
    if grouped and clean.count(".") != 1:
        return parse(clean.replace(grouped[1], ""))
    return parse(text)


def _ambiguous(text: str, mark: str, what: str) -> SymmoranError:
    as_decimal = text.replace(mark, ".").rstrip("0").rstrip(".")
    return SymmoranError(
        f"{what} = {quoted(text)} is ambiguous: {mark!r} may group thousands or mark decimals."
        f" Write {text.replace(mark, '')} or {as_decimal}."
    )


def read_count(value: object, what: str) -> sp.Expr:
    """A whole number, such as 1e6, 10^6 or 1,000,000, or an expression that stands for one."""
    if isinstance(value, str) and (grouped := _GROUPED.fullmatch(normalise(value))):
        if grouped[0].count(".") == 1:
            raise _ambiguous(grouped[0], ".", what)
        value = grouped[0].replace(grouped[1], "")
    count = read_value(value, what)
    if count.is_number and not count.is_Integer:
        raise SymmoranError(f"{what} must be a whole number, not {quoted(value)}.")
    return count


def read_integer(value: object, what: str, least: int) -> int:
    count = read_count(value, what)
    if not count.is_Integer or count < least:
        raise SymmoranError(f"{what} must be a whole number from {least} on, not {quoted(value)}.")
    return int(count)


def read_switch(value: object, what: str) -> bool:
    """True or False, and nothing that merely counts as one, such as the text "no"."""
    if getattr(value, "shape", ()) != () or value not in (True, False):
        raise ArgumentError(f"{what} must be True or False.")
    return bool(value)


def read_entries(container: Any, what: str) -> list[Any]:
    """The entries of a list, an array, a matrix or a pandas object, as they are."""
    if hasattr(container, "to_numpy"):
        container = container.to_numpy()
    is_ordered = isinstance(container, Iterable | sp.MatrixBase)
    if not is_ordered or isinstance(container, Mapping | set | bytes):
        raise ArgumentError(f"{what} must be a list, not a {type(container).__name__}.")
    if getattr(container, "shape", None) == ():
        raise ArgumentError(f"{what} must be a list, not one number.")
    return list(container)
