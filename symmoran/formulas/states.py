"""The states that a formula takes as arguments."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label


class State(NamedTuple):
    """A state that a quantity takes: `label` in its numerics, `value` in the user's symbols."""

    label: Label
    value: sp.Expr


class Margins(NamedTuple):
    """A quantity's states run from `low` to N - `high`."""

    low: int = 0
    high: int = 0
