"""The numbers of `symmoran eval`, as text, however far outside a double's range they lie."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symmoran.algebra.symbols import k
from symmoran.cli.options import Options
from symmoran.cli.reading import Values, option_for, read_formula
from symmoran.cli.tables import Table
from symmoran.codegen import make_evaluator
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.evaluation import evaluate, exact_table
from symmoran.formulas.formula import Formula
from symmoran.model.values import read_integer
from symmoran.typeset.plain_printer import PlainPrinter

_USUAL_DIGITS = 15
_PRECISE_UP_TO = 20_000  # states; past them doubles are far quicker


def compute(options: Options, *, exact: bool, digits: str | None, log: bool) -> Table:
    formula, values = read_formula(options)
    is_whole = formula.quantity.name == "distribution" and k not in values
    needed = [s for s in formula.arguments if s not in values and not (is_whole and s == k)]
    needed += sorted(sp.Tuple(*values.values()).free_symbols, key=str)
    if exact:
        needed = list(formula.chain.N.free_symbols) * is_whole
    if needed:
        ways = dict.fromkeys(option_for(symbol, formula) for symbol in needed)
        is_general = options.game is None and formula.chain.game is not None
        ways = ["--game"] * is_general + [w for w in ways if not (is_general and "=" in w)]  # type: ignore[assignment]
        other = "" if exact else " With --exact, symbols may stay symbols."
        raise SymmoranError(
            f"There is no value for {', '.join(map(str, needed))}. Give {', '.join(ways)}.{other}"
        )
    if is_whole and formula.chain.N > limits.PRINTED_STATES:
        raise TooLargeError(
            f"A table is limited to N = {limits.PRINTED_STATES:,}. Give -k for one entry."
        )
    if exact:
        entries = exact_table(formula) if is_whole else [_exact(formula, values)]
        texts = [_exact_text(sp.log(x, evaluate=x in (0, 1)) if log else x) for x in entries]
    else:
        texts = _numeric(formula, values, digits, log)
    return Table(formula.quantity.name, texts, is_whole, exact, log)


def _exact(formula: Formula, values: Values) -> sp.Expr:
    return evaluate(formula, **{symbol.name: value for symbol, value in values.items()})


def _exact_text(value: sp.Expr) -> str:
    infinite = {sp.oo: "inf", sp.zoo: "-inf"}  # SymPy's log(0) is zoo
    return infinite.get(value) or PlainPrinter().doprint(value)


def _numeric(formula: Formula, values: Values, digits: str | None, log: bool) -> list[str]:
    count = _USUAL_DIGITS if digits is None else read_integer(digits, "--digits", 1)
    if count > limits.PRECISION_DIGITS:
        raise TooLargeError(f"--digits is limited to {limits.PRECISION_DIGITS:,}. Use --exact.")
    arguments = [values[symbol] for symbol in formula.arguments if symbol in values]
    precise = make_evaluator(formula, "mpmath", log=log)
    is_ratio = formula.quantity.name == "ratio"
    states = abs(arguments[-1] - arguments[-2]) if is_ratio else formula.chain.N
    is_quick = precise.program.is_pointwise or states <= _PRECISE_UP_TO
    if is_quick or (digits is not None and (states <= limits.MPMATH_STATES or count > 10)):
        if not is_quick and states > limits.MPMATH_STATES:
            raise TooLargeError(
                f"More than 10 digits are limited to {limits.MPMATH_STATES:,} states."
                " Leave out --digits."
            )
        with mpmath.workdps(count + 5):
            texts = [_decimal(x, count) for x in np.ravel(precise(*arguments))]
    else:
        logs = np.ravel(make_evaluator(formula, "numpy", log=True)(*map(float, arguments)))
        texts = list(_from_doubles(logs.tolist(), min(count, 11), log))
    if "nan" in texts:
        _explain(formula, values)
    return texts


def _from_doubles(logs: Iterable[float], count: int, log: bool) -> Iterable[str]:
    """A double's logarithm spends digits on the exponent, and these are not shown as known."""
    for value in logs:
        if log or not math.isfinite(value):
            yield _decimal(mpmath.mpf(value) if log else mpmath.exp(value), count)
        else:
            known = max(1, min(count, 14 - len(str(int(abs(value))))))
            exponent, mantissa = divmod(value / math.log(10), 1)
            is_plain = abs(value) < 700
            yield (
                f"{math.exp(value):.{known}g}"
                if is_plain
                else f"{10**mantissa:.{known}g}e{exponent:+.0f}"
            )


def _decimal(value: Any, count: int) -> str:
    return mpmath.nstr(value, count).removeprefix("+").removesuffix(".0")


def _explain(formula: Formula, values: Values) -> None:
    """The exact walk names the state at which a chain fails, where it can reach that far."""
    with suppress(TooLargeError):
        _exact(formula, {k: sp.S.Zero} | values if k in formula.arguments else values)
    raise SymmoranError(
        "There is no value here: a rate or a fitness is negative at some state, steps are blocked"
        " both ways, or this is the logarithm of a negative series."
    )
