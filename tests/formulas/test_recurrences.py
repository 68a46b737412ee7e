"""Recurrences that no target could run are refused when they are made."""

import pytest
import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.formulas.recurrences import (
    INVERSE_ODDS,
    UP,
    Numerics,
    Outcome,
    Previous,
    Read,
    Recurrence,
    Sweep,
    otherwise,
    term,
    total,
)
from symmoran.model.chain import SIZE

X, Y, TOP = Label("x"), Label("y"), Label("top")
FIRST = total(X, i, 0, "")


def numerics(*recurrences, outcome=None):
    outcomes = (outcome or otherwise(Read(X, TOP)),)
    return Numerics(outcomes, (Sweep("up", sp.S.Zero, True, recurrences),), {TOP: SIZE})


@pytest.mark.parametrize(
    ("recurrences", "cause"),
    [
        ([Recurrence(X, UP, i, sp.S.One, "")], "gain"),
        ([Recurrence(X, sp.sqrt(INVERSE_ODDS), i, sp.S.One, "")], "gain"),
        ([total(X, Y, 0, ""), total(Y, i, 0, "")], "listed before"),
        ([total(X, X, 0, "")], "listed before"),
        ([FIRST, total(Y, sp.log(X), 0, "")], "no polynomial"),
        ([FIRST, total(Y, 1 / X, 0, "")], "no polynomial"),
        ([FIRST, total(Y, 1, Previous(X), "")], "not kept"),
        ([term(X, i, 0, ""), total(Y, Previous(X), 0, "")], "not kept"),
        ([FIRST, FIRST], "same name"),
        ([total(Y, i, 0, "")], "no sweep computes"),
        ([total(X, TOP - i, 0, "")], "no function of the state"),
    ],
)
def test_the_cause_is_named(recurrences, cause):
    with pytest.raises(ValueError, match=cause):
        numerics(*recurrences)


def test_some_outcome_must_hold():
    with pytest.raises(ValueError, match="always hold"):
        numerics(FIRST, outcome=Outcome(TOP > 0, Read(X, TOP)))


def test_counts_and_rates_need_no_coefficient():
    forcing = 3 * i * (SIZE - i) * X / UP + sp.log(i + 1) * Previous(X) - 1
    assert set(numerics(FIRST, total(Y, forcing, 0, "")).coefficients) == {sp.log(i + 1), -1}
