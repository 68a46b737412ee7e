"""One comparison, and the chains that all of them are about."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.model.chain import Chain
from symmoran.model.rules.moran import moran


class Finding(NamedTuple):
    where: str
    claim: str
    holds: bool
    detail: str = ""  # for the report; $...$ marks math


def are_equal(ours: Iterable[sp.Expr], theirs: Iterable[sp.Expr]) -> bool:
    """As rational functions."""
    return all(is_zero(sp.sympify(x - y)) for x, y in zip(ours, theirs, strict=True))


def examples() -> dict[str, Chain]:
    """The paper gives no r for its figures. With 1/2 its exponent comes out."""
    return {
        "anticoordination": moran("anticoordination"),
        "constant fitness": moran([["1/2", "1/2"], [1, 1]]),
        "Prisoner's Dilemma": moran("prisoners-dilemma"),
        "neutral": moran(w=0),
    }
