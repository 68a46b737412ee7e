"""Numbers as text, however far outside a double's range they lie."""

import math
from typing import Any

import mpmath
import sympy as sp

from symmoran.typeset.plain_printer import PlainPrinter

USUAL_DIGITS = 15
DOUBLE_DIGITS = 11  # that a sum over many states in doubles is sure of


def exact_text(value: sp.Expr) -> str:
    infinite = {sp.oo: "inf", sp.zoo: "-inf"}  # SymPy's log(0) is zoo
    return infinite.get(value) or PlainPrinter().doprint(value)


def decimal_text(value: Any, count: int) -> str:
    """An mpmath number or a float, to so many digits."""
    return mpmath.nstr(mpmath.mpmathify(value), count).removeprefix("+").removesuffix(".0")


def text_from_log(logarithm: float, count: int) -> str:
    """A double's logarithm spends digits on the exponent, and these are not shown as known."""
    if not math.isfinite(logarithm):
        return decimal_text(mpmath.exp(logarithm), count)
    known = max(1, min(count, 14 - len(str(int(abs(logarithm))))))
    if abs(logarithm) < 700:
        return f"{math.exp(logarithm):.{known}g}"
    exponent, fraction = divmod(logarithm / math.log(10), 1)
    return f"{10**fraction:.{known}g}e{exponent:+.0f}"


def coordinate_text(value: sp.Expr, exact: bool) -> str:
    """The value of a varied symbol."""
    return exact_text(value) if exact or value.is_Integer else f"{float(value):.{USUAL_DIGITS}g}"
