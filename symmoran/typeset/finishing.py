"""A statement as it stands on the page: polished, glossed, and without what has been said."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from symmoran.algebra.symbols import i, j, k
from symmoran.formulas.records import Step
from symmoran.formulas.stating.nodes import Avoids
from symmoran.formulas.stating.statement import Passage, Statement, Style
from symmoran.formulas.stepwise import Stepwise
from symmoran.typeset.glossary import glosses
from symmoran.typeset.polish import polished, polished_steps
from symmoran.typeset.polish.group_means import around_group_means
from symmoran.typeset.polish.population import with_size
from symmoran.typeset.polish.rewriting import shown

_REMEMBERED = 256  # statements; a formula is often printed in several notations


def finished(passage: Passage) -> Statement:
    """The statement of a passage, ready for any notation."""
    statement = rewritten(passage.statement)
    if passage.after is None:
        return _glossed(statement)
    before = _glossed(rewritten(passage.after))
    statement = _glossed(_beyond(statement, before), known=before.remarks)
    made = {equation for step in before.steps for equation in step.equations}
    own = {name: body for name, body in statement.definitions.items() if (name, body) not in made}
    return replace(statement, definitions=own)


@lru_cache(maxsize=_REMEMBERED)
def rewritten(statement: Statement) -> Statement:
    """The statement as an author would write it, with any number for N put in."""
    if statement.style is Style.AS_WRITTEN:
        return statement
    setting = statement.setting
    statement = with_size(statement, setting.numbers)
    if statement.style is Style.CLOSED_FORM:
        return _without_idle_remarks(
            around_group_means(statement, lambda x: polished(x, x.setting))
        )
    kept = setting.roots if setting.keeps_roots else ()
    return around_group_means(statement, lambda x: polished_steps(x, kept))


def _without_idle_remarks(statement: Statement) -> Statement:
    """What i counts need not be said if no state is left."""
    every = sp.Tuple(*shown(statement))
    if every.has(i, j, k, Stepwise) or not statement.steps:
        return statement
    return replace(
        statement,
        remarks=[
            step for step in statement.remarks if "$i$" not in step.template or step.equations
        ],
    )


def _beyond(statement: Statement, earlier: Statement) -> Statement:
    """The statement without the conditions and the sentences that an earlier one has."""
    conditions = [
        c
        for c in statement.conditions
        if c not in earlier.conditions or isinstance(c, Avoids | sp.Ne)
    ]
    remarks = [step for step in statement.remarks if step.equations or step not in earlier.remarks]
    return replace(statement, conditions=conditions, remarks=remarks)


def _glossed(statement: Statement, known: Sequence[Step] = ()) -> Statement:
    """With a sentence for each piece of notation that needs one, unless it is `known`."""
    if statement.style in (Style.DERIVATION, Style.AS_WRITTEN):
        return statement
    found = [step for step in glosses(shown(statement)) if step not in known]
    return replace(statement, remarks=[*statement.remarks, *found])
