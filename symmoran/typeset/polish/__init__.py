"""General rules that make a statement read as an author would write it. None changes a value."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symmoran.formulas.statement import Statement
from symmoran.model.game import Game
from symmoran.typeset.definitions import Meanings
from symmoran.typeset.polish import conditions, inlining, naming
from symmoran.typeset.polish.habits import as_usually_written
from symmoran.typeset.polish.rewriting import changed, without_unused


class Setting(NamedTuple):
    """What the rules need to know of where a statement comes from."""

    size: sp.Expr = sp.Symbol("N")
    model: Meanings = {}  # the payoffs, the fitnesses and the rates
    roots: Collection[sp.Expr] = ()
    keeps_roots: bool = False  # even a trivial one keeps its name
    is_exact: bool = False
    game: Game | None = None


def polished(statement: Statement, setting: Setting) -> Statement:
    """The result, its definitions and its conditions. The derivation is left as it is."""
    size, model, roots = setting.size, setting.model, setting.roots
    statement = without_unused(statement)
    if setting.is_exact and not setting.keeps_roots:
        statement = conditions.without_needless_exclusions(statement, size)
    kept = roots if setting.keeps_roots else ()
    statement = inlining.with_simplest_definitions(statement, kept)
    statement = naming.in_named_roots(without_unused(statement), roots, size)
    statement = naming.with_payoffs_named(statement, model, size)
    statement = inlining.with_trivial_names_put_in(statement, kept)
    statement = inlining.with_single_uses_joined(statement, {*model, *roots})
    statement = naming.with_repeats_named(changed(statement, as_usually_written))
    return replace(statement, conditions=conditions.with_bounds_merged(statement.conditions, size))


def polished_steps(statement: Statement, roots: Collection[sp.Expr] = ()) -> Statement:
    """For a derivation or a model, whose steps themselves define names."""
    statement = inlining.with_simplest_steps(statement, roots)
    return changed(statement, as_usually_written)
