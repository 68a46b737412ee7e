"""General rules that make a statement read as an author would write it. None changes a value."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from symmoran.formulas.stating.statement import Setting, Statement
from symmoran.typeset.polish import conditions, inlining, naming
from symmoran.typeset.polish.groups import with_sums_over_groups
from symmoran.typeset.polish.habits import as_usually_written
from symmoran.typeset.polish.merging import with_parts_merged, with_rows_merged
from symmoran.typeset.polish.nesting import with_terms_nested
from symmoran.typeset.polish.rewriting import (
    changed,
    changed_throughout,
    total_length,
    without_unused,
)
from symmoran.typeset.polish.spread import with_spread_in_words, with_spread_stated

_WORTH_A_SUM = 1.6  # times the length


def polished(statement: Statement, setting: Setting) -> Statement:
    """The result, its definitions and its conditions. The derivation is left as it is."""
    size, model, roots = setting.size, setting.model, setting.roots
    statement = without_unused(statement)
    if setting.is_exact and not setting.keeps_roots:
        statement = conditions.without_needless_exclusions(statement, size)
    kept = roots if setting.keeps_roots else ()
    statement = inlining.with_simplest_definitions(statement, kept)
    statement = inlining.with_twins_joined(without_unused(statement), roots, kept)
    statement = naming.in_named_roots(without_unused(statement), size)
    statement = _in_the_payoffs(statement, setting)
    statement = inlining.with_trivial_names_put_in(statement, kept)
    statement = naming.with_base_named(statement, size)
    if not setting.keeps_roots:
        statement = with_parts_merged(statement, size)
    if setting.is_exact:
        statement = changed(statement, with_terms_nested)
    statement = inlining.with_single_uses_joined(statement, {*model, *roots})
    merged = conditions.with_bounds_merged(statement.conditions, size)
    statement = conditions.in_named_values(
        replace(without_unused(statement), conditions=merged), size
    )
    statement = with_spread_stated(statement)
    return naming.with_repeats_named(changed_throughout(statement, as_usually_written))


def _in_the_payoffs(statement: Statement, setting: Setting) -> Statement:
    """As a sum over the co-players, unless the coefficients of the payoffs do much better."""
    named = naming.with_payoffs_named(statement, setting.model, setting.size)
    summed = with_sums_over_groups(statement, setting.game)
    is_better = summed is not statement and total_length(summed) <= _WORTH_A_SUM * total_length(
        named
    )
    return summed if is_better else named


def polished_steps(statement: Statement, kept: Collection[sp.Expr] = ()) -> Statement:
    """For a derivation or a model, whose steps themselves define names. Those `kept` stay."""
    statement = changed(inlining.with_simplest_steps(statement, kept), with_rows_merged)
    statement = with_spread_in_words(statement)
    merged = conditions.with_bounds_merged(statement.conditions, Setting().size)
    return changed(replace(statement, conditions=merged), as_usually_written)
