"""`combine`: from a typed expression and named formulas to their combination."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, by_name, fresh
from symmoran.errors import ArgumentError, SymmoranError, expect, quoted, suggestion
from symmoran.errors.isolation import isolated
from symmoran.formulas.formula import Formula
from symmoran.model.tokens import normalise, tokenise
from symmoran.model.values import read_value
from symmoran.wrappers.combination import Combination
from symmoran.wrappers.combined_series import known_order
from symmoran.wrappers.power_series import PowerSeries
from symmoran.wrappers.weak import weak_selection, without_series

_EXAMPLE = 'combine("N*x", x=fixation_probability(chain))'


@isolated
def combine(expression: Any, /, **formulas: Formula) -> Formula:
    """A formula made of formulas and their symbols, such as `combine("N*x/y", x=..., y=...)`.

    The formulas may belong to different chains. A name that is given to one hides a symbol of the
    same name. If all are weak-selection series, so is the result.
    """
    if not formulas or isinstance(expression, Formula):
        raise ArgumentError(f"combine takes an expression and the formulas in it: {_EXAMPLE}.")
    for name, formula in formulas.items():
        expect(formula, Formula, f"{quoted(name)} must name a quantity, as in {_EXAMPLE}")
        if formula.shape:
            raise SymmoranError(
                f"{quoted(name)} is the {formula.title}, which has a value for each strategy,"
                " and a combination takes single values."
                " Use abundance(model, strategy), or the fixation_probability of"
                " model.chain(mutant, resident)."
            )
    expr = read_value(expression, "The combination")
    if isinstance(expression, str):
        _expect_in_use(formulas, expression)
        expect_known_symbols(expr, formulas.values(), formulas)
    combination = _combination(expr, formulas)
    series = {x: part for x, part in combination.labelled if isinstance(part, PowerSeries)}
    if len(series) < len(combination.parts) or len({x.intensity for x in series.values()}) > 1:
        return combination
    exact = _combination(expr, {name: without_series(x) for name, x in formulas.items()})
    return weak_selection(exact, known_order(combination.expression, series))


def _expect_in_use(names: Iterable[str], text: str) -> None:
    words = {token.text.lstrip("\\") for token in tokenise(normalise(text))}
    for name in names:
        if name not in words:
            raise SymmoranError(f"{quoted(text)} does not use the formula {quoted(name)}.")


def expect_known_symbols(
    expr: sp.Expr, formulas: Iterable[Formula], names: Iterable[str] = ()
) -> None:
    """Refuse a name in typed text that is none of these, and no symbol of the formulas."""
    known = [*_symbols(list(formulas)), *names]
    for symbol in by_name(expr.free_symbols):
        if symbol.name not in known:
            raise SymmoranError(
                f"The combination holds {quoted(symbol.name)}, which is neither one of its formulas"
                f" nor one symbol of theirs.{suggestion(symbol.name, known)} It may hold:"
                f" {', '.join(dict.fromkeys(known))}."
            )


def _combination(expr: sp.Expr, formulas: dict[str, Formula]) -> Combination:
    parts: dict[Label, Formula] = {}
    meanings = {name: _enter(parts, name, formula) for name, formula in formulas.items()}
    meanings = _symbols(list(formulas.values())) | meanings
    expr = expr.xreplace({s: meanings.get(s.name, s) for s in expr.free_symbols})
    if expr.has(sp.zoo, sp.nan):
        raise SymmoranError("The combination divides by zero at this N.")
    return Combination(expr, tuple(parts.items()))


def _enter(parts: dict[Label, Formula], name: str, formula: Formula) -> sp.Expr:
    """Add a formula to the parts, and give what stands for it. A combination adds its own."""
    if isinstance(formula, Combination):
        inner = {label: _enter(parts, label.name, part) for label, part in formula.labelled}
        return formula.expression.xreplace(inner)
    for label, part in parts.items():
        if part == formula:
            return label
    label = Label(fresh(name, parts).name)
    parts[label] = formula
    return label


def _symbols(formulas: list[Formula]) -> dict[str, sp.Expr]:
    """The formulas' symbols by name. N is the population size, if they agree on one."""
    sizes = {formula.chain.N for formula in formulas}
    known = {"N": sizes.pop()} if len(sizes) == 1 else {}
    for formula in formulas:
        known |= {s.name: s for s in (*formula.symbols, *formula.arguments)}
    return known
