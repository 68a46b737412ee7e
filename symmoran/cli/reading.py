"""From options to a formula."""

from collections.abc import Iterable

import sympy as sp

import symmoran
from symmoran.algebra.symbols import j, k
from symmoran.cli.chains import read_chain
from symmoran.cli.options import QUANTITIES, Options, flag
from symmoran.errors import SymmoranError, choose, quoted
from symmoran.formulas.evaluation import bind, read_values
from symmoran.formulas.formula import Formula
from symmoran.model.tokens import normalise
from symmoran.quantities import find_quantity

_FOR_QUANTITY: dict[str, tuple[str, ...]] = {
    "ratio": ("j", "k", "form"),
    "distribution": ("k",),
    "mean": (),
    "variance": (),
    "fixation": ("start", "form"),
    "time": ("start", "unconditional"),
}
Values = dict[sp.Symbol, sp.Expr]


def option_for(symbol: sp.Symbol, formula: Formula) -> str:
    """How a value for this symbol is given."""
    chain = formula.chain
    is_own = symbol in (chain.N, chain.intensity, chain.mu) or symbol in formula.states
    has_flag = is_own and symbol.name in ("N", "w", "mu", "beta", "j", "k")
    return flag(symbol.name) if has_flag else f"--set {symbol.name}=..."


def read_formula(options: Options, keep: str = "") -> tuple[Formula, Values]:
    """The formula, and the values that are not part of it: states, and a series' intensity.

    `keep` names a symbol that must stay one.
    """
    quantity = choose("quantity", options.quantity, QUANTITIES)
    own = {"j", "k", "form", "start", "unconditional"} - set(_FOR_QUANTITY[quantity])
    _refuse(options, sorted(own), f"the quantity {quantity}")
    values = _assignments(options.assignments or [])
    values |= {name: getattr(options, name) for name in "jk" if getattr(options, name) is not None}
    arguments = {name: getattr(options, name) for name in ("start", "form")}
    arguments = {name: value for name, value in arguments.items() if value is not None}
    arguments |= {"conditional": False} if options.unconditional else {}
    arguments |= {"start": keep} if keep == "start" and "start" in _FOR_QUANTITY[quantity] else {}
    constructor = getattr(symmoran, find_quantity(quantity).constructor)
    formula = constructor(read_chain(options, values, keep), **arguments)
    given = read_values(formula, values)
    expanded_in = {s for s in given if options.weak is not None and s.name in ("w", "beta")}
    later = {symbol: x for symbol, x in given.items() if symbol in {j, k, *expanded_in}}
    if given:
        bound, _ = bind(formula, {s: x for s, x in given.items() if s not in expanded_in})
        formula = Formula(bound.chain, formula.quantity.substitute(given))
    return formula if options.weak is None else symmoran.weak_selection(
        formula, options.weak
    ), later


def _assignments(texts: Iterable[str]) -> dict[str, str]:
    values = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise SymmoranError(f"--set takes NAME=VALUE, such as b=3, and not {quoted(text)}.")
        if (name := normalise(name)) in values:
            raise SymmoranError(f"--set gives {quoted(name)} twice.")
        values[name] = value
    return values


def _refuse(options: Options, names: Iterable[str], owner: str) -> None:
    for name in names:
        if getattr(options, name) not in (None, False):
            raise SymmoranError(f"{flag(name)} does not go with {owner}.")


def read_whole_formula(options: Options, command: str, keep: str = "") -> Formula:
    """For commands to which the states are arguments, not values."""
    formula, later = read_formula(options, keep)
    if later:
        names = " and ".join(symbol.name for symbol in later)
        raise SymmoranError(f"{command} covers every value of {names}, so give none.")
    return formula
