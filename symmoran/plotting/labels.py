"""The words, symbols and ticks on a figure's axes."""

import re
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symmoran.algebra.symbols import fresh, j, k
from symmoran.formulas.formula import Formula
from symmoran.formulas.stating.length import length
from symmoran.model.chain import Chain
from symmoran.model.type_names import USUAL_NAMES, TypeNames, with_type_names
from symmoran.plotting.grid import Variable
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.notation import latex_name
from symmoran.typeset.plain_printer import PlainPrinter

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.ticker import MaxNLocator

_LINE = 38  # characters beside an axis
_LONGEST_SYMBOL = 22  # signs
_SMALLEST_NAMED_SIZE = 5  # a smaller factor is seldom meant as N
_MUTANTS = "initial number of mutants"
_MOST_DECADES_TICKED = 10
_TEX_NAMES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_STATE_ROLES = {
    "start": "initial state",
    "target": "target state",
    "before": "state to avoid",
}


def math(expr: sp.Expr, types: TypeNames = USUAL_NAMES) -> str:
    """An expression as matplotlib typesets it, or as plain text where it cannot."""
    top, bottom = sp.fraction(expr)
    printer = PaperPrinter(types=types)
    # A stacked fraction would be too small to read.
    is_slashed = bottom != 1 and not bottom.is_Mul
    tex = f"{printer.factor(top)}/{printer.factor(bottom)}" if is_slashed else printer.doprint(expr)
    text = "$" + re.sub(r"\\big[lr]", "", tex) + "$"
    return text if _can_typeset(text) else PlainPrinter(types=types).doprint(expr)


def as_text(name: str) -> str:
    """A user's words for matplotlib, which would read $...$ as math and leave out _name."""
    return " " * name.startswith("_") + _escaped(name)


def as_label(label: object) -> str | None:
    """A user's label as typed. Only well-formed math, such as $x^2$, is typeset.

    As in Markdown, math has no space inside its dollars and no digit after them, so that prices
    stay prices.
    """
    from matplotlib import rcParams

    if label is None or rcParams["text.usetex"]:  # whoever turns that on writes labels in TeX
        return None if label is None else str(label)
    pieces = re.split(r"(?<!\\)(\$(?!\s)[^$]+(?<![\s\\])\$(?!\d))", str(label))
    shown = [
        piece if index % 2 and _can_typeset(piece) else _escaped(piece.replace(r"\$", "$"))
        for index, piece in enumerate(pieces)
    ]
    return " " * str(label).startswith("_") + "".join(shown)


def _escaped(text: str) -> str:
    from matplotlib import rcParams

    if not rcParams["text.usetex"]:
        return text.replace("$", r"\$") if rcParams["text.parse_math"] else text
    return re.sub(r"[\\~^$%#&_{}]", lambda found: _TEX_NAMES.get(found[0], "\\" + found[0]), text)


