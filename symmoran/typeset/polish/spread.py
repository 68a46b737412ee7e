"""The largest payoff difference, by which the local update rule divides."""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.symbols import Label, Spread
from symmoran.formulas.records import Step
from symmoran.formulas.stating.statement import Statement
from symmoran.typeset.polish.rewriting import shown

_MOST_LISTED = 6  # payoffs


def with_spread_stated(statement: Statement) -> Statement:
    """With the condition that it is not 0, and in words if it is long."""
    for spread in sp.Tuple(*shown(statement)).atoms(Spread):
        exclusions = sp.Tuple(*[x for x in statement.conditions if isinstance(x, sp.Ne)])
        if not exclusions.has(Label, *spread.free_symbols):  # else the payoffs differ anyway
            condition = sp.Ne(spread, 0, evaluate=False)
            statement = replace(statement, conditions=[*statement.conditions, condition])
    return with_spread_in_words(statement)


def with_spread_in_words(statement: Statement) -> Statement:
    """With a sentence for its definition, if its payoffs are many or in pieces."""
    for spread in sp.Tuple(*shown(statement)).atoms(Spread):
        if len(spread.args) > _MOST_LISTED or spread.has(sp.Piecewise):
            sentence = Step("The largest payoff exceeds the smallest by {}.", (spread,))
            others = {name: x for name, x in statement.definitions.items() if name != spread}
            statement = replace(
                statement, definitions=others, remarks=[sentence, *statement.remarks]
            )
    return statement
