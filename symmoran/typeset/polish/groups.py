"""What is linear in the payoffs of a game for many players, as a sum over the co-players."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import sympy as sp

from symmoran.algebra.field import Field, tidy
from symmoran.algebra.nodes import FiniteSum, Terms
from symmoran.algebra.symbols import Label, Named
from symmoran.formulas.records import Step
from symmoran.formulas.stating.nodes import Entry
from symmoran.formulas.stating.statement import Statement
from symmoran.model.game import Game
from symmoran.typeset.polish.habits import turned
from symmoran.typeset.polish.rewriting import (
    changed,
    free_names,
    from_the_leaves,
    multiplied,
    rebuilt,
    stated,
)

_HIGHEST_DEGREE = 4  # of a weight, as a polynomial in the number of co-players


def with_sums_over_groups(statement: Statement, game: Game | None) -> Statement:
    """For a game whose payoffs to A, or to B, are each a symbol of their own."""
    if game is None or not game.is_for_groups or game.free_size is not None:
        return statement
    names = free_names(statement)
    index = sp.Symbol(names.new("m l n"))
    entries = {
        owner: Entry(Label(stem_of(payoffs) or names.new(letters)), index, sp.Tuple(*payoffs))
        for owner, payoffs, letters in (("A", game.A, "a x p"), ("B", game.B, "b y q"))
        if all(x.is_Symbol and sp.Tuple(*game.payoffs).count(x) == 1 for x in payoffs)
    }
    if not entries:
        return statement
    new = changed(replace(statement, definitions={}), lambda x: _summed(x, list(entries.values())))
    if not sp.Tuple(*stated(new)).has(Entry):
        return statement
    meanings = " and ".join(f"{owner} earns {{}}" for owner in entries)
    sentence = Step(f"With {{}} co-players of type A, {meanings}.", (index, *entries.values()))
    return replace(new, remarks=[sentence, *new.remarks], definitions=statement.definitions)


def stem_of(payoffs: Sequence[sp.Expr]) -> str:
    """The a of a0, a1, a2, ..., if that is how they are called."""
    if not all(payoff.is_Symbol for payoff in payoffs):
        return ""
    stem = payoffs[0].name.removesuffix("0")
    is_numbered = all(payoff.name == f"{stem}{m}" for m, payoff in enumerate(payoffs))
    return stem.removesuffix("_") if is_numbered and stem.removesuffix("_").isalpha() else ""


def _summed(expr: sp.Basic, entries: list[Entry]) -> sp.Basic:
    symbols = [symbol for entry in entries for symbol in entry.entries]
    if not expr.has(*symbols) or isinstance(expr, Named):
        return expr
    if expr.is_Add and expr.is_polynomial(*symbols):
        return _as_sum(expr, entries) or expr
    return rebuilt(expr, [_summed(part, entries) for part in expr.args])


def _as_sum(total: sp.Add, entries: list[Entry]) -> sp.Expr | None:
    """None unless it is linear in the payoffs, with weights that follow a polynomial."""
    symbols = [symbol for entry in entries for symbol in entry.entries]
    field = Field(total, *symbols)
    value, weights = field.read(total), {}
    for symbol in symbols:
        parts = field.coefficients(value, symbol)
        weights[symbol] = field.write(parts[1]) if len(parts) > 1 else sp.S.Zero
        if len(parts) > 2 or weights[symbol].has(*symbols):
            return None
    terms, rest = [], [tidy(total.xreplace(dict.fromkeys(symbols, sp.S.Zero)))]
    for entry in entries:
        own = [weights[symbol] for symbol in entry.entries]
        if (rule := _fitted(own, entry.index)) is None:
            return None
        terms.append(multiplied([_counting_down(tidy(rule), entry.index), entry]))
        gaps = [tidy(weight - rule.xreplace({entry.index: m})) for m, weight in enumerate(own)]
        rest += [multiplied(pair) for pair in zip(gaps, entry.entries)]
    limits = entries[0].index, 0, len(entries[0].entries) - 1
    # What is left over comes first, or it would seem to stand under the sum sign.
    return Terms.of(*rest, FiniteSum(Terms.of(*terms), limits))


def _counting_down(weight: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """With 5 - m for m - 5, and with the sign that this leaves taken out of the brackets."""

    def is_backwards(bracket: sp.Add) -> bool:
        point = dict.fromkeys(bracket.free_symbols, sp.Integer(10**6)) | {index: sp.S.Half}
        return bracket.has(index) and bool(bracket.xreplace(point).is_negative)

    return from_the_leaves(weight, lambda node: turned(node, is_backwards))


def _fitted(weights: list[sp.Expr], index: sp.Symbol) -> sp.Expr | None:
    """The polynomial of least degree through them all, or through all but the first or the last."""
    count = len(weights)
    for degree in range(min(_HIGHEST_DEGREE, count - 2) + 1):
        for first, end in ((0, count), (1, count), (0, count - 1)):
            row, rule = weights[first:end], sp.S.Zero
            for order in range(degree + 1):  # Newton's forward differences
                rule += row[0] * sp.ff(index - first, order) / sp.factorial(order)
                row = [tidy(after - before) for before, after in pairwise(row)]
            if not any(row) and (row or degree <= 1):  # a curve needs a point to spare
                return rule
    return None