def _can_typeset(text: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return False
    return True


def quantity_label(formula: Formula) -> str:
    """Such as "fixation probability rho_1". A long combination goes by its letter."""
    types = formula.chain.type_names
    symbol = _with_size_by_name(formula.symbol, formula.chain.N)
    if length(symbol) > _LONGEST_SYMBOL:
        return f"{formula.title} {math(fresh('F G C', [*formula.arguments, *formula.parts]))}"
    words = textwrap.fill(with_type_names(formula.short_title, types), _LINE)
    return f"{as_text(words)} {math(symbol, types)}".strip()


def _with_size_by_name(symbol: sp.Expr, size: sp.Expr) -> sp.Expr:
    """N rho for 50 rho, in a population of 50."""
    if not size.is_Integer or size < _SMALLEST_NAMED_SIZE:
        return symbol
    powers = {
        sign * size**n: sign * sp.Symbol("N") ** n for n in (1, 2, -1, -2) for sign in (1, -1)
    }

    def by_name(term: sp.Expr) -> sp.Expr:
        number, rest = term.as_coeff_Mul()
        return powers.get(number, number) * rest

    return symbol.replace(lambda node: node.is_Mul, by_name)


def players_of_a(chain: Chain) -> str:
    """The words "A players", with the user's name for the type."""
    return as_text(f"{chain.type_names[0]} players")


def variable_label(symbol: sp.Symbol, formula: Formula) -> str:
    """The symbol, after the part that it plays in the model."""
    state = "state" if formula.chain.game is None else f"number of {players_of_a(formula.chain)}"
    roles: dict[sp.Expr | None, str] = dict.fromkeys((j, k), state)
    for own in formula.parts.values():
        for label, value in own.named_states:
            if label.name in _STATE_ROLES:
                counts_mutants = (
                    "mutant" in own.innermost[0].recipe().keywords and label.name == "start"
                )
                roles[value] = _MUTANTS if counts_mutants else _STATE_ROLES[label.name]
        chain = own.chain
        roles[own.clock] = "time" if chain.continuous else "number of steps"
        if own.axis is not None and own.axis_range[0] > 0:
            roles[own.axis] = "rank"
        roles |= {chain.N: "population size", chain.intensity: "selection intensity"}
        roles[chain.free_group_size] = "group size"
        roles |= dict.fromkeys(chain.mutation_rates, "mutation rate")
    if symbol.name in _STATE_ROLES and symbol in roles:
        return roles[symbol]
    return f"{roles.get(symbol, '')} ${latex_name(symbol.name)}$".strip()


def number(value: float) -> str:
    """A number in LaTeX, such as 0.25 or 10^{6}."""
    is_plain = value % 1 == 0 and abs(value) < 1e5
    mantissa, _, exponent = (f"{value:.0f}" if is_plain else f"{value:.5g}").partition("e")
    if not exponent:
        return mantissa
    factor = {"1": "", "-1": "-"}.get(mantissa, mantissa + r" \times ")
    return f"{factor}10^{{{int(exponent)}}}"


def equation(symbol: sp.Symbol, value: float) -> str:
    """One entry of a family's legend."""
    return f"${latex_name(symbol.name)} = {number(value)}$"


def dress_axis(axis: "Axis", variable: Variable, formula: Formula) -> None:
    """Name the variable, and give a count whole ticks."""
    axis.set_label_text(variable_label(variable.symbol, formula))
    if variable.is_whole and axis.get_scale() == "linear":
        axis.set_major_locator(whole_ticks("auto"))
    dress_ticks(axis)


def dress_ticks(axis: "Axis") -> None:
    """Typeset powers of ten, and write out the ticks of a short logarithmic axis."""
    from matplotlib.ticker import (
        FixedLocator,
        LogLocator,
        NullFormatter,
        NullLocator,
        ScalarFormatter,
    )

    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "linear":
        formatter = ScalarFormatter(useOffset=False, useMathText=True)
        formatter.set_powerlimits((-4, 5))
        axis.set_major_formatter(formatter)
    elif high < 50 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(lambda value, _: f"${number(value)}$")
        axis.set_minor_formatter(NullFormatter())
    elif np.log10(high) - np.log10(low) > _MOST_DECADES_TICKED:  # as 1e-20, 1e-40, and not 1e-17
        exponents = whole_ticks().tick_values(np.log10(low), np.log10(high))
        inside = exponents[(np.log10(low) <= exponents) & (exponents <= np.log10(high))]
        axis.set_major_locator(FixedLocator(list(10.0**inside)))
        axis.set_minor_locator(NullLocator())


def whole_ticks(most: Any = 7) -> "MaxNLocator":
    """Ticks at round whole numbers."""
    from matplotlib.ticker import MaxNLocator

    return MaxNLocator(most, steps=[1, 2, 5, 10], integer=True)


def write_as_powers(axis: "Axis") -> None:
    """Label an axis of exponents with the powers of ten that they stand for."""
    axis.set_major_locator(whole_ticks())
    is_narrow = np.ptp(axis.get_view_interval()) < 1e-3 * max(map(abs, axis.get_view_interval()))
    write = "{:.15g}".format if is_narrow else number
    axis.set_major_formatter(lambda exponent, _: f"$10^{{{write(exponent + 0)}}}$")
